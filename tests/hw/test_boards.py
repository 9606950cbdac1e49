"""Our boards against the definitions that the Amaranth project keeps."""

import pytest
from amaranth_boards import icebreaker, ulx3s

from cellproj_hw.boards import BOARDS
from cellproj_hw.gateware.board.pinout import constraints

PLATFORMS = {
    "icebreaker": (icebreaker.ICEBreakerPlatform, "button"),
    "ulx3s": (ulx3s.ULX3S_85F_Platform, "button_pwr"),
    "ulx3s-12f": (ulx3s.ULX3S_12F_Platform, "button_pwr"),
    "ulx3s-25f": (ulx3s.ULX3S_25F_Platform, "button_pwr"),
}


@pytest.mark.parametrize("name", PLATFORMS)
def test_chip_pins_and_oscillator(name):
    board, (platform, button) = BOARDS[name], PLATFORMS[name]
    resources = {resource.name: resource for resource in platform.resources if resource.number == 0}
    uart = {signal.name: signal.ios[0] for signal in resources["uart"].ios}
    clock, reset = resources[platform.default_clk], resources[button].ios[0]

    assert board.chip.name.startswith(platform.device) and board.chip.name.endswith(platform.package)
    assert ([board.pins.clock], board.oscillator_hz) == (clock.ios[0].names, clock.clock.frequency)
    assert ([board.pins.rx], "i") == (uart["rx"].names, uart["rx"].dir)
    assert ([board.pins.tx], "o") == (uart["tx"].names, uart["tx"].dir)
    assert [board.pins.reset_n] == reset.names and reset.invert


def test_constraints_place_the_pins_and_pull_up_the_inputs():
    assert constraints(BOARDS["icebreaker"]).splitlines() == [
        "set_io clock 35",
        "set_io -pullup yes rx 6",
        "set_io tx 9",
        "set_io -pullup yes reset_n 10",
        "set_frequency clock 12",
    ]
    assert {
        'LOCATE COMP "rx" SITE "M1";',
        'IOBUF PORT "rx" IO_TYPE=LVCMOS33 PULLMODE=UP;',
        'LOCATE COMP "tx" SITE "L4";',
        'FREQUENCY PORT "clock" 25 MHZ;',
    } <= set(constraints(BOARDS["ulx3s"]).splitlines())
