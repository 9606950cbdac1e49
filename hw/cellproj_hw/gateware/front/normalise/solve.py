"""The normalisers' second step: from a box or from moments to the grid of sampling positions."""

from typing import Any

from amaranth import Module, Mux, signed
from amaranth.lib import data, wiring
from amaranth.utils import exact_log2

from cellproj.spec import BLEND_BITS, FRAME_SIDE, MIN_STEP, POSITION_BITS, BoxNormaliser, MomentNormaliser

from ...lib.pipeline import ports
from .measure import BOX, SUMS
from .schedule import Schedule

ONE = 1 << POSITION_BITS
POSITION = signed(16)

_CENTRE_BITS = exact_log2(FRAME_SIDE * ONE)
_SPREAD_BITS = 27  # a frame that is all ink has the largest spread: 1024**2 * 85.25

SPREADS = data.StructLayout(
    {
        "n": SUMS["n"].shape,
        "centre_x": _CENTRE_BITS,
        "centre_y": _CENTRE_BITS,
        "spread_x": _SPREAD_BITS,
        "spread_y": _SPREAD_BITS,
        "slant": POSITION_BITS,
        "leans_right": 1,
    }
)
"""The centroid, `n * n` times the variances once the slant is taken out, and the slant's size and sign."""


def grid_layout(normaliser: BoxNormaliser | MomentNormaliser) -> data.StructLayout:
    """Output pixel (i, j) is sampled at ``top + i * step_y`` and ``left + i * drift + j * step_x``."""
    if isinstance(normaliser, BoxNormaliser):
        step, drift = (FRAME_SIDE * ONE // normaliser.size).bit_length(), 0
    else:  # no standard deviation is more than half the distance from the first column to the last
        step = max((FRAME_SIDE - 1) * normaliser.gain // 2, MIN_STEP).bit_length()
        drift = signed(step + 1)
    return data.StructLayout(
        {"top": POSITION, "left": POSITION, "step_y": step, "step_x": step, "drift": drift, "blank": 1}
    )


class SolveBox(wiring.Component):
    """Widens the box to the least aspect, and divides it into steps. `i` is held until `o` is taken."""

    def __init__(self, normaliser: BoxNormaliser) -> None:
        self._normaliser = normaliser
        super().__init__(ports(BOX, grid_layout(normaliser)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        box, grid, s = self.i.payload, self.o.payload, Schedule(m)
        side, aspect = range(FRAME_SIDE + 1), self._normaliser.aspect

        height, width = s.let(box.bottom - box.top + 1, side), s.let(box.right - box.left + 1, side)
        s.wait()
        least_tall, least_wide = s.scale(width, aspect)[4:], s.scale(height, aspect)[4:]
        s.wait()
        tall, wide = s.larger(height, least_tall), s.larger(width, least_wide)
        s.wait()
        above, before = s.let(tall - height, side) >> 1, s.let(wide - width, side) >> 1
        s.wait()
        top, left = s.let(box.top - above), s.let(box.left - before)
        s.finish(self.i, self.o)

        shift = exact_log2(ONE // self._normaliser.size)
        m.d.comb += [grid.top.eq(top << POSITION_BITS), grid.left.eq(left << POSITION_BITS)]
        m.d.comb += [grid.step_y.eq(tall << shift), grid.step_x.eq(wide << shift), grid.blank.eq(box.blank)]
        return m


class SolveSpreads(wiring.Component):
    """The first half of solving for moments. `i` is held until `o` is taken."""

    def __init__(self) -> None:
        super().__init__(ports(SUMS, SPREADS))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sums, out, s = self.i.payload, self.o.payload, Schedule(m)
        n, sx, sy = sums.n, sums.sx, sums.sy

        spread_x = s.multiply(n, sums.sxx, less=(sx, sx))[:_SPREAD_BITS]
        spread_y = s.multiply(n, sums.syy, less=(sy, sy))[:_SPREAD_BITS]
        skew = s.multiply(n, sums.sxy, less=(sx, sy))[: _SPREAD_BITS + 1]
        centre_x, centre_y = (s.divide(total << POSITION_BITS, n, _CENTRE_BITS) for total in (sx, sy))
        s.wait()
        negative = skew[-1]
        abs_skew = s.let((skew ^ negative.replicate(len(skew))) + negative, _SPREAD_BITS)
        divisor = s.let(spread_y + 1, _SPREAD_BITS)
        s.wait()
        ratio = s.divide(abs_skew << POSITION_BITS, divisor, POSITION_BITS + 1)
        s.wait()
        slant = Mux(ratio[-1], ONE - 1, ratio[:-1])
        sheared = s.multiply(slant, abs_skew)[POSITION_BITS:]
        s.wait()
        spread_x = s.let(spread_x - sheared, _SPREAD_BITS)
        s.finish(self.i, self.o)

        m.d.comb += [out.n.eq(n), out.centre_x.eq(centre_x), out.centre_y.eq(centre_y)]
        m.d.comb += [out.spread_x.eq(spread_x), out.spread_y.eq(spread_y)]
        m.d.comb += [out.slant.eq(slant), out.leans_right.eq(negative)]
        return m


class SolveMoments(wiring.Component):
    """The second half of solving for moments. `i` is held until `o` is taken."""

    def __init__(self, normaliser: MomentNormaliser) -> None:
        self._normaliser = normaliser
        super().__init__(ports(SPREADS, grid_layout(normaliser)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        given, grid, s = self.i.payload, self.o.payload, Schedule(m)
        gain, aspect, half = self._normaliser.gain, self._normaliser.aspect, self._normaliser.size // 2
        step, rounding = len(grid.step_y), ONE >> (BLEND_BITS + 1)

        roots = [s.root(spread << 4) for spread in (given.spread_y, given.spread_x)]
        s.wait()
        gained = [s.scale(root, gain) for root in roots]
        s.wait()
        tall, wide = (s.divide(product[2:], given.n, step) for product in gained)
        s.wait()
        least_y, least_x = (s.scale(other, aspect)[4 : 4 + step] for other in (wide, tall))
        own_y, own_x = (s.let(Mux(own < MIN_STEP, MIN_STEP, own)) for own in (tall, wide))
        s.wait()
        step_y, step_x = s.larger(own_y, least_y), s.larger(own_x, least_x)
        s.wait()
        lean = s.multiply(given.slant, step_y)[POSITION_BITS:]
        s.wait()
        drift = s.let(Mux(given.leans_right, -lean, lean))
        s.wait()
        diagonal = s.let(step_x + drift)
        centre_y, centre_x = s.let(given.centre_y + rounding), s.let(given.centre_x + rounding)
        s.wait()
        top = s.let(centre_y - (step_y << exact_log2(half)), POSITION)
        left = s.let(centre_x - (diagonal << exact_log2(half)), POSITION)
        s.finish(self.i, self.o)

        m.d.comb += [grid.top.eq(top), grid.left.eq(left), grid.step_y.eq(step_y), grid.step_x.eq(step_x)]
        m.d.comb += [grid.drift.eq(drift), grid.blank.eq(given.n == 0)]
        return m
