"""Edge planes: the Sobel direction of a bitmap in eight bins."""

from itertools import product
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import wiring

from cellproj.spec import PLANES

from ..lib.pipeline import lookup, ports
from ..lib.streams import bitmap_beat
from .neighbourhoods import neighbourhoods

_SIDES = [a + 2 * b + c for a, b, c in product((0, 1), repeat=3)]

# A component of 4 meets only 0 or 2 in the other direction, and against those it acts like a 2.
_GRADIENTS = [(abs(g) if abs(g) < 4 else 2) | (g < 0) << 2 for g in (a - b for a in _SIDES for b in _SIDES)]
"""Size (two bits) and sign of a gradient's component, by the three pixels behind and the three ahead."""

_FLAT, _ACROSS, _DOWN, _DIAGONAL = range(4)
_KINDS = [
    _ACROSS if gx > 2 * gy else _DOWN if gy > 2 * gx else _DIAGONAL if gx else _FLAT
    for gy, gx in product(range(4), repeat=2)
]
"""The kind of a gradient, by the sizes of its components."""


def _planes(kind: Value, left: Value, up: Value) -> Value:
    """Bit `p` is set where the ink grows in direction ``p * 45`` degrees; 0 is right and 2 is down."""
    across, down, diagonal = kind == _ACROSS, kind == _DOWN, kind == _DIAGONAL
    return Cat(
        across & ~left,
        diagonal & ~left & ~up,
        down & ~up,
        diagonal & left & ~up,
        across & left,
        diagonal & left & up,
        down & up,
        diagonal & ~left & up,
    )


class EdgePlanes(wiring.Component):
    """Turns a `size` x `size` bitmap into its planes, `lanes` pixels a beat, a little over a row behind.

    After each bitmap `i` waits while a row and a beat of paper go in. That brings the last row out, and
    is also the paper above the next bitmap.
    """

    def __init__(self, size: int, lanes: int) -> None:
        self._size, self._lanes = size, lanes
        super().__init__(ports(bitmap_beat(lanes), bitmap_beat(lanes, PLANES["edges"])))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lanes = self._lanes
        p, rows, _ = neighbourhoods(m, self.i, self._size, advance=~self.o.valid | self.o.ready)
        p.step(rows=[Cat(bits[0] & ~p.starts_row, bits[1:-1], bits[-1] & ~p.ends_row) for bits in rows])

        columns = [Cat(bits[x] for bits in p.rows) for x in range(lanes + 2)]
        above, _, below = p.rows
        p.step(
            gx=[lookup(Cat(columns[x], columns[x + 2]), _GRADIENTS) for x in range(lanes)],
            gy=[lookup(Cat(above[x : x + 3], below[x : x + 3]), _GRADIENTS) for x in range(lanes)],
        )
        pairs = zip(p.gx, p.gy, strict=True)
        p.step(planes=Cat(_planes(lookup(Cat(gx[:2], gy[:2]), _KINDS), gx[2], gy[2]) for gx, gy in pairs))
        m.d.comb += [self.o.valid.eq(p.valid), self.o.payload.eq(Cat(p.planes, p.blank))]
        return m
