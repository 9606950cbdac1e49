"""Edge planes: the Sobel direction of a bitmap in eight bins, for all its pixels at once."""

import numpy as np

from ..spec import FRAME_SIDE, PLANES
from .compiler.jit import step
from .compiler.vector import REGISTER_BYTES, Vector, as_written, load, scratch, slide, store, transpose
from .normalise import ROWS

EDGES = PLANES["edges"]
_TOGETHER = REGISTER_BYTES // 4
_SOME, _BESIDE = Vector("uint32", _TOGETHER), Vector("uint32", 2 * FRAME_SIDE)


@step
def _compare(
    a: Vector, b: Vector, c: Vector, x: Vector, y: Vector, z: Vector
) -> tuple[Vector, Vector, Vector]:
    """For each bit, whether ``(a + b + c) - (x + y + z)`` is above 0, is below 0, and is 3 or -3."""
    low, high = a ^ b ^ c, a & b | c & (a | b)
    other_low, other_high = x ^ y ^ z, x & y | z & (x | y)
    lows_differ, highs_differ = low ^ other_low, high ^ other_high
    above = highs_differ & high | ~highs_differ & lows_differ & low
    return above, (highs_differ | lows_differ) & ~above, highs_differ & lows_differ & ~(low ^ high)


@step
def _planes(north: Vector, here: Vector, south: Vector) -> tuple[Vector, ...]:
    east, west = here >> 1, here << 1
    u_above, u_below, u_full = _compare(south >> 1, east, south, north << 1, west, north)
    v_above, v_below, v_full = _compare(north >> 1, east, north, south << 1, west, south)
    u_above, u_below = u_above & ~v_full, u_below & ~v_full
    v_above, v_below = v_above & ~u_full, v_below & ~u_full
    u_zero, v_zero = ~(u_above | u_below), ~(v_above | v_below)
    p0, p1, p2, p3 = u_above & v_above, u_above & v_zero, u_above & v_below, u_zero & v_below
    p4, p5, p6, p7 = u_below & v_below, u_below & v_zero, u_below & v_above, u_zero & v_above
    return p0, p1, p2, p3, p4, p5, p6, p7


@step
def edge_planes(bitmap: np.ndarray, planes: np.ndarray) -> None:
    """Set bit `x` of ``planes[y, p]`` (32 x 8 uint32) where the ink grows in direction ``p * 45`` degrees.

    0 is to the right and 2 is down. A gradient is on an axis if one component is more than twice the
    other, and else on a diagonal; a zero gradient sets no bit. Outside the bitmap is paper.

    Turned by 45 degrees, the gradient is ``u = (gx + gy) / 2`` and ``v = (gx - gy) / 2``, each three
    neighbours less three others. It is on a diagonal just when one of them is 0, 3 or -3.
    Bits beyond the size of the bitmap mean nothing.
    """
    here, beside = load(ROWS, bitmap, 0), scratch(_BESIDE)
    store(beside, 0, (slide(here, -1), slide(here, 1)))
    for y in range(0, FRAME_SIDE, _TOGETHER):  # more rows at once would not fit the registers
        as_written()
        north, south = load(_SOME, beside, y), load(_SOME, beside, FRAME_SIDE + y)
        store(planes, y * EDGES, transpose(_planes(north, load(_SOME, bitmap, y), south)))
