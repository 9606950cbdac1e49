"""Straight, even lines that run roughly along the rows of an image: finding them, and erasing them.

A line is followed column by column. A column is *clean* where it holds the line alone; anywhere else a stroke
crosses or touches the line, so that column is stepped over and never erased.
"""

import numpy as np

from ...kernels.compiler.jit import kernel

SEED_X, SEED_Y, START, STOP, START_Y, STOP_Y, THICKNESS, MASS = range(8)
"""The columns of a table of segments. Mass is the darkness summed across the line."""
SEED_STEP = 6
MAX_SLOPE = 0.2
MAX_SEGMENTS = 50_000


@kernel
def _run(dark: np.ndarray, x: int, y: int, cut: int, limit: int) -> tuple[int, int, float]:
    """The top, bottom (excluded) and mass of the ink through a pixel, looking `limit` rows either way."""
    top, bottom, mass = y, y + 1, float(dark[y, x])
    while top > max(y - limit, 0) and dark[top - 1, x] >= cut:
        top -= 1
        mass += dark[top, x]
    while bottom < min(y + limit + 1, len(dark)) and dark[bottom, x] >= cut:
        mass += dark[bottom, x]
        bottom += 1
    # The soft edges count too, or the mass would jump as the line drifts from row to row.
    return (
        top,
        bottom,
        mass + (dark[top - 1, x] if top else 0) + (dark[bottom, x] if bottom < len(dark) else 0),
    )


@kernel
def _follow(
    dark: np.ndarray, x: int, row: int, step: int, weak: int, widest: int, marks: np.ndarray, mark: int
) -> tuple[int, float, int]:
    """Follow a line from a seed, one way, and set `marks` to `mark` across it in its clean columns.

    Returns its last clean column, its middle there, and the number of clean columns.
    """
    height, width = dark.shape
    cut = max(weak, dark[row, x] * 2 // 5)
    top, bottom, usual = _run(dark, x, row, cut, widest)
    y, slope, thickness = (top + bottom) / 2, 0.0, bottom - top
    last, last_y, clean, light, gap = x, y, 0, 0, 0
    while 0 <= x < width and 0 <= y < height and abs(x - last) < min(8 + 3 * clean, 12 * widest):
        row = int(y)
        for other in (max(row - 1, 0), min(row + 1, height - 1)):
            if dark[other, x] > dark[row, x]:
                row = other
        if dark[row, x] < cut:
            gap += 1
            if gap > min(clean // 16, 2 * widest):
                break
        else:
            gap = 0
            top, bottom, mass = _run(dark, x, row, cut, widest)
            off = (top + bottom) / 2 - y
            if mass < 1.5 * usual and bottom - top <= 1.5 * thickness + 1 and abs(off) < 1.1 + thickness / 6:
                if mass >= 0.7 * usual:
                    last, last_y, clean = x, y, clean + 1
                    y, slope = y + 0.25 * off, min(max(slope + 0.012 * off, -MAX_SLOPE), MAX_SLOPE)
                    usual += 0.03 * (min(mass, 1.15 * usual) - usual)
                else:
                    light += 1
                    if light > 6 + clean // 4:  # the seed was on a stroke that lies along the line
                        break
                for across in range(max(top - 2, 0), min(bottom + 2, height)):
                    if (last == x or not mark) and (top <= across < bottom or dark[across, x] < cut):
                        marks[across, x] = mark
        x, y = x + step, y + slope
    return last, last_y, clean


@kernel
def find_segments(dark: np.ndarray, weak: int, widest: int) -> np.ndarray:
    """A table of the lines that are at least `weak` dark and at most `widest` pixels thick."""
    height, width = dark.shape
    table, count = np.empty((MAX_SEGMENTS, MASS + 1)), 0
    seen = np.zeros((height, width), np.uint8)
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(SEED_STEP // 2, width, SEED_STEP):
            peak = dark[y, x]
            if peak < 1.5 * weak or seen[y, x] or dark[above, x] > peak or dark[below, x] > peak:
                continue
            top, bottom, mass = _run(dark, x, y, max(weak, peak * 2 // 5), widest)
            if bottom - top > widest:
                continue
            start, start_y, before = _follow(dark, x, y, -1, weak, widest, seen, 1)
            stop, stop_y, after = _follow(dark, x, y, 1, weak, widest, seen, 1)
            length = stop + 1 - start
            if length >= max(8, 3 * (bottom - top)) and before + after >= 0.4 * length and count < len(table):
                row = table[count]
                row[SEED_X], row[SEED_Y], row[START], row[STOP] = x, y, start, stop + 1
                row[START_Y], row[STOP_Y], row[THICKNESS], row[MASS] = start_y, stop_y, bottom - top, mass
                count += 1
    return table[:count]


@kernel
def erase_segments(dark: np.ndarray, table: np.ndarray, weak: int, widest: int, out: np.ndarray) -> None:
    """Clear in `out` the clean columns of segments that were found in `dark`."""
    for n in range(len(table)):
        for step in (-1, 1):
            _follow(dark, int(table[n, SEED_X]), int(table[n, SEED_Y]), step, weak, widest, out, 0)
