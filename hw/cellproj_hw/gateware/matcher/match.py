"""Matcher: the Hamming distance from a glyph to every prototype, and the k nearest."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data

from ...config import CoreConfig
from ..lib.delay import delayed
from .scan import STEP, Scanner
from .shortlist import Shortlist, shortlist_layout

__all__ = ["STEP", "Matcher", "match_layout"]


def match_layout(config: CoreConfig) -> data.StructLayout:
    """A glyph's shortlist, all zero if it is `blank`. `spoilt`: no whole model was there throughout."""
    return data.StructLayout({"shortlist": shortlist_layout(config, config.spec.k), "blank": 1, "spoilt": 1})


class Matcher(Scanner):
    """Partial distances wait in the store for the next slice; with the last they go to the shortlist."""

    def __init__(self, config: CoreConfig) -> None:
        super().__init__(config, match_layout(config))

    def elaborate(self, platform: object) -> Module:
        m, config, o = Module(), self._config, self.o
        valid, step, counts, blank = self._count(m)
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

    def _tally(
        self, m: Module, valid: Signal, step: data.View, counts: list[Signal], shortlist: Shortlist
    ) -> Signal:
        """Add counts to partial distances, and pass whole ones on. Returns whether the match is spoilt."""
        config, store = self._config, self.store
        first_slice, spoilt = self._follow(m, valid, step)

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
