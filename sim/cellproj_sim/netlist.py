"""The netlist that `cellproj synth` places, on the models of its cells, behind a serial line.

Two things are changed. The PLL, which has no model, becomes a wire. And the model's bits take the place of
the noise in the block RAMs, as `cellproj_hw.swap` does it after routing.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cellproj.model import Model
from cellproj_hw.boards import Board, as_board
from cellproj_hw.config import MEMORIES, CoreConfig
from cellproj_hw.flow.chip import Blueprint, core_blueprint
from cellproj_hw.flow.plan import plan
from cellproj_hw.flow.route import NETLIST, TOP, netlist_verilog, synthesise
from cellproj_hw.flow.swap import placeholder
from cellproj_hw.flow.toolchain import tool_version
from cellproj_hw.gateware.board.pll import RESET_CYCLES
from cellproj_hw.image import Contents

from .cache import cached
from .compilers import SimulationError
from .design import Design
from .line import Line

Cell = dict[str, Any]
PLL_PINS = {"SB_PLL40_PAD": ("PACKAGEPIN", "PLLOUTGLOBAL"), "EHXPLLL": ("CLKI", "CLKOS")}
BYPASS = "module bypass(input i, output o, locked); assign o = i, locked = 1; endmodule\n"


def netlist_line(model: Model, board: str | Board, netlist: Path | None = None) -> Line:
    """The line to a board that has just left reset, at its own clock and baud rate.

    `netlist` is the `NETLIST` in a build's work folder. Without it, the design is synthesised here.
    """
    board = as_board(board)
    verilog = filled_netlist(core_blueprint(plan(model, board), model, board), netlist)
    verilog += f"""
module top(input clk, rst, rx, output tx);
  {TOP} chip(.clock(clk), .rx(rx), .tx(tx){", .reset_n(~rst)" if board.pins.reset_n else ""});
endmodule
"""
    line = Line(Design(verilog, netlist=True), board.clock_hz, board.baud)
    line.run(2 * RESET_CYCLES)
    return line


def filled_netlist(blueprint: Blueprint, netlist: Path | None = None) -> str:
    """The module `TOP` in Verilog, with its memories' contents and without its PLL."""
    chip = json.loads((netlist or _synthesised(blueprint)).read_text())["modules"][TOP]
    _bypass_pll(chip["cells"])
    _fill_rams(chip["cells"], blueprint.config, blueprint.words)
    with tempfile.TemporaryDirectory(prefix="cellproj-netlist-") as scratch:
        Path(scratch, NETLIST).write_text(json.dumps({"modules": {TOP: chip}}))
        return netlist_verilog(Path(scratch)) + BYPASS


def _synthesised(blueprint: Blueprint) -> Path:
    def build(folder: Path) -> None:
        synthesise(blueprint.design(placeholder(blueprint.config, blueprint.words)), blueprint.board, folder)

    return cached([blueprint.logic_digest(), tool_version("yosys")], build) / NETLIST


def _bypass_pll(cells: dict[str, Cell]) -> None:
    for name, cell in cells.items():
        if pins := PLL_PINS.get(cell["type"]):
            nets = [cell["connections"][pin] for pin in (*pins, "LOCK")]
            cells[name] = {
                "type": "bypass",
                "connections": dict(zip(("i", "o", "locked"), nets, strict=True)),
            }


def _fill_rams(cells: dict[str, Cell], config: CoreConfig, contents: Contents) -> None:
    """A column is one bit of as many consecutive words as a block RAM has at its widest."""
    height, noise = MEMORIES[config.memory].words, placeholder(config, contents)
    wanted: dict[bytes, np.ndarray] = {}
    for bank, words in contents.items():
        pair = np.array([noise[bank], words + [0] * (bank.depth - len(words))])
        for bit in range(bank.width):
            before, after = (pair >> bit & 1 | ord("0")).astype(np.uint8).reshape(2, -1, height)
            wanted |= dict(zip(map(bytes, before), after, strict=True))

    missing = set(wanted)
    for cell in cells.values():
        if cell["type"] not in ("SB_RAM40_4K", "DP16KD"):
            continue
        parameters = cell["parameters"]
        names = sorted(name for name in parameters if name.startswith("INIT") and name != "INIT_FILE")
        bits = np.array([bytearray(parameters[name][::-1].encode()) for name in names], np.uint8)
        for places in _columns(cell, height):
            if (column := bytes(bits.flat[places])) in wanted:
                bits.flat[places] = wanted[column]
                missing.discard(column)
        parameters |= {name: bytes(row[::-1]).decode() for name, row in zip(names, bits, strict=True)}
    if missing:
        raise SimulationError("the netlist's memories are not this model's shape; build it again")


def _columns(cell: Cell, height: int) -> np.ndarray:
    """Where each column lies among the bits of a block RAM's parameters."""
    if cell["type"] == "SB_RAM40_4K":  # Yosys reverses the four bits of a position within each 16
        width = 16 >> int(cell["parameters"]["READ_MODE"], 2)
        places = np.arange(256 * 16).reshape(-1, 2, 2, 2, 2).transpose(0, 4, 3, 2, 1)
    else:  # as in hdl/ecp5.v
        width = int(cell["parameters"]["DATA_WIDTH_A"], 2)
        places = np.arange(1024 * 20).reshape(-1, 20)[:, :18].reshape(-1, 9)[:, : 9 if width >= 9 else 8]
    return places.reshape(-1, height, width).transpose(0, 2, 1).reshape(-1, height)
