"""The serial arithmetic against Python's, on every operand of a few bits."""

from itertools import product
from math import isqrt

import pytest
from amaranth import Module, signed
from amaranth.lib import data, wiring

from cellproj_hw.gateware.front.normalise.schedule import Schedule
from cellproj_hw.gateware.lib.pipeline import ports
from tests.hw.pysim import through


class Operation(wiring.Component):
    def __init__(self, operation, widths):
        self._operation = operation
        super().__init__(ports(data.StructLayout(dict(zip("abcd", widths, strict=False))), signed(16)))

    def elaborate(self, platform):
        m = Module()
        s = Schedule(m)
        operands = [self.i.payload[name] for name, _ in self.i.payload.shape()]
        m.d.comb += self.o.payload.eq(self._operation(s, *operands))
        s.finish(self.i, self.o)
        return m


def results(operation, *widths):
    """Each tuple of operands with its result."""
    operands = list(product(*(range(1 << width) for width in widths)))
    payloads = [dict(zip("abcd", values, strict=False)) for values in operands]
    return zip(operands, through(Operation(operation, widths), payloads, len(payloads)), strict=True)


@pytest.mark.parametrize("bits", [2, 5])
def test_quotient_is_exact_or_has_its_top_bit_set(bits):
    for (a, b), quotient in results(lambda s, a, b: s.divide(a, b, bits), 5, 3):
        if b and a // b < 1 << bits:
            assert quotient == a // b
        else:
            assert quotient >> bits - 1 == 1


@pytest.mark.parametrize("width", [7, 8])
def test_root(width):
    for (a,), root in results(Schedule.root, width):
        assert root == isqrt(a)


def test_product():
    for (a, b), total in results(Schedule.multiply, 3, 4):
        assert total == a * b


def test_difference_of_products():
    for (a, b, c, d), total in results(lambda s, a, b, c, d: s.multiply(a, b, less=(c, d)), 1, 3, 2, 2):
        assert total == a * b - c * d


@pytest.mark.parametrize("factor", [0, 1, 7, 16, 34])
def test_scaling_by_a_constant(factor):
    for (a,), total in results(lambda s, a: s.scale(a, factor), 4):
        assert total == a * factor


def test_larger():
    for (a, b), larger in results(Schedule.larger, 3, 2):
        assert larger == max(a, b)
