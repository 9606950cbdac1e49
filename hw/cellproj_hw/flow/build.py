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
from ..image import contents, contents_digest, model_identity
from . import route
from .chip import chip_design, logic_digest
from .plan import cycles_per_image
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
    seed: int = 1,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Write NAME-BOARD.bin or .bit into `folder`, and beside it the report that is returned, as .json.

    The bitstream starts with `model` inside, unless that is None or the core keeps its prototypes in SPRAM.
    Routed designs stay in `work` (by default inside `folder`), so the next model of a shape takes seconds.
    """
    bitstream = folder / f"{name}-{board.name}{route.FAMILIES[board.chip.family].suffix}"
    report_path = bitstream.with_suffix(".json")
    if folder.exists() and not folder.is_dir():
        raise CellprojError(f"{folder}: is a file; name a folder for the bitstream and its report")
    words = contents(config, model)
    logic = logic_digest(config, board)
    tools = {tool: tool_version(tool) for tool in ("yosys", f"nextpnr-{board.chip.family}")}
    folder.mkdir(parents=True, exist_ok=True)
    check_output(bitstream)
    check_output(report_path)

    key = hashlib.sha256(json.dumps([logic, tools]).encode()).hexdigest()[:12]
    routed = (work or folder / "work") / f"{board.name}-{key}"
    routing = _route(config, board, routed, range(seed, seed + SEEDS), progress)

    progress("packing", 0, 1)
    scratch = Path(tempfile.mkdtemp(dir=routed))  # if a tool fails, its log stays here
    design = Path(shutil.copy(routed / route.ROUTED, scratch))
    octets = route.pack(board, swap(config, words, design) if config.boots else design)
    shutil.rmtree(scratch)
    progress("packing", 1, 1)

    cycles = cycles_per_image(config)
    report = {
        "bitstream": bitstream.name,
        "sha256": hashlib.sha256(octets).hexdigest(),
        "board": board.name,
        "chip": board.chip.name,
        "model_identity": f"{model_identity(model):08x}" if model is not None and config.boots else None,
        **routing.used,
        "fmax_mhz": round(routing.fmax_mhz, 2),
        "clock_mhz": board.clock_hz / 1e6,
        "cycles_per_image": cycles,
        "images_per_second": board.clock_hz // cycles,
        "baud": board.baud,
        "core": config.to_dict(),
        "logic_sha256": logic,
        "contents_sha256": contents_digest(config, model),
        "seed": routing.seed,
        "tools": tools,
    }
    with atomic_write(report_path) as text, atomic_write(bitstream) as binary:
        binary.write(octets)
        text.write(json.dumps(report, indent=2).encode() + b"\n")
    return report


def _route(config: CoreConfig, board: Board, folder: Path, seeds: range, progress: Progress) -> route.Routing:
    """Take up the work in `folder` where it was left. A step counts only once its stamp is written."""
    synthesised, routed = folder / "synthesised.stamp", folder / "routed.stamp"
    if routed.exists() and (folder / route.ROUTED).exists():
        routing = route.Routing(**json.loads(routed.read_text()))
        if routing.seed in seeds:
            return routing
    folder.mkdir(parents=True, exist_ok=True)
    routed.unlink(missing_ok=True)
    if not (synthesised.exists() and (folder / route.NETLIST).exists()):
        synthesised.unlink(missing_ok=True)
        progress("synthesising", 0, 1)
        route.synthesise(chip_design(config, board, placeholder(config)), board, folder)
        progress("synthesising", 1, 1)
        synthesised.touch()
    routing = route.place_and_route(board, folder, seeds, progress)
    with atomic_write(routed) as stamp:
        stamp.write(json.dumps(asdict(routing)).encode())
    return routing
