"""Scanning: a strip's cells are summed once, and every window that slides over them takes its share."""

import numpy as np

from ..spec import ScannedCells, StripNormaliser
from .compiler.jit import kernel
from .grey_planes import GREYS

ROWS, STRIDE, DOWN = StripNormaliser.size, ScannedCells.stride, ScannedCells.down


@kernel
def _sum_bands(strip: np.ndarray) -> np.ndarray:
    """``bands[b, plane, x]``: the grey planes, summed over each `STRIDE` rows. The border repeats."""
    width, zero = strip.shape[1], np.int16(0)
    bands = np.zeros((ROWS // STRIDE, GREYS, width), np.int16)
    smooth, rise = np.empty(width + 2, np.int16), np.empty(width + 2, np.int16)
    gx, gy = np.empty(width, np.int16), np.empty(width, np.int16)
    for y in range(ROWS):
        above, here, below = strip[max(y - 1, 0)], strip[y], strip[min(y + 1, ROWS - 1)]
        for x in range(width):
            smooth[x + 1] = np.int16(above[x]) + 2 * np.int16(here[x]) + np.int16(below[x])
            rise[x + 1] = np.int16(below[x]) - np.int16(above[x])
        smooth[0], smooth[-1], rise[0], rise[-1] = smooth[1], smooth[-2], rise[1], rise[-2]
        for x in range(width):
            gx[x], gy[x] = smooth[x + 2] - smooth[x], rise[x] + 2 * rise[x + 1] + rise[x + 2]
        for plane in range(0, GREYS, 2):
            axis, diagonal = bands[y // STRIDE, plane], bands[y // STRIDE, plane + 1]
            for x in range(width):
                along, aside = gx[x], gy[x]
                axis[x] += max(np.int16(along - abs(aside)), zero)
                diagonal[x] += 2 * max(min(along, aside), zero)
                gx[x], gy[x] = aside, -along
    return bands


@kernel
def scan_cells(strip: np.ndarray, bars: np.ndarray) -> np.ndarray:
    """The (columns, bars) feature words of a uint8 strip. Column `n` is pixels ``4 * n`` to ``4 * n + 7``."""
    bands, count = _sum_bands(strip), strip.shape[1] // STRIDE - 1
    words, blocks = np.zeros((len(bars), count), np.uint64), np.empty(count + 1, np.int32)
    for cell in range(DOWN):
        for plane in range(GREYS):
            upper, lower, bit = bands[cell, plane], bands[cell + 1, plane], np.uint64(cell * GREYS + plane)
            for n in range(count + 1):
                total = 0
                for x in range(STRIDE):
                    total += upper[STRIDE * n + x] + lower[STRIDE * n + x]
                blocks[n] = total
            for level in range(len(bars)):
                row, bar = words[level], bars[level]
                for n in range(count):
                    row[n] |= np.uint64(blocks[n] + blocks[n + 1] > bar) << bit
    return words.T.copy()
