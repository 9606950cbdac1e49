"""The processor of `cellproj_hw.sequencer`. What is slow and has many cases costs it memory, and no logic."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...sequencer.machine import OPERAND_BITS, Op
from ..lib.ram import RAM_ATTRIBUTES, UNREAD_WHILE_WRITTEN


class Sequencer(wiring.Component):
    """An instruction takes three cycles.

    port, written, writes, ready
        `writes` stays high until a cycle in which the port is `ready`.
    reads, word
        `word` is taken in the one cycle in which `reads` is high.
    """

    def __init__(self, code_words: int, data_words: int) -> None:
        self.code = memory.Memory(shape=16, depth=code_words, init=[], attrs=RAM_ATTRIBUTES)
        self.data = memory.Memory(shape=16, depth=data_words, init=[], attrs=UNREAD_WHILE_WRITTEN)
        writing = {"port": Out(4), "written": Out(16), "writes": Out(1), "ready": In(1)}
        super().__init__(writing | {"reads": Out(1), "word": In(16)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.code, m.submodules.data = self.code, self.data
        fetch, read, write = self.code.read_port(), self.data.read_port(), self.data.write_port()
        counter, op, address = Signal(len(fetch.addr)), Signal(4), Signal(OPERAND_BITS)
        accumulator, value = (Signal(16, reset_less=True, name=name) for name in ("accumulator", "value"))
        accessing, fetching, executing = Signal(), Signal(init=1), Signal()
        storing, is_port = Signal(), address[-1]
        m.d.comb += [fetch.addr.eq(counter), read.addr.eq(address), write.addr.eq(address)]
        m.d.comb += [write.data.eq(accumulator), write.en.eq(storing & ~is_port)]
        m.d.comb += [self.port.eq(address), self.written.eq(accumulator), self.writes.eq(storing & is_port)]
        m.d.comb += self.reads.eq(fetching & is_port & (op < Op.STORE))

        m.d.sync += [fetching.eq(0), executing.eq(fetching), value.eq(Mux(is_port, self.word, read.data))]
        with m.If(accessing & (~self.writes | self.ready)):
            m.d.sync += [accessing.eq(0), storing.eq(0), fetching.eq(1)]
        holds = Mux(op[1], accumulator[-1], accumulator == 0) ^ op[0]
        with m.If(accessing & (op.matches(Op.JUMP, Op.CALL) | op[2:].all() & holds)):
            m.d.sync += counter.eq(address)
        with m.If(accessing & (op == Op.CALL)):
            m.d.sync += accumulator.eq(counter)

        with m.If(executing):  # the next instruction is decoded meanwhile
            operand, following = fetch.data[:OPERAND_BITS], fetch.data[OPERAND_BITS:]
            m.d.sync += [op.eq(following), address.eq(operand + Mux(op == Op.INDEX, value, 0))]
            m.d.sync += [counter.eq(counter + 1), accessing.eq(1), storing.eq(following == Op.STORE)]
            results = {
                (Op.LOAD,): value,
                (Op.HALVE,): value >> 1,
                (Op.SWAP,): value.rotate_left(8),
                (Op.AND,): accumulator & value,
                (Op.OR,): accumulator | value,
                (Op.XOR,): accumulator ^ value,
                (Op.ADD, Op.SUBTRACT): (Cat(1, accumulator) + Cat(op[0], value ^ op[0].replicate(16)))[1:],
            }
            with m.Switch(op):
                for ops, result in results.items():
                    with m.Case(*ops):
                        m.d.sync += accumulator.eq(result)
        return m
