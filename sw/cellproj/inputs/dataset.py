"""A data set, and the shapes and splits in which files hold one."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import CellprojError
from ..frames.layouts import channels_last, square_side
from ..runtime.limits import MAX_GLYPHS, check_limit

_SPLITS = {
    "train": "train",
    "training": "train",
    "test": "test",
    "testing": "test",
    "t10k": "test",
    "val": "validation",
    "valid": "validation",
    "validation": "validation",
}
_VAGUE_SPLITS = {
    "dev": "validation",
    "devel": "validation",
    "development": "validation",
    "eval": "test",
    "evaluation": "test",
    "holdout": "test",
}
"""These count only in a name without any of the others: dev-train.npz may hold Devanagari."""
_SPLIT_ENDING = re.compile(r"(set|data|images|imgs|\d+)$")


@dataclass(frozen=True, eq=False)
class Dataset:
    """Pictures of one glyph each, and their labels if the files give any."""

    images: np.ndarray | Sequence[np.ndarray]
    """A stack, or for image files a sequence that decodes each when it is asked for."""
    labels: np.ndarray | None
    split: str | None = None
    """Which part this is, if the source holds several."""
    why_unlabelled: str | None = None
    """Why something that looks like labels is not taken for them."""
    has_lines: bool = False
    """Each picture is a whole line, in its colours, and its label is its text."""

    def __post_init__(self) -> None:
        if not len(self.images):
            raise CellprojError("it holds no images")
        check_limit(len(self.images), MAX_GLYPHS, "glyphs")
        if self.labels is not None and len(self.labels) != len(self.images):
            raise CellprojError(
                f"{len(self.images):,} images but {len(self.labels):,} labels; each image needs one label"
            )

    def __len__(self) -> int:
        return len(self.images)


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def split_of(name: str) -> str | None:
    """The split that a file's, a folder's or an array's name speaks of, as in x_test or trainingSet."""
    words = [_SPLIT_ENDING.sub("", word) for word in words_of(name)]
    return next((known[word] for known in (_SPLITS, _VAGUE_SPLITS) for word in words if word in known), None)


class Wanted(NamedTuple):
    """The split that the user `asked` for, and the `usual` one for the job."""

    asked: str | None
    usual: str | None

    def choose(self, offered: Collection[str | None]) -> str | None:
        """One of the `offered` splits, where None is a part without a name."""
        names = ", ".join(sorted(filter(None, offered)))
        if self.asked is not None:
            for asked in (self.asked, split_of(self.asked)):
                if asked is not None and asked in offered:
                    return asked
            cure = f"it has {names}" if names else "it is all one part, so leave out --split"
            raise CellprojError(f"there is no split {self.asked!r}; {cure}")
        if len(offered) == 1:
            return next(iter(offered))
        if self.usual in offered:
            return self.usual
        raise CellprojError(f"it holds several splits ({names}); choose one with --split")


def as_stack(array: np.ndarray) -> np.ndarray:
    """Images with their channels last. Flat rows are taken as square images."""
    if array.dtype.kind not in "biuf":
        raise CellprojError(f"images must be numbers, not {array.dtype}")
    if array.ndim == 2 and (side := square_side(array.shape[1])):
        return array.reshape(len(array), side, side)
    if array.ndim == 4:
        array = channels_last(array)
    if array.ndim not in (3, 4) or array.shape[3:] > (4,) or 0 in array.shape[1:]:
        raise CellprojError(
            f"the shape {array.shape} is not a stack of images; store (n, height, width), "
            "(n, height, width, channels), or rows of square images"
        )
    return array


def as_labels(array: np.ndarray) -> np.ndarray:
    """One label an image, from a row, a column or one-hot rows. Text is NFC, and 3.0 becomes 3."""
    if array.dtype.kind not in "biufSU":
        raise CellprojError(f"labels must be numbers or text, not {array.dtype}")
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    elif array.ndim == 2 and array.size and ((array != 0).sum(axis=1) == 1).all():
        array = array.argmax(axis=1)
    if array.ndim != 1:
        raise CellprojError(
            f"labels must be one value or one one-hot row an image, not of shape {array.shape}"
        )
    if array.dtype.kind == "f":
        if not np.isfinite(array).all():
            raise CellprojError(
                f"label {np.isfinite(array).argmin()} is missing or infinite; remove that image"
            )
        return array.astype(np.int64) if (array % 1 == 0).all() and (abs(array) < 2**53).all() else array
    if array.dtype.kind in "SU":
        names, which = np.unique(array, return_inverse=True)
        texts = (
            name.decode(errors="replace") if isinstance(name, bytes) else name for name in names.tolist()
        )
        return np.array([unicodedata.normalize("NFC", text) for text in texts], np.str_)[which]
    return array
