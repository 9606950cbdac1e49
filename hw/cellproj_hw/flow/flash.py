"""Writing a bitstream to a board, with the board's usual programmer."""

import hashlib
import json
import shutil
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from cellproj.errors import CellprojError

from ..boards import BOARDS, Board, as_board

SOURCES = {
    "iceprog": "apt install fpga-icestorm",
    "openFPGALoader": "apt install openfpgaloader, or brew install openfpgaloader",
    "fujprog": "https://github.com/kost/fujprog",
}

BLOCK_BYTES, FLASH_BYTES = 1 << 16, 1 << 24
"""Programmers erase whole blocks, and no board's flash is larger."""


class Switches(NamedTuple):
    """A programmer's options. `sram` takes the place of `flash`, which is in a board's commands."""

    flash: tuple[str, ...]
    sram: tuple[str, ...]
    offset: str
    unprotect: str | None


SWITCHES = {
    "iceprog": Switches((), ("-S",), "-o", "-p"),
    "openFPGALoader": Switches(("-f",), ("-m",), "-o", "--unprotect-flash"),
    "fujprog": Switches(("-j", "flash"), ("-j", "sram"), "-f", None),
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


def _options(command: tuple[str, ...], sram: bool, offset: int, unprotect: bool) -> list[str] | None:
    """What follows the programmer's name; None if it cannot do what is asked."""
    tool, *options = command
    if not (sram or offset or unprotect):
        return options
    switches = SWITCHES.get(tool)
    if switches is None or (unprotect and not switches.unprotect):
        return None
    if sram:
        return [*(option for option in options if option not in switches.flash), *switches.sram]
    return options + [switches.offset, hex(offset)] * bool(offset) + [str(switches.unprotect)] * unprotect


def _check_place(bitstream: Path, sram: bool, offset: int | None, unprotect: bool) -> None:
    if sram and (offset is not None or unprotect):
        raise CellprojError("--sram leaves the flash alone, so it takes neither --offset nor --unprotect")
    if offset is not None and (
        offset % BLOCK_BYTES or not 0 <= offset <= FLASH_BYTES - bitstream.stat().st_size
    ):
        raise CellprojError(
            f"the offset must be a multiple of {BLOCK_BYTES:#x}, the blocks that are erased, "
            f"and the file must end below {FLASH_BYTES:#x}; {offset:#x} will not do"
        )


def flash(
    bitstream: Path,
    board: str | None = None,
    *,
    sram: bool = False,
    offset: int | None = None,
    unprotect: bool = False,
) -> Board:
    """Program the board's flash memory at `offset`, by default just after the room of its bootloader.

    With `sram` only the chip is loaded, until it loses power. Write protection is lifted only by `unprotect`.
    """
    chosen = checked_board(bitstream, board)
    _check_place(bitstream, sram, offset, unprotect)
    start = chosen.bootloader_bytes if offset is None else offset
    able = {
        command[0]: options
        for command in chosen.programmers
        if (options := _options(command, sram, start, unprotect)) is not None
    }
    for tool, options in able.items():
        if path := shutil.which(tool):
            # Its chatter is progress, and goes to standard error.
            status = subprocess.run([path, *options, bitstream.absolute()], stdout=2, check=False).returncode
            if status:
                protected = "; if its flash is write-protected, use --sram, or lift that with --unprotect"
                raise CellprojError(
                    f"{tool} failed with status {status}; check that the {chosen.name} is plugged in, "
                    "that you may use its USB device, and that no program has its serial port open"
                    + protected
                    * (not sram and not unprotect)
                )
            return chosen
    ways = [f"{tool} ({SOURCES[tool]})" if tool in SOURCES else tool for tool in able]
    raise CellprojError(
        f"no programmer for {chosen.name}{' that can do this' * (len(able) < len(chosen.programmers))} is on "
        f"PATH; install {' or '.join(ways) or 'one, and run it yourself'}"
    )
