"""The video stream inside a reader, and the check that a frame of it is whole."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.reading.meters.finder import HEIGHT, WIDTH

VIDEO = stream.Signature(data.StructLayout({"pixel": 8, "first": 1, "last": 1}), always_ready=True)
"""Grey pixels, row by row. `first` marks a frame's first, and `last` the last of each row."""

PLACE = data.StructLayout({"x": range(WIDTH), "y": range(HEIGHT)})
WRITE = data.StructLayout({"at": PLACE, "pixel": 8, "valid": 1})


class Capture(wiring.Component):
    """After `arm`, writes the next frame to begin. It ends `whole`, or `broken` at the first wrong mark.

    `overrun` says that the last whole frame was followed by pixels that began no other.
    """

    def __init__(self) -> None:
        flags = {name: Out(1) for name in ("whole", "broken", "overrun")}
        super().__init__({"i": In(VIDEO), "arm": In(1), "disarm": In(1), "write": Out(WRITE), **flags})

    def elaborate(self, platform: Any) -> Module:
        m, i, at = Module(), self.i, self.write.at
        waiting, storing, ended, last = (Signal(name=n) for n in ("waiting", "storing", "ended", "last"))
        starts = waiting & i.p.first
        m.d.sync += [self.write.valid.eq(0), self.write.pixel.eq(i.p.pixel), last.eq(i.p.last)]
        with m.If(i.valid):
            m.d.sync += [self.write.valid.eq(starts | storing & ~i.p.first), ended.eq(0)]
            with m.If(ended & ~i.p.first):
                m.d.sync += self.overrun.eq(1)
            with m.If(starts):
                m.d.sync += [waiting.eq(0), storing.eq(1)]
            with m.Elif(storing & i.p.first):
                m.d.sync += [storing.eq(0), self.broken.eq(1)]

        # A pixel is judged as it is written. The next may come in that very cycle.
        with m.If(self.write.valid):
            m.d.sync += at.x.eq(at.x + 1)
            with m.If(last != (at.x == WIDTH - 1)):
                m.d.sync += [storing.eq(0), self.write.valid.eq(0), self.broken.eq(1)]
            with m.Elif(last):
                m.d.sync += [at.x.eq(0), at.y.eq(at.y + 1)]
                with m.If(at.y == HEIGHT - 1):
                    m.d.sync += [storing.eq(0), self.write.valid.eq(0), self.whole.eq(1), self.broken.eq(0)]
                    m.d.sync += [ended.eq(~i.valid), self.overrun.eq(i.valid & ~i.p.first)]
        with m.If(self.arm | self.disarm):
            m.d.sync += [flag.eq(0) for flag in (storing, self.write.valid, self.whole, self.broken, at)]
            m.d.sync += waiting.eq(self.arm)
        return m
