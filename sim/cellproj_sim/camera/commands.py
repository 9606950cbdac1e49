"""What `cellproj simulate` and `cellproj emulate` do with `--camera`."""

import signal
import sys
from contextlib import suppress

import numpy as np

from cellproj.cli.output import print_json, printable, progress_bars
from cellproj.errors import CellprojError
from cellproj.inputs.images import read_image
from cellproj.runtime.jobs import image_paths
from cellproj_hw.camera.setup import Setup

from .emulator import emulate_reader
from .photos import sensor_frame
from .simulation import simulate_reader


def _frames(paths: list[str]) -> list[np.ndarray]:
    return [sensor_frame(read_image(path)) for path in paths]


def simulate(
    setup: Setup, photos: list[str], board: str | None, camera: str, limit: int | None, as_json: bool
) -> None:
    paths = list(image_paths(photos))[:limit]
    with progress_bars() as progress:
        run = simulate_reader(setup, _frames(paths), board, camera, progress=progress)
    if as_json:
        print_json(run.summary())
    for path, text in () if as_json else zip(paths, run.texts, strict=True):
        print(printable(f"{path}: {text}"))
    for n in run.mismatches:
        print(printable(f"{paths[n]}: the CPU reads {run.expected[n]}"), file=sys.stderr)
    if run.mismatches:
        raise CellprojError(f"the reader and the CPU differ on {len(run.mismatches)} of {len(paths)} photos")


def emulate(setup: Setup, photos: list[str], board: str | None, camera: str) -> None:
    def ready(port: str) -> None:
        print(port, flush=True)
        print(f"ready: its readings come on {port}, which is --device too; Ctrl-C stops it", file=sys.stderr)

    if not photos:
        raise CellprojError("name the photos that the camera is to see, after the model")
    frames = _frames(list(image_paths(photos)))
    print("building the virtual reader; a first run takes a minute or so", file=sys.stderr)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        emulate_reader(setup, frames, board, camera, ready)
