"""A core with AXI4-Stream ports. docs/core.md lists them."""

from typing import Any

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model
from cellproj.spec import FRAME_SIDE

from ...config import IDENTITY_BITS, CoreConfig
from ..core import Core

RESULT = data.StructLayout(
    {"winner": 16, "margin": 16, "distance": 16, "blank": 1, "rejected": 1, "_unused": 6, "tenths": 8}
)
"""`m_axis_tdata`. It is the same for every model; `distance` is the nearest prototype's, or 0 if all vote."""

WIDTH_BITS = FRAME_SIDE.bit_length()


def _slave(prefix: str, bits: int) -> dict[str, wiring.Member]:
    members = {"tdata": In(bits), "tlast": In(1), "tvalid": In(1), "tready": Out(1)}
    return {f"{prefix}_{name}": member for name, member in members.items()}


class AxisCore(wiring.Component):
    """A `Core` that takes a frame as one packet, and answers with a packet of one beat.

    `threshold`, `dark` and `width` are read with a frame's first beat. At a pixel a beat `width` cuts the
    packet into rows; at a row a beat `s_axis_tkeep` gives the width instead.
    """

    def __init__(self, config: CoreConfig, model: Model | None = None) -> None:
        self._core, pixels = Core(config, model), config.pixels_per_beat
        super().__init__(
            {
                "aclk": In(1),
                "aresetn": In(1),
                "threshold": In(8),
                "dark": In(1),
                **({"width": In(WIDTH_BITS)} if pixels == 1 else {"s_axis_tkeep": In(pixels)}),
                **_slave("s_axis", 8 * pixels),
                **{name: member.flip() for name, member in _slave("m_axis", RESULT.size).items()},
                **_slave("s_load", 8),
                "loaded": Out(1),
                "identity": Out(IDENTITY_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain(local=True)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        m.submodules.core = core = self._core
        self._frames(m, core.i)

        result, answer = core.o.payload, RESULT(self.m_axis_tdata)
        m.d.comb += [answer[name].eq(result[name]) for name, _ in RESULT if name in result.shape().members]
        m.d.comb += [
            *(answer.distance.eq(nearest) for nearest in list(result.distances)[:1]),
            self.m_axis_tlast.eq(1),
        ]
        m.d.comb += [self.m_axis_tvalid.eq(core.o.valid), core.o.ready.eq(self.m_axis_tready)]

        load, first = core.load, Signal(init=1)
        m.d.comb += [load.p.data.eq(self.s_load_tdata), load.p.first.eq(first)]
        m.d.comb += [load.valid.eq(self.s_load_tvalid), self.s_load_tready.eq(load.ready)]
        with m.If(load.valid & load.ready):
            m.d.sync += first.eq(self.s_load_tlast)

        m.d.comb += [self.loaded.eq(core.loaded), self.identity.eq(core.identity)]
        return m

    def _frames(self, m: Module, o: Any) -> None:
        """One stage of registers from `s_axis` to the core's pixel beats."""
        beat, first = Signal(o.payload.shape(), reset_less=True), Signal(init=1)
        m.d.comb += [o.payload.eq(beat), self.s_axis_tready.eq(~o.valid | o.ready)]
        with m.If(self.s_axis_tready):
            m.d.sync += o.valid.eq(self.s_axis_tvalid)
        with m.If(self.s_axis_tready & self.s_axis_tvalid):
            m.d.sync += [first.eq(self.s_axis_tlast), beat.frame_end.eq(self.s_axis_tlast)]
            m.d.sync += beat.pixels.eq(self.s_axis_tdata)
            with m.If(first):
                m.d.sync += [beat.threshold.eq(self.threshold), beat.dark.eq(self.dark)]
            if len(beat.pixels) > 1:
                m.d.sync += [beat.keep.eq(self.s_axis_tkeep), beat.row_end.eq(1)]
                return
            width, left = (Signal(WIDTH_BITS, reset_less=True, name=name) for name in ("row_width", "left"))
            m.d.sync += beat.keep.eq(1)
            with m.If(first):
                m.d.sync += [width.eq(self.width), left.eq(self.width), beat.row_end.eq(self.width == 1)]
            with m.Elif(beat.row_end):
                m.d.sync += [left.eq(width), beat.row_end.eq(width == 1)]
            with m.Else():
                m.d.sync += [left.eq(left - 1), beat.row_end.eq(left == 2)]
