import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, PdfParser
from scipy import ndimage

import cellproj
from benchmarks.synthetic_pages import SCENES, Scene, compose, fill_sheet, photograph
from cellproj.inputs import load_dataset
from cellproj.training.sheets import cut_grid, cut_rows, draw_sheets, split_labels, split_rows

DIGITS = list("0123456789")
PHOTO = Scene(height=60, pen=3, table=True, angle=10, perspective=0.07, shadow=0.5, noise=4)


@pytest.fixture(scope="module")
def photo(handwriting):
    filled = fill_sheet(draw_sheets(DIGITS)[0], *handwriting, DIGITS, PHOTO, 0)
    return photograph(filled, PHOTO, np.random.default_rng(0))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def agreement(frames, labels):
    return np.mean(cellproj.load("digits").predict(frames) == np.array(labels))


def curled(grey):
    y, x = np.indices(grey.shape, np.float32)
    return ndimage.map_coordinates(
        grey, [y + 30 * np.sin(np.pi * x / x.max()), x + 15 * np.sin(np.pi * y / y.max())], order=1
    )


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("০১", ["০", "১"]),
        ("கொக்க", ["கொ", "க்", "க"]),
        ("ক্ষকি", ["ক্ষ", "কি"]),
        ("e\u0301a", ["é", "a"]),
        ("ab c", ["ab", "c"]),
    ],
)
def test_labels_keep_their_marks(text, labels):
    assert split_labels(text) == labels


@pytest.mark.parametrize(
    "spoil",
    [np.rot90, np.flipud, lambda grey: Image.fromarray(grey).reduce(2), curled],
    ids=["turned", "mirrored", "small", "curled"],
)
def test_a_photographed_sheet_gives_every_glyph_its_label(photo, spoil):
    cut = cut_grid(spoil(photo), DIGITS)
    assert cut.labels == [digit for digit in DIGITS for _ in range(10)]
    assert agreement(cut.frames, cut.labels) >= 0.95


def test_a_later_sheet_knows_its_labels_and_skips_empty_and_tangled_boxes(handwriting):
    labels = list("ABCDEFGHIJ") + list("742")
    filled = fill_sheet(draw_sheets(labels)[1], *handwriting, list("742"), PHOTO, 1)
    filled[393:397, 225:355] = 0.2  # a stroke through the first two boxes
    cut = cut_grid(photograph(filled, Scene(), np.random.default_rng(0)), DIGITS, labels)
    assert "".join(cut.labels) == "7" * 8 + "4" * 10 + "2" * 10
    assert [note[:12] for note in cut.notes] == ["row 1, box 1", "row 1, box 2"]


@pytest.mark.parametrize("name", ["ruled", "boxes", "broken strokes", "light on dark"])
def test_rows_are_paired_with_their_text(handwriting, name):
    grey, text = compose(*handwriting, SCENES[name], 3)
    cut = cut_rows(grey, split_rows(text))
    assert cut.labels == list("".join(text.split()))
    assert agreement(cut.frames, cut.labels) >= 0.9


def test_a_slip_in_the_text_costs_its_row_and_shifts_no_label(handwriting):
    grey, text = compose(*handwriting, replace(SCENES["clean"], gap=(0.3, 0.5)), 0)
    rows = split_rows(text)
    cut = cut_rows(grey, [rows[0][1:], rows[1], ["5", *rows[2]], ["x"]])
    assert cut.labels == rows[1] + ["x"] * 12
    assert cut.notes == [
        f"row {n} is left out: it has 12 glyphs, but its text has {c}" for n, c in ((1, 11), (3, 13))
    ]


def test_a_real_sheet_with_a_label_for_each_row(cli, data):
    run = cli("sheet", "cut", data / "photos/latin-sheet.jpg", "--rows", "1 2 3 4 5 6 7 8 9 0", "-o", "a.npz")
    cut = load_dataset("a.npz")
    assert run.status == 0 and "".join(map(str, cut.labels)) == "".join(d * 10 for d in "1234567890")
    assert agreement(cut.images, cut.labels.astype(str)) >= 0.95


@pytest.mark.usefixtures("indic_fonts")
def test_blank_sheets_have_the_size_of_their_paper(cli):
    assert cli("sheet", "blank", "-o", "a.png", "--paper", "letter").status == 0
    assert Image.open("a.png").size == (2550, 3300)
    assert cli("sheet", "blank", "-o", "a.pdf", "--labels", "০১২৩৪৫৬৭৮৯abc").status == 0
    with PdfParser.PdfParser("a.pdf") as pdf:
        sizes = [pdf.read_indirect(page)[b"MediaBox"][2:] for page in pdf.pages]
    assert sizes == [pytest.approx([595.3, 841.9], abs=0.3)] * 2


def test_text_beside_a_photo_is_found(cli, printed, tmp_path):
    Image.fromarray(printed("2 4 6\n8 3")).save("a.png")
    (tmp_path / "a.txt").write_bytes("ab গ\r\n\r\nde\r\n".encode("utf-8-sig"))
    assert cli("sheet", "train", "a.png", "--preset", "paper", "-o", "m", "--overlay", "o.png").status == 0
    assert set(cellproj.load("m").classes) == set("abগde") and (tmp_path / "o.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train empty.png", "empty.png: the sheet's boxes are empty"),
        ("train empty.png --labels abc", "printed for other labels"),
        ("train rows.png", "rows.png: no printed sheet found"),
        ("train rows.png --rows 24", "has 2 rows of writing, but its text has 1"),
        ("train rows.png --text rows.png", "not UTF-8"),
        ("train rows.png --text none.txt", "none.txt: no such file"),
        ("train rows.png none.png --text text.txt", "none.png: no such file"),
        ("train rows.png --add-to digits --preset paper", "leave out --preset"),
        ("cut rows.png", "end its name in .npz"),
        ("blank --like latin-print", "holds all 7 sheets"),
        ("blank --labels a --like digits", "choose one"),
    ],
)
def test_mistakes_leave_the_output_alone(cli, printed, tmp_path, arguments, message):
    if "empty" in arguments:
        draw_sheets(DIGITS)[0].convert("L").reduce(3).save("empty.png")
    Image.fromarray(printed("2 4\n6 8")).save("rows.png")
    (tmp_path / "text.txt").write_text("24\n68")
    (tmp_path / "out").write_text("good")
    run = cli("sheet", *arguments.split(), "-o", "out")
    assert (run.status, (tmp_path / "out").read_text()) == (1, "good") and message in run.err


@pytest.mark.slow
def test_a_model_from_one_photo_reads_other_handwriting(cli, photo, handwriting):
    Image.fromarray(photo).save("a.jpg", quality=90)
    run = cli("sheet", "train", "a.jpg", "-o", "m", "--json")
    assert json.loads(run.out)["samples"] == 100
    assert np.mean(cellproj.load("m").predict(handwriting[0]) == handwriting[1]) > 0.88


@pytest.mark.slow
def test_a_sheet_adds_classes_to_a_model(cli, printed):
    Image.fromarray(printed("X X X X X X\nK K K K K K")).save("a.png")
    Image.fromarray(printed("2 K X 3", size=60)).save("b.png")
    assert cli("sheet", "train", "a.png", "--rows", "X K", "--add-to", "digits", "-o", "m").status == 0
    assert cli("read", "m", "b.png").out.replace(" ", "") == "2KX3\n"
