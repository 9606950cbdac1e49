"""Image sensors with a parallel port. docs/reader.md says where the figures come from."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from cellproj.errors import CellprojError

MHZ = 1_000_000
VIDEO = "axis"
"""In place of a sensor's name: frames come from other logic, as AXI4-Stream video."""


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """One that gives 320x240 as YUYV, once it is set up over SCCB."""

    address: int
    product: tuple[int, int]
    """A register, and what it reads."""
    setup: Callable[[int], tuple[int, dict[int, int]]]
    """From the chip's clock: XCLK's half period in its cycles, and what to write after a reset."""
    reset: tuple[int, int]
    settle_milliseconds: int
    """Until its exposure is right."""


def _ov7670(clock_hz: int) -> tuple[int, dict[int, int]]:
    """An inner clock of 24 MHz gives 30 frames a second. The nearest above that is taken."""
    choices = [
        (clock_hz * factor / (2 * half * prescale), -half, pll, prescale)
        for half, (pll, factor), prescale in product(range(1, 16), enumerate((1, 4, 6, 8)), range(1, 9))
        if 10 * MHZ <= clock_hz / (2 * half) <= 25 * MHZ
    ]
    inner, half, pll, prescale = min((c for c in choices if c[0] >= 24 * MHZ), default=(0, 0, 0, 0))
    if not 0 < inner <= 25 * MHZ:
        raise CellprojError(f"no clock for an OV7670 can be made from {clock_hz / MHZ:g} MHz; choose another")
    left, right, top, bottom = 174, (174 + 640) % 784, 10, 490
    return -half, {
        0x11: prescale - 1,  # CLKRC
        0x6B: pll << 6 | 0x0A,  # DBLV
        0x12: 0x00,  # COM7: YUV
        0x3A: 0x04,  # TSLB: Y first, and the window stays as it is written
        0x40: 0xC0,  # COM15: the whole range of values
        0x0C: 0x04,  # COM3: downsample
        0x3E: 0x19,  # COM14: halve PCLK
        0x72: 0x11,  # by 2 each way
        0x73: 0xF1,
        0xA2: 0x02,
        0x17: left >> 3,
        0x18: right >> 3,
        0x32: (right & 7) << 3 | left & 7,
        0x19: top >> 2,
        0x1A: bottom >> 2,
        0x03: (bottom & 3) << 2 | top & 3,
        0x13: 0xE7,  # COM8: automatic gain and exposure, within a frame's time
    }


SENSORS = {
    "ov7670": Sensor(
        address=0x21, product=(0x0A, 0x76), setup=_ov7670, reset=(0x12, 0x80), settle_milliseconds=300
    )
}
