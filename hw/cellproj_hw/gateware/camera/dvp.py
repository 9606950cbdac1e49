"""A sensor's parallel port to the video stream. This is all the gateware that knows the sensor."""

from typing import Any

from amaranth import Cat, ClockDomain, Module, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from .video import VIDEO

DVP_PORTS = {"xclk": Out(1), "pclk": In(1), "vsync": In(1), "href": In(1), "d": In(8)}
CROSSING_DEPTH = 16


class Dvp(wiring.Component):
    """Clocks the sensor, and takes the Y of its YUYV across from `pclk`, which may stop or glitch.

    A row with an odd number of bytes gets no `last`, since its pixels might be chroma.
    """

    def __init__(self, half_period: int) -> None:
        self._half_period = half_period
        super().__init__(DVP_PORTS | {"o": Out(VIDEO)})

    def elaborate(self, platform: Any) -> Module:
        m, phase = Module(), Signal(range(self._half_period))
        m.d.sync += phase.eq(phase + 1)
        with m.If(phase == self._half_period - 1):
            m.d.sync += [phase.eq(0), self.xclk.eq(~self.xclk)]

        m.domains.pixels = pixels = ClockDomain(local=True)
        m.d.comb += pixels.clk.eq(self.pclk)
        m.submodules.crossing = crossing = fifo.AsyncFIFO(
            width=len(self.o.payload.as_value()), depth=CROSSING_DEPTH, w_domain="pixels", r_domain="sync"
        )
        byte, grey = Signal(8), Signal(8)
        href, vsync, chroma, paired, first = (
            Signal(name=n) for n in ("in_row", "between", "chroma", "paired", "first")
        )
        m.d.pixels += [byte.eq(self.d), href.eq(self.href), vsync.eq(self.vsync)]
        m.d.pixels += [chroma.eq(href & ~chroma), paired.eq(href & chroma), first.eq(vsync | first & ~paired)]
        with m.If(~chroma):
            m.d.pixels += grey.eq(byte)
        m.d.comb += [crossing.w_en.eq(paired), crossing.w_data.eq(Cat(grey, first, ~href))]
        m.d.comb += crossing.r_en.eq(1)
        m.d.sync += [self.o.valid.eq(crossing.r_rdy), self.o.payload.eq(crossing.r_data)]
        return m
