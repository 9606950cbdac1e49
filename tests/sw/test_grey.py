"""Models of the `grey` preset: their answers, their file, and the built-in ones with every command."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import cellproj
from cellproj import PRESETS, CellprojError, Frames, VotingModel, reference
from cellproj.model.file import encode
from cellproj.model.loading import decode
from cellproj.reading import read_page
from cellproj.reading.meters import Layout, Window, read_windows
from tests.greys import CAMERA, WINDOW_SPECS, random_grey, random_words
from tests.sw.test_modelfile import FIXTURES

GREY = PRESETS["grey"]


@pytest.fixture(scope="module")
def best():
    return cellproj.load("digits-best")


@pytest.mark.parametrize(("count", "classes"), [(1, 1), (2, 3), (40, 17)])
@pytest.mark.parametrize("spec", WINDOW_SPECS.values(), ids=WINDOW_SPECS)
def test_scores_and_leader_equal_their_definitions(spec, count, classes):
    model, words = random_grey(spec, count, classes=classes), random_words(spec, 30, np.random.default_rng(1))
    answers, expected = model.match(words), []
    for row, found in zip(words, model.scores(words), strict=True):
        scores = reference.scores(row, model.prototypes, model.reaches, model.weights, negative=False)
        assert found.tolist() == scores.tolist()
        expected.append(reference.leader(scores))
    assert list(zip(answers.classes, answers.margins, strict=True)) == expected


@pytest.mark.parametrize(
    ("weights", "label", "margin"),
    [([1, 3, -2], 1, 25), ([3, 3, 0], 0, 0), ([-1, 4, 3], 1, 12), ([-1, 4, 7], 1, 0)],
    ids=["a lead", "a tie", "something else is the rival", "something else is ahead"],
)
def test_the_leader_worked_by_hand(weights, label, margin):
    """The one prototype is 100 bits within its reach, and a margin is an eighth of the lead."""
    zeros = np.zeros((1, GREY.words), np.uint64)
    model = replace(random_grey(GREY, 1, classes=2), prototypes=zeros, reaches=[100], weights=[weights])
    answers = model.match(zeros)
    assert (answers.labels[0], answers.margins[0], answers.blank[0]) == (label, margin, False)
    assert replace(model, reject=margin + 1).match(zeros).rejected[0]


@pytest.mark.parametrize("spec", WINDOW_SPECS.values(), ids=WINDOW_SPECS)
def test_a_model_survives_its_file_and_pickle(spec):
    model, words = random_grey(spec, 7, reject=2), random_words(spec, 9, np.random.default_rng(1))
    assert encode(model)[8:12] == bytes([3, 0, 0, 0])
    for copy in (decode(encode(model)), pickle.loads(pickle.dumps(model))):
        assert encode(copy) == encode(model)
        assert copy.match(words).margins.tolist() == model.match(words).margins.tolist()


def test_a_file_of_format_3_still_opens_whole_and_answers_as_it_did():
    """This file is never written again: it stands for the models that users have saved."""
    model = cellproj.load(FIXTURES / "format-3-grey.model")
    then = json.loads((FIXTURES / "format-3-grey.json").read_text(encoding="utf-8"))
    pictures = [np.array([list(bytes.fromhex(row)) for row in rows], np.uint8) for rows in then["frames"]]
    answers = model.recognise(Frames.of(pictures, 110, False))
    assert [answers.labels.tolist(), answers.margins.tolist()] == then["answers"]
    assert answers.confidences == pytest.approx(then["confidences"])
    assert [model.about, model.reject, model.learned] == then["facts"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda m: replace(m, wheel=True), "only the camera preset"),
        (lambda m: replace(m, spec=CAMERA), "takes a GreyModel"),
        (lambda m: replace(m, prototypes=~m.prototypes), "beyond the spec's 1176"),
        (
            lambda m: VotingModel(
                spec=GREY, prototypes=m.prototypes, reaches=m.reaches, weights=m.weights, classes=m.classes
            ),
            "takes a GreyModel",
        ),
    ],
)
def test_a_mistake_is_named(make, cause):
    with pytest.raises(CellprojError, match=cause):
        make(random_grey(GREY, 3))


def test_no_answer_depends_on_threads_batch_or_polarity(best, digits):
    images = np.pad(digits[0][:700], ((0, 0), (3, 3), (3, 3)))
    first, *others = (
        best.recognise(images, 1),
        best.recognise(images, 3),
        best.recognise(list(images)),
        best.recognise(255 - images),
        best.match(*cellproj.extract(images, "grey")),
    )
    for other in others:
        np.testing.assert_array_equal(other.margins, first.margins)


def test_paper_gets_no_label(best):
    answers = best.recognise([np.full((30, 30), 200, np.uint8)])
    assert (answers.labels[0], answers.blank[0], answers.confidences[0]) == (None, True, 0)


@pytest.mark.parametrize("dark", [False, True])
def test_the_votes_settle_the_polarity_of_a_bold_glyph_that_is_cropped(best, dark):
    font, crops = ImageFont.load_default(64), []
    for digit in "023456789":
        page = Image.new("L", (100, 100))
        ImageDraw.Draw(page).text((50, 50), digit, 255, font, "mm", stroke_width=2)
        crops.append(np.asarray(page.crop(page.getbbox())) ^ np.uint8(255 * dark))
    assert "".join(best.predict(crops)) == "023456789"


def test_letters_are_doubted_and_digits_are_not(best, drawn):
    assert best.recognise([drawn(c) for c in "AEKMWXkmw#"]).confidences.max() < 0.9
    assert best.recognise([drawn(c) for c in "023456789"]).confidences.min() > 0.9


def line_of(text):
    page = Image.new("L", (60 * len(text) + 60, 130), 225)
    for n, character in enumerate(text):
        ImageDraw.Draw(page).text((60 * n + 60, 65), character, 30, ImageFont.load_default(72), "mm")
    return page


def test_it_reads_a_page_with_windows_or_without(best):
    layout = Layout([Window(60 * n + 32, 25, 56, 80) for n in range(5)])
    assert read_windows(best, line_of("40863"), layout).text == "40863"
    assert read_page(best, line_of("40863")).text.replace(" ", "") == "40863"


def test_the_commands_take_it(cli, tmp_path, drawn):
    seven, paper, picture = tmp_path / "a.png", tmp_path / "paper.png", tmp_path / "why.png"
    Image.fromarray(drawn("7")).save(seven)
    Image.new("L", (20, 20), 200).save(paper)
    assert json.loads(cli("predict", "digits-best", seven, "--json").out)["label"] == "7"
    assert json.loads(cli("info", "digits-best", "--json").out)["preset"] == "grey"
    assert json.loads(cli("explain", "digits-best", seven, "-o", picture, "--json").out)["label"] == "7"
    assert "no ink was found" in cli("explain", "digits-best", paper, "-o", picture).err
    np.savez(tmp_path / "set.npz", images=[drawn("7")], labels=["7"])
    assert cli("extract", tmp_path / "set.npz", "--preset", "grey", "-o", tmp_path / "w.npz").status == 0
    with np.load(tmp_path / "w.npz") as saved:
        np.testing.assert_array_equal(saved["words"], cellproj.extract([drawn("7")], "grey").words)
