"""Counting the ones of a wide word, a word a cycle."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

LEVELS_PER_STAGE = 3
"""Full adders between registers: one LUT each."""


def _levels(width: int) -> int:
    """The levels of full adders that leave at most two bits of each weight."""
    heights, levels = [width], 0
    while max(heights) > 2:
        carries = [0, *(height // 3 for height in heights)]
        heights = [h - 2 * (h // 3) + c for h, c in zip([*heights, 0], carries, strict=True)]
        levels += 1
    return levels


class Popcount(wiring.Component):
    """`o` is the number of ones that `i` had `latency` cycles ago. It never stalls.

    A carry-save tree: column `w` holds bits of weight ``2**w``, and a full adder turns three of them into a
    sum there and a carry in the next. Neighbouring bits are added first, which keeps the wires short.
    """

    def __init__(self, width: int) -> None:
        self._levels = _levels(width)
        self.latency = self.latency_for(width)
        super().__init__({"i": In(width), "o": Out(range(width + 1), init=0)})

    @staticmethod
    def latency_for(width: int) -> int:
        return _levels(width) // LEVELS_PER_STAGE + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()

        def named(value: Value, name: str, domain: str = "comb") -> Value:
            if len(value) == 0:
                return value
            signal = Signal(len(value), name=name, reset_less=True)
            m.d[domain] += signal.eq(value)
            return signal

        columns = [self.i] + [Cat()] * (len(self.o) - 1)
        for level in range(1, self._levels + 1):
            domain = "comb" if level % LEVELS_PER_STAGE else "sync"
            carries = Cat()
            for weight, column in enumerate(columns):
                whole = len(column) // 3 * 3
                a, b, c = (named(column[n:whole:3], f"{'abc'[n]}{level}_{weight}") for n in range(3))
                sums = a ^ b ^ c if whole else Cat()
                columns[weight] = named(Cat(sums, column[whole:], carries), f"sum{level}_{weight}", domain)
                carries = a & b | a & c | b & c if whole else Cat()

        total = Signal.like(self.o, reset_less=True)
        left, right = (Cat(column[n] if n < len(column) else 0 for column in columns) for n in range(2))
        m.d.sync += total.eq(left + right)
        m.d.comb += self.o.eq(total)
        return m
