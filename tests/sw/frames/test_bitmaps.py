"""Rows of bits against SciPy, across the borders of their words."""

import numpy as np
import pytest
from scipy import ndimage

from cellproj.frames.bitmaps import bitmap_of, count_marks, grown, solid_side
from cellproj.reading.page.pieces import find_pieces


@pytest.fixture(scope="module")
def masks():
    rng = np.random.default_rng(0)
    noise = (
        ndimage.gaussian_filter(rng.random(rng.integers(1, 140, 2)), rng.choice([0, 1, 9])) for _ in range(60)
    )
    return [
        np.ones((70, 96), bool),
        *(grain >= np.quantile(grain, rng.choice([0.2, 0.6, 0.999])) for grain in noise),
    ]


def rows_of(mask):
    return bitmap_of(mask.view(np.uint8), 1, True)


def test_growth_is_a_maximum_filter(masks):
    for mask, reach in zip(masks, [0, 1, 2, 5, 33, 70] * 11, strict=False):
        found = np.unpackbits(grown(rows_of(mask), reach).view(np.uint8), 1, mask.shape[1], "little")
        np.testing.assert_array_equal(found, ndimage.maximum_filter(mask, 2 * reach + 1, mode="constant"))


def test_the_solid_side_is_the_largest_square_that_fits(masks):
    for mask in masks:
        side = solid_side(rows_of(mask))
        fits = [ndimage.minimum_filter(mask, size, mode="constant").any() for size in (side, side + 1)]
        assert fits == [True, False] and count_marks(rows_of(mask)) == mask.sum()


@pytest.mark.parametrize("corners", [True, False])
def test_a_pages_pieces_are_scipys(masks, corners):
    for mask in masks:
        expected, found = (
            ndimage.label(mask, np.ones((3, 3)) if corners else None)[0],
            find_pieces(mask, corners=corners),
        )
        np.testing.assert_array_equal(found.labels, expected)
        assert found.boxes.tolist() == [
            [x.start, y.start, x.stop, y.stop] for y, x in ndimage.find_objects(expected)
        ]
