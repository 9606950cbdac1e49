"""Bring the ready bitstreams up to date: python -m bitstreams.rebuild [NAME-BOARD...]

Only a design whose logic has changed is placed and routed.
"""

import hashlib
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

import cellproj
from cellproj.cli.output import progress_bars
from cellproj.model import Model
from cellproj.reading.meters import read_layout
from cellproj.runtime.files import atomic_write
from cellproj.spec import PRESETS
from cellproj_hw.boards import BOARDS
from cellproj_hw.camera.setup import Setup
from cellproj_hw.config import CoreConfig
from cellproj_hw.flow import shipped
from cellproj_hw.flow.build import build_blueprint, place_and_route
from cellproj_hw.flow.chip import Blueprint, core_blueprint
from cellproj_hw.flow.plan import plan
from cellproj_hw.flow.readers import plan_reader, reader_blueprint

FOLDER = Path(__file__).parent
WORK = FOLDER.parent / "build" / "work"

READY = {
    f"{name}-{board}": (name, board)
    for board in ("icebreaker", "ulx3s")
    for name in ("digits", "bangla-digits", "digits-best", "bangla-digits-best", "paper")
}
READERS = {
    f"{name}-ov7670-{board}": (name, board)
    for name, board in (("meter", "icebreaker"), ("meter", "ulx3s"), ("digits-best", "ulx3s"))
}

PAPER_PROTOTYPES = 5000
"""The training glyphs of CMATERdb's Bangla numerals."""


def recipe(name: str, board: str) -> tuple[CoreConfig, Model | None]:
    """The core of a ready bitstream, and the model inside it.

    `paper` is empty: such a model is its training glyphs one for one, and they are not ours to pass on.
    """
    if name != "paper":
        model = cellproj.load(name)
        return plan(model, board), model
    spec = PRESETS["paper"]
    prototypes = np.zeros((PAPER_PROTOTYPES, spec.words), np.uint64)
    owners = np.zeros(PAPER_PROTOTYPES, int)
    return plan(Model(spec=spec, prototypes=prototypes, owners=owners, classes=tuple(range(10))), board), None


def checksums() -> str:
    """What `sha256sum` prints for the bitstreams."""
    paths = sorted(FOLDER.glob("*.bi[nt]"))
    return "".join(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in paths)


def reader_setup(name: str) -> Setup:
    return Setup(cellproj.load(name), read_layout(FOLDER / "meter-windows.json") if name == "meter" else None)


def blueprint_of(stem: str) -> Blueprint:
    if stem in READY:
        return core_blueprint(*recipe(*READY[stem]), BOARDS[READY[stem][1]])
    setup = reader_setup(READERS[stem][0])
    board, shape = plan_reader(setup, READERS[stem][1], "ov7670")
    return reader_blueprint(shape, setup, board)


def rebuild(stem: str) -> dict[str, Any]:
    blueprint, path = blueprint_of(stem), FOLDER / f"{stem}.json"
    board, logic = blueprint.board, blueprint.logic_digest()
    earlier = json.loads(path.read_text()) if path.exists() else {"seed": 1}  # that seed met timing last time
    with progress_bars() as progress:
        if shipped.find(board, logic) is None:
            routed = place_and_route(blueprint, logic, WORK, earlier["seed"], progress)
            shipped.keep(board, logic, routed, blueprint.config, stem in READERS)
        return build_blueprint(
            blueprint, FOLDER, stem.removesuffix(f"-{board.name}"), work=WORK, progress=progress
        )


def main(wanted: list[str]) -> None:
    stems = [*READY, *READERS]
    if unknown := set(wanted) - set(stems):
        raise SystemExit(f"there is no {', '.join(sorted(unknown))}; choose from {', '.join(stems)}")
    for stem in wanted or stems:
        report = rebuild(stem)
        with atomic_write(FOLDER / "SHA256SUMS") as file:
            file.write(checksums().encode())
        print("{bitstream}: {luts:,} LUTs, {fmax_mhz} MHz allowed, {clock_mhz:g} used".format_map(report))
    if not wanted:
        used = {json.loads((FOLDER / f"{stem}.json").read_text())["logic_sha256"][:16] for stem in stems}
        for path in shipped.FOLDER.iterdir():
            if path.stem[-16:] not in used:
                path.unlink()


if __name__ == "__main__":
    main(sys.argv[1:])
