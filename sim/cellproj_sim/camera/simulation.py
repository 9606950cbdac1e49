"""A stand-alone reader's Verilog against the CPU path, from the sensor's pins to the UART's."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cellproj.errors import CellprojError
from cellproj.runtime.progress import Progress, silent
from cellproj_hw.boards import Board
from cellproj_hw.camera.memories import Pace, memories
from cellproj_hw.camera.setup import Setup
from cellproj_hw.camera.shape import ReaderShape
from cellproj_hw.flow.readers import plan_reader, reader_blueprint
from cellproj_hw.flow.route import TOP
from cellproj_hw.gateware.camera.tops import SensorReader
from cellproj_hw.image import words_digest

from ..benches import report
from ..design import Design, kept
from ..netlist import filled_netlist
from ..simulation import BUILDING
from .rig import SENSOR_PORTS, Bench, Rig, joined, new_flash, on_rig

HURRIED = Pace(settle=1, rest=5)
"""A simulated sensor needs no time for its exposure, and nobody is flooded by its error lines."""
FAST_BIT_CYCLES = 8
RACE_SECONDS = 1e-3


def reader_bench(setup: Setup, board: Board, shape: ReaderShape, folder: Path, pace: Pace = HURRIED) -> Bench:
    """A new board with this reader. Its flash is a file in `folder`."""
    assert board.flash
    words, stored = memories(shape, setup, board.flash.slots, pace)
    design = kept([shape, words_digest(words)], lambda: SensorReader(shape, words))
    body = f"""wire siod_low;
  assign siod = !(siod_low | sensor_low);
  {design.top} board(.clk(clk), .rst(late), .siod_low(siod_low), {joined(SENSOR_PORTS)});"""
    flash = new_flash(folder / "flash", stored, board.flash.slots[0])
    return Bench(on_rig(design, body), shape.clock_hz, shape.baud, flash)


def netlist_bench(
    setup: Setup, board: Board, shape: ReaderShape, folder: Path, netlist: Path | None = None
) -> Bench:
    """The same from the synthesised netlist, whose LEDs are not wired."""
    assert board.flash
    blueprint = reader_blueprint(shape, setup, board, HURRIED)
    verilog, apart = filled_netlist(blueprint, netlist), {"siod", "good", "fault"}
    verilog += "module \\$_TBUF_ (input A, E, inout Y); assign Y = E ? A : 1'bz; endmodule\n"
    body = "tri1 line;\n  assign line = sensor_low ? 1'b0 : 1'bz, siod = line;\n"
    if board.chip.family == "ecp5":
        verilog += "module USRMCLK(input USRMCLKI, USRMCLKTS); assign rig.clock_pad = USRMCLKI; endmodule\n"
        body, apart = body + "  wire clock_pad;\n  assign flash_clock = clock_pad;\n", apart | {"flash_clock"}
    ports = joined(tuple(port for port in SENSOR_PORTS if port not in apart))
    body += f"  {TOP} board(.clock(clk), .reset_n(!late), .siod(line), {ports});"
    flash = new_flash(folder / "flash", blueprint.stored, board.flash.slots[0])
    return Bench(on_rig(Design(verilog), body), shape.clock_hz, shape.baud, flash)


def with_fast_link(shape: ReaderShape) -> ReaderShape:
    """At the real rate a snapshot would be 200 million cycles."""
    return replace(shape, baud=shape.clock_hz // FAST_BIT_CYCLES)


def show(rig: Rig, frames: Sequence[np.ndarray], agree: int = 1) -> list[tuple[str | None, float]]:
    """A script. For each frame the first line that it gives, and how long after the last frame's end."""
    sensor, found = rig.sensor, list[tuple[str | None, float]]()
    for frame in frames:
        report(len(found))
        sensor.photo, shown = frame, rig.now()
        if found and shown - sensor.starts[-1] < RACE_SECONDS:  # the reader may have caught that frame
            rig.line(agree)
        while (text := rig.line(agree + 1)) is not None:
            first = next((start for start in sensor.starts if start > shown), None)
            if not found or (first is not None and sensor.ends[-1] > first):
                break
        found.append((text, rig.received_at - sensor.ends[-1] if sensor.ends else 0.0))
    report(len(found))
    return found


@dataclass(frozen=True, kw_only=True)
class ReaderSimulation:
    board: Board
    shape: ReaderShape
    texts: list[str | None]
    """As they left the UART's pin; None where no line came."""
    expected: list[str]
    latencies: list[float] | None
    """Seconds from a frame's last pixel to the end of its line. Only with windows."""

    @property
    def mismatches(self) -> list[int]:
        return [
            n
            for n, (text, wanted) in enumerate(zip(self.texts, self.expected, strict=True))
            if text != wanted
        ]

    def summary(self) -> dict[str, Any]:
        return {
            "texts": self.texts,
            "samples": len(self.texts),
            "mismatches": len(self.mismatches),
            "expected": self.expected,
            "latencies_ms": self.latencies and [round(1000 * time, 2) for time in self.latencies],
            "board": self.board.name,
            "camera": self.shape.camera,
            "clock_mhz": self.shape.clock_hz / 1e6,
            "core": self.shape.config.to_dict(),
        }


def simulate_reader(
    setup: Setup,
    frames: Sequence[np.ndarray],
    board: str | Board | None = None,
    camera: str = "ov7670",
    *,
    progress: Progress = silent,
) -> ReaderSimulation:
    """Power a reader up, and let its sensor see each frame (see `sensor_frame`) until a line comes of it."""
    if not frames:
        raise CellprojError("there are no photos to simulate")
    board, shape = plan_reader(setup, board, camera)
    progress(BUILDING, 0, 1)

    def advance(done: int) -> None:
        progress(BUILDING, 1, 1)
        progress("simulating", done, len(frames))

    with tempfile.TemporaryDirectory(prefix="cellproj-reader-") as folder:
        found = reader_bench(setup, board, shape, Path(folder)).run(
            show, frames, setup.agree, progress=advance
        )
    return ReaderSimulation(
        board=board,
        shape=shape,
        texts=[text for text, _ in found],
        expected=[setup.text(frame) for frame in frames],
        latencies=[time for _, time in found] if shape.has_windows else None,
    )
