import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from rapidfuzz.distance import Levenshtein

import cellproj
from benchmarks import photos
from benchmarks.synthetic_pages import SCENES, compose
from cellproj.reading import read_page
from cellproj.reading.separate.words import settle_latin, word_starts

HARD = ("touching", "broken strokes", "creased", "notebook")
QUICK = ("shadow", "on a table", "squared", "comb", "pencil", "light on dark", "broken strokes", "touching")


@pytest.fixture(scope="module")
def model():
    return cellproj.load("digits")


def bars(*lefts, shape=(100, 400)):
    page = np.full(shape, 220, np.uint8)
    for left in lefts:
        page[25:75, left : left + 6] = 40
    return page


def test_boxes_are_those_of_the_ink_and_gaps_are_spaces(model):
    page = read_page(model, bars(60, 100, 140, 260, 300))
    assert page.text == "111 11"
    assert [glyph.box for glyph in page.glyphs] == [(x, 25, x + 6, 75) for x in (60, 100, 140, 260, 300)]


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in SCENES]
)
def test_scenes(model, handwriting, name):
    wrong = total = 0
    for seed in range(1, 7 if name in HARD else 3):  # errors come in pairs there, and two pages say little
        grey, text = compose(*handwriting, SCENES[name], seed)
        page = read_page(model, grey)
        wrong += Levenshtein.distance(photos.characters(page.text), photos.characters(text))
        total += len(photos.characters(text))
    # Redrawing and spoiling a glyph changes it, so the model itself misreads a few.
    assert wrong <= math.ceil(total * (0.07 if name in HARD else 0.025))


@pytest.mark.parametrize("angle", [-24, -7, 12])
def test_skew_is_measured_and_boxes_stay_on_the_ink(printed, angle):
    text = "2468 3579 8642\n9753 2345 6789\n5432 9876 3456"
    grey = np.array(
        Image.fromarray(printed(text)).rotate(-angle, Image.Resampling.BICUBIC, True, fillcolor=235)
    )
    page = read_page(cellproj.load("latin-print"), grey)
    assert (page.text, page.angle) == (text, pytest.approx(angle, abs=0.7))
    for left, top, right, bottom in (glyph.box for glyph in page.glyphs):
        grey[top:bottom, left:right] = 235
    assert grey.min() > 130


def test_print_keeps_its_case_and_spaces(printed):
    text = "Some vows cost 2050 Pounds\nHELLO WORLD"
    assert read_page(cellproj.load("latin-print"), printed(text)).text == text


@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (700, 1), (3, 2000), (30, 30), (400, 500)])
def test_blank_and_noisy_pictures_have_no_text(model, shape):
    random = np.random.default_rng(0)
    noise = random.normal(180, 12, shape).clip(0, 255)
    for picture in (np.zeros(shape), np.full(shape, 255), noise, 255 * (random.random(shape) > 0.35)):
        assert read_page(model, picture.astype(np.uint8)).lines == ()


def test_a_glyph_alone_is_read_at_any_size(model, handwriting):
    for glyph, label, side in zip(*handwriting, (20, 28, 28, 64, 300, 1500), strict=False):
        picture = Image.fromarray(glyph).resize((side, side), Image.Resampling.BICUBIC)
        assert read_page(model, picture).text == read_page(model, 255 - np.array(picture)).text == label


def test_heavy_glyphs_are_kept_and_blots_are_not(model):
    page, (y, x) = bars(40, 80, 120, 160, 200), np.indices((100, 400))
    eyed, solid = np.hypot(y - 50, 1.2 * (x - 250)), np.hypot(y - 50, x - 320)
    page[((eyed < 25) & (eyed > 6)) | (solid < 22)] = 40
    assert [glyph.box[0] for glyph in read_page(model, page).glyphs] == pytest.approx(
        [40, 80, 120, 160, 200, 230], abs=1
    )


def test_underlined_ones_are_not_a_comb(model):
    page = bars(60, 100, 140, 180, 220)
    page[75:80, 40:250] = 40
    assert read_page(model, page).text == "11111"


def test_ink_and_threshold_override_the_guesses(model):
    page = np.full((100, 400), 128, np.uint8)
    page[25:75, 60:66] = page[25:75, 100:106] = 0
    page[25:75, 140:146], page[25:75, 300:306] = 70, 255

    def lefts(**options):
        return [glyph.box[0] for glyph in read_page(model, page, **options).glyphs]

    assert lefts(ink="dark", threshold=100) == [60, 100, 140]
    assert lefts(ink="dark", threshold=50) == [60, 100]
    assert lefts(ink="light") == [300]
    for options in ({"ink": "blue"}, {"threshold": 0}):
        with pytest.raises(cellproj.CellprojError, match=next(iter(options))):
            lefts(**options)


def test_rejected_glyphs_keep_their_place(model):
    page = read_page(replace(model, reject=model.spec.bits), bars(60, 100))
    assert (page.text, [glyph.label for glyph in page.glyphs]) == ("\ufffd\ufffd", [None, None])


def test_a_recogniser_answers_in_place_of_the_model(model):
    shifted = replace(model, owners=(model.owners + 1) % 10)
    assert read_page(model, bars(60, 100), recogniser=shifted).text == "22"


@pytest.mark.parametrize(
    ("lefts", "starts"),
    [((0, 35, 70, 140, 175), [3]), ((0, 60, 120, 180), []), ((0, 120, 220, 360), [1, 2, 3])],
)
def test_spaces_follow_the_line(lefts, starts):
    assert word_starts(np.array([(left, 0, left + 28, 40) for left in lefts]), 40) == starts


@pytest.mark.parametrize(("seen", "meant"), [("2O2l", "2021"), ("B00K", "BOOK"), ("AB2O93", "AB2093")])
def test_look_alikes_follow_their_word(seen, meant):
    boxes = np.array([(30 * n, 0, 30 * n + 25, 40) for n in range(len(seen))])
    assert settle_latin(list(seen), boxes, np.zeros(len(seen), bool), [], seen + meant) == list(meant)


def test_real_photos(data):
    folder = data / "photos"
    for pattern, name in (("bangla-*.jpg", "bangla-digits"), ("latin-line.jpg", "digits")):
        good, total = photos.score_lines(folder, pattern, name)
        assert good >= 0.96 * total
    assert photos.score_sheet(folder)[0] >= 95
    assert photos.score_mosaic(folder)[:2] == (5000, 5000)
