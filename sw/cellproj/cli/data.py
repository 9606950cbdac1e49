"""A DATA argument, as the commands read it."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CellprojError
from ..runtime.files import check_output
from ..runtime.listing import image_paths
from ..runtime.progress import Progress, silent

if TYPE_CHECKING:
    import numpy as np

    from ..inputs import Dataset
    from ..model import Model
    from ..spec import Spec


def open_labelled(
    path: Path, split: str | None, usual: str, labels: Path | None, progress: Progress = silent
) -> tuple["Dataset", "np.ndarray"]:
    """A data set that must have labels, and those labels."""
    from ..inputs import load_dataset

    data = load_dataset(path, split, usual=usual, labels=labels, progress=progress)
    if data.labels is None:
        raise CellprojError(
            f"{path}: it has no labels; put images in class folders, add a label column or array, "
            "or name a file of labels with --labels"
        )
    return data, data.labels


def open_photos(
    path: Path, windows: Path, output: Path, model: "Model | None", spec: "Spec", progress: Progress
) -> tuple["Dataset", "np.ndarray"]:
    """The windows of a photo, or of a folder of them, and their labels. None of the files may be `output`."""
    from ..inputs import Dataset
    from ..reading.meters import read_layout
    from ..runtime.streams import blaming
    from ..training.meters.photos import labelled_windows, text_beside

    layout, photos = read_layout(windows), image_paths([path])
    check_output(output, *photos, *map(text_beside, photos))
    images, labels = labelled_windows(photos, layout, model, spec.stretches, progress)
    with blaming(path):
        return Dataset(images, labels), labels
