"""The parts of the studies that decide what their figures mean."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.neighbors import KNeighborsClassifier

from cellproj.studies import Setting, degrade, hossain, pasha
from cellproj.studies.alphabets import LETTERS
from cellproj.studies.measure import Glyphs
from cellproj.studies.trials import (
    CELLS,
    Rows,
    Split,
    Trial,
    best_on_test,
    neighbour_scores,
    try_all,
    validated,
)

BAR = np.pad(np.full((41, 5), 255, np.uint8), 10)


@pytest.fixture
def split():
    """Two overlapping clouds."""
    y = np.arange(160) % 2
    X = np.random.default_rng(0).normal(size=(160, 3)) + y[:, None]
    return Split(Rows(X[:100], y[:100]), Rows(X[100:], y[100:]))


def test_the_papers_figures_add_up_to_its_headlines():
    assert max(hossain.PAPER, key=lambda name: max(hossain.PAPER[name])) == hossain.BEST
    assert {len(row) for row in hossain.PAPER.values()} == {len(CELLS)}
    assert round(np.mean(pasha.PAPER_ZONES), 2) == 90.38


def test_hossains_crossings_are_the_transitions_of_its_definition():
    ring = np.pad([[0]], 1, constant_values=1)
    crossings = clone(hossain.FEATURES["crossings"]).set_params(size=None)
    assert crossings.fit_transform([ring]).tolist() == [[2, 4, 2, 2, 4, 2]]


def test_the_validated_setting_need_not_be_the_best_on_test():
    trials = [Trial("net", 21, validation=90, test=80), Trial("net", 22, validation=70, test=85)]
    assert (validated(trials).test, best_on_test(trials)) == (80, 85)


def test_the_test_labels_sway_no_validation_score(split):
    flipped = Split(split.training, Rows(split.test.X, 1 - split.test.y))
    usual, other = (try_all(rows, Setting(quick=True)) for rows in (split, flipped))
    assert {trial.cell for trial in usual} == set(CELLS)
    assert [trial.validation for trial in usual] == [trial.validation for trial in other]
    assert [trial.test for trial in usual] == pytest.approx([100 - trial.test for trial in other])


def test_one_search_scores_as_three_classifiers_do(split):
    expected = [100 * KNeighborsClassifier(k).fit(*split.training).score(*split.test) for k in (3, 5, 7)]
    assert neighbour_scores(split) == pytest.approx(expected)


def test_a_slant_of_45_degrees_moves_the_top_right_by_the_height():
    slanted = degrade.slanted(BAR, 45)
    assert slanted[10].argmax() - slanted[50].argmax() == 40
    assert slanted.sum() == pytest.approx(BAR.sum(), rel=0.01)


def test_a_slanted_font_is_told_from_an_upright_one():
    slants = [
        pasha.slant(Glyphs([degrade.slanted(BAR, degrees)] * 26, LETTERS), "light") for degrees in (0, 12)
    ]
    assert abs(slants[0]) < pasha.UPRIGHT < slants[1]


def test_washing_blur_and_noise_are_of_the_amount_asked():
    random, full = np.random.default_rng(0), np.full((20, 17), 200, np.uint8)
    washed = degrade.washed(full, 0.4, random)
    assert (washed.min(), washed.max()) == (120, 200)
    noisy = degrade.speckled(np.stack([full] * 30), 0.2, random)
    assert [np.mean(noisy == tone) for tone in (0, 200, 255)] == pytest.approx([0.1, 0.8, 0.1], abs=0.015)
    dot = np.pad([[255]], 5).astype(np.uint8)
    assert degrade.blurred(np.stack([dot, dot * 0]), 1)[:, 5, 5].tolist() == [round(255 / (2 * np.pi)), 0]
