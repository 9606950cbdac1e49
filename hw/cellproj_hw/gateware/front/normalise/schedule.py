"""Arithmetic at one bit a cycle, on a timetable that is fixed at elaboration."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value


class Schedule:
    """Works out one beat of a stream from one beat of another, which it holds back until it has finished.

    Operations start together, and each has its own adder. Their results may be used after the next `wait`.
    Nothing depends on the data, so even a division by zero takes its usual time.
    """

    def __init__(self, m: Module) -> None:
        self._m = m
        self._now, self._settled = 0, 1
        self._reached: dict[int, Signal] = {}

    def wait(self) -> None:
        """Start the operations that follow when all those so far have ended."""
        self._now = self._settled

    def finish(self, i: Any, o: Any) -> None:
        """Start when `i` is valid, offer `o` after the last operation, and let both beats move together."""
        m = self._m
        m.d.comb += [o.valid.eq(self._after(self._settled - self._now)), i.ready.eq(o.valid & o.ready)]
        cycle = Signal(range(self._settled + 1))
        with m.If(i.ready):
            m.d.sync += [cycle.eq(0), Cat(self._reached.values()).eq(0)]
        with m.Elif(i.valid & ~o.valid):
            m.d.sync += cycle.eq(cycle + 1)
            m.d.sync += [flag.eq(flag | (cycle == at - 1)) for at, flag in self._reached.items()]

    def let(self, value: Value, shape: Any = None) -> Signal:
        """`value` a cycle later, cut to `shape`."""
        result = Signal(value.shape() if shape is None else shape, reset_less=True)
        self._m.d.sync += result.eq(value)
        self._takes(1)
        return result

    def larger(self, a: Value, b: Value | int) -> Signal:
        below = self.let(a < b)
        self._takes(2)
        return self.let(Mux(below, b, a))

    def scale(self, value: Value, factor: int) -> Value:
        """`value` times a constant, with an adder for each of its set bits but the first."""
        bits = [bit for bit in range(factor.bit_length()) if factor >> bit & 1]
        total = value << bits[0] if bits else value[:0]
        for bit in bits[1:]:
            total = self.let(total + (value << bit), len(value) + bit + 1)
        self._takes(len(bits) - 1)
        return total

    def multiply(self, a: Value, b: Value, *, less: tuple[Value, Value] | None = None) -> Value:
        """``a * b``, less another such product. Factors are unsigned; each bit of `a` takes a cycle."""
        steps = max(len(a), len(less[0]) if less else 0)
        term = Mux(self._serial(a), b, 0)
        if less:
            term -= Mux(self._serial(less[0]), less[1], 0)
        term = self.let(term)
        low, high = Signal(steps, reset_less=True), Signal(term.shape(), reset_less=True)
        with self._loop(steps, high.eq(0), delay=1):
            self._m.d.sync += Cat(low, high).eq(Cat(low[1:], high + term))
        return Cat(low, high).as_signed() if less else Cat(low, high)

    def divide(self, dividend: Value, divisor: Value, bits: int) -> Value:
        """The unsigned quotient, in `bits` bits. If it needs more, only its top bit is certain: it is set.

        A remainder that goes negative is not restored: the next step adds instead. So no carry chain ends
        in a multiplexer, and the newest bit of the quotient is the remainder's sign.
        """
        rest = Signal(max(len(divisor), len(dividend) - bits + 1) + 1, reset_less=True)
        low = Signal(bits, reset_less=True)  # the dividend's low bits leave as the quotient's enter
        fits = ~rest[-1]
        with self._loop(bits, Cat(low, rest).eq(dividend)):
            total = Cat(1, low[-1], rest[:-1]) + Cat(fits, divisor ^ fits.replicate(len(rest)))
            self._m.d.sync += [rest.eq(total[1:]), low.eq(Cat(fits, low))]
        return Cat(fits, low[:-1])

    def root(self, value: Value) -> Value:
        """The integer square root, likewise without restoring."""
        bits = (len(value) + 1) // 2
        pairs, rest, high = (Signal(width, reset_less=True) for width in (2 * bits, bits + 2, bits - 1))
        fits = ~rest[-1]
        with self._loop(bits, [pairs.eq(value), rest.eq(-1), high.eq(0)]):
            # Less 4 * root + 1 if the last step fitted, and else plus 4 * root + 3.
            total = Cat(pairs[-2:], rest[:-2]) + Cat(1, 1, 0, high ^ fits.replicate(len(high)))
            self._m.d.sync += [pairs.eq(pairs << 2), rest.eq(total), high.eq(Cat(fits, high))]
        return Cat(fits, high)

    def _serial(self, value: Value) -> Value:
        """The bits of `value`, the lowest first, from the next cycle on."""
        bits = Signal(len(value), reset_less=True)
        self._m.d.sync += bits.eq(Mux(self._after(1), bits >> 1, value))
        return bits[0]

    @contextmanager
    def _loop(self, steps: int, load: Any, delay: int = 0) -> Iterator[None]:
        """Do `load`, then the block `steps` times, then keep the result."""
        self._takes(delay + 1 + steps)
        with self._m.If(~self._after(delay + 1)):
            self._m.d.sync += load
        with self._m.Elif(~self._after(delay + 1 + steps)):
            yield

    def _takes(self, cycles: int) -> None:
        self._settled = max(self._settled, self._now + cycles)

    def _after(self, cycles: int) -> Signal:
        at = self._now + cycles
        if at not in self._reached:
            self._reached[at] = Signal(name=f"reached_{at}")
        return self._reached[at]
