"""Compiled functions on the gateware, against the same functions in Python."""

import random
from typing import Annotated

import pytest
from amaranth.sim import Simulator

from cellproj_hw.gateware.camera.sequencer import Sequencer
from cellproj_hw.sequencer.compiler import compile_program
from cellproj_hw.sequencer.machine import PORTS, Block, swap


class Pins(Block):
    origin = PORTS
    word: int


class Table(Block):
    before: int
    values: Annotated[list[int], 6]


pins, table = Pins(), Table()
LIMIT = 40


def larger(one, other):
    if one > other:
        return one
    return other


def arithmetic():
    a = pins.word
    b = pins.word
    pins.word = a + b - (a ^ 5) + (a & b | 64)
    pins.word = -a + (b << 3) - (a + 1 << 9)
    pins.word = (a + 300 << 3 >> 9) + (b + LIMIT * 8 >> 1) + swap(b & 0xFF)
    pins.word = larger(a, b) - larger(larger(b, 7), a)


def conditions():
    a = pins.word
    b = pins.word
    bits = 0
    if a <= b and not a == b - 1:  # noqa: SIM201
        bits |= 1
    if a >= LIMIT or (b != 3 and b < 0):
        bits |= 2
    elif -5 < a <= 9:
        bits |= 4
    else:
        bits |= 8
    if not (a & 1 or b > 0):
        bits |= 16
    pins.word = bits


def loops():
    for n in range(6):
        table.values[n] = pins.word & 3
    for n in range(4, -1, -1):
        if table.values[n + 1] == 2:
            continue
        table.values[table.values[n]] += n
        table.values[table.values[n] & 1] &= 3
        table.values[n] &= 3
        while True:
            pins.word = table.values[n]
            break
        for k in range(6):
            table.values[k] &= 3
    pins.word = table.values[2]


def program():
    while True:
        arithmetic()
        conditions()
        loops()


def in_python(monkeypatch, inputs):
    written, left = [], iter(inputs)
    port = property(lambda _: next(left), lambda _, word: written.append(word & 0xFFFF))
    monkeypatch.setattr(Pins, "word", port, raising=False)
    monkeypatch.setattr(table, "values", [0] * 6, raising=False)
    with pytest.raises(StopIteration):
        program()
    return written


def test_the_sequencer_does_what_python_does(monkeypatch):
    chances, compiled, written = random.Random(0), compile_program(program), []
    inputs = [chances.choice([chances.randint(-6, 10), chances.randint(-200, 200)]) for _ in range(120)]
    sequencer = Sequencer(512, 128)
    sequencer.code.init, sequencer.data.init = compiled.code, compiled.data

    async def bench(ctx):
        for word in [*inputs, 0]:
            ctx.set(sequencer.word, word & 0xFFFF)
            reads = False
            while not reads:
                ctx.set(sequencer.ready, ready := chances.random() < 0.5)
                *_, reads, writes, value = await ctx.tick().sample(
                    sequencer.reads, sequencer.writes, sequencer.written
                )
                written.extend([value] * (writes and ready))

    simulator = Simulator(sequencer)
    simulator.add_clock(1)
    simulator.add_testbench(bench)
    simulator.run_until(60_000)
    assert written == in_python(monkeypatch, inputs) and len(written) > 100


def multiplies():
    pins.word = pins.word * 3


def nests():
    pins.word = larger(1, larger(2, 3))


@pytest.mark.parametrize("function", [multiplies, nests])
def test_what_it_cannot_run_is_refused(function):
    with pytest.raises(SyntaxError, match=f"{function.__name__}: the sequencer cannot run"):
        compile_program(function)
