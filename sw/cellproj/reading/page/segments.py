"""Straight, even lines that run roughly along the rows of an image: finding them, and erasing them.

A line is followed column by column. A column is *clean* where it holds the line alone; anywhere else a stroke
crosses or touches the line, so that column is stepped over and never erased.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import lazy_kernel

SEED_X, SEED_Y, START, STOP, START_Y, STOP_Y, THICKNESS, MASS = range(8)
"""The columns of a table of segments. Mass is the darkness summed across the line."""
SEED_STEP = 6
MAX_SLOPE = 0.2
MAX_SEGMENTS = 50_000


class _Limits(NamedTuple):
    """How a line is followed. The more clean columns it has had, the more is forgiven."""

    edge: int = 40  # percent of the seed's darkness at which the line ends above and below
    seed: float = 1.5  # times `weak` that a seed is dark, at least
    skip: int = 8  # columns in a row that need not be clean
    skip_growth: int = 3  # more for each clean one
    most_skip: int = 12  # times `widest`
    clean_per_gap: int = 16  # clean columns for each column of paper that is bridged
    most_gap: int = 2  # times `widest`
    heaviest: float = 1.5  # times the usual mass and thickness, for a clean column
    lightest: float = 0.7  # times the usual mass
    off: float = 1.1  # pixels from the expected middle
    thickness_per_off: int = 6  # pixels of thickness that allow one more
    pull: float = 0.25  # share of that offset which moves the middle
    slope_pull: float = 0.012  # the same for the slope
    mass_pull: float = 0.03  # the same for the usual mass
    most_mass: float = 1.15  # times the usual mass, as far as it pulls
    light: int = 6  # columns that may be too light
    clean_per_light: int = 4  # clean columns that allow one more
    shortest: int = 8  # pixels
    slender: int = 3  # times as long as thick, at least
    clean: float = 0.4  # share of a line's columns, at least


TRACE = _Limits()


@lazy_kernel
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
    mass += dark[top - 1, x] if top else 0
    mass += dark[bottom, x] if bottom < len(dark) else 0
    return top, bottom, mass


@lazy_kernel
def _follow(
    dark: np.ndarray, x: int, row: int, step: int, weak: int, widest: int, marks: np.ndarray, mark: int
) -> tuple[int, float, int]:
    """Follow a line from a seed, one way, and set `marks` to `mark` across it in its clean columns.

    Returns its last clean column, its middle there, and the number of clean columns.
    """
    height, width = dark.shape
    cut = max(weak, dark[row, x] * TRACE.edge // 100)
    top, bottom, usual = _run(dark, x, row, cut, widest)
    y, slope, thickness = (top + bottom) / 2, 0.0, bottom - top
    last, last_y, clean, light, gap = x, y, 0, 0, 0
    while 0 <= x < width and 0 <= y < height:
        if abs(x - last) >= min(TRACE.skip + TRACE.skip_growth * clean, TRACE.most_skip * widest):
            break
        row = int(y)
        for other in (max(row - 1, 0), min(row + 1, height - 1)):
            if dark[other, x] > dark[row, x]:
                row = other
        if dark[row, x] < cut:
            gap += 1
            if gap > min(clean // TRACE.clean_per_gap, TRACE.most_gap * widest):
                break
        else:
            gap = 0
            top, bottom, mass = _run(dark, x, row, cut, widest)
            off = (top + bottom) / 2 - y
            is_thin = mass < TRACE.heaviest * usual and bottom - top <= TRACE.heaviest * thickness + 1
            if is_thin and abs(off) < TRACE.off + thickness / TRACE.thickness_per_off:
                if mass >= TRACE.lightest * usual:
                    last, last_y, clean = x, y, clean + 1
                    y += TRACE.pull * off
                    slope = min(max(slope + TRACE.slope_pull * off, -MAX_SLOPE), MAX_SLOPE)
                    usual += TRACE.mass_pull * (min(mass, TRACE.most_mass * usual) - usual)
                else:
                    light += 1
                    if light > TRACE.light + clean // TRACE.clean_per_light:
                        break  # the seed was on a stroke that lies along the line
                for across in range(max(top - 2, 0), min(bottom + 2, height)):
                    if (last == x or not mark) and (top <= across < bottom or dark[across, x] < cut):
                        marks[across, x] = mark
        x, y = x + step, y + slope
    return last, last_y, clean


@lazy_kernel
def find_segments(dark: np.ndarray, weak: int, widest: int) -> np.ndarray:
    """A table of the lines that are at least `weak` dark and at most `widest` pixels thick."""
    height, width = dark.shape
    table, count = np.empty((MAX_SEGMENTS, MASS + 1)), 0
    seen = np.zeros((height, width), np.uint8)
    for y in range(height):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(SEED_STEP // 2, width, SEED_STEP):
            peak = dark[y, x]
            if peak < TRACE.seed * weak or seen[y, x] or dark[above, x] > peak or dark[below, x] > peak:
                continue
            top, bottom, mass = _run(dark, x, y, max(weak, peak * TRACE.edge // 100), widest)
            if bottom - top > widest:
                continue
            start, start_y, before = _follow(dark, x, y, -1, weak, widest, seen, 1)
            stop, stop_y, after = _follow(dark, x, y, 1, weak, widest, seen, 1)
            length = stop + 1 - start
            is_long = length >= max(TRACE.shortest, TRACE.slender * (bottom - top))
            if is_long and before + after >= TRACE.clean * length and count < len(table):
                row = table[count]
                row[SEED_X], row[SEED_Y], row[START], row[STOP] = x, y, start, stop + 1
                row[START_Y], row[STOP_Y], row[THICKNESS], row[MASS] = start_y, stop_y, bottom - top, mass
                count += 1
    return table[:count]


@lazy_kernel
def erase_segments(dark: np.ndarray, table: np.ndarray, weak: int, widest: int, out: np.ndarray) -> None:
    """Clear in `out` the clean columns of segments that were found in `dark`."""
    for n in range(len(table)):
        for step in (-1, 1):
            _follow(dark, int(table[n, SEED_X]), int(table[n, SEED_Y]), step, weak, widest, out, 0)
