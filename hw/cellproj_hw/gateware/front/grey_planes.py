"""Grey planes: the Sobel gradient of a grey glyph, shared between the two nearest of eight directions."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, wiring

from cellproj.spec import FRAME_SIDE

from ..lib.pipeline import Pipeline, ports
from ..lib.ram import RAM_ATTRIBUTES

GRADIENT_BITS = 10
GRADIENT = data.StructLayout({"axis": 2, "along": GRADIENT_BITS, "diagonal": 2, "aside": GRADIENT_BITS})
"""A pixel has `along` in plane ``2 * axis``, twice `aside` in plane ``2 * diagonal + 1``, and no more."""


class GreyPlanes(wiring.Component):
    """Takes the pixels of 32x32 glyphs row by row, and gives a `GRADIENT` for each, a row and a pixel later.

    The border repeats: each row and each glyph has a 33rd step, during which `i` waits. So a glyph takes
    1,089 cycles, and its last gradient does not wait for the next glyph.
    """

    def __init__(self) -> None:
        super().__init__(ports(8, GRADIENT))

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        x, y = Signal(range(FRAME_SIDE + 1)), Signal(range(FRAME_SIDE + 1))
        beyond = x[-1] | y[-1]
        p = Pipeline(
            m, advance=~o.valid | o.ready, valid=i.valid | beyond, pixel=i.payload, x=x, past_bottom=y[-1]
        )
        m.d.comb += i.ready.eq(p.advance & ~beyond)
        with m.If(p.advance & p.valid):
            m.d.sync += x.eq(x + 1)
            with m.If(x[-1]):
                m.d.sync += [x.eq(0), y.eq(Mux(y[-1], 0, y + 1))]
        p.name(top=y == 0, left=x == 0)

        m.submodules.rows = rows = memory.Memory(shape=16, depth=FRAME_SIDE, init=[], attrs=RAM_ATTRIBUTES)
        read, write = rows.read_port(), rows.write_port()
        m.d.comb += [read.addr.eq(x), read.en.eq(p.advance)]
        p.step()
        p.step(above=read.data[:8], here=read.data[8:])
        below = Mux(p.past_bottom, p.here, p.pixel)
        m.d.comb += [write.addr.eq(p.x), write.data.eq(Cat(Mux(p.top, below, p.here), below))]
        m.d.comb += write.en.eq(p.valid & ~p.x[-1])
        p.step(outer=p.above + below, rise=below - p.above)
        p.step(smooth=(p.outer + 2 * p.here)[:GRADIENT_BITS])

        # Three columns side by side, each smoothed downwards and as its difference from top to bottom.
        smooths, rises = ([Signal.like(v, name=f"column{n}") for n in range(3)] for v in (p.smooth, p.rise))
        valid, left, past_right, whole = p.valid, p.left, p.x[-1], ~p.top & ~p.left
        for new, (first, second, third) in ((p.smooth, smooths), (p.rise, rises)):
            with m.If(p.advance & valid):
                m.d.sync += [
                    first.eq(second),
                    second.eq(Mux(left, new, third)),
                    third.eq(Mux(past_right, third, new)),
                ]
        p.step(valid=valid & whole)
        p.step(gx=smooths[2] - smooths[0], sides=rises[0] + rises[2], middle=rises[1])
        p.step(gy=(p.sides + 2 * p.middle)[: GRADIENT_BITS + 1].as_signed())
        p.step(wide=abs(p.gx)[:GRADIENT_BITS], tall=abs(p.gy)[:GRADIENT_BITS], west=p.gx < 0, north=p.gy < 0)
        p.step(excess=p.wide - p.tall)
        steep = p.excess < 0
        p.step(
            axis=Cat(steep, Mux(steep, p.north, p.west)),
            along=abs(p.excess)[:GRADIENT_BITS],
            diagonal=Cat(p.west ^ p.north, p.north),
            aside=Mux(steep, p.wide, p.tall),
        )
        m.d.comb += [o.valid.eq(p.valid), *(o.p[name].eq(getattr(p, name)) for name, _ in GRADIENT)]
        return m
