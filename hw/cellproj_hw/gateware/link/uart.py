"""A UART of 8 data bits, no parity and one stop bit, at any ratio of clock to baud rate from 4 up."""

import math
from itertools import count
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from cellproj.errors import CellprojError

from ...driver.protocol import MIN_BIT_CYCLES

RATE_ERROR = 0.002
"""The most by which the divider's rate differs from the one asked for."""


def divider(bit_cycles: float) -> tuple[int, int]:
    """The step and the width of the narrowest accumulator that overflows once in `bit_cycles` cycles."""
    if not MIN_BIT_CYCLES <= bit_cycles < math.inf:
        raise CellprojError(
            f"a bit needs {MIN_BIT_CYCLES} clock cycles or more, not {bit_cycles:.3g}; lower the baud rate"
        )
    steps = ((round(2**width / bit_cycles), width) for width in count(2))
    return next((step, width) for step, width in steps if abs(step * bit_cycles / 2**width - 1) <= RATE_ERROR)


class Receiver(wiring.Component):
    """Samples each bit at its middle. A byte without a stop bit is dropped.

    The line cannot be stalled: a byte must be taken from `o` within a bit's time.
    """

    def __init__(self, bit_cycles: float) -> None:
        self._bit_cycles = bit_cycles
        self._step, self._width = divider(bit_cycles)
        super().__init__({"rx": In(1, init=1), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.rx, line, init=1)

        # Seeing the edge and registering the tick take a cycle between them.
        head_start = round(2**self._width * (0.5 + 1 / self._bit_cycles))
        phase, tick = Signal(self._width, init=head_start), Signal()
        busy, bits = Signal(), Signal(range(10))
        with m.If(busy | ~line):
            m.d.sync += [Cat(phase, tick).eq(phase + self._step), busy.eq(1)]
        with m.Else():
            m.d.sync += [phase.eq(head_start), tick.eq(0)]

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(tick):
            with m.If((bits == 9) | ((bits == 0) & line)):  # the stop bit, or a start bit that was a glitch
                m.d.sync += [busy.eq(0), bits.eq(0), phase.eq(head_start), self.o.valid.eq(bits[0] & line)]
            with m.Else():
                m.d.sync += [bits.eq(bits + 1), self.o.payload.eq(Cat(self.o.payload[1:], line))]
        return m


class Transmitter(wiring.Component):
    """Sends bytes with no gap between them."""

    def __init__(self, bit_cycles: float) -> None:
        self._step, self._width = divider(bit_cycles)
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase, tick = Signal(self._width), Signal()
        m.d.sync += Cat(phase, tick).eq(phase + self._step)

        waiting = Signal(9)  # the bits still to go; the stop bit is the highest one
        idle = Signal()
        m.d.sync += idle.eq(waiting == 0)
        m.d.comb += self.i.ready.eq(tick & idle)
        with m.If(tick & ~idle):
            m.d.sync += [self.tx.eq(waiting[0]), waiting.eq(waiting[1:])]
        with m.If(self.i.ready & self.i.valid):
            m.d.sync += [self.tx.eq(0), waiting.eq(Cat(self.i.payload, 1))]
        return m
