"""Summed windows: whether each window of each grey plane passes each bar.

Every strength is even, so its half is summed. A sum saturates at 255, which is above half of any bar.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring

from cellproj.spec import FRAME_SIDE, PLANES, SummedWindows

from ..lib.pipeline import Pipeline, exceeds, ports
from ..lib.ram import RAM_ATTRIBUTES
from ..lib.streams import feature_beat
from .grey_planes import gradient_beat

BLOCK, GREYS, SUM_BITS = SummedWindows.stride, PLANES["grey"], 8
QUARTERS = GREYS // 2
"""A quarter is the plane of an axis and that of the diagonal after it."""


def _halves(pixels: list[data.View], quarter: Value | int) -> list[list[Value]]:
    """For the two planes of a quarter, half of what each pixel has there."""
    return [
        [Mux(pixel.axis == quarter, pixel.along[1:], 0) for pixel in pixels],
        [Mux(pixel.diagonal == quarter, pixel.aside, 0) for pixel in pixels],
    ]


def _saturated(total: Value) -> Value:
    return total[:SUM_BITS] | total[SUM_BITS].replicate(SUM_BITS)


class SumWindows(wiring.Component):
    """Sums each row of a block, then a block, then four blocks. Offers a band of windows in `levels` beats.

    Sums travel block by block and plane by plane, twice as many a cycle as there are `lanes`, which is 1 or
    divides by 4. Everything waits when a band's bits arrive while the band before it is still on offer.
    """

    def __init__(self, cells: SummedWindows, lanes: int) -> None:
        self._cells, self._lanes = cells, lanes
        super().__init__(ports(gradient_beat(lanes), feature_beat(cells.across * GREYS)))

    def _gather(self, m: Module, p: Pipeline, ends: Value) -> None:
        """For one lane: gather a block's row, and then give a quarter of its planes in each cycle.

        A beat that `ends` a block is followed by a rest, in which the one memory is read a second time.
        """
        i, pixel = self.i, self.i.p.pixels[0].as_value()
        earlier = Signal((BLOCK - 1) * len(pixel), reset_less=True)
        block = Signal(gradient_beat(BLOCK), reset_less=True)
        x, quarter, busy, resting = Signal(range(BLOCK)), Signal(range(QUARTERS)), Signal(), Signal()
        m.d.comb += i.ready.eq(p.advance & ~resting)
        with m.If(p.advance):
            m.d.sync += resting.eq(busy & ends & ~resting)
        with m.If(i.ready):
            m.d.sync += [quarter.eq(quarter + busy), busy.eq(busy & ~quarter.all())]
            with m.If(i.valid):
                m.d.sync += [x.eq(x + 1), earlier.eq(Cat(earlier, pixel)[len(pixel) :])]
                with m.If(x.all()):
                    m.d.sync += [block.eq(Cat(earlier, i.payload)), busy.eq(1)]
        p.name(valid=busy & ~resting, blank=block.blank, terms=_halves(list(block.pixels), quarter))

    def _start(self, m: Module, advance: Value) -> Pipeline:
        """A pipeline with each beat's place, and the four `terms` of each plane of each block's row."""
        i, beats = self.i, FRAME_SIDE // self._lanes
        place = Signal(
            data.StructLayout({"beat": range(beats), "row": range(BLOCK), "band": range(FRAME_SIDE // BLOCK)})
        )
        p = Pipeline(m, advance=advance, valid=i.valid, blank=i.p.blank, beat=place.beat, half=place.band[0])
        p.name(starts=place.row == 0, ends=place.row.all(), whole=place.band.any(), last=place.band.all())
        if self._lanes == 1:
            self._gather(m, p, p.ends)
        else:
            m.d.comb += i.ready.eq(p.advance)
        with m.If(p.advance & p.valid):
            m.d.sync += place.eq(place.as_value() + 1)
        if self._lanes > 1:
            blocks = [list(i.p.pixels)[x : x + BLOCK] for x in range(0, self._lanes, BLOCK)]
            p.step(terms=[plane for block in blocks for q in range(QUARTERS) for plane in _halves(block, q)])
        return p

    def _blocks(self, m: Module, p: Pipeline) -> None:
        """Keep the beats of the rows that end a band, with `sums` of a block and of the one above it.

        The blocks of even and of odd bands grow in the two halves of a memory.
        """
        narrow, shape = self._lanes == 1, data.ArrayLayout(SUM_BITS, len(p.terms))
        depth, attrs = 2 * FRAME_SIDE // self._lanes, RAM_ATTRIBUTES if narrow else {}
        m.submodules.blocks = ram = memory.Memory(shape=shape, depth=depth, init=[], attrs=attrs)
        own, write = ram.read_port(), ram.write_port()
        above = own if narrow else ram.read_port()

        p.step(terms=[[a + b, c + d] for a, b, c, d in p.terms])
        m.d.comb += [own.addr.eq(Cat(p.beat, p.half)), own.en.eq(p.advance)]
        p.step(runs=[left + right for left, right in p.terms])
        grown = [_saturated(Mux(p.starts, 0, old) + run) for old, run in zip(own.data, p.runs, strict=True)]
        m.d.comb += [write.addr.eq(Cat(p.beat, p.half)), write.data.eq(Cat(grown)), write.en.eq(p.valid)]

        finished, address = p.valid & p.ends, Cat(p.beat, ~p.half)
        with m.If(finished | (not narrow)):
            m.d.comb += [above.addr.eq(address), above.en.eq(p.advance)]
        p.step(valid=finished & p.whole, ends_row=p.beat.all(), blocks=grown)
        p.step(sums=[upper + lower for upper, lower in zip(above.data, p.blocks, strict=True)])

    def elaborate(self, platform: Any) -> Module:
        m, cells, advance = Module(), self._cells, Signal()
        p = self._start(m, advance)
        self._blocks(m, p)

        sums, valid = p.sums, p.valid
        earlier = [Signal.like(sums[0], name=f"earlier{n}") for n in range(GREYS)]
        run = earlier + sums
        with m.If(p.advance & valid):
            m.d.sync += [register.eq(value) for register, value in zip(earlier, run[-GREYS:], strict=True)]
        p.step(windows=[left + right for left, right in zip(run, sums, strict=False)])
        p.step(passed=[Cat(exceeds(window, bar // 2) for window in p.windows) for bar in cells.bars])

        self._offer(m, p, advance)
        return m

    def _offer(self, m: Module, p: Pipeline, advance: Signal) -> None:
        """Shift each level's `passed` bits into a band, and then the band out."""
        o, levels, width = self.o, self._cells.levels, len(self.o.p.bits)
        band, part = Signal(levels * width, reset_less=True), Signal(range(levels))
        passed, valid, ends_row, last, blank = p.passed, p.valid, p.ends_row, p.last, p.blank
        last_band = Signal(reset_less=True)
        m.d.comb += [advance.eq(~(o.valid & valid)), o.p.bits.eq(band)]
        m.d.comb += o.p.last.eq(last_band & (part == levels - 1))
        with m.If(o.valid & o.ready):
            m.d.sync += [band[:-width].eq(band[width:]), part.eq(part + 1)]
            with m.If(part == levels - 1):
                m.d.sync += [o.valid.eq(0), part.eq(0)]
        with m.Elif(~o.valid & valid):
            m.d.sync += [o.valid.eq(ends_row), last_band.eq(last), o.p.blank.eq(blank)]
            for level, new in enumerate(passed):  # a row's first block has none on its left, and falls off
                own = Cat(
                    band.word_select(octet, GREYS) for octet in range(level, len(band) // GREYS, levels)
                )
                m.d.sync += own.eq(Cat(own, new)[len(new) :])
