"""Writing a bitstream to a board, with the board's usual programmer."""

import hashlib
import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

from cellproj.errors import CellprojError

from ..boards import BOARDS, Board, as_board

SOURCES = {
    "iceprog": "apt install fpga-icestorm",
    "openFPGALoader": "apt install openfpgaloader, or brew install openfpgaloader",
    "fujprog": "https://github.com/kost/fujprog",
}

HEAD_BYTES = 512
"""A bitstream's comments and its synchronisation word come within this many bytes."""

SYNC_WORDS = {"ice40": bytes.fromhex("7eaa997e"), "ecp5": bytes.fromhex("ffffbdb3")}


def _report(bitstream: Path) -> dict[str, Any]:
    """What `synth` wrote beside the bitstream; nothing if no such report is there."""
    try:
        report = json.loads(bitstream.with_suffix(".json").read_bytes())
    except (OSError, ValueError):
        return {}
    return report if isinstance(report, dict) and report.get("bitstream") == bitstream.name else {}


def checked_board(bitstream: Path, board: str | None) -> Board:
    """The board to program, from `board` or the report, once the file is seen to be whole and made for it."""
    if not bitstream.is_file():
        raise CellprojError(f"{bitstream}: no such file; build a bitstream with `cellproj synth`")
    octets, report = bitstream.read_bytes(), _report(bitstream)
    built_for = report.get("board")
    if not (board or built_for):
        raise CellprojError(
            f"{bitstream}: no report beside it names its board; give --board: {', '.join(BOARDS)}"
        )
    chosen = as_board(board or str(built_for))
    if built_for not in (None, chosen.name):
        raise CellprojError(
            f"{bitstream}: was built for {built_for}, not {chosen.name}; build one for your board"
        )
    if report and report.get("sha256") != hashlib.sha256(octets).hexdigest():
        raise CellprojError(
            f"{bitstream}: its checksum is not the one in its report; build or fetch it again"
        )
    chip, head = chosen.chip, octets[:HEAD_BYTES]
    part = chip.name.rpartition("-")[0].encode() if chip.family == "ecp5" else b""  # ecppack names it
    if SYNC_WORDS[chip.family] not in head or part not in head:
        raise CellprojError(
            f"{bitstream}: is not a bitstream for the {chip.name}; build one with `cellproj synth`"
        )
    return chosen


def flash(bitstream: Path, board: str | None = None) -> Board:
    """Program the board's flash memory, so that it starts with this bitstream at every power-up."""
    chosen = checked_board(bitstream, board)
    for tool, *options in chosen.programmers:
        if path := shutil.which(tool):
            # Its chatter is progress, and goes to standard error.
            status = subprocess.run([path, *options, bitstream.absolute()], stdout=2, check=False).returncode
            if status:
                raise CellprojError(
                    f"{tool} failed with status {status}; check that the {chosen.name} is plugged in, "
                    "that you may use its USB device, and that no program has its serial port open"
                )
            return chosen
    ways = (f"{tool} ({SOURCES[tool]})" if tool in SOURCES else tool for tool, *_ in chosen.programmers)
    raise CellprojError(f"no programmer for {chosen.name} is on PATH; install {' or '.join(ways)}")
