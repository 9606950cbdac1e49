"""A model that is swapped into a routed design must lie where synthesis itself would have put it."""

import json
from collections import Counter

import pytest
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj.errors import CellprojError
from cellproj_hw.boards import BOARDS
from cellproj_hw.config import CoreConfig
from cellproj_hw.flow import route
from cellproj_hw.flow.swap import placeholder, ram_blocks, swap
from cellproj_hw.gateware.board.pinout import Pinout
from cellproj_hw.gateware.matcher.model_store import Store
from cellproj_hw.image import contents
from tests.hw.shapes import random_model, small_spec


class Probe(wiring.Component):
    """A store whose inputs are shifted in from `rx`, and whose outputs are folded into `tx`."""

    rx: In(1)
    tx: Out(1)

    def __init__(self, config, words):
        self.store = Store(config)
        self.store.fill(words)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.store = store = self.store
        members = list(store.signature.flatten(store))
        inputs, outputs = (Cat(v for _, member, v in members if member.flow == flow) for flow in (In, Out))
        shifted, held = Signal(len(inputs)), Signal(len(outputs))
        m.d.sync += [shifted.eq(Cat(self.rx, shifted)), held.eq(outputs), self.tx.eq(held.xor())]
        m.d.comb += inputs.eq(shifted)
        return m


def routed(config, words, board, folder):
    folder.mkdir()
    route.synthesise(Pinout(Probe(config, words), board), board, folder)
    route.place_and_route(board, folder, range(1, 4))
    return folder / route.ROUTED


def blocks(path):
    return Counter(map(json.dumps, ram_blocks(path.read_text()).values()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count"), [("icebreaker", 300), pytest.param("ulx3s-25f", 90, marks=pytest.mark.long)]
)
def test_swapping_equals_building_with_the_model(tmp_path, name, count):
    board, model = BOARDS[name], random_model(small_spec(1, across=3), count, reject=3)
    config = CoreConfig(spec=model.spec, capacity=count, memory=board.chip.family)
    words = contents(config, model)
    direct = routed(config, words, board, tmp_path / "direct")
    noisy = routed(config, placeholder(config), board, tmp_path / "noisy")

    swapped = swap(config, words, noisy)
    assert blocks(swapped) == blocks(direct) != blocks(noisy)
    unchanged = route.pack(board, swap(config, placeholder(config), noisy))
    assert unchanged == route.pack(board, noisy)
    with pytest.raises(CellprojError):
        swap(config, words, direct)
