"""hOCR and TSV, as other people's parsers read them, and beside what Tesseract writes."""

import io
import json
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hocr.parse import hocr_page_get_dimensions, hocr_page_iterator, hocr_page_to_word_data
from hocr_spec import HocrValidator
from PIL import Image
from pytesseract.pytesseract import file_to_dict

import cellproj
from cellproj.reading import Glyph, Line, Page, to_hocr, to_tsv
from cellproj.reading.meters import Layout, Window
from cellproj.reading.meters.reader import Reading
from tests.greys import meter_photo


def line_of(text, labels, confidences=None, **more):
    """Glyph n lies from x = 20 n to 20 n + 10."""
    boxes = [(20 * n, 5, 20 * n + 10, 35) for n in range(len(labels))]
    return Line(text, tuple(map(Glyph, labels, boxes, confidences or [1.0] * len(labels))), **more)


def hocr_words(document):
    """For each page, its size and each line's (text, box, confidence)."""
    return [
        (
            hocr_page_get_dimensions(page),
            [
                [(word["text"], tuple(word["bbox"]), word["confidence"]) for word in line["words"]]
                for paragraph in hocr_page_to_word_data(page)
                for line in paragraph["lines"]
            ],
        )
        for page in hocr_page_iterator(io.BytesIO(document.encode()))
    ]


def tsv_rows(document):
    columns = file_to_dict(document, "\t", -1)
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def tsv_words(document):
    return [
        (row["text"], (row["left"], row["top"], row["left"] + row["width"], row["top"] + row["height"]))
        for row in tsv_rows(document)
        if row["level"] == 5
    ]


def of_class(document, name):
    return ElementTree.fromstring(document).findall(f".//*[@class='{name}']")


@pytest.fixture
def check_valid(tmp_path):
    def check(document):
        (tmp_path / "checked.hocr").write_text(document, "utf-8")
        report = HocrValidator("standard").validate(str(tmp_path / "checked.hocr"))
        assert report.is_valid(), report.format("text")
        ids = [element.get("id") for element in ElementTree.fromstring(document).findall(".//*[@id]")]
        assert len(set(ids)) == len(ids)

    return check


@pytest.fixture
def files(printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, *rest = (Image.fromarray(printed(text)) for text in ("2475 357\n4382", " ", "5274"))
    first.save("a.tif", save_all=True, append_images=rest)
    Image.fromarray(printed("7345 42")).save("b.png")
    return "a.tif", "b.png"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (line_of("12 3", "123"), [("12", 2), ("3", 1)]),
        (line_of("1?.5 ?", ["1", None, "5", None]), [("1?.5", 3), ("?", 1)]),
        (line_of(".5", "5"), [(".5", 1)]),
        (line_of("big catdog dog", ["big cat", "dog", "dog"]), [("big catdog", 2), ("dog", 1)]),
        (line_of("கொ டி", ["ெ", "க", "ா", "டி"], word_starts=(3,)), [("கொ", 3), ("டி", 1)]),
        (line_of("other text", "12"), [("other text", 2)]),
    ],
)
def test_words_keep_all_the_text_and_all_the_glyphs(line, words):
    assert [(word.text, len(word.glyphs)) for word in line.words] == words


def test_a_word_has_its_glyphs_box_and_their_least_confidence(check_valid):
    page = Page((line_of("12 3 \ufffd", ["1", "2", "3", None], [0.75, 0.5, 1.0, 0.25]),), 200, 100, turn=90)
    words = [("12", (0, 5, 30, 35), 50), ("3", (40, 5, 50, 35), 100), ("\ufffd", (60, 5, 70, 35), 0)]
    check_valid(document := to_hocr(page, "a.png"))
    assert hocr_words(document) == [((200, 100), [words])]
    assert of_class(document, "ocr_line")[0].get("title") == "bbox 0 5 70 35; textangle 90"
    assert tsv_words(to_tsv(page)) == [word[:2] for word in words]
    assert [row["conf"] for row in tsv_rows(to_tsv(page))] == [-1, -1, -1, -1, 50, 100, 0]


def test_paths_and_labels_stay_text(check_valid):
    labels = ["<b>&amp;", "a\tb\nc\x00", '"৭', "=SUM(A1)", "-", "-1.5"]
    page = Page((line_of(" ".join(labels), labels),), 200, 100)
    shown = ["<b>&amp;", r"a\tb\nc\x00", '"৭', "=SUM(A1)", "-", "-1.5"]
    check_valid(document := to_hocr([page], ["<i>'&\"; bbox 1 1 2 2\n\udcff.png"]))
    ((size, (words,)),) = hocr_words(document)
    assert (size, [word[0] for word in words]) == ((200, 100), shown)
    title = of_class(document, "ocr_page")[0].get("title")
    assert title.split("; ")[2] == 'image "<i>\'&%22%3B bbox 1 1 2 2%0A%FF.png"'
    assert [text for text, _ in tsv_words(to_tsv(page))] == [*shown[:3], "'=SUM(A1)", *shown[4:]]


def test_mistakes_in_python_are_named():
    with pytest.raises(cellproj.CellprojError, match="each of the 2 pages"):
        to_hocr([Page((), 1, 1)] * 2, "a.png")
    with pytest.raises(cellproj.CellprojError, match="read_page"):
        to_tsv("1234")


def test_files_and_pages_make_one_document_despite_a_bad_file(cli, files, check_valid):
    arguments = "read", "latin-print", files[0], "missing.png", files[1]
    hocr, tsv = cli(*arguments, "--hocr"), cli(*arguments, "--tsv")
    assert hocr.status == tsv.status == 1 and "missing.png" in hocr.err
    check_valid(hocr.out)
    texts = [[[word[0] for word in line] for line in lines] for _, lines in hocr_words(hocr.out)]
    assert texts == [[["2475", "357"], ["4382"]], [], [["5274"]], [["7345", "42"]]]
    images = [page.get("title").split("; ")[2] for page in of_class(hocr.out, "ocr_page")]
    assert images == ['image "a.tif"'] * 3 + ['image "b.png"']
    places = [(r["page_num"], r["line_num"], r["word_num"]) for r in tsv_rows(tsv.out) if r["level"] == 5]
    assert places == [(1, 1, 1), (1, 1, 2), (1, 2, 1), (3, 1, 1), (4, 1, 1), (4, 1, 2)]


def test_only_one_format_at_a_time(cli, files):
    run = cli("read", "digits", files[1], "--tsv", "--json")
    assert (run.status, run.out) == (1, "") and "choose one" in run.err


@pytest.mark.parametrize("model", ["latin-print", "tamil-english"])
def test_tesseract_writes_the_same_rows_and_elements(cli, files, require, model):
    require(shutil.which("tesseract"), "Tesseract is not installed (tesseract-ocr)")
    command = ["tesseract", files[0], "theirs", "--psm", "6", "hocr", "tsv"]
    subprocess.run(command, env=os.environ | {"OMP_THREAD_LIMIT": "1"}, capture_output=True, check=True)
    their_tsv, their_hocr = (Path(name).read_text("utf-8") for name in ("theirs.tsv", "theirs.hocr"))
    our_tsv, our_hocr = (cli("read", model, files[0], flag).out for flag in ("--tsv", "--hocr"))
    assert our_tsv.splitlines()[0] == their_tsv.splitlines()[0]
    for ours, theirs in zip(tsv_rows(our_tsv), tsv_rows(their_tsv), strict=True):
        assert (ours.pop("conf") < 0) == (theirs.pop("conf") < 0)
        for side in ("left", "top", "width", "height"):
            assert ours.pop(side) == pytest.approx(theirs.pop(side), abs=3)
        assert ours == theirs

    def outline(document):
        elements = ElementTree.fromstring(document).iter()
        return [(e.tag, e.get("class"), e.get("id"), (e.text or "").strip()) for e in elements]

    assert outline(our_hocr) == outline(their_hocr)


def test_a_meter_is_one_word(cli, tmp_path, check_valid):
    photo, fields = meter_photo([4, 7, 2], decimals=1)
    photo.save(tmp_path / "m.png")
    (tmp_path / "w.json").write_text(json.dumps(fields))
    arguments = "read", "meter", tmp_path / "m.png", "--windows", tmp_path / "w.json"
    check_valid(document := cli(*arguments, "--hocr").out)
    assert [word.text for word in of_class(document, "ocrx_word")] == ["47.2"]
    run = cli(*arguments, "--tsv")
    assert ([text for text, _ in tsv_words(run.out)], run.err) == (["47.2"], "")


@pytest.mark.parametrize("rotate", [0, 30, -100])
def test_a_meters_boxes_go_back_into_the_photo(rotate):
    turned = np.zeros((200, 300), np.uint8)
    turned[60:90, 170:220] = 255
    photo = Image.fromarray(turned).rotate(-rotate)
    assert Layout([Window(0, 0, 9, 9)], rotate).turned(np.array(photo))[65:85, 175:215].all()
    reading = Reading((Line("1", (Glyph("1", (170, 60, 220, 90), 1.0),)),), 300, 200, rotate)
    assert tsv_words(to_tsv(reading))[0][1] == pytest.approx(photo.getbbox(), abs=1)
