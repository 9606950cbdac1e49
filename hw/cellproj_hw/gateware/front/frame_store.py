"""The frame store: a frame's pixels wait here while they are stretched."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from cellproj.spec import FRAME_SIDE, MAX_SAMPLE_BITS

from ..lib.pipeline import ports
from ..lib.ram import RAM_ATTRIBUTES
from ..lib.streams import pixel_beat
from .stretch import PictureShape

FRAME = PictureShape(height=FRAME_SIDE, width=FRAME_SIDE, sample_bits=1)


class FrameStore(wiring.Component):
    """Takes a frame, and then offers the grid that covers it. The pixels stay until that is taken.

    Every row is filled up to 32 columns with black, and the frame is as wide as its longest row.
    """

    def __init__(self) -> None:
        super().__init__(ports(pixel_beat(1), FRAME.grid) | {"picture": In(FRAME.port)})

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        m.submodules.pixels = pixels = memory.Memory(
            shape=8, depth=FRAME_SIDE**2, init=[], attrs=RAM_ATTRIBUTES
        )
        write, read = pixels.write_port(), pixels.read_port()
        m.d.comb += [read.addr.eq(Cat(self.picture.x, self.picture.y)), read.en.eq(self.picture.advance)]
        m.d.comb += self.picture.pixel.eq(read.data)

        # The counters stop at 32, so their top bit says that a row or a frame is too long.
        x, y, width = (Signal(range(FRAME_SIDE + 1), name=name) for name in ("x", "y", "width"))
        filling, last_row, inside = Signal(), Signal(), ~x[-1] & ~y[-1]
        m.d.comb += i.ready.eq(~filling & ~o.valid)
        taken = i.valid & i.ready
        m.d.comb += [write.addr.eq(Cat(x[:-1], y[:-1])), write.data.eq(Mux(filling, 0, i.p.pixels[0]))]
        m.d.comb += write.en.eq((taken | filling) & inside)
        with m.If((taken | filling) & ~x[-1]):
            m.d.sync += x.eq(x + 1)
        with m.If(taken):
            m.d.sync += [filling.eq(i.p.row_end | i.p.frame_end), last_row.eq(i.p.frame_end)]
            with m.If(inside & (x == width)):
                m.d.sync += width.eq(width + 1)
        with m.If(filling & x[-1]):
            m.d.sync += [filling.eq(0), x.eq(0), y.eq(y + ~y[-1]), o.valid.eq(last_row)]
        with m.If(o.valid & o.ready):
            m.d.sync += [o.valid.eq(0), y.eq(0), width.eq(0)]

        down, across = (length << MAX_SAMPLE_BITS - FRAME.sample_bits for length in (y, width))
        m.d.comb += [o.p.y.eq(down >> 1), o.p.down_y.eq(down), o.p.down_bits.eq(FRAME.sample_bits)]
        m.d.comb += [o.p.x.eq(across >> 1), o.p.across_x.eq(across), o.p.across_bits.eq(FRAME.sample_bits)]
        return m
