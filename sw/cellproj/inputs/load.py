"""From a path to a data set. A file's content decides its format; its name finds its sidecar files."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import CellprojError
from ..runtime.files import PathLike
from ..runtime.listing import is_image_name
from ..runtime.progress import Progress, silent
from ..runtime.streams import Parcel, Source, blaming, peek, unpacked
from .arrays import is_array, read_array
from .dataset import Dataset, Wanted, as_labels, as_stack, split_of, words_of
from .folders import read_class_folders
from .npz import read_npz
from .sidecars import apply_mapping, find_labels, find_mapping, is_labels_name
from .table import read_table
from .trees import Archive, Folder, Tree

Beside = Mapping[str, Callable[[], Source]]
"""The files in the same folder, by name."""

_DATA_ENDINGS = {"npz", "npy", "csv", "tsv", "zip", "ubyte", "idx", "idx3"}
_MAX_NESTING = 3


def is_data_name(name: str) -> bool:
    """Whether a file is named as a data set's images are."""
    words = [word for word in words_of(name) if word != "gz"]
    return bool(words) and words[-1] in _DATA_ENDINGS


def _read_labels(source: Source) -> np.ndarray:
    with unpacked(source) as file:
        return as_labels(read_array(file))


def _read_file(source: Source, name: str, beside: Beside, wanted: Wanted, progress: Progress) -> Dataset:
    if is_image_name(name):
        raise CellprojError("this is one image, not a data set; use `cellproj predict` or `cellproj read`")
    with unpacked(source) as file:
        start = peek(file, 8)
        if start.startswith((b"PK\3\4", b"PK\5\6")):
            if str(source).count(".zip/") >= _MAX_NESTING:
                raise CellprojError("archives are nested too deeply; unpack them first")
            return _read_tree(Archive(source), _within(name, wanted), progress)
        _within(name, wanted).choose([None])
        if is_array(start):
            array = read_array(file)
            if array.ndim == 1:
                raise CellprojError("it holds labels, not images; name the file of images instead")
            labels = find_labels(name, beside)
            data = Dataset(as_stack(array), _read_labels(beside[labels]()) if labels else None)
        else:
            data = read_table(file)
    mapping = find_mapping(name, beside)
    if mapping and data.labels is not None and data.labels.dtype.kind in "iu":
        data = replace(data, labels=apply_mapping(data.labels, beside[mapping]()))
    if "emnist" in words_of(name):  # it stores each image column by column
        data = replace(data, images=np.ascontiguousarray(np.swapaxes(np.asarray(data.images), 1, 2)))
    return data


def _within(name: str, wanted: Wanted) -> Wanted:
    """Asking for the split that a file is named after is asking for the whole file."""
    split = split_of(name)
    return Wanted(None, split) if split is not None and split == split_of(wanted.asked or "") else wanted


def _read_tree(tree: Tree, wanted: Wanted, progress: Progress) -> Dataset:
    """An .npz, class folders, or a download that holds a data file for each split."""
    if isinstance(tree, Archive) and tree.names and all(name.endswith(".npy") for name in tree.names):
        return read_npz(tree, wanted)
    if any(map(is_image_name, tree.names)):
        return read_class_folders(tree, wanted, progress)
    files: dict[str | None, list[str]] = {}
    for name in tree.names:
        if is_data_name(base := name.rpartition("/")[2]) and not is_labels_name(base):
            files.setdefault(split_of(base), []).append(name)
    if not files:
        raise CellprojError(
            "it holds no images and no data file; put each class's images in a folder of its name"
        )
    if len(files) > 1:
        files.pop(None, None)  # such as Kaggle's sample_submission.csv
    split = None if None in files else wanted.choose(files)
    name, *others = files[split]
    if {other.removesuffix(".gz") for other in others} - {name}:
        raise CellprojError(f"it holds several data sets, such as {name} and {others[-1]}; name one file")
    folder, _, base = name.rpartition("/")
    beside = {
        n.rpartition("/")[2]: partial(tree.source, n) for n in tree.names if n.rpartition("/")[0] == folder
    }
    data = _read_file(tree.source(name), base, beside, wanted, progress)
    return replace(data, split=data.split or split)


def load_dataset(
    path: PathLike,
    split: str | None = None,
    *,
    usual: str | None = None,
    labels: PathLike | None = None,
    progress: Progress = silent,
) -> Dataset:
    """Read an .npz, .npy, IDX or CSV file, or a folder or zip of class folders or of such files.

    Where there are several splits, `split` is taken, or without it the `usual` one. `labels` names an IDX or
    .npy file of labels that is not found by its name.
    """
    path, wanted = Path(path), Wanted(split, usual)
    with blaming(path):
        if path.is_dir():
            data = _read_tree(Folder(path), wanted, progress)
        else:
            source = path if path.is_file() else Parcel(str(path), path.read_bytes())  # a pipe is read once
            listed = os.access(path.parent, os.R_OK) and labels is None
            beside = {file.name: file.absolute for file in path.parent.iterdir()} if listed else {}
            data = _read_file(source, path.name, beside, wanted, progress)
        return data if labels is None else replace(data, labels=_read_labels(labels))
