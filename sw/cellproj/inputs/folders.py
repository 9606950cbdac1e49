"""Data sets of image files, where a folder's name is the label."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ..runtime.listing import is_image_name, name_left_out
from ..runtime.packed import packed
from ..runtime.progress import Progress
from .dataset import Dataset, Wanted, as_labels, split_of
from .images import read_image
from .names import class_names
from .trees import Tree

Parts = tuple[str, ...]


class ImageFiles(Sequence[np.ndarray]):
    """Images that are decoded when asked for, so that a folder of large photos need not fit in memory."""

    def __init__(self, tree: Tree, names: Sequence[str], progress: Progress, colour: bool = False) -> None:
        self.names, self._tree, self._progress, self._colour, self._seen = names, tree, progress, colour, 0
        self._count = len(names)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, slice):
            return [self[n] for n in range(len(self))[which]]
        image = read_image(self._tree.source(self.names[which]), colour=self._colour)
        if self._seen < self._count:
            self._seen += 1
            self._progress("reading images", self._seen, self._count)
        return image


def _unwrap(folders: dict[str, Parts]) -> dict[str, Parts]:
    """Step into a folder that wraps all the others, as often as there is one."""
    while len({parts[0] for parts in folders.values() if parts}) == 1:
        if max(map(len, folders.values())) == 1:
            break
        folders = {name: parts[1:] for name, parts in folders.items()}
    return folders


def _split_names(folders: Collection[Parts], level: int) -> dict[str, str]:
    """The split of each folder on that level, or none if those are not splits.

    Beside folders of other names, a `train` or `test` is a split if it holds folders, and else a class.
    """
    splits = {name: split_of(name) for name in {parts[level] for parts in folders if len(parts) > level}}
    named = set(splits.values()) - {None}
    if None in splits.values():
        nested = {splits[parts[level]] for parts in folders if len(parts) > level + 1}
        are_splits = (len(named) > 1 and bool(nested & named)) or "train" in nested
    else:
        are_splits = len(named) > 1
    return {name: split or name for name, split in splits.items()} if are_splits else {}


def _pick_split(folders: dict[str, Parts], wanted: Wanted) -> tuple[dict[str, Parts], str | None, list[str]]:
    """The folders of one split, which may lie above or in the class folders; its name; those in none."""
    for level in (0, 1):
        if splits := _split_names(set(folders.values()), level):
            split = wanted.choose(set(splits.values()))
            inside = {
                name: parts[:level] + parts[level + 1 :]
                for name, parts in folders.items()
                if len(parts) > level and splits[parts[level]] == split
            }
            return _unwrap(inside), split, [name for name, parts in folders.items() if len(parts) <= level]
    return folders, wanted.choose([None]), []


def _question_nesting(tree: Tree, folders: Collection[Parts]) -> None:
    """Warn if the classes may be one level further down, below folds or writers."""
    below: dict[str, set[Parts]] = {}
    for parts in filter(None, folders):
        below.setdefault(parts[0], set()).add(parts[1:2])
    first = next(iter(below.values()))
    if (
        len(below) > 1
        and len(first) > 1
        and () not in first
        and all(inner == first for inner in below.values())
    ):
        top, inner = min(below), min(first)[0]
        warnings.warn(
            f"{tree.path}: the labels are the outer folders, such as {top}, though each holds the same "
            f"folders, such as {inner}; if those are the classes, name one outer folder",
            stacklevel=2,
        )


def read_class_folders(tree: Tree, wanted: Wanted, progress: Progress) -> Dataset:
    """The images of a tree. They have no labels if none lies in a folder."""

    def images() -> Iterator[tuple[str, str]]:
        """Each with its folder and that one's slash."""
        return ((name, name[: name.rfind("/") + 1]) for name in tree.names if is_image_name(name))

    others = [name for name in tree.names if not is_image_name(name)]
    name_left_out(tree.path, others, "file(s) not named as images")
    every = {folder: tuple(folder.split("/")[:-1]) for folder in {folder for _, folder in images()}}
    folders, split, outside = _pick_split(_unwrap(every), wanted)
    labelled = {folder: parts[0] for folder, parts in folders.items() if parts}
    if strays := {*outside, *(folders.keys() - labelled if labelled else ())}:
        name_left_out(
            tree.path, [name for name, at in images() if at in strays], "image(s) in no class folder"
        )
    tree.claim(name for name, folder in images() if folder not in strays)
    used = packed(name for name, folder in images() if folder in (labelled or folders))
    if not labelled:
        return Dataset(ImageFiles(tree, used, progress), None, split)
    _question_nesting(tree, set(folders.values()))
    names, numbers = (
        class_names(set(labelled.values()), tree.path),
        {folder: n for n, folder in enumerate(labelled)},
    )
    which = np.fromiter((numbers[folder] for _, folder in images() if folder in numbers), np.int32)
    labels = as_labels(np.array([names[folder] for folder in labelled.values()]))[which]
    return Dataset(ImageFiles(tree, used, progress), labels, split)
