"""Grey planes: the Sobel gradient of a grey glyph, shared between the two nearest of eight directions."""

import numpy as np

from ..spec import FRAME_SIDE, MIDDLE_COLUMNS, MIDDLE_ROWS, MIDDLE_WEIGHT, PLANES, UNIT_SHIFT
from .compiler.jit import step
from .compiler.vector import (
    Vector,
    convert,
    greatest,
    load,
    maximum,
    minimum,
    ramp,
    select,
    slide,
    store,
    total,
)
from .threshold import LEVELS, PIXELS

GREYS = PLANES["grey"]
RUNNING = Vector("int16", (FRAME_SIDE + 1) * GREYS * FRAME_SIDE)
_WIDE = Vector("int32", FRAME_SIDE)
_TOP, _BOTTOM, _LEFT, _RIGHT = MIDDLE_ROWS.start, MIDDLE_ROWS.stop, MIDDLE_COLUMNS.start, MIDDLE_COLUMNS.stop


@step
def _row(glyph: np.ndarray, y: int) -> tuple[Vector, Vector]:
    """A row's difference from left to right, and the row smoothed. The border repeats."""
    here, x = convert(LEVELS, load(PIXELS, glyph, min(y, FRAME_SIDE - 1) * FRAME_SIDE)), ramp(LEVELS)
    left, right = select(x == 0, here, slide(here, -1)), select(x == FRAME_SIDE - 1, here, slide(here, 1))
    return right - left, left + here + here + right


@step
def _add(running: np.ndarray, y: int, plane: int, along: Vector, aside: Vector) -> None:
    """Add a row to the plane of an axis, and to that of the diagonal after it."""
    at, below = (y * GREYS + plane) * FRAME_SIDE, GREYS * FRAME_SIDE
    axis, diagonal = maximum(along - maximum(aside, 0 - aside), 0), maximum(minimum(along, aside), 0) << 1
    store(running, at + below, load(LEVELS, running, at) + axis)
    store(running, at + below + FRAME_SIDE, load(LEVELS, running, at + FRAME_SIDE) + diagonal)


@step
def grey_planes(glyph: np.ndarray, running: np.ndarray) -> tuple[int, int]:
    """Fill ``running[y, plane, x]`` (33 x 8 x 32 int16, which may wrap) with the sum of the rows above `y`.

    Return the unit, without its floor, and the greatest strength anywhere.
    """
    middle = outer = strongest = convert(LEVELS, 0)
    for plane in range(GREYS):
        store(running, plane * FRAME_SIDE, middle)
    above = here = _row(glyph, 0)
    for y in range(FRAME_SIDE):
        below = _row(glyph, y + 1)
        gx, gy = above[0] + here[0] + here[0] + below[0], below[1] - above[1]
        _add(running, y, 0, gx, gy)
        _add(running, y, 2, gy, 0 - gx)
        _add(running, y, 4, 0 - gx, 0 - gy)
        _add(running, y, 6, 0 - gy, gx)
        strength = maximum(gx, 0 - gx) + maximum(gy, 0 - gy)
        strongest = maximum(strongest, strength)
        if _TOP <= y < _BOTTOM:
            middle += strength
        else:
            outer += strength
        above, here = here, below
    x = ramp(_WIDE)
    weights = select((x >= _LEFT) & (x < _RIGHT), convert(_WIDE, MIDDLE_WEIGHT), 1)
    return total(convert(_WIDE, middle) * weights + convert(_WIDE, outer)) >> UNIT_SHIFT, greatest(strongest)
