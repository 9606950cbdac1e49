import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from cellproj.training.calibration import fit_calibration, hold_out


def test_the_fit_recovers_a_known_curve():
    rng = np.random.default_rng(0)
    margins = rng.integers(0, 60, 50_000)
    right = rng.random(len(margins)) < expit(0.08 * margins - 0.5)
    assert fit_calibration(margins, right, 0.2) == pytest.approx((0.08, -0.5), rel=0.1)


@pytest.mark.parametrize(("count", "right"), [(0, True), (50, True), (50, False)])
def test_the_fit_is_finite_and_rising_whatever_was_seen(count, right):
    """It is the least cost that SciPy finds, with the prior's slope of 0.2 and even odds at 0."""
    margins = np.arange(count)

    def cost(curve):
        odds = curve[0] * margins + curve[1]
        return np.logaddexp(0, -odds if right else odds).sum() + 2 * (curve[0] / 0.2 - 1) ** 2 + curve[1] ** 2

    slope, offset = minimize(cost, [0.2, 0]).x
    calibration = fit_calibration(margins, np.full(count, right), 0.2)
    assert calibration == pytest.approx((max(slope, 0.002), offset), abs=0.001)


def test_a_fifth_is_held_out_but_never_a_whole_class():
    classes = np.repeat([0, 1, 2], [100, 2, 1])
    assert np.bincount(classes, hold_out(classes, np.random.default_rng(0))).tolist() == [20, 1, 0]
