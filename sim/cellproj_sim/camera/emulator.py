"""The virtual reader: photos for a camera, behind a pseudo-terminal."""

import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from cellproj_hw.boards import Board
from cellproj_hw.camera.setup import Setup
from cellproj_hw.flow.readers import plan_reader

from ..benches import report
from ..emulator import pseudo_terminal
from .rig import Rig
from .simulation import HURRIED, reader_bench, with_fast_link

PACE = HURRIED._replace(host_patience=300)
"""A simulated second takes many real ones."""


def _serve(rig: Rig, frames: Sequence[np.ndarray], note: Path) -> None:
    parent, shown, line = os.getppid(), 0, b""
    with pseudo_terminal() as (ours, path):
        note.write_text(path)
        report(0)
        while os.getppid() == parent:
            rig.sensor.photo = frames[shown % len(frames)]
            with suppress(BlockingIOError):
                rig.write(os.read(ours, 4096))
            rig.run(2e-4)
            received = rig.read()
            with suppress(BlockingIOError):  # as on a real port, what no host reads is lost
                os.write(ours, received)
            line = line[-1:] + received
            shown += line.endswith(b"\r\n")


def emulate_reader(
    setup: Setup,
    frames: Sequence[np.ndarray],
    board: str | Board | None,
    camera: str,
    ready: Callable[[str], None],
) -> None:
    """Give `ready` the port, and run until interrupted. After each line the camera sees the next frame."""
    board, shape = plan_reader(setup, board, camera)
    with tempfile.TemporaryDirectory(prefix="cellproj-reader-") as folder:
        note, bench = (
            Path(folder, "port"),
            reader_bench(setup, board, with_fast_link(shape), Path(folder), PACE),
        )
        bench.run(_serve, frames, note, progress=lambda _: ready(note.read_text()))
