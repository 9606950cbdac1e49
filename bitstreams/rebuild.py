"""Rebuild the ready bitstreams, their reports and SHA256SUMS: python -m bitstreams.rebuild [NAME-BOARD...]"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np

import cellproj
from cellproj.cli.output import progress_bars
from cellproj.model import Model
from cellproj.runtime.files import atomic_write
from cellproj.spec import PRESETS
from cellproj_hw.boards import BOARDS
from cellproj_hw.config import CoreConfig
from cellproj_hw.flow.build import build
from cellproj_hw.flow.plan import plan

FOLDER = Path(__file__).parent
WORK = FOLDER.parent / "build" / "work"

READY = {
    f"{name}-{board}": (name, board)
    for board in ("icebreaker", "ulx3s")
    for name in ("digits", "bangla-digits", "digits-best", "bangla-digits-best", "paper")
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


def main(wanted: list[str]) -> None:
    if unknown := set(wanted) - set(READY):
        raise SystemExit(f"there is no {', '.join(sorted(unknown))}; choose from {', '.join(READY)}")
    for stem in wanted or READY:
        name, board = READY[stem]
        earlier = FOLDER / f"{stem}.json"
        seed = json.loads(earlier.read_text())["seed"] if earlier.exists() else 1  # it met timing last time
        with progress_bars() as progress:
            report = build(
                *recipe(name, board), BOARDS[board], FOLDER, name, work=WORK, seed=seed, progress=progress
            )
        with atomic_write(FOLDER / "SHA256SUMS") as file:
            file.write(checksums().encode())
        print("{bitstream}: {luts:,} LUTs, {fmax_mhz} MHz allowed, {clock_mhz:g} used".format_map(report))


if __name__ == "__main__":
    main(sys.argv[1:])
