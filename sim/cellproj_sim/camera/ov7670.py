"""A cocotb model of the OV7670, after the drivers of Linux and Adafruit. docs/reader.md has the sources.

It knows the registers of the clock, the format, the downsampling and the window, and gives the photo's own
pixels at 320x240 only when all of these are right. Nothing here is taken from the gateware's table.
"""

from collections.abc import Awaitable, Callable
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, First, RisingEdge, Timer

from .native import native

ADDRESS = 0x21
VREF, PID, VER, COM3, CLKRC, COM7, COM8, HSTART, HSTOP, VSTRT, VSTOP = (
    3,
    10,
    11,
    12,
    17,
    18,
    19,
    23,
    24,
    25,
    26,
)
HREF, TSLB, COM14, COM15, DBLV, DCWCTR, PCLK_DIV = 0x32, 0x3A, 0x3E, 0x40, 0x6B, 0x72, 0x73
DEFAULTS = {
    PID: 0x76,
    VER: 0x73,
    CLKRC: 0x80,
    COM8: 0x8F,
    HSTART: 0x11,
    HSTOP: 0x61,
    VSTRT: 0x03,
    VSTOP: 0x7B,
}
DEFAULTS |= {HREF: 0x80, TSLB: 0x0D, COM15: 0xC0, DBLV: 0x0A, DCWCTR: 0x11}
COLUMNS, LINES, SYNC_LINES, BLANK_LINES, ACTIVE_LINES = 784, 510, 3, 17, 480
LEFT, TOP = 174, 10
"""Where the picture lies among the counts of columns and lines, when it is halved."""
RESET_SECONDS, FASTEST_SCCB_HZ = 1e-3, 400e3
XCLK_HZ = 10e6, 48e6


def seconds() -> float:
    return get_sim_time("ps") * 1e-12


async def wait(time: float) -> None:
    await Timer(max(1, round(time * 1e12)), "ps")


class Ov7670:
    """A test changes the attributes as it goes.

    photo
        What the next frame shows, as 320x240.
    pace
        Multiplies the clock, from the next row on.
    dark_frames
        After a reset the exposure is too low for so many.
    before_row
        Awaited with a row's number and bytes. It returns the bytes to send.
    starts, ends
        When the first pixel of each frame left, and the last.
    """

    def __init__(self, dut: Any) -> None:
        self.dut, self.photo, self.pace, self.dark_frames = dut, np.zeros((240, 320), np.uint8), 1.0, 0
        self.before_row: Callable[[int, bytes], Awaitable[bytes]] | None = None
        self.starts: list[float] = []
        self.ends: list[float] = []
        self._tasks: list[Any] = []
        self._streaming: Any = None
        dut.vsync.value = dut.sensor_low.value = 0

    def plug(self) -> None:
        self._xclk_hz, self._pointer = 0.0, 0
        self._tasks = [cocotb.start_soon(self._measure()), cocotb.start_soon(self._serve())]
        self._reset()

    def unplug(self) -> None:
        for task in filter(None, [*self._tasks, self._streaming]):
            task.cancel()
        native().rig_pclk(0)
        self.dut.vsync.value = self.dut.sensor_low.value = 0

    def _reset(self) -> None:
        self.registers = bytearray(DEFAULTS.get(n, 0) for n in range(256))
        self._awake_at = seconds() + RESET_SECONDS
        if self._streaming:
            self._streaming.cancel()
        self._streaming = cocotb.start_soon(self._stream())

    async def _measure(self) -> None:
        while not XCLK_HZ[0] <= self._xclk_hz <= XCLK_HZ[1]:
            await wait(2e-4)
            before = native().rig_xclk_edges()
            await wait(2e-4)
            self._xclk_hz = (native().rig_xclk_edges() - before) / 2e-4

    @property
    def _awake(self) -> bool:
        return XCLK_HZ[0] <= self._xclk_hz <= XCLK_HZ[1] and seconds() >= self._awake_at

    async def _serve(self) -> None:
        """A start or a stop ends whatever was under way."""
        dut, transfer = self.dut, None
        try:
            while True:
                await First(FallingEdge(dut.siod), RisingEdge(dut.siod))
                if dut.sioc.value:
                    if transfer:
                        transfer.cancel()
                    transfer = (
                        cocotb.start_soon(self._transfer()) if self._awake and not dut.siod.value else None
                    )
        finally:
            if transfer:
                transfer.cancel()

    async def _byte(self, sent: int = 0xFF) -> int:
        heard = 0
        for bit in reversed(range(8)):
            await FallingEdge(self.dut.sioc)
            self.dut.sensor_low.value, fell = not sent >> bit & 1, seconds()
            await RisingEdge(self.dut.sioc)
            assert seconds() - fell >= 0.5 / FASTEST_SCCB_HZ, "SIOC is too fast"
            heard = heard << 1 | int(self.dut.siod.value)
        await FallingEdge(self.dut.sioc)
        self.dut.sensor_low.value = 0  # the ninth bit is "don't care", so no master may count on it
        return heard

    async def _transfer(self) -> None:
        address = await self._byte()
        if address == ADDRESS << 1 | 1:
            await self._byte(self.registers[self._pointer])
        elif address == ADDRESS << 1:
            self._pointer = await self._byte()
            value = await self._byte()
            if self._pointer == COM7 and value & 0x80:
                self._reset()
            elif self._pointer not in (PID, VER):
                self.registers[self._pointer] = value

    def _line_seconds(self) -> float:
        """Also sets PCLK. Each column takes two cycles of the inner clock."""
        r = self.registers
        inner = (
            self._xclk_hz
            * self.pace
            * (1, 4, 6, 8)[r[DBLV] >> 6]
            / (1 if r[CLKRC] & 0x40 else (r[CLKRC] & 63) + 1)
        )
        half = round(0.5e12 / inner)
        native().rig_pclk(half << self._slower())
        return 4e-12 * half * COLUMNS

    def _slower(self) -> int:
        return self.registers[COM14] & 7 if self.registers[COM14] & 0x10 else 0

    def _rows(self, number: int) -> np.ndarray:
        """The bytes of each row of a frame."""
        r = self.registers
        left, right = r[HSTART] << 3 | r[HREF] & 7, r[HSTOP] << 3 | r[HREF] >> 3 & 7
        top, bottom = r[VSTRT] << 2 | r[VREF] & 3, r[VSTOP] << 2 | r[VREF] >> 2 & 3
        whole = np.zeros((1024, 2 * COLUMNS), np.uint8)
        whole[TOP : TOP + 480, LEFT : LEFT + 640] = self.photo.repeat(2, 0).repeat(2, 1)
        down, across = (1 << (r[DCWCTR] >> n & 3) if r[COM3] & 4 else 1 for n in (4, 0))
        grey = whole[
            top : min(bottom, top + ACTIVE_LINES) : down, left : left + (right - left) % COLUMNS : across
        ]
        if number < self.dark_frames or not r[COM8] & 1:
            grey = grey // 16
        if r[COM15] >> 6 != 3:
            grey = grey.clip(*((1, 254) if r[COM15] >> 7 else (16, 240)))
        chroma = np.random.default_rng(number).integers(96, 160, grey.shape, np.uint8)
        if r[COM7] & 5 or r[PCLK_DIV] & 7 != self._slower() or 1 << self._slower() != across:
            grey = chroma  # RGB or Bayer, or clocks that do not suit each other
        return np.dstack([chroma, grey] if r[TSLB] & 8 else [grey, chroma]).reshape(
            len(grey), 2 * grey.shape[1]
        )

    async def _stream(self) -> None:
        native().rig_pclk(0)
        while not self._awake:
            await wait(1e-4)
        for number in range(1 << 62):
            self.dut.vsync.value = 1
            await wait(SYNC_LINES * self._line_seconds())
            self.dut.vsync.value = 0
            await wait(BLANK_LINES * self._line_seconds())
            rows, end = self._rows(number), seconds()
            self.starts.append(seconds())
            lines = ACTIVE_LINES // max(len(rows), 1)
            for n, row in enumerate(rows):
                octets = await self.before_row(n, row.tobytes()) if self.before_row else row.tobytes()
                line = self._line_seconds()
                native().rig_row(octets, len(octets))
                end = seconds() + (len(octets) << self._slower()) * line / (2 * COLUMNS)
                await wait(lines * line)
            self.ends.append(end)
            await wait((LINES - SYNC_LINES - BLANK_LINES - lines * len(rows)) * self._line_seconds())
