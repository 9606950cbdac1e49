"""Placing and routing an ECP5 in two runs must configure all that one run does."""

import re
from dataclasses import replace

import pytest
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj_hw.boards import BOARDS
from cellproj_hw.flow import route
from cellproj_hw.gateware.board.pinout import Pinout
from tests.sim.test_netlist import Blocks


class Probe(wiring.Component):
    rx: In(1)
    tx: Out(1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.blocks = blocks = Blocks()
        inputs, outputs = Cat(blocks.address, blocks.write, blocks.word), Cat(blocks.words, blocks.product)
        m.d.sync += [inputs.eq(Cat(self.rx, inputs)), (held := Signal(len(outputs))).eq(outputs)]
        m.d.sync += self.tx.eq(held.xor())
        return m


def settings(path):
    """Every line with its heading, but for wires and what the router chooses within logic cells."""
    found = set()
    for head, *lines in (block.splitlines() for block in re.split(r"\n(?=\.)", path.read_text())):
        found |= {
            (head, line) for line in lines if line and not line.startswith("arc:") and ":PLC2" not in head
        }
    return found


@pytest.mark.slow
@pytest.mark.long
def test_two_runs_configure_what_one_does(tmp_path, monkeypatch):
    board, found = replace(BOARDS["ulx3s-25f"], clock_hz=50_000_000), []
    route.synthesise(Pinout(Probe(), board), board, tmp_path)
    for hasty in (True, False):
        monkeypatch.setitem(route.FAMILIES, "ecp5", replace(route.FAMILIES["ecp5"], hasty=hasty))
        route.place_and_route(board, tmp_path, range(1, 2))
        found.append(settings(tmp_path / route.ROUTED))
    assert found[0] == found[1] and sum("enum: CIB." in line for _, line in found[0]) > 100
