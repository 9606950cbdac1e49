import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellproj import CellprojError, project, reference
from cellproj.spec import Projection


def figure_2(image, k):
    """Hossain et al.'s horizontal celled projection, step for step, counting from 1."""
    m, n = image.shape
    vector = dict.fromkeys(range(1, m * k + 1), 0)
    q = n // k
    for i in range(1, m + 1):
        j = 1
        while j <= n:
            if image[i - 1, j - 1] == 1:
                vector[i + m * math.floor((j - 1) / q)] = 1
                j = q * math.ceil(j / q)
            j += 1
    return list(vector.values())


@pytest.mark.parametrize(("shape", "cells"), [((16, 16), 4), ((16, 16), 8), ((12, 30), 3), ((5, 70), 5)])
def test_it_is_the_papers_algorithm(shape, cells):
    bitmaps = np.random.default_rng(0).random((70, *shape)) < 0.15
    expected = [reference.pack(figure_2(bitmap, cells) + figure_2(bitmap.T, cells)) for bitmap in bitmaps]
    assert project(bitmaps, cells).tolist() == expected


@pytest.mark.parametrize(
    ("direction", "bit"), [("h", 1 + 3 * 1), ("v", 2 + 4 * 1), ("d", 3 + 6), ("a", 3 + 6)]
)
def test_one_pixel_by_hand(direction, bit):
    """Row 1 and column 2 of 3x4: in every direction, it is the second pixel or later, in the second cell."""
    bitmap = np.zeros((1, 3, 4), bool)
    bitmap[0, 1, 2] = True
    assert project(bitmap, 2, direction).tolist() == [[1 << bit]]


@given(
    st.integers(1, 40), st.integers(1, 70), st.permutations("hvda"), st.integers(1, 4), st.integers(0, 999)
)
def test_any_size_cells_and_directions(height, width, order, count, seed):
    rng, directions = np.random.default_rng(seed), "".join(order[:count])
    cells = int(rng.integers(1, 1 + {"h": width, "v": height}.get(directions, min(height, width))))
    bitmaps = rng.random((rng.integers(1, 100), height, width)) < rng.uniform(0, 0.4)
    pixels = Projection(cells=cells, directions=directions).pixels(height, width)
    words = project(bitmaps, cells, directions)
    for n in {0, len(bitmaps) // 2, len(bitmaps) - 1}:
        assert words[n].tolist() == reference.extract(bitmaps[n], 1, pixels)


def test_any_type_and_layout_of_array():
    bitmaps = np.random.default_rng(0).random((40, 9, 11)) < 0.2
    frozen = bitmaps.copy()
    frozen.flags.writeable = False
    forms = [bitmaps * np.int8(-128), bitmaps * np.int16(256), bitmaps * 0.25, bitmaps.tolist(), frozen]
    for form in [*forms, np.asfortranarray(bitmaps), np.repeat(bitmaps, 2, axis=2)[:, :, ::2]]:
        assert project(form).tolist() == project(bitmaps).tolist()
    assert project(bitmaps[:0]).shape == (0, 2)


def test_threads_change_nothing():
    few = np.random.default_rng(0).random((99, 16, 16)) < 0.1
    many = project(np.tile(few, (500, 1, 1)), threads=3)
    np.testing.assert_array_equal(many, np.tile(project(few), (500, 1)))


@pytest.mark.parametrize(
    ("bitmaps", "options", "message"),
    [
        (np.ones((4, 4)), {}, r"pass one bitmap as \[bitmap\]"),
        (np.ones((1, 0, 4)), {}, "shape"),
        ([[[1, 0]], [[1]]], {}, "same height and width"),
        (np.full((1, 4, 4), "x"), {}, "booleans or numbers"),
        (np.full((1, 4, 4), np.nan), {}, "NaN"),
        (np.ones((1, 4, 8)), {"cells": 5}, "from 1 to 4"),
        (np.ones((1, 4, 4)), {"cells": 0}, "at least 1"),
        (np.ones((1, 4, 4)), {"directions": "hh"}, "at most once"),
        (np.ones((1, 4, 4)), {"threads": 0}, "threads"),
    ],
)
def test_mistakes_are_explained(bitmaps, options, message):
    with pytest.raises(CellprojError, match=message):
        project(bitmaps, **options)
