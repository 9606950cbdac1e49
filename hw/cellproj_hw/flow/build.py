"""From a model to a bitstream and its report."""

import hashlib
import json
import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cellproj.errors import CellprojError
from cellproj.model import Model
from cellproj.runtime.files import atomic_write, check_output
from cellproj.runtime.progress import Progress, silent

from ..boards import Board
from ..config import CoreConfig
from . import route, shipped
from .chip import Blueprint, core_blueprint
from .following import following, synthesised_part
from .swap import placeholder, swap
from .toolchain import tool_version

SEEDS = 3
"""Placements to try before timing counts as missed."""


def build(
    config: CoreConfig,
    model: Model | None,
    board: Board,
    folder: Path,
    name: str,
    *,
    work: Path | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """`build_blueprint` for a core behind the serial link, which starts with `model` unless that is None."""
    return build_blueprint(
        core_blueprint(config, model, board), folder, name, work=work, seed=seed, progress=progress
    )


def build_blueprint(
    blueprint: Blueprint,
    folder: Path,
    name: str,
    *,
    work: Path | None = None,
    seed: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Write NAME-BOARD.bin or .bit into `folder`, and beside it the report that is returned, as .json.

    Without a `seed`, a shipped design with the same logic is used. Others stay in `work` once they are routed
    (by default inside `folder`), so the next model of a shape takes seconds.
    """
    board, work = blueprint.board, work or folder / "work"
    bitstream = folder / f"{name}-{board.name}{route.FAMILIES[board.chip.family].suffix}"
    report_path = bitstream.with_suffix(".json")
    if folder.exists() and not folder.is_dir():
        raise CellprojError(f"{folder}: is a file; name a folder for the bitstream and its report")
    logic = blueprint.logic_digest()
    folder.mkdir(parents=True, exist_ok=True)
    check_output(bitstream)
    check_output(report_path)
    routed = shipped.find(board, logic) if seed is None else None
    routed = routed or place_and_route(blueprint, logic, work, seed or 1, progress)

    progress("packing", 0, 1)
    octets = _pack(blueprint, routed.text, work)
    progress("packing", 1, 1)
    report = {
        "bitstream": bitstream.name,
        "sha256": hashlib.sha256(octets).hexdigest(),
        "board": board.name,
        "chip": board.chip.name,
        **routed.routing.used,
        "fmax_mhz": round(routed.routing.fmax_mhz, 2),
        "clock_mhz": board.clock_hz / 1e6,
        **blueprint.facts,
        "core": blueprint.config.to_dict(),
        "logic_sha256": logic,
        "seed": routed.routing.seed,
        "tools": routed.tools,
    }
    with atomic_write(report_path) as text, atomic_write(bitstream) as binary:
        binary.write(octets)
        text.write(json.dumps(report, indent=2).encode() + b"\n")
    return report


def _pack(blueprint: Blueprint, text: bytes, work: Path) -> bytes:
    board = blueprint.board
    work.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(dir=work))  # if a tool fails, its log stays here
    design = scratch / route.ROUTED
    design.write_bytes(text)
    octets = route.pack(board, swap(blueprint.config, blueprint.words, design) if blueprint.words else design)
    shutil.rmtree(scratch)
    if blueprint.stored and board.flash:
        octets = octets.ljust(board.flash.slots[0], b"\xff") + blueprint.stored
    return octets


def place_and_route(
    blueprint: Blueprint, logic: str, work: Path, seed: int, progress: Progress
) -> shipped.Routed:
    """Take up the work on this logic where it was left. A step counts only once its stamp is written."""
    board, seeds = blueprint.board, range(seed, seed + SEEDS)
    tools = {tool: tool_version(tool) for tool in ("yosys", f"nextpnr-{board.chip.family}")}
    folder = work / f"{board.name}-{hashlib.sha256(json.dumps([logic, tools]).encode()).hexdigest()[:12]}"
    synthesised, routed = folder / "synthesised.stamp", folder / "routed.stamp"
    if routed.exists() and (folder / route.ROUTED).exists():
        routing = route.Routing(**json.loads(routed.read_text()))
        if routing.seed in seeds:
            return shipped.Routed((folder / route.ROUTED).read_bytes(), routing, tools)
    folder.mkdir(parents=True, exist_ok=True)
    routed.unlink(missing_ok=True)
    if not (synthesised.exists() and (folder / route.NETLIST).exists()):
        synthesised.unlink(missing_ok=True)
        with following(folder / "yosys.log", "synthesising", synthesised_part, progress):
            route.synthesise(blueprint.design(placeholder(blueprint.config, blueprint.words)), board, folder)
        synthesised.touch()
    routing = route.place_and_route(board, folder, seeds, progress, blueprint.pins)
    with atomic_write(routed) as stamp:
        stamp.write(json.dumps(asdict(routing)).encode())
    return shipped.Routed((folder / route.ROUTED).read_bytes(), routing, tools)
