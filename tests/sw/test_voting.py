import json
import pickle
import struct
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import cellproj
from cellproj import PRESETS, CellprojError, Model
from cellproj.evaluation.scoring import Score
from cellproj.inputs import load_dataset
from cellproj.model.file import encode
from cellproj.model.loading import decode, locate
from tests.greys import CAMERA, SPECS, hard_glyphs, random_voters, spec_of, wheel
from tests.sw.test_modelfile import FIXTURES, HEADER, by_hand

SMALL = spec_of(across=2, side=6, levels=2, views=[(0, 0)])
VOTING = HEADER | {"spec": SMALL.to_dict(), "wheel": False}
VOTES = struct.pack("<2Q2H", 1, 2**63, 64, 9) + bytes([0x87, 0x01, 0xF0, 0x0E])


@pytest.fixture(scope="module")
def meter():
    return cellproj.load("meter")


def test_the_documented_layout_is_read_and_written():
    model = decode(by_hand(VOTING, VOTES, 2))
    assert model.prototypes.tolist() == [[1], [2**63]]
    assert (model.reaches.tolist(), model.weights.tolist()) == ([64, 9], [[7, -8, 1], [0, -1, -2]])
    assert encode(model)[8] == 2 and encode(model)[:-4].endswith(VOTES)
    assert encode(cellproj.load("digits"))[8] == 1


@pytest.mark.parametrize(
    ("header", "payload", "cause"),
    [
        (VOTING, VOTES[:-1], "size does not fit"),
        (VOTING | {"wheel": True}, VOTES, "size does not fit"),
        (VOTING | {"wheel": None}, VOTES, "True or False"),
        (VOTING, VOTES.replace(b"\x40\0", b"\x41\0"), "reaches must be whole numbers from 0 to 64"),
        (HEADER | {"spec": SMALL.to_dict()}, VOTES, "lacks, 'wheel'"),
    ],
)
def test_a_damaged_file_is_refused(header, payload, cause):
    with pytest.raises(CellprojError, match=cause):
        decode(by_hand(header, payload, 2))


def test_a_file_of_format_2_still_opens_whole_and_answers_as_it_did():
    """This file is never written again: it stands for the models that users have saved."""
    model = cellproj.load(FIXTURES / "format-2-wheel.model")
    then = json.loads((FIXTURES / "format-2-wheel.json").read_text(encoding="utf-8"))
    answers = model.recognise(
        [np.array([list(bytes.fromhex(row)) for row in rows], np.uint8) for rows in then["frames"]]
    )
    assert [answers.labels.tolist(), answers.tenths.tolist(), answers.margins.tolist()] == then["answers"]
    assert answers.confidences == pytest.approx(then["confidences"])
    assert [model.about, model.reject, model.learned] == then["facts"]


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_a_model_survives_its_file_and_pickle(spec):
    model = random_voters(spec, 7, classes=3, reject=2)
    for copy in (decode(encode(model)), pickle.loads(pickle.dumps(model))):
        assert encode(copy) == encode(model)
        assert copy.predict(hard_glyphs()).tolist() == model.predict(hard_glyphs()).tolist()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda m: replace(m, weights=m.weights + 1), "from -8 to 7"),
        (lambda m: replace(m, classes=(1, 2)), r"of shape \(9, 3\)"),
        (lambda m: replace(m, reject=1024), "from 0 to 1023"),
        (lambda m: replace(m, spec=PRESETS["paper"]), "reaches|VotingModel"),
        (
            lambda m: Model(spec=CAMERA, prototypes=m.prototypes, owners=m.owners, classes=m.classes),
            "VotingModel",
        ),
        (lambda m: m.match(np.zeros((1, 18), np.uint64)), "takes 72"),
        (lambda m: m.predict([np.eye(9), "seven.png"]), "image 1"),
        (lambda m: m.predict([np.zeros((0, 4, 3), np.uint8)]), "image 0"),
        (lambda m: replace(CAMERA, k=1), "k must be"),
        (lambda m: spec_of(views=[(5, 0)]), "from -4 to 4"),
        (lambda m: spec_of(across=3), "whole words"),
    ],
)
def test_a_mistake_is_named(make, cause):
    with pytest.raises(CellprojError, match=cause):
        make(random_voters(CAMERA, 9))


def test_no_answer_depends_on_threads_batch_or_polarity(meter, digits):
    glyphs = meter.frames(digits[0][:700]).pixels
    whole = meter.recognise(glyphs, 1)
    alone = meter.recognise([glyphs[699]])
    assert (alone.tenths[0], alone.margins[0]) == (whole.tenths[699], whole.margins[699])
    for other in (
        meter.recognise(glyphs, 3),
        meter.recognise(255 - glyphs),
        meter.match(*cellproj.extract(glyphs, "camera")),
    ):
        for name in ("classes", "blank", "margins", "tenths"):
            np.testing.assert_array_equal(getattr(other, name), getattr(whole, name))
    assert len(meter.predict([])) == 0


def test_meter_is_small_and_credited(meter):
    assert locate("meter").stat().st_size <= 48 * 1024
    assert (meter.spec, meter.wheel, meter.classes) == (CAMERA, True, tuple("0123456789"))
    assert "Haverland" in meter.about["credit"]


@pytest.mark.parametrize(("dark", "size"), [(True, (36, 64)), (False, (22, 40)), (True, (150, 260))])
def test_meter_reads_drawn_wheels_all_the_way_round(meter, dark, size):
    answers = meter.recognise([wheel(tenths / 10, dark=dark, size=size) for tenths in range(100)])
    assert np.abs((answers.tenths - np.arange(100) + 50) % 100 - 50).max() <= 1
    assert answers.labels[::10].tolist() == list("0123456789")
    assert answers.labels[8::10].tolist() == list("1234567890")


def test_meter_takes_any_kind_of_picture(meter):
    red = np.dstack([np.full((64, 36), 220, np.uint8), wheel(4), wheel(4)])
    pictures = [
        red,
        red[..., ::-1],
        Image.fromarray(red),
        Image.fromarray(red).convert("RGBA"),
        wheel(4) / 255,
    ]
    assert meter.predict(pictures).tolist() == ["4"] * 5


def test_a_window_without_a_digit_gets_no_label(meter):
    rng, (y, x) = np.random.default_rng(0), np.mgrid[:60, :40]
    noise = [128 + spread * rng.standard_normal((60, 40)) for spread in (1, 3, 10, 40) for _ in range(10)]
    plain = [
        0 * x,
        3 * x + y,
        200 * (y > 30),
        200 * (x < 5),
        200 * (x + y > 70),
        200 * ((x % 37 < 3) | (y % 56 < 4)),
    ]
    answers = meter.recognise([picture.clip(0, 255).astype(np.uint8) for picture in noise + plain])
    assert answers.blank.all() and np.isnan(answers.positions).all()


def test_reject_withholds_label_and_position(meter):
    crops = [wheel(3), np.minimum(wheel(3), wheel(7))]
    margins = meter.recognise(crops).margins
    answers = replace(meter, reject=int(margins[0])).recognise(crops)
    assert answers.labels.tolist() == ["3", None] and answers.tenths[1] == 0


def test_positions_are_scored_to_a_tenth_and_digits_by_the_nearest(meter):
    tenths = np.array([99, 14, 18, 25, 0], np.int32)
    answers = replace(
        meter.recognise([wheel(0)] * 5), tenths=tenths, classes=np.array([0, 1, 2, 3, -1], np.int32)
    )
    by_position = Score(answers, np.array(["0.0", "1.5", "2.0", "cat", "0.0"]))
    assert by_position.right.tolist() == [True, True, False, False, False]
    assert (by_position.summary()["within"], by_position.unknown) == (0.1, {"cat": 1})
    assert Score(answers, np.array([9.8, 1.3, 1.7, 2.7, 0.0])).right.tolist() == [
        True,
        True,
        True,
        False,
        False,
    ]
    assert Score(answers, np.array([0, 2, 2, 3, 0])).right.tolist() == [True, False, True, True, False]


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("meter-wheels/test.zip", 0.96),
        ("meter-wheels/rolling-test.zip", 0.91),
        ("meter-lcd/test.zip", 0.95),
        pytest.param(
            "meter-lcd/test.zip", 0.97, marks=pytest.mark.xfail(strict=True, reason="it reads 95.5%")
        ),
    ],
)
def test_accuracy_on_devices_that_it_has_not_seen(meter, data, name, least):
    test = load_dataset(data / name)
    assert Score(meter.recognise(test.images), test.labels).summary()["accuracy"] >= least
