"""Synthesised netlists on the models of their cells. `benchmarks/netlists.py` adds the ULX3S's."""

import random

import pytest
from amaranth import Cat, Module, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from cocotb.triggers import FallingEdge

import cellproj
from cellproj.frames import Frames
from cellproj_hw.boards import BOARDS
from cellproj_hw.camera.setup import Setup
from cellproj_hw.driver import Device
from cellproj_hw.flow.readers import plan_reader
from cellproj_hw.flow.route import TOP, netlist_verilog, synthesise
from cellproj_sim.benches.streams import start
from cellproj_sim.camera.simulation import netlist_bench, show
from cellproj_sim.design import Design
from cellproj_sim.netlist import netlist_line
from cellproj_sim.runner import run_bench
from tests.readers import meter_frame
from tests.sim.samples import assert_same, edge_frames, small_frames

pytestmark = pytest.mark.slow
WIDTHS = {1: 16_384, 2: 8192, 4: 4096, 9: 2048, 18: 1024, 36: 512}


@pytest.mark.long
@pytest.mark.parametrize("name", ["digits", "digits-best"])
def test_the_icebreakers_netlist_answers_over_its_pins(digits, name):
    model, frames = cellproj.load(name), Frames.join([small_frames(digits, 4), edge_frames()[[0, 1, 13]]])
    device = Device(netlist_line(model, "icebreaker"), model)
    assert_same(device.recognise(frames), model.recognise(frames))
    assert device.retries == 0


def contents(width):
    rng = random.Random(width)
    return [rng.getrandbits(width) for _ in range(WIDTHS[width])]


class Blocks(wiring.Component):
    """A block RAM of each width, and a signed product."""

    address: In(14)
    write: In(1)
    word: In(36)
    words: Out(sum(WIDTHS))
    product: Out(signed(36))

    def elaborate(self, platform):
        m, words = Module(), []
        for width, depth in WIDTHS.items():
            m.submodules[f"ram{width}"] = ram = memory.Memory(shape=width, depth=depth, init=contents(width))
            read, write = ram.read_port(), ram.write_port()
            m.d.comb += [read.addr.eq(self.address), read.en.eq(~self.write), write.addr.eq(self.address)]
            m.d.comb += [write.data.eq(self.word), write.en.eq(self.write)]
            words.append(read.data)
        product = Signal(signed(36))
        m.d.sync += product.eq(self.word[:18].as_signed() * self.word[18:].as_signed())
        m.d.comb += [self.words.eq(Cat(words)), self.product.eq(product)]
        return m


async def poke(dut, steps):
    dut.address.value = dut.write.value = dut.word.value = 0
    await start(dut)
    seen = []
    await FallingEdge(dut.clk)
    for dut.address.value, dut.write.value, dut.word.value in steps:
        await FallingEdge(dut.clk)
        seen.append((int(dut.words.value), dut.product.value.to_signed()))
    return seen


def test_our_ecp5_cells_do_what_yosys_mapped_to_them(tmp_path, simulator):
    synthesise(Blocks(), BOARDS["ulx3s"], tmp_path)
    netlist, rng = netlist_verilog(tmp_path), random.Random(0)
    assert (netlist.count("  DP16KD "), netlist.count("  MULT18X18D ")) == (6, 1)
    places = [base + n for base in rng.sample(range(16_000), 4) for n in range(12)]
    steps = [(rng.choice(places), rng.random() < 0.3, rng.getrandbits(36)) for _ in range(400)]
    seen = run_bench(Design(netlist, TOP), poke, steps, simulator=simulator)

    rams = {width: contents(width) for width in WIDTHS}
    for (address, write, word), (words, product) in zip(steps, seen, strict=True):
        a, b = (((half & 0x3FFFF) ^ 0x20000) - 0x20000 for half in (word, word >> 18))
        assert product == a * b
        for width, ram in rams.items():
            if write:
                ram[address % len(ram)] = word % (1 << width)
            else:
                assert words % (1 << width) == ram[address % len(ram)]
            words >>= width


@pytest.mark.long
def test_the_icebreakers_reader_reads_as_a_netlist(tmp_path):
    frame, layout = meter_frame([0, 4, 1, 7, 9.5, 9.5], 10, 1, slip=7)
    setup = Setup(cellproj.load("meter"), layout)
    ((text, _),) = netlist_bench(setup, *plan_reader(setup, "icebreaker", "ov7670"), tmp_path).run(
        show, [frame]
    )
    assert text == setup.text(frame) and text.startswith("041")
