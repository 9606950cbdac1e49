"""A DATA argument, as the commands read it."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CellprojError
from ..runtime.listing import image_paths
from ..runtime.progress import Progress, silent
from ..runtime.streams import blaming, named_source
from .output import warn

if TYPE_CHECKING:
    import numpy as np

    from ..inputs import Dataset
    from ..model import Model
    from ..spec import Spec


def open_labelled(
    path: Path,
    split: str | None,
    usual: str,
    labels: Path | None,
    progress: Progress = silent,
    *,
    lines: bool = False,
) -> tuple["Dataset", "np.ndarray"]:
    """A data set that must have labels, and those labels. Only with `lines` may it hold whole lines."""
    from ..inputs import load_dataset

    with warnings.catch_warnings(record=True) as notes:  # they matter only if the data set is used
        data = load_dataset(named_source(path), split, usual=usual, labels=labels, progress=progress)
    if data.has_lines and not lines:
        raise CellprojError(f"{path}: it holds whole lines, which only `train` and `evaluate` take")
    if data.labels is None:
        cause = (
            f"{data.why_unlabelled}, and there are no labels" if data.why_unlabelled else "it has no labels"
        )
        raise CellprojError(
            f"{path}: {cause}; put images in class folders, add an array or a column named label, "
            "or name a file of labels with --labels"
        )
    for note in notes:
        warn(str(note.message))
    return data, data.labels


def open_photos(
    path: Path, windows: Path, model: "Model | None", spec: "Spec", progress: Progress
) -> tuple["Dataset", "np.ndarray"]:
    """The windows of a photo, or of a folder of them, and their labels."""
    from ..inputs import Dataset
    from ..reading.meters import read_layout
    from ..training.meters.photos import labelled_windows

    layout, photos = read_layout(windows), image_paths([path], captions=True)
    images, labels = labelled_windows(photos, layout, model, spec.stretches, progress)
    with blaming(path):
        return Dataset(images, labels), labels
