"""Numbers keep their signs and spaces, and what cannot be read is never a digit."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import cellproj
from benchmarks.signs import samples
from benchmarks.signs.__main__ import exact
from benchmarks.signs.ink import print_line
from cellproj.model import Calibration
from cellproj.reading import read_page
from cellproj.reading.separate import grammar
from cellproj.reading.separate.forms import LEFT_OUT, settle_number
from cellproj.reading.separate.network import GAIN_BITS, ONE, Layer, Network
from cellproj.reading.separate.words import unmixed
from cellproj.training.fonts.families import installed

NUMBERS = [
    "-34.50",
    "+0.07",
    "2,345.67",
    "7.654,32",
    "$48.20",
    "(360) 25%",
    "23/04/2027 08:45",
    "250 480 365",
]


@pytest.mark.parametrize("name", ["digits", "digits-best", "latin-print"])
@pytest.mark.parametrize("text", NUMBERS)
def test_signs_and_spaces_in_a_font_that_was_not_learned(printed, name, text):
    page = read_page(cellproj.load(name), printed(text))
    assert page.text == text
    assert [glyph.label for glyph in page.glyphs] == list(text.replace(" ", ""))


@pytest.mark.parametrize("name", ["digits", "digits-best"])
@pytest.mark.parametrize(("depth", "text"), [(14, "7570"), (34, "75-70")], ids=["its bar", "a minus sign"])
def test_a_loose_stroke_beside_a_five(name, depth, text):
    seven = np.array([(0, 0), (34, 0), (12, 60)])
    five = np.array([(30, 0), (6, 0), (3, 26), (20, 23), (32, 33), (32, 49), (20, 60), (0, 56)])
    zero = [(17 + 17 * np.cos(turn), 30 + 30 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 24)]
    strokes = [(seven, 30), (five, 80), (np.array([(0, depth), (28, depth)]), 118), (seven, 158), (zero, 208)]
    picture = Image.new("L", (280, 120), 240)
    for points, left in strokes:
        ImageDraw.Draw(picture).line([(left + x, 30 + y) for x, y in points], 30, 4, "curve")
    assert read_page(cellproj.load(name), picture).text == text


def test_a_model_of_ones_own_digits_gets_signs_too(printed, drawn):
    model = cellproj.train([drawn(str(n)) for n in range(10)] * 3, list(range(10)) * 3, "paper")
    assert read_page(model, printed("-23.40 5/8")).text == "-23.40 5/8"


@pytest.mark.parametrize(
    ("name", "script", "zero"), [("bangla", "Bengali", "০"), ("devanagari", "Devanagari", "०")]
)
def test_other_scripts_keep_the_signs_that_they_share(indic_fonts, name, script, zero):
    text = "-23.50 4,678 25/04".translate({ord("0") + n: ord(zero) + n for n in range(10)})
    cover = print_line(text, installed()[f"NotoSans{script}-Regular.ttf"], 48)
    assert read_page(cellproj.load(f"{name}-digits"), 1 - cover).text == text


@pytest.mark.parametrize("mark", "#@kRW*=")
def test_a_mark_that_is_no_digit_or_sign_is_a_question_mark_with_a_warning(printed, mark):
    page = read_page(cellproj.load("digits"), printed(f"34{mark}52"))
    assert (page.text, page.glyphs[2].confidence) == ("34?52", 0)
    assert "line 1: ? stands for a mark" in page.warnings[0]


def test_a_doubtful_digit_gets_a_warning(printed):
    model = cellproj.load("digits")
    assert not read_page(model, printed("27 3 45")).warnings
    unsure = replace(cellproj.load("bangla-digits"), calibration=Calibration(1e-6, 0.0))
    assert "line 1: a digit or a sign is doubtful" in read_page(unsure, printed("808 080")).warnings[0]


@pytest.mark.parametrize("text", ["Stop! Is row 7, seat 20 free? Yes: pay $5.00.", "Box 305; 0.50 kg (net)"])
def test_latin_print_has_punctuation_and_no_letters_in_numbers(printed, text):
    assert read_page(cellproj.load("latin-print"), printed(text)).text == text


@pytest.mark.parametrize(
    ("seen", "meant"),
    [("$5O", "$50"), ("9lO/2", "910/2"), ("F0UND", "FOUND"), ("5l", "5l"), ("0kg", "0kg"), ("A0", "A0")],
)
def test_look_alikes_follow_their_word_across_signs(seen, meant):
    assert unmixed(list(seen), seen + meant) == list(meant)


def test_predict_keeps_its_ten_classes(drawn):
    assert set(cellproj.load("digits").predict([drawn(sign) for sign in "$%/("])) <= set("0123456789")


def test_a_rejected_digit_is_not_rescued_and_signs_stay(printed):
    model = replace(cellproj.load("digits"), reject=900)
    assert read_page(model, printed("-2.5")).text == "-\ufffd.\ufffd"


def test_a_lone_point_survives_on_a_page_of_plain_numbers():
    lines = ["48273 59046 27385"] * 4 + ["48273 590.46 27385"]
    page = Image.new("L", (480, 330), 240)
    ImageDraw.Draw(page).text((30, 20), "\n".join(lines), 20, ImageFont.load_default(40), spacing=20)
    assert read_page(cellproj.load("digits"), page).text.split("\n") == lines


def costs_of(*marks):
    """Each mark is its roles, of which each costs 0.5 more than the last. `_` leaves it out."""
    costs = np.full((len(marks), LEFT_OUT + 1), np.inf)
    for row, roles in zip(costs, marks, strict=True):
        row[[(grammar.ROLES + "_").index(role) for role in roles]] = 0.5 * np.arange(len(roles))
    return costs


@pytest.mark.parametrize(
    ("marks", "form"),
    [
        (["0", ",", *"000", ",.", *"00"], "0,000.00"),
        (["0", ".", *"000", ".,", *"00"], "0.000,00"),
        ([*"00/00", "0/", *"0000"], "00/00/0000"),
        ([*"0000", "/0", "0"], "000000"),
        (["0", ".", "._", "0"], "0._0"),
        (["0", ",", ",", "0"], "0,,0"),
    ],
)
def test_a_numbers_form_settles_only_doubtful_marks(marks, form):
    assert "".join((grammar.ROLES + "_")[role] for role in settle_number(costs_of(*marks))[0]) == form


@pytest.mark.parametrize("seed", range(8))
def test_the_parse_is_the_cheapest_of_all(seed):
    rng, roles, rules = np.random.default_rng(seed), "0.()", grammar.GRAMMAR
    costs, gaps = np.full((4, len(grammar.ROLES)), np.inf), 4 * rng.random((3, 2))
    costs[:, [grammar.ROLES.index(role) for role in roles]] = 6 * rng.random((4, 4))

    def total(marks, spaces):
        text = (
            " " + "".join(" " * space + mark for space, mark in zip((0, *spaces), marks, strict=True)) + " "
        )
        pairs = pairwise(text)
        odd = [
            rules.rare if b in grammar.RARE.get(a, "") else rules.odd
            for a, b in pairs
            if b not in grammar.USUAL[a]
        ]
        brackets = "".join(mark for mark in marks if mark in "()").replace("()", "")
        own = sum(costs[n, grammar.ROLES.index(mark)] for n, mark in enumerate(marks))
        return own + gaps[range(3), spaces].sum() + sum(odd) + rules.unpaired * len(brackets)

    found, starts = grammar.parse(costs, gaps)
    least = min(total(*both) for both in product(product(roles, repeat=4), product((0, 1), repeat=3)))
    assert total([grammar.ROLES[n] for n in found], [int(n in starts) for n in (1, 2, 3)]) == pytest.approx(
        least
    )


def test_the_network_is_its_formula():
    rng = np.random.default_rng(0)
    layers = [
        Layer(
            rng.integers(-127, 128, shape, np.int8),
            rng.integers(1, 4000, shape[1]),
            rng.integers(-60, 60, shape[1]),
        )
        for shape in ((37, 19), (19, 5))
    ]
    values = inputs = rng.integers(-256, 256, (6, 37), np.int16)
    for n, (weights, gains, biases) in enumerate(layers):
        values = ((values.clip(0) if n else values).astype(int) @ weights * gains >> GAIN_BITS) + biases
    odds = np.exp(values / ONE)
    assert Network(tuple(layers)).chances(inputs) == pytest.approx(odds / odds.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("name", ["digits", "digits-best"])
def test_numbers_in_the_hands_of_the_test_writers(data, name):
    assert (data / "crohme").is_dir() and (data / "unipen").is_dir()
    lines, model = [samples.written("test", seed) for seed in range(150)], cellproj.load(name)
    assert exact([read_page(model, line.grey).text for line in lines], lines) >= 85
