"""Distances: how near one prototype after another is to every view of a glyph, and of its negative."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import Spec

from ...config import WORD_BITS
from ..lib.delay import delayed
from ..lib.popcount import Popcount

STEP = data.StructLayout({"reach": 1, "bits": 1, "last": 1})
"""What a word is: the reach, which comes first, or some of the bits, and perhaps the last of those."""


def nearness_shape(spec: Spec) -> range:
    return range(2 * spec.views * spec.prototype_bits + 1)


def nearness_cycles(spec: Spec) -> int:
    """From a prototype's last word until its nearness is whole."""
    return 3 + Popcount.latency_for(WORD_BITS) + 2 * spec.views


class Distances(wiring.Component):
    """`nearness` is the sum of ``max(0, reach - distance)``. It holds until the next prototype's last word.

    word, step
        A word of a prototype in each cycle, with no stall.
    views
        The same word of each view.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        super().__init__(
            {
                "word": In(WORD_BITS),
                "step": In(STEP),
                "views": In(data.ArrayLayout(WORD_BITS, spec.views)),
                "nearness": Out(nearness_shape(spec), init=0),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, spec = Module(), self._spec
        inverted = Cat(self.word.word_select(nibble ^ 1, 4) for nibble in range(WORD_BITS // 4))
        reach = Signal(range(spec.prototype_bits + 1), reset_less=True)
        with m.If(self.step.reach):
            m.d.sync += reach.eq(self.word)

        # The distances are counted side by side, and then leave one a cycle, with zeros behind them.
        step = delayed(m, self.step, 1 + Popcount.latency_for(WORD_BITS), name="step", reset=True)
        pairs = [(view, word) for view in self.views for word in (self.word, inverted)]
        distances = [Signal.like(reach, name=f"distance{n}") for n in range(len(pairs))]
        for n, ((view, word), distance) in enumerate(zip(pairs, distances, strict=True)):
            m.submodules[f"popcount{n}"] = popcount = Popcount(WORD_BITS)
            m.d.comb += popcount.i.eq(delayed(m, view ^ word, name=f"differences{n}"))
            m.d.sync += distance.eq(Mux(step.bits, distance + popcount.o, [*distances, 0][n + 1]))
            with m.If(step.reach):
                m.d.sync += distance.eq(0)

        leaving, nearness = Signal(len(pairs)), Signal.like(self.nearness, reset_less=True)
        m.d.sync += leaving.eq(Mux(step.last, -1, leaving >> 1))
        within = delayed(m, reach - distances[0], name="within")
        left = delayed(m, leaving[0], name="left", reset=True)
        with m.If(step.last):
            m.d.sync += nearness.eq(0)
        with m.Elif(left & (within >= 0)):
            m.d.sync += nearness.eq(nearness + within)
        m.d.comb += self.nearness.eq(nearness)
        return m
