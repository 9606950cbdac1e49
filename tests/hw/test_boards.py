"""Our boards against the definitions that the Amaranth project keeps."""

from dataclasses import replace

import pytest
from amaranth_boards import icebreaker, ulx3s

import cellproj
from cellproj_hw.boards import BOARDS, Pins
from cellproj_hw.flow.chip import core_blueprint
from cellproj_hw.flow.plan import plan
from cellproj_hw.gateware.board.pinout import constraints

PLATFORMS = {
    "icebreaker": (icebreaker.ICEBreakerPlatform, "button"),
    "ulx3s": (ulx3s.ULX3S_85F_Platform, "button_pwr"),
    "ulx3s-12f": (ulx3s.ULX3S_12F_Platform, "button_pwr"),
    "ulx3s-25f": (ulx3s.ULX3S_25F_Platform, "button_pwr"),
    "ulx3s-45f": (ulx3s.ULX3S_45F_Platform, "button_pwr"),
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


@pytest.mark.parametrize("name", PLATFORMS)
def test_flash_leds_and_camera_pins(name):
    board, platform = BOARDS[name], PLATFORMS[name][0]
    ours, camera = dict(board.flash.sites), dict(board.camera.sites)
    for flash in (resource for resource in platform.resources if resource.name == "spi_flash_1x"):
        theirs = {signal.name: signal.ios[0].names[0] for signal in flash.ios}
        names = {
            "cs_n": "cs",
            "clock": "clk",
            "copi": "copi",
            "cipo": "cipo",
            "high[0]": "wp",
            "high[1]": "hold",
        }
        assert ours == {f"flash_{port}": theirs[signal] for port, signal in names.items()}
    leds = {r.ios[0].names[0]: r.ios[0].invert for r in platform.resources if r.name == "led"}
    assert leds[camera.pop("good")] == leds[camera.pop("fault")] == board.camera.leds_light_low
    headers = {site for connector in platform.connectors for site in connector.mapping.values()}
    assert len(set(camera.values())) == 14 and set(camera.values()) <= headers


def test_a_derived_board_whose_link_has_the_flashs_pins_does_without_the_flash():
    board, meter = BOARDS["icebreaker"], cellproj.load("meter")
    for wiring, boots in ((board.pins, True), (Pins(clock="35", rx="15", tx="14"), False)):
        blueprint = core_blueprint(plan(meter, board), meter, replace(board, pins=wiring))
        assert (
            ("flash" in blueprint.pins)
            == bool(blueprint.stored)
            == bool(blueprint.facts["model_identity"])
            == boots
        )


def test_no_pin_of_the_esp32_is_driven():
    assert not BOARDS["ulx3s"].pins.high
    assert {
        'LOCATE COMP "pulled_up0" SITE "L2";',
        'IOBUF PORT "pulled_up0" IO_TYPE=LVCMOS33 PULLMODE=UP;',
    } <= set(constraints(BOARDS["ulx3s"]).splitlines())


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
