"""Where a frame is kept. The first 256 columns lie apart from the other 64, so an address needs no adder."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..lib.delay import delayed
from ..lib.ram import UNREAD_WHILE_WRITTEN, spram
from ..matcher.voter_store import RAM_PORT
from .video import PLACE, WRITE

FRAME_PORTS = {"write": In(WRITE), "at": In(PLACE), "pixel": Out(8), "flip": In(1), "busy": Out(1)}
"""`pixel` comes `latency` cycles after `at`. No read may start while `busy`."""


class BlockFrames(wiring.Component):
    """One frame, or two that `flip` exchanges, in block RAMs. These lie all over a chip, hence the stages."""

    latency = 4

    def __init__(self, buffers: int) -> None:
        self._buffers = buffers
        super().__init__(FRAME_PORTS)

    def elaborate(self, platform: Any) -> Module:
        m, side, words = Module(), Signal(self._buffers - 1), []
        m.d.sync += side.eq(side ^ self.flip)
        at, write = delayed(m, self.at, name="at"), delayed(m, self.write, name="write")
        for right, bits in enumerate((8, 6)):
            m.submodules[f"part{right}"] = ram = memory.Memory(
                shape=8, depth=self._buffers * 240 << bits, init=[], attrs=UNREAD_WHILE_WRITTEN
            )
            reader, writer = ram.read_port(), ram.write_port()
            m.d.comb += [
                reader.addr.eq(Cat(at.x[:bits], side, at.y)),
                writer.addr.eq(Cat(write.at.x[:bits], ~side, write.at.y)),
                writer.data.eq(write.pixel),
                writer.en.eq(write.valid & (write.at.x[8] == right)),
            ]
            words.append(delayed(m, reader.data, name=f"word{right}"))
        m.d.sync += self.pixel.eq(Mux(delayed(m, at.x[8], 2, name="right"), words[1], words[0]))
        return m


class SharedSpram(wiring.Component):
    """A frame and a model in the UP5K's four SPRAMs. The second has the model's end, and the last 64 columns.

    The model has the right of way there. It is read in order, so `busy` can rise well ahead of that.
    """

    latency = 3

    def __init__(self) -> None:
        super().__init__(FRAME_PORTS | {"model": In(RAM_PORT)})

    def elaborate(self, platform: Any) -> Module:
        m, model = Module(), self.model
        at = PLACE(delayed(m, Mux(self.write.valid, self.write.at, self.at), name="at"))
        writes, pixel = (
            delayed(m, self.write.valid, name="writes"),
            delayed(m, self.write.pixel, name="written"),
        )
        pair, nibbles = pixel.replicate(2), Mux(at.x[0], 0b1100, 0b0011)
        in_second, right = model.address[14], at.x[8]
        m.d.sync += self.busy.eq(in_second | model.address[5:14].all())

        first = spram(m, "spram_0", model.address[:14], model.written, model.write & ~in_second)
        second = spram(
            m,
            "spram_1",
            Mux(in_second, model.address[:14], Cat(at.x[1:6], at.y, Const(1))),
            Mux(in_second, model.written, pair),
            Mux(in_second, model.write, writes & right),
            nibbles | in_second.replicate(4),
        )
        upper, lower = (
            spram(
                m, f"spram_{2 + n}", Cat(at.x[1:8], at.y[:7]), pair, writes & ~right & (at.y[7] == n), nibbles
            )
            for n in range(2)
        )
        m.d.comb += model.word.eq(Mux(delayed(m, in_second, name="in_second"), second, first))
        odd, was_right, below = delayed(m, Cat(at.x[0], right, at.y[7]), name="asked")
        m.d.sync += self.pixel.eq(Mux(was_right, second, Mux(below, lower, upper)).word_select(odd, 8))
        return m
