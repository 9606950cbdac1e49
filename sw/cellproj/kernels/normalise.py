"""Normalisers: ink levels to a square bitmap or a grey glyph, in three steps: measure, solve, sample.

Solving gives a grid ``(top, left, step_y, step_x, drift)`` in 256ths of a pixel. Output pixel (i, j) is
sampled at ``y = top + i * step_y`` and ``x = left + i * drift + j * step_x``. Outside the frame is level 0.
A bitmap is 32 rows of uint32, with column 0 in the lowest bit.
"""

import math
from typing import Any

import numpy as np

from ..spec import BLEND_BITS, FRAME_SIDE, GAIN_BITS, GAINS, MIN_STEP, POSITION_BITS
from .compiler.jit import step
from .compiler.vector import (
    Vector,
    as_written,
    bits,
    convert,
    greatest,
    high_bytes,
    highest,
    item,
    least,
    load,
    lookup_in,
    lowest,
    maximum,
    minimum,
    minus,
    pair_sums,
    ramp,
    scratch,
    select,
    store,
    total,
    union,
    view,
)
from .threshold import FULL, INK, LEVELS, PADDED, PIXELS, level_row

Grid = tuple[int, int, int, int, int]
ONE = 1 << POSITION_BITS
BLEND = 1 << BLEND_BITS
ROWS = Vector("uint32", FRAME_SIDE)
_SIGNED_ROWS, _ROW_PLACES = Vector("int32", FRAME_SIDE), Vector("uint32", 4 * FRAME_SIDE)
_FOURS, _PAIRS = Vector("uint32", FRAME_SIDE // 4), Vector("uint8", 2 * FRAME_SIDE)
_BAND = 11
"""Rows whose running sums fit a byte. Three bands are the levels of a frame."""


@step
def measure_box(ink: Vector) -> tuple[int, int, int, int]:
    """The (top, left, height, width) of a bitmap; the height is not positive without ink."""
    rows, columns = bits(ink != 0), union(ink)
    top, left = lowest(rows), lowest(columns)
    return top, left, highest(rows) + 1 - top, highest(columns) + 1 - left


@step
def solve_box(box: tuple[int, int, int, int], size: int, aspect: int) -> Grid:
    top, left, height, width = box
    tall = max(height, width * aspect >> 4)
    wide = max(width, height * aspect >> 4)
    top -= (tall - height) >> 1
    left -= (wide - width) >> 1
    return top * ONE, left * ONE, tall * ONE // size, wide * ONE // size, 0


@step
def _covered(start: int, stride: int, index: int) -> tuple[int, int]:
    """The first and last source pixel of an output pixel: the same one, or two neighbours."""
    first = (start + index * stride) >> POSITION_BITS
    return first, max(first, ((start + (index + 1) * stride) >> POSITION_BITS) - 1)


@step
def _keep(before: int, first: int, last: int) -> int:
    """Take the last pixel, and the first where a stroke starts: thin strokes stay, wide ones do not grow."""
    return last | (first & ~before)


@step
def _column(ink: Any, x: int) -> Any:
    return ink >> x & 1 if 0 <= x < FRAME_SIDE else convert(ROWS, 0)


@step
def _row(rows: np.ndarray, y: int) -> Any:
    return np.int64(rows[y]) if 0 <= y < FRAME_SIDE else 0


@step
def sample_box(ink: Vector, grid: Grid, size: int, bitmap: np.ndarray) -> None:
    """Apply `_keep` to the ink along each row, then down each column."""
    top, left, step_y, step_x, _ = grid
    across, rows = convert(ROWS, 0), scratch(ROWS)
    for j in range(size):
        first, last = _covered(left, step_x, j)
        across |= _keep(_column(ink, first - 1), _column(ink, first), _column(ink, last)) << j
    store(rows, 0, across)
    for i in range(size):
        first, last = _covered(top, step_y, i)
        bitmap[i] = _keep(_row(rows, first - 1), _row(rows, first), _row(rows, last))


@step
def measure_moments(levels: np.ndarray) -> tuple[int, int, int, int, int, int]:
    """The sums of 1, x, y, x*x, y*y and x*y over the ink."""
    # Running sums from the bottom up give each column's sums of 1, y and y * (y - 1) / 2.
    ones = once = twice = convert(LEVELS, 0)
    for top in range(2 * _BAND, -1, -_BAND):
        own_ones = own_once = own_twice = convert(PIXELS, 0)
        for y in range(_BAND):
            own_twice += own_once
            own_once += own_ones
            is_ink = view(np.int8, level_row(levels, top + _BAND - 1 - y)) >= INK
            own_ones = select(is_ink, own_ones + 1, own_ones)
        twice += once * _BAND + ones * (_BAND * (_BAND - 1) // 2) + convert(LEVELS, own_twice)
        once += ones * _BAND + convert(LEVELS, own_once)
        ones += convert(LEVELS, own_ones)
    x = ramp(LEVELS)
    n, sx, sy = total(ones), total(ones * x), total(once)
    sxx, sxy = total(convert(ROWS, ones * x * x)), total(convert(ROWS, once * x))
    return n, sx, sy, sxx, 2 * total(convert(ROWS, twice)) + sy, sxy


@step
def _root(value: int) -> int:
    return int(math.sqrt(value))  # exactly the integer square root below 2**52


@step
def solve_moments(sums: tuple[int, int, int, int, int, int], size: int, aspect: int, gain: int) -> Grid:
    """Every product, quotient and root here is of non-negative numbers and fits 32 bits, but for the slant's
    dividend and product, whose low 8 bits are fraction."""
    n, sx, sy, sxx, syy, sxy = sums
    spread_x = n * sxx - sx * sx  # n * n times the variance: below 2**27
    spread_y = n * syy - sy * sy
    skew = n * sxy - sx * sy
    slant = min(abs(skew) * ONE // (spread_y + 1), ONE - 1)
    spread_x -= slant * abs(skew) >> POSITION_BITS
    tall = _root(16 * spread_y) * gain // (4 * n)
    wide = _root(16 * spread_x) * gain // (4 * n)
    step_y = max(tall, wide * aspect >> 4, MIN_STEP)
    step_x = max(wide, tall * aspect >> 4, MIN_STEP)
    drift = slant * step_y >> POSITION_BITS
    if skew < 0:
        drift = -drift
    rounding = ONE // BLEND // 2
    top = sy * ONE // n + rounding - size // 2 * step_y
    left = sx * ONE // n + rounding - size // 2 * (step_x + drift)
    return top, left, step_y, step_x, drift


@step
def _weighed(levels: np.ndarray, rows: np.ndarray, at: int) -> Vector:
    """A row of levels times its eighths, two to a lane: no product reaches into its neighbour."""
    weight = view(np.int16, convert(_FOURS, item(rows, at + 2 * FRAME_SIDE)))
    return view(np.int16, level_row(levels, item(rows, at))) * weight


@step
def _blend_down(levels: np.ndarray, top: int, step_y: int, count: int, blended: np.ndarray) -> None:
    """For each output row, the rows of levels above and below it, blended by eighths."""
    rows, eighths = scratch(_ROW_PLACES), (ramp(_SIGNED_ROWS) * step_y + top) >> (POSITION_BITS - BLEND_BITS)
    y = view(np.uint32, eighths >> BLEND_BITS)  # a row above the frame wraps, and reads the zeros below it
    store(rows, 0, (minimum(y, FRAME_SIDE), minimum(y + 1, FRAME_SIDE)))
    down = (eighths & (BLEND - 1)) * 0x10001  # twice: repeating 32 bits is only a load
    store(rows, 2 * FRAME_SIDE, (BLEND * 0x10001 - down, down))
    for i in range(count):
        store(blended, i * FRAME_SIDE, _weighed(levels, rows, i) + _weighed(levels, rows, FRAME_SIDE + i))


@step
def _blend_across(blended: np.ndarray, i: int, positions: Vector) -> Vector:
    """Output row `i` in 64ths of a level."""
    near_and_far = lookup_in(blended, i * FRAME_SIDE, high_bytes(positions) + (ramp(_PAIRS) & 1))
    across = positions >> (POSITION_BITS - BLEND_BITS) & (BLEND - 1)
    return pair_sums(near_and_far, view(np.uint8, across * 255 + BLEND))


@step
def sample_moments(levels: np.ndarray, grid: Grid, size: int, bitmap: np.ndarray) -> None:
    """Ink is where the blend is at least half of the full level."""
    top, left, step_y, step_x, drift = grid
    blended, positions = scratch(PADDED), ramp(LEVELS) * step_x + left
    _blend_down(levels, top, step_y, size, blended)
    for i in range(size):
        store(bitmap, i, np.uint32(bits(_blend_across(blended, i, positions) >= FULL * BLEND * BLEND // 2)))
        positions += drift
    if size < FRAME_SIDE:
        store(bitmap, 0, load(ROWS, bitmap, 0) & ((1 << size) - 1))


@step
def measure_contrast(levels: np.ndarray, height: int, width: int) -> tuple[int, int]:
    """The level of the paper of a frame that has ink, and the gain that makes that ink the lightest tone."""
    low = high = level_row(levels, 0)
    for y in range(1, height):
        as_written()
        row = level_row(levels, y)
        low, high = minimum(low, row), maximum(high, row)
    paper = min(least(select(ramp(PIXELS) < width, low, FULL)), INK - 1)
    return paper, GAINS[greatest(high) - paper]


@step
def sample_grey(levels: np.ndarray, grid: Grid, contrast: tuple[int, int], glyph: np.ndarray) -> None:
    """Fill `glyph` (32 x 32 uint8) with tones: ``max(blend - paper, 0) * gain``."""
    (top, left, step_y, step_x, drift), (paper, gain) = grid, contrast
    blended, positions = scratch(PADDED), ramp(LEVELS) * step_x + left
    _blend_down(levels, top, step_y, FRAME_SIDE, blended)
    for i in range(FRAME_SIDE):
        above = minus(view(np.uint16, _blend_across(blended, i, positions)), paper * BLEND * BLEND)
        store(glyph, i * FRAME_SIDE, convert(PIXELS, above * gain >> GAIN_BITS))
        positions += drift


@step
def normalise_box(levels: np.ndarray, size: int, aspect: int, bitmap: np.ndarray) -> bool:
    """Fill a cleared `bitmap`, and say whether there is ink."""
    rows = scratch(ROWS)
    for y in range(FRAME_SIDE):
        as_written()
        rows[y] = bits(level_row(levels, y) >= INK)
    ink = load(ROWS, rows, 0)
    box = measure_box(ink)
    if box[2] > 0:
        sample_box(ink, solve_box(box, size, aspect), size, bitmap)
    return box[2] > 0


@step
def normalise(levels: np.ndarray, size: int, aspect: int, gain: int, bitmap: np.ndarray) -> bool:
    """Fill `bitmap` by moments, or by the box if `gain` is 0. Without ink, clear it and return False."""
    store(bitmap, 0, convert(ROWS, 0))
    if gain:
        sums = measure_moments(levels)
        if sums[0]:
            sample_moments(levels, solve_moments(sums, size, aspect, gain), size, bitmap)
        return sums[0] > 0
    return normalise_box(levels, size, aspect, bitmap)
