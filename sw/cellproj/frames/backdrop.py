"""Telling ink from a shadow or a desk, which one threshold takes for ink too."""

import numpy as np

from ..kernels.compiler.jit import kernel
from ..spec import FRAME_SIDE
from .pieces import CUT, largest_share

HYSTERESIS = 40
"""Grain at a shadow's soft edge crosses the threshold many times, but not this far."""


@kernel
def _ring(picture: np.ndarray) -> np.ndarray:
    """The border's pixels, in order around it."""
    height, width = picture.shape
    ring = np.empty(2 * (height + width), np.uint8)
    for x in range(width):
        ring[x], ring[2 * width + height - 1 - x] = picture[0, x], picture[height - 1, x]
    for y in range(height):
        ring[width + y], ring[len(ring) - 1 - y] = picture[y, width - 1], picture[y, 0]
    return ring


@kernel
def _runs(ring: np.ndarray) -> int:
    """The stretches of ink on a ring that are longer than a speck."""
    runs, inked, reach = 0, True, 1 + len(ring) // 400
    for i in range(2 * len(ring)):  # the first lap only finds out where the second starts
        three = ring[i % len(ring)], ring[(i + reach) % len(ring)], ring[(i + 2 * reach) % len(ring)]
        if not inked and min(three) >= CUT + HYSTERESIS // 2:
            runs, inked = runs + (i >= len(ring)), True
        elif inked and max(three) < CUT - HYSTERESIS // 2:
            inked = False
    return runs


@kernel
def _solid_side(picture: np.ndarray) -> int:
    """The side of the largest square that is all ink."""
    above, largest = np.zeros(picture.shape[1] + 1, np.int64), 0
    for y in range(picture.shape[0]):
        corner = 0
        for x in range(picture.shape[1]):
            side = 1 + min(corner, above[x], above[x + 1]) if picture[y, x] >= CUT else 0
            corner, above[x + 1], largest = above[x + 1], side, max(largest, side)
    return largest


@kernel
def has_backdrop(image: np.ndarray, picture: np.ndarray) -> bool:
    """Whether what passes for ink in the stretched `picture` is a shadow, or the desk beside the paper.

    Either comes in from the border in one stretch and is solid. Unlike a bold "L" that is cropped to its
    edges, a shadow is only a few times darker than the paper, and a desk leaves a glyph apart from it.
    """
    height, width = picture.shape
    side = max(height, width)
    if side < 20 or side > 3 * min(height, width):
        return False
    if _runs(_ring(picture)) != 1 or 7 * _solid_side(picture) < side:
        return False
    low, high, ring = np.int64(255), np.int64(0), _ring(image)
    for i in range(len(ring)):  # two pixels apart from each other, so that a speck does not count
        low, high = min(low, np.int64(max(ring[i], ring[i - len(ring) // 200]))), max(high, np.int64(ring[i]))
    if 4 * low > high:
        return True
    pieces = min(largest_share(picture, CUT, True), largest_share(picture, CUT, False))
    return side > 2 * FRAME_SIDE and pieces < 0.995


@kernel
def is_sheet(picture: np.ndarray) -> bool:
    """Whether what passes for ink is a sheet of paper lying on a desk: broad, with the glyph for a hole."""
    return 5 * _solid_side(picture) >= max(picture.shape) and largest_share(picture, CUT, False) < 0.999
