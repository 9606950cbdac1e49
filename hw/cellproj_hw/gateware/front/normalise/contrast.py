"""What the normaliser that keeps a glyph grey also measures: the levels of its paper and of its ink."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import Out

from cellproj.spec import LEVEL_BITS

from ...lib.pipeline import Pipeline, ports
from ...lib.streams import level_beat

CONTRAST = data.StructLayout({"paper": LEVEL_BITS - 1, "span": LEVEL_BITS})
"""The lowest level, or the highest that is not ink; and from there to the highest level, or 0 without ink."""

_PAPER = (1 << LEVEL_BITS - 1) - 1


def _lower(a: Value, b: Value) -> Value:
    return Mux(a < b, a, b)


def _higher(a: Value, b: Value) -> Value:
    return Mux(a < b, b, a)


class MeasureContrast(wiring.Component):
    """Passes level beats straight on, and offers each frame's `CONTRAST` a few cycles after its last beat.

    It never stalls them for `contrast`, so at most `frames` may have passed whose contrast is not yet taken.
    """

    def __init__(self, pixels_per_beat: int, frames: int) -> None:
        self._frames = frames
        members = ports(level_beat(pixels_per_beat, keep=True), level_beat(pixels_per_beat))
        super().__init__(members | {"contrast": Out(stream.Signature(CONTRAST))})

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        m.d.comb += [o.valid.eq(i.valid), i.ready.eq(o.ready)]
        m.d.comb += [o.p[name].eq(i.p[name]) for name, _ in o.payload.shape()]

        p = Pipeline(m, advance=1, valid=i.valid & i.ready, last=i.p.last)
        pairs = zip(i.p.levels, i.p.keep, strict=True)
        p.name(
            lows=[Mux(keep & ~level[-1], level[:-1], _PAPER) for level, keep in pairs], highs=list(i.p.levels)
        )
        p.step()
        while len(p.lows) > 1:
            p.step(
                lows=[*map(_lower, p.lows[::2], p.lows[1::2])],
                highs=[*map(_higher, p.highs[::2], p.highs[1::2])],
            )

        low, high, starting = Signal.like(p.lows[0]), Signal.like(p.highs[0]), Signal(init=1)
        valid, last = p.valid, p.last
        with m.If(valid):
            m.d.sync += starting.eq(last)
            with m.If(starting | (p.lows[0] < low)):
                m.d.sync += low.eq(p.lows[0])
            with m.If(starting | (p.highs[0] > high)):
                m.d.sync += high.eq(p.highs[0])
        p.step(valid=valid & last)

        m.submodules.queue = queue = fifo.SyncFIFO(width=CONTRAST.size, depth=self._frames)
        m.d.comb += [queue.w_en.eq(p.valid), queue.w_data.eq(Cat(low, Mux(high[-1], high - low, 0)))]
        m.d.comb += [self.contrast.valid.eq(queue.r_rdy), self.contrast.payload.eq(queue.r_data)]
        m.d.comb += queue.r_en.eq(self.contrast.ready)
        return m
