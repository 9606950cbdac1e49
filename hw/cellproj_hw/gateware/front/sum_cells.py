"""Summed cells: whether each cell of each grey plane passes each level."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring

from cellproj.spec import FRAME_SIDE, MIDDLE_COLUMNS, MIDDLE_ROWS, MIDDLE_WEIGHT, UNIT_SHIFT, SummedCells

from ..lib.delay import delayed
from ..lib.pipeline import lookup, ports
from ..lib.ram import RAM_ATTRIBUTES
from ..lib.streams import feature_beat
from .grey_planes import GRADIENT

SUM_BITS, UNIT_BITS = 16, 11
SETTLING = 4
"""Cycles from the read of a sum until its new value can be read."""
CELL_CYCLES = 9
"""From one feature beat to the next, if they are taken at once."""


def pixel_cycles(cells: SummedCells) -> int:
    return max(len(cells.views), SETTLING)


class SumCells(wiring.Component):
    """Adds each `GRADIENT` to its cell in every view, one view a cycle, and then gives a beat for each cell.

    The sums lie in two block RAMs, for the axes and for the diagonals. Reading one out clears it, so after a
    reset all are read out once, with no beat offered. `i` waits during that, and while beats are given.
    """

    def __init__(self, cells: SummedCells) -> None:
        self._cells, self._count = cells, len(cells.views) * cells.across**2
        super().__init__(ports(GRADIENT, feature_beat(8 * cells.levels)))

    def _place(self, axis: int, at: Value, view: Value) -> tuple[Value, Value]:
        """Whether a row (axis 0) or a column lies in a cell of a view, and its part of the cell's number."""
        cells, entries = self._cells, [0] * (FRAME_SIDE << len(view))
        for v, shifts in enumerate(cells.views):
            for n, span in enumerate(cells.spans(shifts[axis])):
                for line in span:
                    entries[v * FRAME_SIDE + line] = 1 + 2 * (
                        n if axis else (v * cells.across + n) * cells.across
                    )
        entry = lookup(Cat(at, view), entries)
        return entry[0], entry[1:]

    def _unit(self, m: Module, taken: Value, place: data.View, restart: Value) -> tuple[Value, Value]:
        """The unit of the levels, and whether the glyph is blank. Both are ready 2 cycles after its end."""
        cells, beat = self._cells, self.i.payload
        strength = delayed(m, beat.along + 2 * beat.aside, name="strength")
        lines = (place.y, MIDDLE_ROWS), (place.x, MIDDLE_COLUMNS)
        within = Cat((line >= span.start) & (line < span.stop) for line, span in lines).all()
        counted, central = delayed(m, taken, name="counted"), delayed(m, within, name="central")
        weighted, blank = Signal(UNIT_BITS + UNIT_SHIFT, reset_less=True), Signal(reset_less=True)
        with m.If(restart):
            m.d.sync += [weighted.eq(cells.floor << UNIT_SHIFT), blank.eq(1)]
        with m.Elif(counted):
            m.d.sync += [
                weighted.eq(weighted + Mux(central, strength * MIDDLE_WEIGHT, strength)),
                blank.eq(blank & (strength <= cells.flat)),
            ]
        return weighted[UNIT_SHIFT:], blank

    def elaborate(self, platform: Any) -> Module:
        m, i, o, cells = Module(), self.i, self.o, self._cells
        place = Signal(data.StructLayout({"x": range(FRAME_SIDE), "y": range(FRAME_SIDE)}))
        slot, cell, quarter = Signal(range(pixel_cycles(cells))), Signal(range(self._count)), Signal(2)
        adding, reading, silent, done, restart = Signal(), Signal(), Signal(init=1), Signal(), Signal()
        with m.FSM():
            with m.State("read"):
                m.d.comb += reading.eq(1)
                m.d.sync += quarter.eq(quarter + 1)
                with m.If(quarter.all()):
                    m.next = "compare"
            with m.State("compare"), m.If(done):
                m.d.sync += [o.valid.eq(~silent), o.p.last.eq(cell == self._count - 1)]
                m.next = "give"
            with m.State("give"), m.If(~o.valid | o.ready):
                m.d.sync += [o.valid.eq(0), cell.eq(cell + 1)]
                m.next = "read"
                with m.If(o.p.last):
                    m.d.comb += restart.eq(1)
                    m.d.sync += [cell.eq(0), silent.eq(0)]
                    m.next = "add"
            with m.State("add"), m.If(i.valid):
                m.d.comb += [adding.eq(1), i.ready.eq(slot == pixel_cycles(cells) - 1)]
                m.d.sync += slot.eq(slot + 1)
                with m.If(i.ready):
                    m.d.sync += [slot.eq(0), place.eq(place.as_value() + 1)]
                    with m.If(place.as_value().all()):
                        m.next = "read"
        unit, blank = self._unit(m, i.ready, place, restart)

        # Cycle 1 has the parts of a cell's number, 2 its address, 3 and 4 the sum, and 5 the new sum.
        (in_band, band), (in_column, column) = self._place(0, place.y, slot), self._place(1, place.x, slot)
        band, column = (
            delayed(m, Mux(reading, cell, band), name="band"),
            delayed(m, Mux(reading, 0, column), name="column"),
        )
        writes = delayed(m, reading | adding & in_band & in_column, 5, name="writes", reset=True)
        clears = delayed(m, reading, 4, name="clears", reset=True)
        m.d.comb += done.eq(delayed(m, reading & quarter.all(), 4, name="done", reset=True))
        sums = []
        for name, plane, amount in (
            ("axes", i.p.axis, i.p.along),
            ("diagonals", i.p.diagonal, 2 * i.p.aside),
        ):
            m.submodules[name] = ram = memory.Memory(
                shape=SUM_BITS, depth=4 * self._count, init=[], attrs=RAM_ATTRIBUTES
            )
            read, write = ram.read_port(), ram.write_port()
            plane = delayed(m, Mux(reading, quarter, plane), name=f"{name}_plane")
            address = delayed(m, Cat(plane, band + column)[: len(read.addr)], name=f"{name}_address")
            sums.append(delayed(m, read.data, name=f"{name}_sum"))
            added = sums[-1] + delayed(m, amount, 4, name=f"{name}_amount")
            m.d.comb += [read.addr.eq(address), write.addr.eq(delayed(m, address, 3, name=f"{name}_later"))]
            m.d.comb += [
                write.data.eq(delayed(m, Mux(clears, 0, added)[:SUM_BITS], name=f"{name}_new")),
                write.en.eq(writes),
            ]

        with m.If(clears):
            for level in range(cells.levels):
                octet = o.p.bits.word_select(level, 8)
                m.d.sync += octet.eq(Cat(octet[2:], ((total > unit << level) & ~blank for total in sums)))
            m.d.sync += o.p.blank.eq(blank)
        return m
