import pickle
from dataclasses import replace

import numpy as np
import pytest

from cellproj import PRESETS, CellprojError, Frames, Model, extract
from cellproj.model import Calibration


@pytest.fixture(scope="module", params=["paper", "accurate"])
def model(request, digits):
    images, labels = digits
    words = extract(np.pad(images[:300], ((0, 0), (3, 3), (3, 3))), request.param).words
    return Model(
        spec=PRESETS[request.param], prototypes=words, owners=labels[:300], classes=tuple("0123456789")
    )


@pytest.fixture(scope="module")
def glyphs(digits):
    """Of either polarity; some blank, some with a speck, and some that leave the polarity in doubt."""
    images = np.pad(digits[0][300:1200], ((0, 0), (3, 3), (3, 3)))
    images[5::50] = 0
    images[7::20, 1, 1] = 255
    images[9::100] = 255 * (np.indices((30, 30)).sum(axis=0) // 10 % 2)
    images[::3] = 255 - images[::3]
    return images


def test_predict_reads_digits(model, glyphs, digits):
    labels = model.predict(glyphs)
    least = 0.72 if model.spec == PRESETS["paper"] else 0.81  # 3-NN on the unspoilt pixels gets 0.87
    assert (labels == digits[1][300:1200].astype(str)).mean() > least
    assert np.flatnonzero(np.equal(labels, None)).tolist() == list(range(5, 900, 50))
    assert model.predict(glyphs[:4]).dtype.kind == "U"


def test_every_way_to_predict_gives_the_labels_of_recognise(model, glyphs):
    expected = model.recognise(glyphs, threads=1).labels.tolist()
    for form in (glyphs, list(glyphs), glyphs[..., None], np.asfortranarray(glyphs), model.frames(glyphs)):
        assert model.predict(form, threads=1).tolist() == expected
    assert model.predict(glyphs, threads=3).tolist() == expected
    assert [model.predict(glyph[None])[0] for glyph in glyphs[:120]] == expected[:120]
    for options in ({"ink": "dark"}, {"threshold": 200}):
        assert model.predict(glyphs, **options).tolist() == model.recognise(glyphs, **options).labels.tolist()
    assert len(model.predict(glyphs[:0])) == len(model.recognise(glyphs[:0])) == 0


def test_a_later_call_leaves_earlier_labels_alone(model, glyphs):
    first = model.predict(glyphs[:4])
    kept = first.copy()
    assert model.predict(glyphs[10:14]).tolist() != kept.tolist()
    assert first.tolist() == kept.tolist()


def test_predict_rejects(model, glyphs):
    answers = model.recognise(glyphs)
    labels = replace(model, reject=6).predict(glyphs)
    assert labels.tolist() == np.where(answers.margins < 6, None, answers.labels).tolist()
    assert 0 < (answers.margins[~answers.blank] < 6).mean() < 1


def test_a_used_model_pickles_without_its_working_memory(model, glyphs):
    labels, pickled = model.predict(glyphs), pickle.dumps(model)
    assert len(pickled) < model.prototypes.nbytes + 4000
    assert pickle.loads(pickled).predict(glyphs).tolist() == labels.tolist()


def test_calibration_is_logistic():
    calibration = Calibration(slope=0.5, offset=-1)
    assert calibration.confidence(np.array([2, 4])) == pytest.approx([0.5, 1 / (1 + np.exp(-1))])
    assert calibration.margin_for(0.9) == 7  # ln 9 = 2.197, and 0.5 * 6.39 - 1 is that


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model, glyphs: model.predict(glyphs[0]), r"pass one image as \[image\]"),
        (lambda model, glyphs: model.predict("seven.png"), "stack or a list"),
        (lambda model, glyphs: model.predict(glyphs[:1], threads=0), "threads must be at least 1"),
        (lambda model, glyphs: model.predict(glyphs, threads=1.5), "whole number"),
        (lambda model, glyphs: model.predict(glyphs, ink="red"), "ink must be one of"),
        (lambda model, glyphs: model.match(model.prototypes[:, :1]), "same settings"),
        (lambda model, glyphs: model.match(model.prototypes, [True]), "one value for each"),
        (lambda model, glyphs: replace(model, prototypes=model.prototypes[:, :1]), "uint64 of shape"),
        (lambda model, glyphs: replace(model, prototypes=model.prototypes[:0]), "needs as many prototypes"),
        (lambda model, glyphs: replace(model, owners=model.owners + 1), "from 0 to 9"),
        (lambda model, glyphs: replace(model, classes=(*"012345678", 9)), "all text or all numbers"),
        (lambda model, glyphs: Frames.of([np.zeros((33, 8), np.uint8)], 128, False), "1 to 32 pixels"),
        (lambda model, glyphs: replace(Frames.of(glyphs, 1, 0), pixels=glyphs[:, :9].copy()), "fit its slot"),
        (lambda model, glyphs: replace(Frames.of(glyphs, 1, 0), pixels=glyphs[:, ::-1]), "contiguous uint8"),
    ],
)
def test_mistakes_are_explained(model, glyphs, call, message):
    with pytest.raises(CellprojError, match=message):
        call(model, glyphs)
