from dataclasses import replace

import pytest

from cellproj.errors import CellprojError
from cellproj.spec import PRESETS
from cellproj_hw.boards import BOARDS
from cellproj_hw.config import CoreConfig
from cellproj_hw.flow.plan import block_rams, cycles_per_image, most_prototypes, plain, plan
from tests.hw.shapes import random_model


def model(preset, count, **options):
    return random_model(PRESETS[preset], count, **options)


def rate(config, board):
    return BOARDS[board].clock_hz / cycles_per_image(config)


def test_93_prototypes_fill_the_block_ram_of_the_icebreaker():
    config = plan(model("accurate", 93), "icebreaker")
    assert (config.boots, config.lanes, config.slice_bits, config.cycles) == (True, 1, 88, 11 * 93)
    assert block_rams(config) == 88 * 1024 // 4096 + 1  # and one for the tallies
    assert rate(config, "icebreaker") >= 25_000
    assert most_prototypes(model("accurate", 1), "icebreaker", booting=True) == 93


@pytest.mark.parametrize(("preset", "count"), [("accurate", 94), ("accurate", 250), ("paper", 5000)])
def test_larger_models_go_to_spram(preset, count):
    config = plan(model(preset, count), "icebreaker")
    assert (config.memory, config.capacity) == ("spram", count)


def test_learned_models_share_one_shape_on_the_ulx3s_at_a_million_a_second():
    (config,) = {plan(model("accurate", count), "ulx3s") for count in (10, 93, 250)}
    assert config.boots and config.pixels_per_beat == 32
    assert rate(config, "ulx3s") >= 1_000_000


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize(("preset", "count"), [("paper", 2000), ("accurate", 250), ("compact", 1)])
def test_every_board_holds_the_usual_models(board, preset, count):
    held = model(preset, count)
    config = plan(held, board)
    assert config.misfit(held) is None
    assert block_rams(config) < BOARDS[board].chip.block_rams


@pytest.mark.parametrize("board", ["icebreaker", "ulx3s-12f"])
def test_the_room_that_the_error_names_is_exact(board):
    room = most_prototypes(model("accurate", 1), board)
    assert plan(model("accurate", room), board).capacity == room
    with pytest.raises(CellprojError, match=f"does not fit {board}.*room for {room};.*--board .*ulx3s"):
        plan(model("accurate", room + 1), board)


def test_capacity_and_classes_widen_the_core():
    assert plan(model("paper", 10), "icebreaker", 300).capacity == 300
    assert plain(model("paper", 40, classes=17), 50) == CoreConfig(
        spec=PRESETS["paper"], capacity=50, class_bits=5
    )
    with pytest.raises(CellprojError, match="at least 10, not 9"):
        plan(model("paper", 10), "icebreaker", 9)


def test_impossible_requests_name_the_choices():
    with pytest.raises(CellprojError, match="choose from icebreaker, ulx3s, ulx3s-12f, ulx3s-25f"):
        plan(model("paper", 10), "arty")
    with pytest.raises(CellprojError, match="at most 16 neighbours"):
        plan(random_model(replace(PRESETS["paper"], k=17), 20), "ulx3s")
    with pytest.raises(CellprojError, match="slice_bits must be one of 1, 2, 4, 8, 16, 32, 64, 128, not 48"):
        CoreConfig(spec=PRESETS["paper"], capacity=10, slice_bits=48)
