"""The frame store: levels wait here while their frame is measured and solved."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from cellproj.spec import FRAME_SIDE

from ..lib.pipeline import Pipeline, ports
from ..lib.streams import level_beat


def window_port(rows: int, columns: int, bits: int) -> wiring.Signature:
    """How a sampler reads the oldest frame: `rows` x `columns` levels at once, cut to their top `bits`.

    `rows` is 1 or 2, and `columns` 2 or 32. Two rows are an even one and an odd one, each with its own
    index among the rows of its kind; two columns likewise.

    advance
        The read pipeline moves.
    y, x
        The indices. `x` is ignored for whole rows.
    inside
        Which rows lie in the 32x32 field at all.
    last
        This is the frame's last read: free its slot.
    levels
        The answer, two advances later. A row outside the frame is zero.
    """
    return wiring.Signature(
        {
            "advance": Out(1),
            "y": Out(data.ArrayLayout(range(FRAME_SIDE // rows), rows)),
            "x": Out(data.ArrayLayout(range(FRAME_SIDE // 2), 2)),
            "inside": Out(rows),
            "last": Out(1),
            "levels": In(data.ArrayLayout(data.ArrayLayout(bits, columns), rows)),
        }
    )


class Store(wiring.Component):
    """Passes level beats straight on, and keeps up to `slots` frames of them for reading through `window`.

    The stream waits while every slot is taken.
    """

    def __init__(self, pixels_per_beat: int, *, rows: int, columns: int, bits: int, slots: int) -> None:
        self._rows, self._columns, self._bits, self._slots = rows, columns, bits, slots
        beat = level_beat(pixels_per_beat)
        super().__init__(ports(beat, beat) | {"window": In(window_port(rows, columns, bits))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, window = self.i.payload, self.window

        newest, oldest = Signal(range(self._slots)), Signal(range(self._slots))
        stored = Signal(range(self._slots + 1))
        full = stored[exact_log2(self._slots)]
        m.d.comb += [self.o.payload.eq(beat), self.o.valid.eq(self.i.valid & ~full)]
        m.d.comb += self.i.ready.eq(self.o.ready & ~full)
        moves = self.o.valid & self.o.ready
        added, freed = moves & beat.last, window.advance & window.last
        m.d.sync += [newest.eq(newest + added), oldest.eq(oldest + freed)]
        with m.If(added != freed):
            m.d.sync += stored.eq(stored + Mux(added, 1, -1))
        writes = self.o.valid & beat.inside  # a waiting beat is just written again

        m.submodules.bottoms = bottoms = memory.Memory(shape=beat.y.shape(), depth=self._slots, init=[])
        note, bottom = bottoms.write_port(), bottoms.read_port(domain="comb")
        m.d.comb += [note.en.eq(writes), note.addr.eq(newest), note.data.eq(beat.y), bottom.addr.eq(oldest)]

        word = Cat(level[-self._bits :] for level in beat.levels)
        whole_rows = self._columns == FRAME_SIDE
        if whole_rows and len(beat.levels) < FRAME_SIDE:
            # The row is gathered in a shift register, so the last write to its address is the right one.
            earlier = Signal(self._bits * FRAME_SIDE - len(word), reset_less=True)
            word = Cat(earlier, word)
            with m.If(moves):
                m.d.sync += earlier.eq(word[-len(earlier) :])

        p = Pipeline(m, advance=window.advance, valid=1)
        kind = exact_log2(self._rows)  # the low bits of a row that choose its bank
        words, inside = [], []
        for row, index in enumerate(window.y):
            inside.append(window.inside[row] & (Cat(Const(row, kind), index) <= bottom.data))
            banks = []
            for column in range(1 if whole_rows else 2):
                enable = writes & (beat.y[:kind] == row)
                to, at = Cat(beat.y[kind:], newest), Cat(index, oldest)
                if not whole_rows:
                    enable &= beat.x[0] == column
                    to, at = Cat(beat.x[1:], to), Cat(window.x[column], at)
                # A slot is never read while it is written. Yosys believes `no_rw_check`, and leaves out
                # its collision logic, only where it has itself merged the register into the read port.
                attrs = {"ram_style": "block", "no_rw_check": 1}
                bank = memory.Memory(shape=len(word), depth=1 << len(to), init=[], attrs=attrs)
                m.submodules[f"bank_{row}_{column}"] = bank
                write, read = bank.write_port(), bank.read_port(domain="comb")
                m.d.comb += [write.en.eq(enable), write.addr.eq(to), write.data.eq(word), read.addr.eq(at)]
                banks.append(read.data)
            words.append(Cat(banks))
        p.step(words=words, inside=inside)
        p.step(levels=Cat(Mux(ok, levels, 0) for ok, levels in zip(p.inside, p.words, strict=True)))
        m.d.comb += window.levels.eq(p.levels)
        return m
