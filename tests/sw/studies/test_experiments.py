"""The experiments under benchmarks/ vary what they say they do, and nothing else."""

import numpy as np
import pytest
from PIL import Image

from benchmarks import studies_crossings as crossings
from benchmarks import studies_mahmud as mahmud
from benchmarks.studies_writers import Panel, apart, crowd, draw_panels, shared
from cellproj.studies.measure import Glyphs

SHAPE = np.array([[[1, 0, 1, 0], [0, 1, 1, 1]]], bool)
PANEL = Panel(writers=4, copies=3, folds=4)


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def written(random):
    """Labels and writers. Writers 0 to 8 have four of both classes, and 9 to 19 too few of "b"."""
    pairs = [(c, w) for w in range(20) for c in ("aaaabbbb" if w < 9 else "aaaabb")]
    return tuple(map(np.array, zip(*(pairs[n] for n in random.permutation(len(pairs))), strict=True)))


def test_panels_are_of_writers_with_enough_of_every_class(written, random):
    labels, writers = written
    panels = draw_panels(labels, writers, PANEL, random)
    assert panels.shape == (2, 4, 2, 3)
    assert len(np.unique(panels)) == panels.size
    assert (labels[panels] == [["a"], ["b"]]).all()
    assert (writers[panels] == writers[panels[:, :, :1, :1]]).all()
    assert len(set(writers[panels].ravel()) & set(range(9))) == 8


def test_the_three_kinds_of_folds_differ_only_in_who_wrote_the_training_glyphs(written, random):
    labels, writers = written
    places = draw_panels(labels, writers, PANEL, random)[0]
    together, alone = shared(places, 4, random), apart(places, 4)
    many = crowd(alone, labels, writers, random)
    for folds, overlaps in ((together, True), (alone, False), (many, False)):
        assert sorted(np.concatenate([test for _, test in folds])) == sorted(places.ravel())
        for training, test in folds:
            assert "".join(sorted(labels[training])) == 9 * "a" + 9 * "b"
            assert not set(training) & set(test)
            assert bool(set(writers[training]) & set(writers[test])) == overlaps
    assert {len(set(zip(labels[training], writers[training], strict=True))) for training, _ in many} == {18}


def test_answers_come_back_in_the_order_of_the_rows():
    X, y = np.array([[0], [9]] * 12, float), np.arange(24) % 2
    y[20] = 1
    folds = [(np.arange(20), np.array(test)) for test in ([23, 21], [22, 20])]
    assert mahmud.are_right(X, y, folds).tolist() == [False, True, True, True]


def test_the_standard_error():
    # The variance of 1, 1, 1, 0 is 1/4, so the error of their mean is 1/2 over the root of 4.
    assert mahmud.with_error(np.array([True, True, True, False])) == "75.0 ± 25.0"


def test_each_way_to_count_crossings():
    assert [count(SHAPE)[0].tolist() for count in crossings.COUNTS.values()] == [
        [4, 2, 2, 2, 2, 2],
        [2, 1, 1, 1, 1, 1],
        [3, 1, 1, 1, 0, 1],
        [1, 1, 0, 1, 0, 1],
        [2, 0, 1, 0, 0, 0],
    ]
    assert crossings.each_way(SHAPE)[0].tolist() == [1, 1, 0, 1, 0, 1, 2, 0, 1, 0, 0, 0]


def test_a_box_is_stretched_unless_its_aspect_is_kept():
    bar = np.pad(np.ones((32, 8), bool), 3)
    assert crossings.scaled(bar, Image.Resampling.BOX).all()
    assert (crossings.scaled(bar, Image.Resampling.BOX, square=True) == [0] * 6 + [1] * 4 + [0] * 6).all()


def test_no_two_readings_give_the_same_features(digits):
    images = digits[0][:60].repeat(2, axis=1).repeat(2, axis=2)
    found = [X for _, X in crossings.readings(Glyphs(images, digits[1][:60]))]
    assert {len(X) for X in found} == {60}
    assert len({X.tobytes() for X in found}) == len(found) > len(crossings.COUNTS)
