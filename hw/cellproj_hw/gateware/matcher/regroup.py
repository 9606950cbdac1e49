"""From the front's feature beats to the matcher's slices."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..lib.delay import delayed
from ..lib.streams import feature_beat


class Regroup(wiring.Component):
    """Feature beats of `i_bits` bits as beats of `o_bits`. One width must divide the other.

    Splitting is combinational. Gathering takes a beat a cycle, offers a slice two cycles after its last
    beat, and takes nothing more until that slice has left.
    """

    def __init__(self, i_bits: int, o_bits: int) -> None:
        self._i_bits, self._o_bits = i_bits, o_bits
        super().__init__(
            {
                "i": In(stream.Signature(feature_beat(i_bits))),
                "o": Out(stream.Signature(feature_beat(o_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._i_bits >= self._o_bits:
            self._split(m, self._i_bits // self._o_bits)
        else:
            self._gather(m, self._o_bits // self._i_bits)
        return m

    def _split(self, m: Module, parts: int) -> None:
        i, o = self.i, self.o
        part = Signal(range(parts))
        final = part == parts - 1
        m.d.comb += [
            o.valid.eq(i.valid),
            o.p.blank.eq(i.p.blank),
            o.p.last.eq(i.p.last & final),
            i.ready.eq(o.ready & final),
        ]
        with m.Switch(part):
            for n in range(parts):
                with m.Case(n):
                    m.d.comb += o.p.bits.eq(i.p.bits.word_select(n, self._o_bits))
        with m.If(o.valid & o.ready):
            m.d.sync += part.eq(part + 1)
            with m.If(final):
                m.d.sync += part.eq(0)

    def _gather(self, m: Module, beats: int) -> None:
        i, o = self.i, self.o
        count, full = Signal(range(beats)), Signal()
        m.d.comb += i.ready.eq(~full)
        with m.If(i.valid & i.ready):
            m.d.sync += count.eq(count + 1)
            with m.If(count == beats - 1):
                m.d.sync += [count.eq(0), full.eq(1)]

        # The shift is a cycle late, so that its enable, which reaches every bit, comes from a register.
        beat = delayed(m, i.payload, name="beat")
        gathered = Signal(o.payload.shape(), reset_less=True)
        with m.If(delayed(m, i.valid & i.ready, name="shift")):
            m.d.sync += [
                gathered.bits.eq(Cat(gathered.bits[self._i_bits :], beat.bits)),
                gathered.blank.eq(beat.blank),
                gathered.last.eq(beat.last),
            ]
        m.d.comb += o.payload.eq(gathered)
        m.d.sync += o.valid.eq(full)
        with m.If(o.valid & o.ready):
            m.d.sync += [full.eq(0), o.valid.eq(0)]
