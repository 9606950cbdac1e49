"""Leader: scores, one after another, to a class and its margin."""

from typing import Any

from amaranth import Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import LEAD_SHIFT, MAX_MARGIN

from ...config import GreyConfig
from ..lib.delay import delayed
from ..lib.pipeline import exceeds

LEADER_CYCLES = 4
"""From a glyph's last score to `done`."""


class Leader(wiring.Component):
    """Keeps the highest score, and the highest of those that lose to it. The last column always loses.

    score, valid
        Each column in turn, at any pace, with no stall. Two glyphs are at least `MIN_ROWS` cycles apart.
    done, best, margin
        A pulse, and the answer during it.
    """

    def __init__(self, config: GreyConfig, score: Shape) -> None:
        self._columns = config.columns
        answer = {"done": Out(1), "best": Out(config.class_bits), "margin": Out(config.margin_bits)}
        super().__init__({"score": In(score), "valid": In(1), **answer})

    def elaborate(self, platform: Any) -> Module:
        m, score = Module(), self.score
        column, first, last = Signal(range(self._columns)), Signal(init=1), Signal()
        peak, best = Signal.like(score, reset_less=True), Signal.like(self.best, reset_less=True)
        higher = ~last & (first | (score > peak))
        with m.If(self.valid):
            m.d.sync += [
                column.eq(Mux(last, 0, column + 1)),
                first.eq(last),
                last.eq(column == self._columns - 2),
            ]
            with m.If(higher):
                m.d.sync += [peak.eq(score), best.eq(column)]

        loser, lost = (
            delayed(m, Mux(higher, peak, score), name="loser"),
            delayed(m, self.valid & ~first, name="lost"),
        )
        rival = Signal.like(peak)
        with m.If(lost & (delayed(m, column == 1, name="second") | (loser > rival))):
            m.d.sync += rival.eq(loser)

        lead = delayed(m, peak - rival >> LEAD_SHIFT, name="lead")
        margin = Mux(lead < 0, 0, Mux(exceeds(lead[:-1], MAX_MARGIN), MAX_MARGIN, lead))[: len(self.margin)]
        m.d.comb += [self.margin.eq(delayed(m, margin, name="margin")), self.best.eq(best)]
        m.d.comb += self.done.eq(delayed(m, self.valid & last, LEADER_CYCLES, name="done", reset=True))
        return m
