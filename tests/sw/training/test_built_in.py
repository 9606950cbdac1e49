import string
import unicodedata

import numpy as np
import pytest
from PIL import Image, ImageDraw

import cellproj
from cellproj.evaluation.scoring import UNKNOWN, match_labels
from cellproj.inputs import load_dataset
from cellproj.model.loading import locate

SCRIPTS = {
    "digits": "",
    "digits-best": "",
    "bangla-digits": "BENGALI ",
    "bangla-digits-best": "BENGALI ",
    "devanagari-digits": "DEVANAGARI ",
    "telugu-digits": "TELUGU ",
}
NUMBERS = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]


@pytest.mark.parametrize("name", SCRIPTS)
def test_digit_models_are_small_credited_and_labelled_with_real_characters(name):
    model = cellproj.load(name)
    assert [unicodedata.name(c) for c in model.classes] == [f"{SCRIPTS[name]}DIGIT {n}" for n in NUMBERS]
    assert locate(name).stat().st_size <= 32 * 1024
    assert model.learned
    assert "Learned from" in model.about["credit"]


@pytest.mark.parametrize("name", ["digits", "bangla-digits"])
def test_the_models_of_the_bitstreams_keep_their_shape(name):
    model = cellproj.load(name)
    assert (model.spec, len(model.prototypes)) == (cellproj.PRESETS["accurate"], 93)


def test_latin_print_knows_digits_and_both_cases():
    assert set(cellproj.load("latin-print").classes) == set(string.digits + string.ascii_letters)


@pytest.mark.parametrize("pen", [4, 10, 22])
@pytest.mark.parametrize("name", ["digits", "digits-best"])
def test_a_european_one_and_seven_in_any_pen(name, pen):
    one, seven = (
        [[(50, 95), (115, 25), (108, 175)]],
        [[(45, 35), (140, 30), (80, 175)], [(70, 108), (150, 100)]],
    )
    pictures = []
    for strokes in (one, seven):
        picture = Image.new("L", (200, 200), 235)
        for stroke in strokes:
            ImageDraw.Draw(picture).line(stroke, 40, pen, "curve")
        pictures.append(np.asarray(picture))
    assert cellproj.load(name).predict(pictures).tolist() == ["1", "7"]


@pytest.mark.parametrize(
    ("name", "collection", "least"),
    [
        ("digits", "mnist", 0.99),
        ("digits", "usps", 0.97),
        ("digits", "cvl", 0.96),
        ("digits", "pendigits", 0.96),
        ("digits", "crohme", 0.96),
        ("digits-best", "mnist", 0.994),
        ("digits-best", "cvl", 0.975),
        ("digits-best", "pendigits", 0.985),
        pytest.param(
            "digits-best", "pendigits", 0.987, marks=pytest.mark.xfail(strict=True, reason="it gets 98.63%")
        ),
        ("digits-best", "crohme", 0.992),
        ("bangla-digits-best", "cmaterdb-bangla", 0.99),
        ("bangla-digits-best", "numtadb", 0.985),
        ("bangla-digits", "cmaterdb-bangla", 0.985),
        ("bangla-digits", "numtadb", 0.97),
        ("devanagari-digits", "cmaterdb-devanagari", 0.98),
        ("telugu-digits", "cmaterdb-telugu", 0.985),
        ("latin-print", "chars74k-fonts", 0.8),
    ],
)
def test_accuracy_on_public_data(data, name, collection, least):
    model, test = cellproj.load(name), load_dataset(data / collection, usual="test")
    truth = match_labels(test.labels, model.classes)  # CROHME has signs too
    assert (model.recognise(test.images).classes == truth)[truth != UNKNOWN].mean() >= least


@pytest.mark.parametrize("name", ["digits", "digits-best"])
def test_sure_answers_are_right_on_a_collection_that_it_never_saw(name, digits):
    answers = cellproj.load(name).recognise(digits[0])
    sure = answers.confidences >= 0.99
    assert sure.mean() > 0.3 and (answers.classes != digits[1])[sure].mean() <= 0.005


@pytest.mark.parametrize(("name", "least"), [("digits", 0.5), ("digits-best", 0.9)])
def test_capitals_that_are_unlike_digits_are_doubted(data, name, least):
    capitals = load_dataset(data / "unipen" / "capitals-test.npz")
    unlike = capitals.images[~np.isin(capitals.labels, list("BDGIJOQSTZ"))]
    assert (cellproj.load(name).recognise(unlike).confidences < 0.9).mean() >= least
