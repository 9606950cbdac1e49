"""Flags, escapes and the CRC-32 of `protocol.pack`. The CRC takes a bit a cycle, which halves its size."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ...driver.protocol import CHECK_BYTES, ESCAPE, ESCAPE_MASK, FLAG

RECEIVED = data.StructLayout({"data": 8, "end": 1, "intact": 1})
"""A byte of a packet's content; or, with `end`, no byte but the verdict of its checksum."""

SENT = data.StructLayout({"data": 8, "last": 1})


def _checksum(m: Module, clear: Signal) -> Any:
    crc = CRC32_ISO_HDLC(data_width=1).create()
    m.submodules.crc = ResetInserter(clear)(crc)
    return crc


class Deframer(wiring.Component):
    """Bytes from the line to the content of packets.

    Content is passed on four bytes behind the line, before its checksum is known. A packet without content
    yields nothing.
    """

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(8)), "o": Out(stream.Signature(RECEIVED))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clear, is_flag, is_escape, escaped, intact = (
            Signal(name=n) for n in ("clear", "is_flag", "is_escape", "escaped", "intact")
        )
        crc = _checksum(m, clear)
        m.d.sync += [
            clear.eq(0),
            is_flag.eq(self.i.payload == FLAG),
            is_escape.eq(self.i.payload == ESCAPE),
            intact.eq(crc.match_detected),
        ]

        delay = Signal(8 * (CHECK_BYTES + 1), reset_less=True)
        filled = Signal(CHECK_BYTES + 1)  # a one for each byte in `delay`
        position = Signal(3)
        m.d.comb += [
            self.o.p.data.eq(delay),
            crc.data.eq((self.i.payload ^ Mux(escaped, ESCAPE_MASK, 0)).bit_select(position, 1)),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.FSM():
            with m.State("wait"), m.If(self.i.valid & ~self.o.valid):
                m.next = "sort"
            with m.State("sort"):
                m.d.sync += [self.o.p.end.eq(is_flag), self.o.p.intact.eq(intact & ~escaped)]
                with m.If(is_flag | is_escape):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += escaped.eq(is_escape)
                    m.next = "wait"
                with m.Else():
                    m.next = "shift"
                with m.If(is_flag):
                    m.d.sync += [self.o.valid.eq(filled[-1]), filled.eq(0), clear.eq(1)]
            with m.State("shift"):
                m.d.comb += crc.valid.eq(1)
                m.d.sync += [delay.eq(Cat(delay[1:], crc.data)), position.eq(position + 1)]
                with m.If(position == 7):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += [self.o.valid.eq(filled[-2]), filled.eq(Cat(1, filled)), escaped.eq(0)]
                    m.next = "wait"
        return m


class Framer(wiring.Component):
    """The content of packets to bytes for the line."""

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(SENT)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clear, special = Signal(), Signal()
        crc = _checksum(m, clear)
        byte, position = Signal(8, reset_less=True), Signal(3)
        closing = Signal(CHECK_BYTES + 1)  # a one for the last byte of content, and for each check byte since
        m.d.sync += clear.eq(0)

        def send(value: Any, then: str) -> None:
            m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(value)]
            with m.If(self.o.ready):
                m.next = then

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [closing.eq(0), clear.eq(1)]
                with m.If(self.i.valid):
                    m.next = "open"
            with m.State("open"):
                send(FLAG, "take")
            with m.State("take"):
                m.d.comb += self.i.ready.eq(~closing[0])
                m.d.sync += byte.eq(Mux(closing[0], crc.crc[:8], self.i.p.data))
                with m.If(closing[-1]):
                    m.next = "close"
                with m.Elif(closing[0] | self.i.valid):
                    m.d.sync += closing.eq(Cat(closing[0] | self.i.p.last, closing))
                    m.next = "sort"
            with m.State("sort"):
                m.d.sync += special.eq(byte.matches(FLAG, ESCAPE))
                m.next = "escape"
            with m.State("escape"):
                with m.If(special):
                    send(ESCAPE, "byte")
                with m.Else():
                    m.next = "byte"
            with m.State("byte"):
                send(byte ^ Mux(special, ESCAPE_MASK, 0), "shift")
            with m.State("shift"):
                # Fed the complement of its own output, the CRC only shifts, and shows its next byte.
                m.d.comb += [crc.valid.eq(1), crc.data.eq(byte[0] ^ closing[1])]
                m.d.sync += [byte.eq(byte[1:]), position.eq(position + 1)]
                with m.If(position == 7):
                    m.next = "take"
            with m.State("close"):
                send(FLAG, "idle")
        return m
