"""Stretch: a window of any size and angle to 32x32, each pixel the mean of the samples on its area."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cellproj.errors import whole_number
from cellproj.spec import FRAME_SIDE, GRID_BITS, MAX_SAMPLE_BITS

from ..lib.pipeline import Pipeline, ports


@dataclass(frozen=True, kw_only=True)
class PictureShape:
    """A stored picture, whose windows take up to ``2**sample_bits`` samples a pixel along each axis."""

    height: int
    width: int
    sample_bits: int

    def __post_init__(self) -> None:
        whole_number("a picture's height", self.height, 2)
        whole_number("a picture's width", self.width, 2)
        whole_number("sample_bits", self.sample_bits, 1, MAX_SAMPLE_BITS)

    @property
    def grid(self) -> data.StructLayout:
        """A `cellproj.spec.Grid` that strays from the picture by less than the picture's longer side."""
        place = signed((max(self.height, self.width) - 1).bit_length() + 2 + GRID_BITS)
        places = dict.fromkeys(("y", "x", "down_y", "down_x", "across_y", "across_x"), place)
        return data.StructLayout(
            places | dict.fromkeys(("down_bits", "across_bits"), range(self.sample_bits + 1))
        )

    @property
    def port(self) -> wiring.Signature:
        """`pixel` is the one that was at (`y`, `x`) when `advance` was last high, as a block RAM gives it."""
        return wiring.Signature(
            {"advance": Out(1), "y": Out(range(self.height)), "x": Out(range(self.width)), "pixel": In(8)}
        )


def _clamped(place: Value, length: int) -> Value:
    whole = place[GRID_BITS:].as_signed()
    return Mux(whole < 0, 0, Mux(whole >= length, length - 1, whole))[: (length - 1).bit_length()]


class Stretch(wiring.Component):
    """Gives the 1,024 pixels of each grid's window, row by row. It reads one sample a cycle from `picture`.

    A grid stays on `i` until its last sample has been read. Holding `o` back stops the reading.
    """

    def __init__(self, shape: PictureShape) -> None:
        self._shape = shape
        super().__init__(ports(shape.grid, 8) | {"picture": Out(shape.port)})

    def elaborate(self, platform: Any) -> Module:
        m, o = Module(), self.o
        advance = ~o.valid | o.ready
        p = Pipeline(m, advance=advance, **self._walk(m, advance))
        self._means(m, p, 1)
        return m

    def _means(self, m: Module, p: Pipeline, latency: int) -> None:
        """From the walk's places to `o`, with a picture that takes `latency` stages."""
        shape, grid, o = self._shape, self.i.payload, self.o
        p.step(y=_clamped(p.y, shape.height), x=_clamped(p.x, shape.width))
        m.d.comb += [self.picture.advance.eq(p.advance), self.picture.y.eq(p.y), self.picture.x.eq(p.x)]
        with m.If(p.valid & p.last_of_window):
            m.d.comb += self.i.ready.eq(p.advance)
        p.name(bits=grid.down_bits + grid.across_bits)
        for _ in range(latency):
            p.step()
        p.step(sample=self.picture.pixel)

        total, first = Signal(8 + 2 * shape.sample_bits, reset_less=True), Signal(init=1)
        valid, last = p.valid, p.last_of_pixel
        with m.If(p.advance & valid):
            m.d.sync += [total.eq(Mux(first, 0, total) + p.sample), first.eq(last)]
        p.step(valid=valid & last)
        p.step(mean=(total >> p.bits)[:8])
        m.d.comb += [o.valid.eq(p.valid), o.payload.eq(p.mean)]

    def _walk(self, m: Module, advance: Value) -> dict[str, Value]:
        """The samples of a band of pixels go column by column, so one sum is enough and no row is stored."""
        grid, bits = self.i.payload, self._shape.sample_bits
        running, spent, first_column = Signal(), Signal(), Signal(reset_less=True)
        below, beside = (Signal(bits, name=name, reset_less=True) for name in ("below", "beside"))
        pixel = Signal(range(FRAME_SIDE**2), reset_less=True)
        rows, columns = (((1 << count) - 1)[:bits] for count in (grid.down_bits, grid.across_bits))
        last_of_column, last_of_pixel = below == 0, (below == 0) & (beside == 0)
        last_of_band, last_of_window = (last_of_pixel & pixel[:n].all() for n in (5, 10))

        places = {}
        for axis in "yx":
            here, top, band = (
                Signal.like(grid.y, name=f"{n}_{axis}", reset_less=True) for n in ("here", "top", "band")
            )
            down, across = here + grid[f"down_{axis}"], top + grid[f"across_{axis}"]
            with m.If(~running):
                m.d.sync += [here.eq(grid[axis]), top.eq(grid[axis])]
            with m.Elif(advance):
                with m.If(first_column):
                    m.d.sync += band.eq(down)
                with m.If(last_of_column):
                    m.d.sync += [place.eq(Mux(last_of_band, band, across)) for place in (here, top)]
                with m.Else():
                    m.d.sync += here.eq(down)
            places[axis] = here

        with m.If(~running):
            m.d.sync += [below.eq(rows), beside.eq(columns), pixel.eq(0), first_column.eq(1)]
            m.d.sync += running.eq(self.i.valid & ~spent)
        with m.Elif(advance):
            m.d.sync += below.eq(below - 1)
            with m.If(last_of_column):
                m.d.sync += [below.eq(rows), beside.eq(beside - 1), first_column.eq(last_of_band)]
            with m.If(last_of_pixel):
                m.d.sync += [beside.eq(columns), pixel.eq(pixel + 1)]
            m.d.sync += Cat(running, spent).eq(Mux(last_of_window, 0b10, 0b01))
        with m.If(self.i.ready):
            m.d.sync += spent.eq(0)
        return {"valid": running, "last_of_pixel": last_of_pixel, "last_of_window": last_of_window, **places}
