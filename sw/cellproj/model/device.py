"""What the recogniser asks of a board. The driver is found through an entry point, never imported."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ..errors import CellprojError, needs_extra
from ..runtime.progress import Progress

if TYPE_CHECKING:
    from ..frames import Frames
    from .nearest import Model, Recognition


class Recogniser(Protocol):
    """A `Model`, or a device that holds one."""

    def recognise(self, frames: "Frames", /) -> "Recognition": ...


@contextmanager
def recogniser(model: "Model", port: str | None) -> Iterator[Recogniser]:
    """The model itself if `port` is None; else the device on that serial port, holding the model."""
    if port is None:
        yield model
        return
    from importlib.metadata import entry_points

    drivers = entry_points(group="cellproj.devices", name="serial")
    if not drivers:
        raise CellprojError("the serial driver is not registered; install cellproj with pip")
    with needs_extra("serial"):
        open_device = drivers["serial"].load()
    with open_device(port, model) as device:
        yield device


def recognise_all(reader: Recogniser, frames: "Frames", chunk: int, progress: Progress) -> "Recognition":
    """The answers for many frames, asked for `chunk` at a time so that a slow link shows its progress."""
    parts = []
    for start in range(0, len(frames), chunk):
        parts.append(reader.recognise(frames[start : start + chunk]))
        progress("recognising", start + len(parts[-1]), len(frames))
    names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    joined: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(parts[0], **joined)
