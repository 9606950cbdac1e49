"""A core as the bench of `simulate` sees it.

A beat costs far more in Python than in the simulator, so the bench sends rows, and the harness cuts them up.
"""

from typing import Any

import numpy as np
from amaranth import Cat, ClockDomain, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model
from cellproj.spec import FRAME_SIDE
from cellproj_hw.config import CoreConfig
from cellproj_hw.gateware.core import Core
from cellproj_hw.gateware.lib.streams import feature_beat, pixel_beat, slice_bits
from cellproj_hw.gateware.matcher.vote import result_layout

ROW = pixel_beat(FRAME_SIDE)
_AT = {name: field.offset for name, field in ROW}


def _row(octets: bytes) -> int:
    return int.from_bytes(octets, "little") << _AT["pixels"] | (1 << len(octets)) - 1 << _AT["keep"]


def frame_rows(picture: np.ndarray, threshold: int, dark: bool) -> list[int]:
    """The payloads of a frame, for `Harness.frames`."""
    shared = 1 << _AT["row_end"] | int(threshold) << _AT["threshold"] | int(dark) << _AT["dark"]
    rows = [_row(row.tobytes()) | shared for row in picture]
    rows[-1] |= 1 << _AT["frame_end"]
    return rows


def image_rows(image: bytes) -> list[int]:
    """The payloads of a model's image, for `Harness.image`."""
    return [_row(image[start : start + FRAME_SIDE]) for start in range(0, len(image), FRAME_SIDE)]


class Splitter(wiring.Component):
    """Beats of a row to beats of a pixel. No new beat is offered in a cycle in which `pause` is high."""

    def __init__(self) -> None:
        super().__init__(
            {"i": In(stream.Signature(ROW)), "o": Out(stream.Signature(pixel_beat(1))), "pause": In(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        column, offered = Signal(range(FRAME_SIDE)), Signal()
        last, moves = ~i.p.keep[1:].bit_select(column, 1), o.valid & o.ready
        m.d.comb += [
            o.valid.eq(i.valid & (offered | ~self.pause)),
            o.p.pixels.eq(i.p.pixels.as_value().word_select(column, 8)),
            o.p.keep.eq(1),
            o.p.row_end.eq(last & i.p.row_end),
            o.p.frame_end.eq(last & i.p.frame_end),
            o.p.threshold.eq(i.p.threshold),
            o.p.dark.eq(i.p.dark),
            i.ready.eq(moves & last),
        ]
        m.d.sync += offered.eq(o.valid & ~o.ready)
        with m.If(moves):
            m.d.sync += column.eq((column + 1) & ~last.replicate(len(column)))
        return m


class Harness(wiring.Component):
    """A `Core`, whose pixels and load bytes come a row at a time.

    rst
        Takes effect a cycle late. Verilator is slow on logic that an input feeds, and a reset feeds all.
    frames, image
        `frame_rows` and `image_rows`. There is one image after a reset at most.
    stall
        The chance, in 256ths, of a pause before each pixel or byte within a row.
    """

    def __init__(self, config: CoreConfig, model: Model | None) -> None:
        self._core, beat = Core(config, model), feature_beat(slice_bits(config.spec))
        super().__init__(
            {
                "clk": In(1),
                "rst": In(1),
                "frames": In(stream.Signature(ROW)),
                "image": In(stream.Signature(ROW)),
                "stall": In(8),
                "features": Out(wiring.Signature({"payload": Out(beat), "valid": Out(1)})),
                "results": Out(stream.Signature(result_layout(config))),
                "loaded": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        m.domains.early = early = ClockDomain(reset_less=True)
        m.d.comb += [sync.clk.eq(self.clk), early.clk.eq(self.clk)]
        m.d.early += sync.rst.eq(self.rst)
        m.submodules.core = core = self._core
        noise = Signal(31, init=0x2545F491, reset_less=True)  # x^31 + x^28 + 1, a byte at a step
        m.d.sync += noise.eq(Cat(noise[23:31] ^ noise[20:28], noise))

        def split(name: str) -> Any:
            m.submodules[f"split_{name}"] = splitter = Splitter()
            wiring.connect(m, wiring.flipped(getattr(self, name)), splitter.i)
            m.d.comb += splitter.pause.eq(noise[:8] < self.stall)
            return splitter.o

        whole_rows = core.config.pixels_per_beat == FRAME_SIDE
        wiring.connect(m, wiring.flipped(self.frames) if whole_rows else split("frames"), core.i)
        wiring.connect(m, core.o, wiring.flipped(self.results))
        image, first = split("image"), Signal(init=1)
        with m.If(image.valid & image.ready):
            m.d.sync += first.eq(0)
        m.d.comb += [
            core.load.valid.eq(image.valid),
            core.load.p.data.eq(image.p.pixels),
            core.load.p.first.eq(first),
            image.ready.eq(core.load.ready),
            self.features.payload.eq(core.features),
            self.features.valid.eq(core.features_valid),
            self.loaded.eq(core.loaded),
        ]
        return m
