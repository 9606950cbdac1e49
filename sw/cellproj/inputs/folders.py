"""Data sets of image files, where a folder's name is the label."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.listing import is_image_name
from ..runtime.progress import Progress
from .dataset import Dataset, Wanted, as_labels, split_of
from .images import read_image
from .trees import Tree

Parts = tuple[str, ...]


class ImageFiles(Sequence[np.ndarray]):
    """Images that are decoded when asked for, so that a folder of large photos need not fit in memory."""

    def __init__(self, tree: Tree, names: list[str], progress: Progress) -> None:
        self.names, self._tree, self._progress, self._seen = names, tree, progress, 0

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, slice):
            return [self[n] for n in range(len(self))[which]]
        grey = read_image(self._tree.source(self.names[which]))
        if self._seen < len(self):
            self._seen += 1
            self._progress("reading images", self._seen, len(self))
        return grey


def _unwrap(folders: dict[str, Parts]) -> dict[str, Parts]:
    """Step into a folder that wraps all the others, as often as there is one."""
    while len({parts[0] for parts in folders.values() if parts}) == 1:
        if max(map(len, folders.values())) == 1:
            break
        folders = {name: parts[1:] for name, parts in folders.items()}
    return folders


def _pick_split(folders: dict[str, Parts], wanted: Wanted) -> tuple[dict[str, Parts], str | None]:
    splits = {top: split_of(top) for top in {parts[0] for parts in folders.values() if parts}}
    if None in splits.values() or len(set(splits.values())) < 2:
        return folders, wanted.choose([None])
    split = wanted.choose(set(splits.values()))
    inside = {name: parts[1:] for name, parts in folders.items() if parts and splits[parts[0]] == split}
    return _unwrap(inside), split


def _left_out(tree: Tree, names: list[str], why: str) -> None:
    if names:
        warnings.warn(f"{tree.path}: left out {len(names)} {why}, such as {names[0]}", stacklevel=2)


def read_class_folders(tree: Tree, wanted: Wanted, progress: Progress) -> Dataset:
    """The images of a tree. They have no labels if none lies in a folder."""
    folders = {name: tuple(name.split("/")[:-1]) for name in tree.names if is_image_name(name)}
    used = {name.rpartition("/")[0] for name in folders} - {""}
    others = [name for name in tree.names if name not in folders and name.rpartition("/")[0] in used]
    _left_out(tree, others, "file(s) not named as images")
    folders, split = _pick_split(_unwrap(folders), wanted)
    labelled = {name: parts[0] for name, parts in folders.items() if parts}
    if not labelled:
        return Dataset(ImageFiles(tree, list(folders), progress), None, split)
    _left_out(tree, [name for name in folders if name not in labelled], "image(s) in no class folder")
    labels = as_labels(np.array(list(labelled.values())))
    return Dataset(ImageFiles(tree, list(labelled), progress), labels, split)
