"""The link's one block RAM: the queue of received bytes in its lower half, the notes in its upper half."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...driver.protocol import FLAG, QUEUE_BYTES

NOTE_PORT = wiring.Signature(
    {"request": Out(1), "write": Out(1), "address": Out(8), "w_data": Out(8), "done": In(1), "r_data": In(8)}
)
"""The outputs hold from `request` until `done`, which lasts a cycle; `r_data` is valid in that cycle."""


class Mailbox(wiring.Component):
    """A byte from `i` is taken in two cycles, whatever the queue holds; of a run of flags only one is kept.

    `notes` are the 256 bytes that `note` finds at power-up.
    A queue that overflows loses its contents, and checksums catch that like any other lost bytes.
    """

    def __init__(self, notes: bytes) -> None:
        self._image = bytes(QUEUE_BYTES + 1) + notes
        super().__init__({"i": In(stream.Signature(8)), "o": Out(stream.Signature(8)), "note": In(NOTE_PORT)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ram = ram = memory.Memory(shape=8, depth=len(self._image), init=self._image)
        write, read, note = ram.write_port(), ram.read_port(), self.note
        head, tail = Signal(8), Signal(8)

        put, after_flag = Signal(), Signal()
        arriving, is_flag = self.i.valid & ~self.i.ready, self.i.payload == FLAG
        m.d.sync += [self.i.ready.eq(arriving), put.eq(arriving & ~(is_flag & after_flag))]
        with m.If(put):
            m.d.sync += [tail.eq(tail + 1), after_flag.eq(is_flag)]

        fetch, fetched = Signal(name="fetch"), Signal(name="fetched")
        m.d.sync += [fetch.eq((head != tail) & ~self.o.valid & ~fetch & ~fetched), fetched.eq(fetch & ~put)]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(fetched):
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(read.data), head.eq(head + 1)]

        # One access a cycle, so that synthesis adds no logic for a read of the word being written.
        granted = note.request & ~note.done & ~put & ~fetch
        m.d.sync += note.done.eq(granted)
        m.d.comb += [
            write.en.eq(put | (note.write & granted)),
            write.addr.eq(Cat(Mux(put, tail, note.address), ~put)),
            write.data.eq(Mux(put, self.i.payload, note.w_data)),
            read.en.eq(~write.en),
            read.addr.eq(Cat(Mux(fetch, head, note.address), ~fetch)),
            note.r_data.eq(read.data),
        ]
        return m
