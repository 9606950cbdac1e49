"""A reader with a sensor's pins, or with an AXI4-Stream video port."""

from typing import Any

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...camera.shape import ReaderShape
from ...image import Contents
from ..lib.pipeline import lead_out
from .dvp import DVP_PORTS, Dvp
from .reader import READER_PORTS, SCCB_PORTS, Reader


class SensorReader(wiring.Component):
    def __init__(self, shape: ReaderShape, words: Contents | None = None) -> None:
        assert shape.sensor
        self._reader, self._dvp = Reader(shape, words), Dvp(shape.sensor.setup(shape.clock_hz)[0])
        super().__init__(READER_PORTS | SCCB_PORTS | DVP_PORTS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.reader, m.submodules.dvp = self._reader, self._dvp
        wiring.connect(m, self._dvp.o, self._reader.video)
        lead_out(m, self, self._reader, READER_PORTS | SCCB_PORTS)
        lead_out(m, self, self._dvp, DVP_PORTS)
        return m


class AxisReader(wiring.Component):
    """`tuser` marks a frame's first pixel, and `tlast` a row's last. It is always ready."""

    def __init__(self, shape: ReaderShape, words: Contents | None = None) -> None:
        self._reader = Reader(shape, words)
        video = {"tdata": In(8), "tuser": In(1), "tlast": In(1), "tvalid": In(1), "tready": Out(1)}
        ports = {f"s_axis_video_{name}": member for name, member in video.items()}
        super().__init__({"aclk": In(1), "aresetn": In(1), **ports, **READER_PORTS})

    def elaborate(self, platform: Any) -> Module:
        m, video = Module(), self._reader.video
        m.domains.sync = sync = ClockDomain(local=True)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn), self.s_axis_video_tready.eq(1)]
        m.submodules.reader = self._reader
        m.d.sync += [video.valid.eq(self.s_axis_video_tvalid), video.p.pixel.eq(self.s_axis_video_tdata)]
        m.d.sync += [video.p.first.eq(self.s_axis_video_tuser), video.p.last.eq(self.s_axis_video_tlast)]
        lead_out(m, self, self._reader, READER_PORTS)
        return m
