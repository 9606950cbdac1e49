"""A board on the bench, with a sensor, a flash and a serial line; and scripts that work it."""

import ctypes
import mmap
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from cocotb.task import bridge, resume

from ..compilers import hdl
from ..design import Design
from ..runner import run_bench
from .native import native
from .ov7670 import Ov7670, seconds, wait

FLASH_BYTES = 4 << 20
STEP_SECONDS = 5e-5
Answer = TypeVar("Answer")

_INPUTS = "clk, rst, rx, flash_cipo, pclk, href, vsync, sensor_low"
_OUTPUTS = "tx, flash_cs_n, flash_clock, flash_copi, xclk, sioc, siod, good, fault"
SERIAL_PORTS = ("rx", "tx", "flash_cs_n", "flash_clock", "flash_copi", "flash_cipo")
SENSOR_PORTS = (*SERIAL_PORTS, "pclk", "href", "vsync", "d", "xclk", "sioc", "siod", "good", "fault")


def on_rig(design: Design, body: str) -> Design:
    """`body` is Verilog that joins the design to the rig's wires, of which `late` is the reset."""
    wrapper = f"""
module rig(input {_INPUTS}, input [7:0] d, output {_OUTPUTS});
  reg late = 1;
  always @(posedge clk) late <= rst;
  {body}
endmodule
"""
    return replace(
        design, verilog=design.verilog + wrapper, top="rig", main=hdl("uart.h", "flash.h", "rig.cpp")
    )


def joined(ports: tuple[str, ...]) -> str:
    return ", ".join(f".{port}({port})" for port in ports)


def new_flash(path: Path, stored: bytes = b"", start: int = 0) -> Path:
    path.write_bytes((b"\xff" * start + stored).ljust(FLASH_BYTES, b"\xff"))
    return path


@dataclass(frozen=True)
class Bench:
    """The `flash` file keeps what is written to it, so the end of one run and the next are a power cut."""

    design: Design
    clock_hz: int
    baud: float
    flash: Path

    def run(
        self, script: Callable[..., Answer], *arguments: Any, progress: Callable[[int], None] | None = None
    ) -> Answer:
        """Power the board up, and call ``script(rig, *arguments)``, a module's function, in the simulator."""
        settings = self.clock_hz, self.baud, self.flash.absolute()
        return run_bench(self.design, _work, settings, script, arguments, progress=progress)


class Rig:
    """What a script is given. It is a `cellproj_hw.driver.port.Port` too. Time passes only when it waits."""

    name = "the simulated board"

    def __init__(self, dut: Any, baud: float) -> None:
        self.dut, self.baud, self.sensor, self._text = dut, baud, Ov7670(dut), b""

    def do(self, action: Callable[[], Any]) -> None:
        """Whatever drives the pins must go through this."""

        async def act() -> None:
            action()
            await wait(0)

        resume(act)()

    def run(self, time: float) -> None:
        resume(wait)(time)

    def reset(self) -> None:
        for level in (1, 0):
            self.do(lambda level=level: setattr(self.dut.rst, "value", level))  # type: ignore[misc]
            self.run(1e-6)

    def set_flash(self, *, protected: bool = False, erase_seconds: float = 0.045) -> None:
        native().rig_flash(protected, round(erase_seconds * 1e6))

    @property
    def leds(self) -> tuple[bool, bool]:
        """Good, and fault."""
        return bool(self.dut.good.value), bool(self.dut.fault.value)

    @property
    def queued(self) -> int:
        return native().rig_queued()

    @property
    def received_at(self) -> float:
        return native().rig_received_at() * 1e-12

    def now(self) -> float:
        return seconds()

    def write(self, data: bytes, seconds: float = 0.0) -> None:
        native().rig_send(data, len(data))

    def read(self, wait: bool = False) -> bytes:
        if wait:
            self.run(STEP_SECONDS)
        buffer = ctypes.create_string_buffer(1 << 16)
        size = native().rig_receive(buffer, len(buffer))
        return buffer.raw[:size]

    def line(self, patience: float = 1.0) -> str | None:
        """The next line of text; None if that takes longer."""
        deadline = self.now() + patience
        while b"\r\n" not in self._text:
            if self.now() > deadline:
                return None
            self.run(10 * STEP_SECONDS)
            self._text += self.read()
        line, _, self._text = self._text.partition(b"\r\n")
        return line.decode(errors="replace")


async def _work(
    dut: Any, settings: tuple[int, float, Path], script: Callable[..., Answer], arguments: tuple[Any, ...]
) -> Answer:
    clock_hz, baud, flash = settings
    with flash.open("r+b") as file:
        memory = mmap.mmap(file.fileno(), 0)
    native().rig_open(clock_hz, baud, ctypes.addressof(ctypes.c_char.from_buffer(memory)), len(memory))
    rig = Rig(dut, baud)
    rig.sensor.plug()
    await wait(1e-6)
    dut.rst.value = 0
    answer = await bridge(script)(rig, *arguments)
    native().rig_open(clock_hz, baud, None, 0)
    return answer
