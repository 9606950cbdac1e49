"""Frames for the simulated hardware, and a check of its answers."""

import numpy as np

from cellproj.frames import Frames


def edge_frames():
    """Blank, full, one-pixel and one-line frames, and those with the normaliser's largest sums and slants."""
    y, x = np.mgrid[:32, :32]
    masks = [x < 0, x >= 0, x + y == 0, x + y == 62, y == 0, y == 31, x == 0, x == 31, x == y, x == 31 - y]
    masks += [(x % 31 == 0) & (y % 31 == 0), (x > 15) & (y > 15), (x % 31 == 0) & (y == x // 31)]
    pictures = [mask.astype(np.uint8) * 255 for mask in masks]
    pictures += [np.full(shape, 255, np.uint8) for shape in [(1, 1), (1, 32), (32, 1)]]
    light = Frames.of(pictures, 128, False)
    return Frames.join([light, Frames.of([255 - picture for picture in pictures[:2]], 128, True)])


def small_frames(digits, count):
    """Handwriting at 12x12, which is quick to send."""
    return Frames.of(digits[0][:count, ::2, ::2], 100, False)


def assert_same(answers, expected):
    for name in ("classes", "blank", "margins", "distances", "neighbours", "tenths"):
        np.testing.assert_array_equal(getattr(answers, name), getattr(expected, name), name)
