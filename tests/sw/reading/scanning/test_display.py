"""The built-in `display`, on segments and dots that are drawn here, apart from those that it learned."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont

import cellproj
from cellproj import CellprojError
from cellproj.inputs import load_dataset
from cellproj.reading import read_page
from cellproj.reading.displays import read_displays
from cellproj.reading.page.ink import find_ink
from cellproj_hw.flow.plan import plain

LIT = dict(
    zip("0123456789- ", [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F, 0x40, 0], strict=True)
)
ENDS = (0, 0, 1, 0), (1, 0, 1, 1), (1, 1, 1, 2), (0, 2, 1, 2), (0, 1, 0, 2), (0, 0, 0, 1), (0, 1, 1, 1)
COLUMNS = {"2": "42 61 51 49 46", "4": "18 14 12 7F 10", "5": "27 45 45 45 39", "8": "36 49 49 49 36"}


def segments(text, pen=7, gap=5, slant=0.0):
    """Light on black. A digit is 30 by 64 pixels, and 50 from the next."""
    image, x = Image.new("L", (50 * len(text) + 50, 104)), 30
    draw = ImageDraw.Draw(image)
    for character in text:
        if character in ".:":
            for y in (84,) if character == "." else (38, 66):
                draw.ellipse((x - 14, y - 4, x - 6, y + 4), 255)
            continue
        for n, (x0, y0, x1, y1) in enumerate(ENDS):
            if LIT[character] >> n & 1:
                dx, dy = gap * (x1 - x0), gap * (y1 - y0)
                draw.line(
                    (x + 30 * x0 + dx, 20 + 32 * y0 + dy, x + 30 * x1 - dx, 20 + 32 * y1 - dy), 255, pen
                )
        x += 50
    return image.transform(
        image.size, Image.Transform.AFFINE, (1, slant, -52 * slant, 0, 1, 0), Image.Resampling.BILINEAR
    )


def dots(text):
    image = Image.new("L", (54 * len(text) + 40, 100))
    for n, character in enumerate(text):
        for column, bits in enumerate(bytes.fromhex(COLUMNS[character])):
            for row in (row for row in range(7) if bits >> row & 1):
                x, y = 24 + 54 * n + 9 * column, 18 + 9 * row
                ImageDraw.Draw(image).ellipse((x, y, x + 6, y + 6), 255)
    return image


def lit(cover, ink, paper):
    share = np.asarray(cover.filter(ImageFilter.GaussianBlur(1)))[..., None] / 255
    noise = np.random.default_rng(0).normal(0, 2, (*share.shape[:2], 3))
    return (share * ink + (1 - share) * paper + noise).clip(0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def model():
    return cellproj.load("display")


@pytest.mark.parametrize("text", ["0123456789", "-12.5", "1111", "8.08", "12:45", "7"])
@pytest.mark.parametrize("slant", [0, 0.2])
def test_segments_with_their_signs(model, text, slant):
    assert read_page(model, lit(segments(text, slant=slant), 20, 200)).text == text


@pytest.mark.parametrize(
    ("ink", "paper"),
    [
        ((255, 10, 10), (25, 5, 5)),
        ((20, 40, 255), (0, 20, 30)),
        ((10, 30, 10), (40, 200, 40)),
        ((255, 255, 255), (20, 60, 230)),
        ((230, 100, 100), (30, 100, 100)),
        ((110, 115, 105), (128, 133, 123)),
    ],
)
def test_any_colour_and_contrast(model, ink, paper):
    assert read_page(model, lit(segments("-40.96"), ink, paper)).text == "-40.96"


def test_a_dot_matrix(model):
    assert read_page(model, lit(dots("2458"), (255, 160, 0), 10)).text == "2458"


def test_labels_are_left_out_and_boxes_hold_the_digits(model):
    cover = segments("35.7 ")
    ImageDraw.Draw(cover).text((185, 60), "kWh", 255, ImageFont.load_default(26))
    page = read_page(model, lit(cover, 20, 200))
    assert page.text == "35.7"
    boxes = np.array([glyph.box for glyph in page.glyphs if glyph.label != "."])
    assert np.abs(boxes - [(x - 4, 17, x + 34, 88) for x in (30, 80, 130)]).max() <= 9


def test_a_dark_digit_is_not_closed_up_in_silence(model):
    page = read_page(model, lit(segments("234 567"), 20, 200))
    assert page.text == "234 567" and "may hide a glyph" in page.warnings[0]


@pytest.mark.parametrize("quarters", [1, 3])
def test_a_line_on_its_side(model, quarters):
    page = read_page(model, np.rot90(lit(segments("3747"), 20, 200), quarters))
    assert (page.text, page.turn) == ("3747", 90 * quarters) and page.warnings


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 3), (31, 200), (300, 400)])
def test_no_number_comes_of_nothing_in_silence(model, shape):
    assert read_page(model, np.full(shape, 90, np.uint8)).lines == ()
    page = read_page(model, np.random.default_rng(0).normal(120, 20, shape).astype(np.uint8))
    assert page.warnings or not page.lines


def test_reject(model):
    assert read_page(replace(model, reject=model.spec.max_margin), lit(segments("25"), 20, 200)).text != "25"


@pytest.mark.parametrize("name", ["digits", "digits-best"])
@pytest.mark.parametrize(
    ("text", "style"),
    [
        ("1704", {"pen": 4}),
        ("-38.5", {"slant": 0.15}),
        ("1234567890", {"pen": 9, "gap": 6}),
        ("6072", {"gap": -3}),
    ],
)
def test_a_model_of_digits_hands_clean_segments_over(name, text, style):
    picture = np.asarray(segments(text, **style))
    for grey in (picture, 255 - np.pad(picture, 150)):
        assert read_page(cellproj.load(name), grey).text == text


def test_it_hands_over_dots_and_several_lines():
    picture = np.vstack([segments("2095"), segments("4763")])
    page = read_page(cellproj.load("digits"), 255 - picture)
    assert page.text == "2095\n4763" and 110 < page.lines[1].box[1] < 130
    assert read_page(cellproj.load("digits"), dots("5824")).text == "5824"


def test_print_whose_thin_strokes_fade_is_not_handed_over():
    cover = Image.new("L", (260, 120))
    for x in (40, 100, 122, 150, 172, 200, 222):  # the stems of 1,000
        ImageDraw.Draw(cover).ellipse((x, 30, x + 11, 66), 255)
    ImageDraw.Draw(cover).line((72, 62, 68, 90), 255, 7)
    dark = 255 - np.asarray(cover)
    assert read_displays(cellproj.load("digits"), dark, find_ink(dark)) is None


def test_square_print_keeps_its_plus_sign():
    page = np.full((100, 200), 240, np.uint8)
    page[49:57, 24:64] = page[33:73, 40:48] = page[25:75, 86:95] = page[25:75, 122:131] = 20
    assert read_page(cellproj.load("digits"), page).text == "+11"


def test_the_command_sees_colour(cli, tmp_path):
    Image.fromarray(lit(segments("-6.2"), (30, 100, 230), (30, 100, 30))).save(path := tmp_path / "a.png")
    done = cli("read", "display", path, "--json", "--overlay", tmp_path / "o.png")
    assert json.loads(done.out)["text"] == "-6.2" and (tmp_path / "o.png").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("predict display a.png", "reads whole lines"),
        ("explain display a.png -o b.png", "reads whole lines"),
        ("verilog display -o a.v", "reads whole lines"),
        ("train a.npz --add-to display -o b.model", "reads whole lines"),
        ("read display a.png --threshold 99", "takes no threshold"),
        ("read display a.png --device port", "leave out --device"),
    ],
)
def test_what_a_model_of_lines_cannot_do_is_refused(cli, tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    done = cli(*command.split())
    assert done.status == 1 and cause in done.err


def test_python_refuses_the_same(model):
    glyphs = np.zeros((2, 28, 28), np.uint8)
    for mistake in (
        lambda: model.predict(glyphs),
        lambda: cellproj.extract(glyphs, model.spec),
        lambda: cellproj.train(glyphs, [0, 1], model.spec),
        lambda: cellproj.add_glyphs(model, glyphs, [0, 1]),
        lambda: plain(model),
    ):
        with pytest.raises(CellprojError, match="cellproj read"):
            mistake()


def test_photographed_displays_that_no_setting_was_chosen_on(model, data):
    lines = load_dataset(data / "display-lines" / "lines.zip")
    read = [(read_page(model, lines.images[n]).text, lines.labels[n]) for n in range(1, len(lines), 2)]
    assert np.mean([a.replace(".", "") == b.replace(".", "") for a, b in read]) >= 0.75
