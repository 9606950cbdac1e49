"""Grey planes: the Sobel gradient of a grey glyph, shared between the two nearest of eight directions."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring

from cellproj.spec import FRAME_SIDE, TONE_BITS

from ..lib.pipeline import Pipeline, exceeds, ports
from ..lib.ram import RAM_ATTRIBUTES
from ..lib.streams import bitmap_beat
from .neighbourhoods import neighbourhoods

GRADIENT_BITS, TONE_GRADIENT_BITS = 10, TONE_BITS + 2


def _gradient(bits: int) -> data.StructLayout:
    return data.StructLayout({"axis": 2, "along": bits, "diagonal": 2, "aside": bits})


GRADIENT = _gradient(GRADIENT_BITS)
"""A pixel has `along` in plane ``2 * axis``, twice `aside` in plane ``2 * diagonal + 1``, and no more."""


def gradient_beat(lanes: int) -> data.StructLayout:
    """The same for `lanes` pixels of a normalised glyph."""
    return data.StructLayout({"pixels": data.ArrayLayout(_gradient(TONE_GRADIENT_BITS), lanes), "blank": 1})


def _share(p: Pipeline, bits: int) -> None:
    """From each lane's `gx`, and the `sides` and `middle` of its gy, make `gradients` in four stages."""
    p.step(gy=[(s + 2 * c)[: bits + 1].as_signed() for s, c in zip(p.sides, p.middle, strict=True)])
    p.step(
        wide=[abs(gx)[:bits] for gx in p.gx],
        tall=[abs(gy)[:bits] for gy in p.gy],
        west=[gx < 0 for gx in p.gx],
        north=[gy < 0 for gy in p.gy],
    )
    p.step(excess=[wide - tall for wide, tall in zip(p.wide, p.tall, strict=True)])
    gradients = []
    for excess, wide, tall, west, north in zip(p.excess, p.wide, p.tall, p.west, p.north, strict=True):
        steep = excess < 0
        axis, diagonal = Cat(steep, Mux(steep, north, west)), Cat(west ^ north, north)
        gradients += [axis, abs(excess)[:bits], diagonal, Mux(steep, wide, tall)]
    p.step(gradients=Cat(gradients))


class GreyPlanes(wiring.Component):
    """Takes the pixels of 32x32 glyphs row by row, and gives a `GRADIENT` for each, a row and a pixel later.

    The border repeats: each row and each glyph has a 33rd step, during which `i` waits. So a glyph takes
    1,089 cycles, and its last gradient does not wait for the next glyph.

    With `tones`, it takes the beats of a normalised glyph instead, and gives `gradient_beat`s.
    """

    def __init__(self, *, tones: bool = False) -> None:
        self._tones = tones
        super().__init__(ports(bitmap_beat(1, TONE_BITS), gradient_beat(1)) if tones else ports(8, GRADIENT))

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        x, y = Signal(range(FRAME_SIDE + 1)), Signal(range(FRAME_SIDE + 1))
        pixel, beyond = i.p.pixels[0] if self._tones else i.payload, x[-1] | y[-1]
        bits = len(pixel)
        p = Pipeline(
            m, advance=~o.valid | o.ready, valid=i.valid | beyond, pixel=pixel, x=x, past_bottom=y[-1]
        )
        m.d.comb += i.ready.eq(p.advance & ~beyond)
        with m.If(p.advance & p.valid):
            m.d.sync += x.eq(x + 1)
            with m.If(x[-1]):
                m.d.sync += [x.eq(0), y.eq(Mux(y[-1], 0, y + 1))]
        p.name(top=y == 0, left=x == 0)
        blank = Signal(reset_less=True)
        if self._tones:
            with m.If(i.valid & i.ready):
                m.d.sync += blank.eq(i.p.blank)

        m.submodules.rows = rows = memory.Memory(
            shape=2 * bits, depth=FRAME_SIDE, init=[], attrs=RAM_ATTRIBUTES
        )
        read, write = rows.read_port(), rows.write_port()
        m.d.comb += [read.addr.eq(x), read.en.eq(p.advance)]
        p.step()
        p.name(blank=blank)
        p.step(above=read.data[:bits], here=read.data[bits:])
        below = Mux(p.past_bottom, p.here, p.pixel)
        m.d.comb += [write.addr.eq(p.x), write.data.eq(Cat(Mux(p.top, below, p.here), below))]
        m.d.comb += write.en.eq(p.valid & ~p.x[-1])
        p.step(outer=p.above + below, rise=below - p.above)
        p.step(smooth=(p.outer + 2 * p.here)[: bits + 2])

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
        p.step(gx=[smooths[2] - smooths[0]], sides=[rises[0] + rises[2]], middle=[rises[1]])
        _share(p, bits + 2)
        m.d.comb += [o.valid.eq(p.valid), o.payload.eq(Cat(p.gradients, p.blank if self._tones else ()))]
        return m


class WideGreyPlanes(wiring.Component):
    """The same with tones, but `lanes` of them a beat, and a row and a beat behind.

    After each glyph `i` waits for a row and a beat.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        super().__init__(ports(bitmap_beat(lanes, TONE_BITS), gradient_beat(lanes)))

    def elaborate(self, platform: Any) -> Module:
        m, o, lanes, row = Module(), self.o, self._lanes, FRAME_SIDE // self._lanes
        p, rows, beat = neighbourhoods(m, self.i, FRAME_SIDE, advance=~o.valid | o.ready)
        top, bottom = Signal(reset_less=True), Signal(reset_less=True)
        with m.If(p.advance):
            m.d.sync += [top.eq(~exceeds(beat, 2 * row)), bottom.eq(exceeds(beat, FRAME_SIDE * row))]
        above, here, below = Mux(top, rows[1], rows[0]), rows[1], Mux(bottom, rows[1], rows[2])
        above, here, below = (
            [r.word_select(x, TONE_BITS) for x in range(lanes + 2)] for r in (above, here, below)
        )
        columns = list(zip(above, here, below, strict=True))
        p.step(outer=[a + b for a, _, b in columns], rise=[b - a for a, _, b in columns], here=here)

        def repeated(values: list[Value]) -> list[Value]:
            return [Mux(p.starts_row, values[1], values[0]), *values[1:-1], Mux(p.ends_row, *values[-2:])]

        smooth = [
            (outer + 2 * here)[:TONE_GRADIENT_BITS] for outer, here in zip(p.outer, p.here, strict=True)
        ]
        p.step(smooth=repeated(smooth), rise=repeated(p.rise))
        p.step(
            gx=[p.smooth[x + 2] - p.smooth[x] for x in range(lanes)],
            sides=[p.rise[x] + p.rise[x + 2] for x in range(lanes)],
            middle=p.rise[1:-1],
        )
        _share(p, TONE_GRADIENT_BITS)
        m.d.comb += [o.valid.eq(p.valid), o.payload.eq(Cat(p.gradients, p.blank))]
        return m
