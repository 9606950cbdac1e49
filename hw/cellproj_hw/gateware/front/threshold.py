"""Threshold: grey pixels to ink levels."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from cellproj.spec import FRAME_SIDE, LEVEL_BITS

from ..lib.pipeline import Pipeline, ports
from ..lib.streams import level_beat, pixel_beat


def _level(excess: Value, dark: Value) -> Value:
    """``clip(8 + excess, 0, 15)``, or 15 minus that for dark ink."""
    above = ~excess[-1]
    clipped = excess[-1] != excess[-2]
    low = Mux(clipped, above.replicate(LEVEL_BITS - 1), excess[: LEVEL_BITS - 1])
    return Cat(low, above) ^ dark.replicate(LEVEL_BITS)


class Threshold(wiring.Component):
    """Turns pixel beats into level beats two cycles later, and gives each its place in the frame.

    Every row is filled up to 32 columns with level 0, and `i` waits meanwhile.
    """

    def __init__(self, pixels_per_beat: int, *, keep: bool = False) -> None:
        self._pixels, self._keep = pixels_per_beat, keep
        super().__init__(ports(pixel_beat(pixels_per_beat), level_beat(pixels_per_beat, keep)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, out = self.i.payload, self.o.payload

        # Both counters stop at 32, so their top bit says that a row or a frame is too long.
        x, y = Signal(range(FRAME_SIDE + 1)), Signal(range(FRAME_SIDE + 1))
        filling, filling_last_row = Signal(), Signal()
        inside = ~x[-1] & ~y[-1]
        row_ends = filling | beat.row_end | beat.frame_end
        frame_ends = Mux(filling, filling_last_row, beat.frame_end)
        row_is_full = x >= FRAME_SIDE - self._pixels

        p = Pipeline(m, advance=~self.o.valid | self.o.ready, valid=self.i.valid | filling)
        m.d.comb += self.i.ready.eq(p.advance & ~filling)
        with m.If(p.advance & p.valid):
            with m.If(row_ends & row_is_full):
                m.d.sync += [x.eq(0), y.eq(Mux(frame_ends, 0, y + ~y[-1])), filling.eq(0)]
            with m.Else():
                m.d.sync += [filling.eq(row_ends), filling_last_row.eq(frame_ends)]
                with m.If(~x[-1]):
                    m.d.sync += x.eq(x + self._pixels)

        p.name(x=x[:-1], y=y[:-1], inside=inside, last=frame_ends & row_is_full)
        p.step(
            excess=[(pixel - beat.threshold)[8 - LEVEL_BITS :] for pixel in beat.pixels],
            keep=Mux(inside & ~filling, beat.keep, 0),
            dark=beat.dark,
        )
        p.step(levels=Cat(Mux(keep, _level(e, p.dark), 0) for e, keep in zip(p.excess, p.keep, strict=True)))
        m.d.comb += [self.o.valid.eq(p.valid), out.levels.eq(p.levels), out.last.eq(p.last)]
        m.d.comb += [out.x.eq(p.x), out.y.eq(p.y), out.inside.eq(p.inside)]
        if self._keep:
            m.d.comb += out.keep.eq(p.keep)
        return m
