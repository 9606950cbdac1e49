"""From a path to a data set. A file's content decides its format; its name finds its sidecar files."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import CellprojError
from ..runtime.listing import is_image_name, name_left_out
from ..runtime.progress import Progress, silent
from ..runtime.streams import Parcel, Readable, Source, as_source, blaming, peek, unpacked
from .arrays import is_array, read_array
from .captions import read_captioned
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
    if is_image_name(name) or name.lower().endswith(".pdf"):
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
            data = read_table(file, source)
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


def _siblings(tree: Tree, name: str) -> dict[str, str]:
    """The files in the same folder as `name`, by their last part."""
    folder = name.rpartition("/")[0]
    return {other.rpartition("/")[2]: other for other in tree.names if other.rpartition("/")[0] == folder}


def _data_files(tree: Tree) -> dict[str | None, list[str]]:
    """The files of images of each split, which is in their own name or in their folder's."""
    files: dict[str | None, list[str]] = {}
    for name in tree.names:
        folder, _, base = name.rpartition("/")
        if is_data_name(base) and not is_labels_name(base):
            files.setdefault(split_of(base) or split_of(folder.rpartition("/")[2]), []).append(name)
    if len(files) > 1:
        files.pop(None, None)  # such as Kaggle's sample_submission.csv
    return files


def _with_sidecars(tree: Tree, name: str) -> list[str]:
    base, beside = name.rpartition("/")[2], _siblings(tree, name)
    return [name, *(beside[found] for find in (find_labels, find_mapping) if (found := find(base, beside)))]


def _read_tree(tree: Tree, wanted: Wanted, progress: Progress) -> Dataset:
    """An .npz, images with their texts or in class folders, or a download with a data file for each split."""
    if isinstance(tree, Archive) and tree.names and all(name.endswith(".npy") for name in tree.names):
        return read_npz(tree, wanted)
    if any(map(is_image_name, tree.names)):
        return read_captioned(tree, wanted, progress) or read_class_folders(tree, wanted, progress)
    if not (files := _data_files(tree)):
        name_left_out(tree.path, tree.names, "file(s) not named as images or data")
        raise CellprojError(
            "it holds no images and no data file; put each class's images in a folder of its name"
        )
    if len(files) > 1:
        split = wanted.choose(files)
        wanted = Wanted(None, split)
    else:  # the one file may hold splits of its own
        split = next(iter(files))
    name, *others = files[split]
    if {other.removesuffix(".gz") for other in others} - {name}:
        raise CellprojError(f"it holds several data sets, such as {name} and {others[-1]}; name one file")
    used = {part for names in files.values() for part in _with_sidecars(tree, names[0])}
    tree.claim(used)
    name_left_out(tree.path, [other for other in tree.names if other not in used], "other file(s)")
    base = name.rpartition("/")[2]
    beside = {other: partial(tree.source, whole) for other, whole in _siblings(tree, name).items()}
    data = _read_file(tree.source(name), base, beside, wanted, progress)
    return replace(data, split=data.split or split)


def _read_source(source: Source, find_sidecars: bool, wanted: Wanted, progress: Progress) -> Dataset:
    if isinstance(source, Parcel):
        return _read_file(source, Path(source.name).name, {}, wanted, progress)
    path = Path(source)
    if path.is_dir():
        return _read_tree(Folder(path), wanted, progress)
    listed = find_sidecars and os.access(path.parent, os.R_OK)
    beside = {file.name: file.absolute for file in path.parent.iterdir()} if listed else {}
    source = path if path.is_file() else Parcel(str(path), path.read_bytes())  # a pipe is read once
    return _read_file(source, path.name, beside, wanted, progress)


def load_dataset(
    path: Readable,
    split: str | None = None,
    *,
    usual: str | None = None,
    labels: Readable | None = None,
    progress: Progress = silent,
) -> Dataset:
    """Read an .npz, .npy, IDX or CSV file, or a folder or zip of class folders or of such files.

    Where there are several splits, `split` is taken, or without it the `usual` one. `labels` names an IDX or
    .npy file of labels that is not found by its name. A file may also be bytes or a binary file object.
    """
    source = as_source(path)
    with blaming(source):
        data = _read_source(source, labels is None, Wanted(split, usual), progress)
        return data if labels is None else replace(data, labels=_read_labels(as_source(labels)))
