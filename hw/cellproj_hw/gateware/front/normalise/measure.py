"""The normalisers' first step: the ink's bounding box, or its moments."""

from collections.abc import Callable
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from cellproj.spec import FRAME_SIDE

from ...lib.pipeline import Pipeline, lookup, ports
from ...lib.streams import level_beat

_PLACES = range(FRAME_SIDE)
_POWERS = {"n": (0, 0), "sx": (1, 0), "sy": (0, 1), "sxx": (2, 0), "syy": (0, 2), "sxy": (1, 1)}

BOX = data.StructLayout({"top": _PLACES, "left": _PLACES, "bottom": _PLACES, "right": _PLACES, "blank": 1})
"""The first and last row and column that hold ink."""

SUMS = data.StructLayout(
    {name: range(sum(x**a * y**b for x in _PLACES for y in _PLACES) + 1) for name, (a, b) in _POWERS.items()}
)
"""The sums of 1, x, y, x*x, y*y and x*y over the ink, each wide enough for a frame that is all ink."""


def _ink(beat: data.View) -> Value:
    return Cat(level[-1] for level in beat.levels)


def _beat_sum(p: Pipeline, name: str, beat: data.View, weight: Callable[[int], int]) -> None:
    """Add up the weights of the columns that hold ink: by table for four pixels, and then in a tree."""
    ink = _ink(beat)
    if len(ink) == 1:
        p.step(**{name: Mux(ink, lookup(beat.x, [weight(x) for x in _PLACES]), 0)})
        return
    tables = {
        x: [sum(weight(x + bit) for bit in range(4) if four >> bit & 1) for four in range(16)]
        for x in _PLACES[::4]
    }
    sums = [lookup(ink[x : x + 4], table) for x, table in tables.items()]
    while len(sums) > 1:
        p.step(sums=sums)
        sums = [a + b for a, b in zip(p.sums[::2], p.sums[1::2], strict=True)]
    p.step(**{name: sums[0][: sum(map(weight, _PLACES)).bit_length()]})


class MeasureMoments(wiring.Component):
    """Offers the sums of a frame a few cycles after its last beat. `i` waits until they are taken."""

    def __init__(self, pixels_per_beat: int) -> None:
        super().__init__(ports(level_beat(pixels_per_beat), SUMS))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = self.i.payload
        p = Pipeline(m, advance=~self.o.valid, valid=self.i.valid, y=beat.y, last=beat.last)
        m.d.comb += self.i.ready.eq(p.advance)

        with p.branch():
            p.step(yy=lookup(beat.y, [y * y for y in _PLACES]))
        with p.branch():
            _beat_sum(p, "n", beat, lambda x: 1)
        with p.branch():
            _beat_sum(p, "sx", beat, lambda x: x)
        _beat_sum(p, "sxx", beat, lambda x: x * x)
        if len(beat.levels) > 1:
            p.step()  # a row's products go to multiplier blocks, which may be far away
        p.step(sy=p.n * p.y, syy=p.n * p.yy, sxy=p.sx * p.y)

        terms = {name: getattr(p, name) for name in _POWERS}
        sums, last = self.o.payload, p.last
        with m.If(p.advance & p.valid):
            m.d.sync += [sums[name].eq(sums[name] + term) for name, term in terms.items()]
            m.d.sync += self.o.valid.eq(last)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [sums.eq(0), self.o.valid.eq(0)]
        return m


def _highest(bits: Value) -> Value:
    """The index of the highest set bit, of a power of two of them."""
    if len(bits) == 1:
        return Cat()
    low, high = bits[: len(bits) // 2], bits[len(bits) // 2 :]
    return Cat(Mux(high.any(), _highest(high), _highest(low)), high.any())


class MeasureBox(wiring.Component):
    """Offers the box of a frame a few cycles after its last beat. `i` waits until it is taken."""

    def __init__(self, pixels_per_beat: int) -> None:
        super().__init__(ports(level_beat(pixels_per_beat), BOX))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, box, ink = self.i.payload, self.o.payload, _ink(self.i.payload)
        p = Pipeline(m, advance=~self.o.valid, valid=self.i.valid, y=beat.y, last=beat.last)
        m.d.comb += self.i.ready.eq(p.advance)

        if len(ink) == 1:
            p.step(left=beat.x, right=beat.x, inked=ink)
        else:
            p.step(ink=ink)
            p.step(left=~_highest(p.ink[::-1]), right=_highest(p.ink), inked=p.ink.any())
        y, left, right, last, inked = p.y, p.left, p.right, p.last, p.inked
        seen = Signal()
        m.d.comb += box.blank.eq(~seen)
        with m.If(p.advance & p.valid):
            m.d.sync += self.o.valid.eq(last)
            with m.If(inked):
                m.d.sync += [seen.eq(1), box.bottom.eq(y)]
                with m.If(~seen):
                    m.d.sync += box.top.eq(y)
                with m.If(~seen | (left < box.left)):
                    m.d.sync += box.left.eq(left)
                with m.If(~seen | (right > box.right)):
                    m.d.sync += box.right.eq(right)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [seen.eq(0), self.o.valid.eq(0)]
        return m
