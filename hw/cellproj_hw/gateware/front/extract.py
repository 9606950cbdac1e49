"""Extractor: the OR of each cell of each plane, as feature beats."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from cellproj.spec import Spec, Windows

from ..lib.pipeline import lookup, ports
from ..lib.streams import bitmap_beat, feature_beat, slice_bits, slice_count


def _grouped(pairs: Iterable[tuple[Hashable, Hashable]]) -> dict[frozenset, list]:
    """The first items of `pairs`, grouped by the set of second items that each goes with."""
    partners, groups = defaultdict(set), defaultdict(list)
    for first, second in pairs:
        partners[first].add(second)
    for first, seconds in partners.items():
        groups[frozenset(seconds)].append(first)
    return groups


class _Extractor(wiring.Component):
    """Counts its way through the bitmap, and tells which cells the ink of each beat falls into."""

    def __init__(self, spec: Spec, lanes: int) -> None:
        self._spec, self._lanes = spec, lanes
        self._row = Signal(range(spec.size), name="row")
        self._part = Signal(range(spec.size // lanes), name="part")
        super().__init__(ports(bitmap_beat(lanes, spec.plane_count), feature_beat(slice_bits(spec))))

    def _count(self, m: Module) -> Value:
        """Follow `i` with `row` and `part` of the row, and return whether a beat moves."""
        moves = Signal()
        m.d.comb += moves.eq(self.i.valid & self.i.ready)
        with m.If(moves):
            m.d.sync += Cat(self._part, self._row).eq(Cat(self._part, self._row) + 1)
        return moves

    def _hits(self, m: Module, moves: Value, cells: Iterable[list[tuple[int, int]]]) -> Value:
        """A bit for each plane of each cell, set if the beat that moves has ink there."""
        decoded: dict[tuple[str, frozenset], Signal] = {}

        def among(counter: Signal, values: Iterable[int]) -> Signal:
            key = (counter.name, frozenset(values))
            if key not in decoded:
                decoded[key] = Signal(name=f"{counter.name}_among")
                m.d.comb += decoded[key].eq(
                    lookup(counter, [at in key[1] for at in range(1 << len(counter))])
                )
            return decoded[key]

        hits = []
        for cell in cells:
            # A cell is cut into blocks: some lanes, of some parts, of some rows.
            hit = Signal(self._spec.plane_count)
            blocks = []
            for columns, rows in _grouped(cell).items():
                for lanes, parts in _grouped(divmod(x, self._lanes) for x in sorted(columns)).items():
                    here = moves & among(self._row, rows) & among(self._part, parts)
                    pixels = [self.i.payload.pixels[lane] for lane in sorted(lanes)]
                    blocks.append(Mux(here, Cat(Cat(plane).any() for plane in zip(*pixels, strict=True)), 0))
            m.d.comb += hit.eq(Cat(Cat(plane).any() for plane in zip(*blocks, strict=True)))
            hits.append(hit)
        return Cat(hits)


class ExtractProjection(_Extractor):
    """Has a register for every cell, and shifts them out after the bitmap's last beat, while `i` waits."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spec, out = self._spec, self.o.payload
        seen = Signal(spec.bits)
        word = Signal(range(slice_count(spec)))
        moves = self._count(m)
        hits = self._hits(m, moves, spec.cells.pixels(spec.size, spec.size))

        m.d.comb += self.i.ready.eq(~self.o.valid)
        m.d.comb += [out.bits.eq(seen), out.last.eq(word == slice_count(spec) - 1)]
        with m.If(~self.o.valid):
            m.d.sync += [seen.eq(seen | hits), out.blank.eq(self.i.payload.blank)]
            m.d.sync += self.o.valid.eq(moves & self._row.all() & self._part.all())
        with m.Elif(self.o.ready):
            m.d.sync += seen.eq(seen >> len(out.bits))
            m.d.sync += [self.o.valid.eq(~out.last), word.eq(Mux(out.last, 0, word + 1))]
        return m


class ExtractWindows(_Extractor):
    """Offers each band of windows two cycles after its last row.

    A row feeds at most two bands, so even and odd bands each have one set of registers. `i` waits only when
    a band is complete while the one before it is still on offer.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        assert isinstance(self._spec.cells, Windows)
        spans, out = self._spec.cells.spans(self._spec.size), self.o.payload
        moves = self._count(m)

        complete, blank = Signal(2), Signal()  # a bit for the even bands and one for the odd
        last = Signal()
        m.d.comb += self.i.ready.eq(~(complete.any() & self.o.valid))
        leaves = Mux(self.o.valid, 0, complete)

        cells = [[(y, x) for band in spans[odd::2] for y in band for x in w] for odd in (0, 1) for w in spans]
        seen = Signal(2 * len(out.bits))
        emptied = Cat(bit.replicate(len(out.bits)) for bit in leaves)
        m.d.sync += seen.eq(seen & ~emptied | self._hits(m, moves, cells))

        ending = {band[-1]: 1 << index % 2 for index, band in enumerate(spans)}
        with m.If(self.i.ready):
            ends = lookup(self._row, [ending.get(y, 0) for y in range(self._spec.size)])
            m.d.sync += complete.eq(Mux(self.i.valid & self._part.all(), ends, 0))
            m.d.sync += [blank.eq(self.i.payload.blank), last.eq(self._row == spans[-1][-1])]

        with m.If(~self.o.valid):
            m.d.sync += [self.o.valid.eq(complete.any()), out.blank.eq(blank), out.last.eq(last)]
            m.d.sync += out.bits.eq(seen.word_select(complete[1], len(out.bits)))
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m
