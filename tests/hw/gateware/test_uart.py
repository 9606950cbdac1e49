"""The UART in Amaranth's own simulator, against waveforms that are worked out here."""

import pytest
from amaranth.sim import Simulator

from cellproj.errors import CellprojError
from cellproj_hw.boards import BOARDS
from cellproj_hw.gateware.link.uart import Receiver, Transmitter, divider

OCTETS = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80, 0x7F, 0x00, 0x00, 0xFE]
RATIOS = sorted({4, 25 / 3, *(board.clock_hz / board.baud for board in BOARDS.values())})


def run(component, bench):
    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def bits_of(octets):
    return [bit for octet in octets for bit in (0, *(octet >> n & 1 for n in range(8)), 1)]


def receive(ratio, levels):
    receiver, taken = Receiver(ratio), []

    async def bench(ctx):
        ctx.set(receiver.o.ready, 1)
        for level in [1] * 5 + levels + [1] * round(2 * ratio + 4):
            ctx.set(receiver.rx, level)
            *_, valid, octet = await ctx.tick().sample(receiver.o.valid, receiver.o.payload)
            taken.extend([octet] * valid)

    run(receiver, bench)
    return taken


def waveform(bits, ratio):
    return [bits[int(cycle / ratio)] for cycle in range(int(len(bits) * ratio))]


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("error", [-0.02, 0, 0.02])
def test_back_to_back_bytes_are_received_despite_a_rate_error(ratio, error):
    assert receive(ratio, waveform(bits_of(OCTETS), ratio * (1 + error))) == OCTETS


def test_a_glitch_and_a_break_are_no_bytes():
    glitch, pause = [0, 0] + [1] * 20, [0] * 98 + [1] * 120
    assert receive(10, glitch + pause + waveform(bits_of([0x42]), 10)) == [0x42]


@pytest.mark.parametrize("ratio", RATIOS)
def test_bytes_are_sent_back_to_back_at_the_rate(ratio):
    transmitter, levels = Transmitter(ratio), []

    async def bench(ctx):
        waiting = list(OCTETS)
        for _ in range(round(ratio * 10 * (len(OCTETS) + 1))):
            ctx.set(transmitter.i.valid, bool(waiting))
            ctx.set(transmitter.i.payload, waiting[0] if waiting else 0)
            *_, ready, level = await ctx.tick().sample(transmitter.i.ready, transmitter.tx)
            levels.append(level)
            del waiting[:ready]

    run(transmitter, bench)
    start = levels.index(0)
    assert [levels[start + int((n + 0.5) * ratio)] for n in range(10 * len(OCTETS))] == bits_of(OCTETS)


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_each_boards_rate_is_one_that_its_bridge_makes_exactly(board):
    assert board.baud == 3_000_000  # the FT231X's highest, and the FT2232H's 12 Mbaud over 4
    step, width = divider(board.clock_hz / board.baud)
    assert board.clock_hz * step / 2**width == pytest.approx(board.baud, rel=0.002)


def test_too_few_cycles_a_bit_are_refused():
    with pytest.raises(CellprojError, match="lower the baud rate"):
        divider(3.9)
