"""The built-in `tamil-english` model on pages whose text is known."""

import json
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import cellproj
from benchmarks.tamil_pages import error_rate, pages
from benchmarks.tamil_text import TEST
from cellproj.errors import CellprojError
from cellproj.reading import read_page
from cellproj.reading.printed import for_reading
from cellproj.reading.printed.symbols import script_of
from cellproj.training.fonts.degrade import Degradation, scan
from cellproj.training.fonts.face import Face
from cellproj.training.fonts.families import installed
from cellproj.training.fonts.rendered_pages import Typesetter

UNSEEN = ("NotoSansTamil-Regular.ttf", "Caladea-Regular.ttf")


@pytest.fixture(scope="module")
def model():
    return cellproj.load("tamil-english")


@pytest.fixture(scope="module")
def faces(require, indic_fonts):
    def find(*names):
        require(set(names) <= set(installed()), f"a font is missing: {names}; .ci/run names the packages")
        return [Face(installed()[name]) for name in names]

    return find


def printed(faces, text, unit=24, weight=0.05, **layout):
    rng = np.random.default_rng(0)
    clean, _ = Typesetter(faces, unit).page(text, **layout)
    return scan(Degradation(weight=weight).press(clean, unit, rng), rng, dust=0)


@pytest.mark.parametrize(
    "text",
    [
        "கொடி தோட்டம் மௌனம் வெள்ளை கேள்வி மலை",
        "இந்த ஆண்டு (2019) மழை இல்லை, ஏன்?",
        "just six minor jobs; Old Cows Vote.",
        "பள்ளியில் computer வகுப்பு உண்டு.",
    ],
)
def test_signs_dots_digits_and_capitals_are_put_together(model, faces, text):
    assert read_page(model, printed(faces(*UNSEEN), text)).text == text


def test_the_forms_from_before_the_reform_are_read(model, faces):
    text = "அண்ணா வந்தானா என்றான் மலை அணை வேளை யானை சொன்னோம்"
    page = read_page(model, printed(faces("Lohit-Tamil-Classical.ttf"), text))
    assert page.text == text
    assert {"ணா", "றா", "னா", "ணை", "லை", "ளை", "னை"} <= {glyph.label for glyph in page.glyphs}


@pytest.mark.parametrize("harm", ["touching", "broken"])
def test_touching_and_broken_symbols(model, faces, harm):
    text = "அவர்கள் மரத்தின் கீழே இருந்தனர்"
    clean, _ = Typesetter(faces(*UNSEEN), 26).page(text)
    if harm == "broken":
        clean[:, ::23] = 0
    else:
        inked = np.convolve(clean.max(axis=0) > 0.9, np.ones(9), "same") == 0  # spaces and margins
        clean = clean[:, (clean.max(axis=0) > 0.9) | (np.convolve(inked, np.ones(9), "same") > 0)]
    assert read_page(model, (255 - 255 * clean).astype(np.uint8)).text == text


def test_two_columns_on_a_skewed_page_through_the_command(cli, faces, tmp_path):
    _, sample = pages(faces(UNSEEN[0]), faces(UNSEEN[1]), TEST, 2)
    Image.fromarray(sample.grey).save(tmp_path / "page.png", compress_level=1)
    run = cli("read", "tamil-english", tmp_path / "page.png", "--json")
    text = json.loads(run.out)["text"]
    assert error_rate(text, sample.text) <= 0.002
    assert len(text.splitlines()) == len(sample.text.splitlines())
    assert unicodedata.is_normalized("NFC", text)
    assert all(len(set(map(script_of, word)) - {""}) <= 1 for word in text.split())


@pytest.mark.slow
def test_unseen_fonts_are_within_the_target(model, faces):
    tamil = faces("MeeraInimai-Regular.ttf", "NotoSansTamil-Bold.ttf")
    rates = [
        error_rate(read_page(model, s.grey).text, s.text) for s in pages(tamil, faces(UNSEEN[1]), TEST, 2)
    ]
    assert np.mean(rates) <= 0.004


def test_a_book_of_1950_is_within_the_target(model, data):
    path = data / "tamil-pages" / "page27.png"
    text = read_page(model, Image.open(path)).text
    assert error_rate(text, path.with_suffix(".txt").read_text("utf-8")) <= 0.03


@pytest.mark.parametrize("unit", [13, 70])
def test_small_and_large_print_keep_their_boxes(model, faces, unit):
    grey = printed(faces(*UNSEEN), "பழைய நூலகம்", unit, width=20)
    (line,) = read_page(model, grey).lines
    rows, columns = np.nonzero(grey < 120)
    assert line.text == "பழைய நூலகம்"
    assert line.box == pytest.approx((columns.min(), rows.min(), columns.max() + 1, rows.max() + 1), abs=3)


def test_light_ink_a_device_and_rejection(model, faces):
    class Device:
        def recognise(self, frames):
            return for_reading(model).recognise(frames)

    grey = printed(faces(*UNSEEN), "பழைய நூலகம்", width=20)
    assert (
        read_page(model, 255 - grey).text == read_page(model, grey, recogniser=Device()).text == "பழைய நூலகம்"
    )
    assert set(read_page(replace(model, reject=900), grey).text) == {"\ufffd", " "}


@pytest.mark.parametrize("shape", [(1, 1), (3, 400), (400, 3), (200, 300)])
def test_pages_without_print_have_no_text(model, shape):
    rng = np.random.default_rng(1)
    for grey in (np.full(shape, 255), np.zeros(shape), rng.normal(200, 10, shape)):
        assert read_page(model, grey.astype(np.uint8)).text == ""


def test_blots_and_rules_do_not_stop_the_reader(model):
    rng = np.random.default_rng(2)
    for _ in range(12):
        grey = np.full((150, 300), 255, np.uint8)
        for y, x, height, width in rng.integers((0, 0, 1, 1), (150, 300, 40, 120), (rng.integers(1, 12), 4)):
            grey[y : y + height, x : x + width] = 0
        assert all(0 <= g.box[0] < g.box[2] <= 300 for g in read_page(model, grey, ink="dark").glyphs)


@pytest.mark.parametrize("table", ["metrics", "stations", "pairs", "contexts", "triples"])
def test_a_table_that_does_not_fit_is_refused(model, table):
    stored = model.about["typeset"]
    wrong = stored | {table: stored["pairs" if table == "metrics" else "metrics"]}
    with pytest.raises(CellprojError, match="train-fonts"):
        read_page(replace(model, about=model.about | {"typeset": wrong}), np.zeros((9, 9), np.uint8))
