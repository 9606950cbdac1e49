"""Matcher: the Hamming distance from a glyph to every prototype, and the k nearest."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ..lib.delay import delayed
from ..lib.popcount import Popcount
from ..lib.streams import feature_beat
from .model_store import store_signature
from .shortlist import Shortlist, shortlist_layout

STEP = data.StructLayout({"last_row": 1, "last_slice": 1})
"""What travels down the pipeline beside a row of prototypes."""


def match_layout(config: CoreConfig) -> data.StructLayout:
    """A glyph's shortlist, all zero if it is `blank`. `spoilt`: no whole model was there throughout."""
    return data.StructLayout({"shortlist": shortlist_layout(config, config.spec.k), "blank": 1, "spoilt": 1})


class Matcher(wiring.Component):
    """Holds one slice of a glyph while that slice of every prototype passes, `lanes` prototypes a cycle.

    Partial distances wait in the store for the next slice; with the last slice they go to the shortlist.
    A glyph takes `config.cycles` cycles, and the next follows without a gap.

    The pipeline has no stall signal, which would have to reach thousands of registers. Instead a glyph's
    very last row waits until the match before it has left `o`, so there is always room for the new one.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "i": In(stream.Signature(feature_beat(config.slice_bits))),
                "o": Out(stream.Signature(match_layout(config))),
                "store": Out(store_signature(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, config, o = Module(), self._config, self.o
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
        m.submodules.shortlist = shortlist = Shortlist(config)
        spoilt = self._tally(m, valid, step, counts, shortlist)

        match = Signal(o.payload.shape(), reset_less=True)
        with m.If(shortlist.done):
            m.d.sync += [o.valid.eq(1), match.blank.eq(blank), match.spoilt.eq(spoilt)]
            m.d.sync += match.shortlist.eq(Mux(blank | spoilt, 0, shortlist.o.as_value()))
        with m.Elif(o.ready):
            m.d.sync += o.valid.eq(0)
        m.d.comb += o.payload.eq(match)
        return m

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

    def _tally(
        self, m: Module, valid: Signal, step: data.View, counts: list[Signal], shortlist: Shortlist
    ) -> Signal:
        """Add counts to partial distances, and pass whole ones on. Returns whether the match is spoilt."""
        config, store = self._config, self.store
        first_slice, spoiling, spoilt = Signal(init=1), Signal(), Signal(reset_less=True)
        between = Signal(init=1)
        with m.If(valid):
            m.d.sync += [store.row.eq(store.row + 1), between.eq(0)]
            with m.If(step.last_row):
                m.d.sync += [store.row.eq(0), first_slice.eq(step.last_slice), between.eq(step.last_slice)]
        m.d.sync += spoiling.eq(~store.loaded | spoiling & ~between)
        ending = valid & step.last_row & step.last_slice
        with m.If(ending):
            m.d.sync += spoilt.eq(spoiling | ~store.loaded)

        tallies = Signal(store.tallies.shape(), reset_less=True)
        m.d.sync += tallies.eq(store.tallies)
        with m.If(delayed(m, first_slice, name="first_slice")):
            m.d.sync += [tally.partial.eq(0) for tally in tallies]

        totals = [
            delayed(m, (tally.partial + count)[: config.distance_bits], name=f"total{lane}")
            for lane, (tally, count) in enumerate(zip(tallies, counts, strict=True))
        ]
        tallies = delayed(m, tallies, name="tallies")
        valid, step = delayed(m, valid, 3, name="summed", reset=True), delayed(m, step, 3, name="summed_step")

        with m.If(valid):
            m.d.sync += store.write_row.eq(Mux(step.last_row, 0, store.write_row + 1))
        m.d.comb += [store.write.eq(valid), store.write_tallies.eq(tallies)]
        m.d.comb += [
            tally.partial.eq(total) for tally, total in zip(store.write_tallies, totals, strict=True)
        ]

        row = Signal(shortlist.row.shape(), reset_less=True)
        for lane, (neighbour, tally, total) in enumerate(zip(row, tallies, totals, strict=True)):
            m.d.sync += [
                neighbour.distance.eq(Mux(tally.present, total, (1 << config.distance_bits) - 1)),
                neighbour.index.eq(store.write_row * config.lanes + lane),
                neighbour.owner.eq(tally.owner),
            ]
        m.d.comb += shortlist.row.eq(row)
        m.d.sync += [shortlist.valid.eq(valid & step.last_slice), shortlist.last.eq(step.last_row)]
        return spoilt
