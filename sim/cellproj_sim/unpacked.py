"""An iCE40 bitstream, turned back into Verilog by IceStorm, behind a serial line.

`icebox_vlog` drops SPRAMs and multipliers, so this serves designs with neither. The PLL becomes a wire.
"""

import hashlib
import re
import subprocess
from pathlib import Path

from cellproj_hw.boards import Board, as_board
from cellproj_hw.gateware.board.pll import RESET_CYCLES

from .cache import cached
from .compilers import SimulationError, find_tool
from .design import Design
from .line import Line


def _verilog(bitstream: bytes, board: Board) -> str:
    unpack, convert = (find_tool(name, "install fpga-icestorm") for name in ("iceunpack", "icebox_vlog"))
    pins = {"rx": board.pins.rx, "tx": board.pins.tx, "reset_n": board.pins.reset_n}

    def build(folder: Path) -> None:
        (folder / "chip.bin").write_bytes(bitstream)
        (folder / "pins.pcf").write_text("".join(f"set_io {port} {site}\n" for port, site in pins.items()))
        package = board.chip.nextpnr[-1]
        for command in (
            [unpack, "chip.bin", "chip.asc"],
            [convert, "-s", "-d", package, "-p", "pins.pcf", "chip.asc"],
        ):
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
            if done.returncode:
                raise SimulationError(
                    f"{Path(command[0]).name} cannot read this bitstream: {done.stderr[-200:]}"
                )
        (folder / "chip.v").write_text(done.stdout)

    return (cached([hashlib.sha256(bitstream).hexdigest(), pins], build) / "chip.v").read_text()


def bitstream_line(bitstream: bytes, board: str | Board = "icebreaker") -> Line:
    """The line to a board that has just started from this file, at its own clock and baud rate."""
    board = as_board(board)

    def bypass(pll: re.Match[str]) -> str:
        nets = dict(re.findall(r"\.(\w+)\((\w+)\)", pll[0]))
        return f"assign {nets['PLLOUTGLOBAL']} = clock, {nets['LOCK']} = 1;"

    verilog = re.sub(
        r"^SB_PLL40_PAD .*?\);", bypass, _verilog(bitstream, board), flags=re.MULTILINE | re.DOTALL
    )
    ports = "module chip(clock, rx, tx, reset_n); input clock, rx, reset_n; output tx;"
    verilog = re.sub(r"module chip .*", ports, verilog)  # it declares them again as wires
    verilog += """
module top(input clk, rst, rx, output tx);
  chip chip(.clock(clk), .rx(rx), .tx(tx), .reset_n(~rst));
endmodule
"""
    line = Line(Design(verilog, netlist=True), board.clock_hz, board.baud)
    line.run(2 * RESET_CYCLES)
    return line
