"""Scan: the bits in which each slice of a glyph differs from that slice of every prototype."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ..lib.delay import delayed
from ..lib.popcount import Popcount
from ..lib.streams import feature_beat
from .model_store import store_signature

STEP = data.StructLayout({"last_row": 1, "last_slice": 1})
"""What travels down the pipeline beside a row of prototypes."""


class Scanner(wiring.Component):
    """Holds one slice of a glyph while that slice of every prototype passes, `lanes` prototypes a cycle.

    A glyph takes `config.cycles` cycles, and the next follows without a gap.

    The pipeline has no stall signal, which would have to reach thousands of registers. Instead a glyph's
    very last row waits until the answer before it has left `o`, so there is always room for the new one.
    """

    def __init__(self, config: CoreConfig, answer: data.StructLayout) -> None:
        self._config = config
        super().__init__(
            {
                "i": In(stream.Signature(feature_beat(config.slice_bits))),
                "o": Out(stream.Signature(answer)),
                "store": Out(store_signature(config)),
            }
        )

    def _count(self, m: Module) -> tuple[Signal, data.View, list[Signal], Signal]:
        """Whether a row counts, and its step; two cycles later, each lane's count; and `_scan`'s blank."""
        config = self._config
        query = Signal(config.slice_bits, reset_less=True)
        valid, step, blank = self._scan(m, query)

        counts = []
        for lane, prototype in enumerate(self.store.prototypes):
            m.submodules[f"popcount{lane}"] = popcount = Popcount(config.slice_bits)
            m.d.comb += popcount.i.eq(delayed(m, prototype ^ query, name=f"differences{lane}"))
            counts.append(popcount.o)

        # The counts come `popcount.latency + 2` cycles after their address, and tallies 2 after theirs.
        valid = delayed(m, valid, popcount.latency, name="valid", reset=True)
        step = delayed(m, step, popcount.latency, name="step")
        return valid, step, counts, blank

    def _scan(self, m: Module, query: Signal) -> tuple[Signal, data.View, Signal]:
        """Take slices and address the prototypes.

        Returns whether the address counts, its step, and whether the last glyph to be finished was blank.
        """
        config, i = self._config, self.i
        running, owed = Signal(), Signal()
        row, address = Signal(range(config.rows)), Signal(range(config.cycles))
        step, blank, owed_blank = Signal(STEP), Signal(reset_less=True), Signal(reset_less=True)

        final = step.last_row & step.last_slice
        moving = running & ~(final & owed)
        starting = i.valid & ~self.store.waking & (~running | moving & step.last_row)

        with m.If(self.o.valid & self.o.ready):
            m.d.sync += owed.eq(0)
        with m.If(moving):
            m.d.sync += [row.eq(row + 1), address.eq(address + 1), step.last_row.eq(row == config.rows - 2)]
            with m.If(step.last_row):
                m.d.sync += [row.eq(0), running.eq(0)]
            with m.If(final):
                m.d.sync += [address.eq(0), owed.eq(1), owed_blank.eq(blank)]
        with m.If(starting):
            m.d.sync += [running.eq(1), step.last_slice.eq(i.p.last), blank.eq(i.p.blank)]

        # The slice is taken just as its first prototypes come out of the store. The address and the enable of
        # `query` reach far, so both come straight from registers.
        m.d.comb += i.ready.eq(delayed(m, starting, 2, name="take", reset=True))
        with m.If(i.ready):
            m.d.sync += query.eq(i.p.bits)
        m.d.comb += self.store.address.eq(delayed(m, address, name="address"))
        return delayed(m, moving, name="moved", reset=True), delayed(m, step, name="moved_step"), owed_blank

    def _follow(self, m: Module, valid: Signal, step: data.View, first_row: int = 0) -> tuple[Signal, Signal]:
        """Address the tallies; a glyph's first slice has those from `first_row` on.

        Returns whether this is that slice, and whether the last glyph to be finished lacked a whole model.
        """
        store, row = self.store, self.store.row
        if first_row:
            row = Signal.like(row, init=first_row)
            m.d.comb += store.row.eq(row)
        first_slice, spoiling, spoilt = Signal(init=1), Signal(), Signal(reset_less=True)
        between = Signal(init=1)
        with m.If(valid):
            m.d.sync += [row.eq(row + 1), between.eq(0)]
            with m.If(step.last_row):
                m.d.sync += [
                    row.eq(Mux(step.last_slice, first_row, 0) if first_row else 0),
                    first_slice.eq(step.last_slice),
                    between.eq(step.last_slice),
                ]
        m.d.sync += spoiling.eq(~store.loaded | spoiling & ~between)
        ending = valid & step.last_row & step.last_slice
        with m.If(ending):
            m.d.sync += spoilt.eq(spoiling | ~store.loaded)
        return first_slice, spoilt
