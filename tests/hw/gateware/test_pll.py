"""The limits are those of the data sheets' tables of sysCLOCK PLL timing."""

import re

import pytest

from cellproj.errors import CellprojError
from cellproj_hw.flow.toolchain import run_tool
from cellproj_hw.gateware.board.pll import MHZ, ecp5_dividers, ice40_dividers


@pytest.mark.parametrize("megahertz", [24, 30, 36, 48])
def test_ice40_dividers_are_those_of_icepll(tmp_path, megahertz):
    run_tool("icepll", ["-i", "12", "-o", str(megahertz)], tmp_path)
    printed = re.findall(
        r"^(DIV[RFQ]|FILTER_RANGE): +(\d+)", (tmp_path / "icepll.log").read_text(), re.MULTILINE
    )
    assert ice40_dividers(12 * MHZ, megahertz * MHZ) == {name: int(value) for name, value in printed}


@pytest.mark.parametrize("megahertz", [30, 60, 75, 90, 100])
def test_ecp5_dividers_make_the_clock_within_the_limits(megahertz):
    dividers = ecp5_dividers(25 * MHZ, megahertz * MHZ)
    detector = 25 / dividers["CLKI_DIV"]
    vco = detector * dividers["CLKFB_DIV"] * dividers["CLKOP_DIV"]
    assert 10 <= detector <= 400 and 400 <= vco <= 800
    assert vco / dividers["CLKOS_DIV"] == megahertz
    assert all(1 <= value <= 128 for value in dividers.values())


@pytest.mark.parametrize(("dividers", "hertz"), [(ice40_dividers, 12 * MHZ), (ecp5_dividers, 25 * MHZ)])
def test_a_clock_that_cannot_be_made_exactly_is_refused(dividers, hertz):
    with pytest.raises(CellprojError, match=r"cannot make exactly 31\.1 MHz"):
        dividers(hertz, 31_100_000)
