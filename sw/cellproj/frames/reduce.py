"""The one way in which a picture larger than a frame becomes a frame."""

import numpy as np

from ..kernels.compiler.jit import kernel
from ..spec import FRAME_SIDE
from .pieces import CUT

THINNEST = 1.7
"""Strokes are widened to about this many pixels of the frame."""


@kernel
def _measure(picture: np.ndarray) -> tuple[int, int, int, int, float]:
    """The ink's top, left, bottom and right, as `pieces` gives a box, and the width of its strokes."""
    height, width = picture.shape
    top, left, bottom, right, area, entries = height, width, 0, 0, 0, 0
    for y in range(height):
        for x in range(width):
            if picture[y, x] >= CUT:
                top, left, bottom, right = min(top, y), min(left, x), y + 1, max(right, x + 1)
                area += 1
                entries += int(x == 0 or picture[y, x - 1] < CUT) + int(y == 0 or picture[y - 1, x] < CUT)
    return top, left, bottom, right, 1.2 * area / max(entries, 1)  # slopes enter 1 to 1.41 times


@kernel
def _pool(picture: np.ndarray, top: float, left: float, side: float) -> tuple[float, int]:
    """The mean and the largest value under a square; outside the picture is paper."""
    total, largest = 0.0, 0
    for y in range(max(int(top), 0), min(int(top + side) + 1, picture.shape[0])):
        tall = max(min(y + 1.0, top + side) - max(float(y), top), 0.0)
        for x in range(max(int(left), 0), min(int(left + side) + 1, picture.shape[1])):
            cover = tall * max(min(x + 1.0, left + side) - max(float(x), left), 0.0)
            total += cover * picture[y, x]
            if cover > 0.2:
                largest = max(largest, picture[y, x])
    return total / (side * side), largest


@kernel
def reduce(picture: np.ndarray, frame: np.ndarray) -> tuple[int, int]:
    """Crop a light-ink picture to its ink and average it down into the zeroed `frame`; give its size."""
    top, left, bottom, right, stroke = _measure(picture)
    height, width = bottom - top, right - left
    if height <= 0:
        return 1, 1
    scale = max(max(height, width) / (FRAME_SIDE - 2), 1.0)
    rows, columns = int(height / scale + 0.999) + 2, int(width / scale + 0.999) + 2
    side = max(scale, THINNEST * scale - 0.5 * stroke) if scale > 1 and stroke < THINNEST * scale else scale
    gain = max(side / stroke, 1.0) if scale > 1 else 1.0
    touched = np.zeros((rows, columns), np.bool_)
    for i in range(rows):
        for j in range(columns):
            y, x = top + (i - 0.5) * scale - side / 2, left + (j - 0.5) * scale - side / 2
            mean, largest = _pool(picture, y, x, side)
            frame[i, j], touched[i, j] = min(int(mean * gain + 0.5), 255), largest >= CUT
    # A hairline among heavy strokes averages to nothing. Put back the ink that has none left beside it,
    # and the pixel that joins that to a heavy stroke.
    lost = np.zeros((rows + 2, columns + 2), np.bool_)
    for i in range(rows):
        for j in range(columns):
            alone = touched[i, j]
            for y in range(max(i - 1, 0), min(i + 2, rows)):
                for x in range(max(j - 1, 0), min(j + 2, columns)):
                    alone &= frame[y, x] < CUT
            for y in range(i, i + 3):
                for x in range(j, j + 3):
                    lost[y, x] |= alone
    for i in range(rows):
        for j in range(columns):
            if lost[i + 1, j + 1] and touched[i, j]:
                frame[i, j] = 2 * CUT
    return rows, columns
