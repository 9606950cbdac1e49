"""Old imports keep their boxes as (top, left, bottom, right)."""

import numpy as np
from cellproj.typeset import fragments, kernels, places, zones
from numpy.testing import assert_array_equal

from cellproj.reading.printed.fragments import Fragments, Ink

YS, XS = np.nonzero(np.pad(np.ones((10, 4)), ((2, 0), (30, 0))))
INK = Ink(YS, XS, np.zeros(40, np.int64))


def test_boxes_begin_with_the_left_today_and_with_the_top_by_the_old_path():
    today, old = Fragments.of(INK, 10.0), fragments.Fragments.of(INK, 10.0)
    assert today.boxes.tolist() == [[30, 2, 34, 12]]
    assert old.boxes.tolist() == kernels.boxes_of(*INK).tolist() == [[2, 30, 12, 34]]
    assert_array_equal(old.frames(*old.runs(10.0)).pixels, today.frames(*today.runs(10.0)).pixels)


def test_the_old_path_measures_its_own_boxes():
    boxes = np.array([[2, 30, 12, 70]])
    fitted = zones.Zones.of_profile(YS, 1).refitted(boxes, np.array([[1.0, 0.0]]), np.zeros(1))
    assert places.measure(boxes, fitted.base_at(boxes), fitted.units[0]).tolist() == [[1, 0, 2]]
