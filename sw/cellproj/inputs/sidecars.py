"""Files that lie beside a file of images: its labels, and EMNIST's mapping of labels to characters."""

import re
from collections.abc import Collection

import numpy as np

from ..errors import CellprojError
from ..runtime.streams import Source, unpacked
from .dataset import words_of
from .npz import IMAGE_WORDS, LABEL_WORDS

_FORMAT_WORDS = re.compile(r"idx\d?|ubyte|gz|npy")


def _stem(name: str) -> list[str]:
    """The words that a file of images and its file of labels share."""
    roles = IMAGE_WORDS + LABEL_WORDS
    return [word for word in words_of(name) if word not in roles and not _FORMAT_WORDS.fullmatch(word)]


def is_labels_name(name: str) -> bool:
    return any(word in LABEL_WORDS for word in words_of(name))


def find_labels(name: str, beside: Collection[str]) -> str | None:
    """``train-labels.idx1-ubyte`` for ``train-images-idx3-ubyte.gz``, ``y_test.npy`` for ``x_test.npy``."""
    matches = (other for other in sorted(beside) if other != name and is_labels_name(other))
    return next((other for other in matches if _stem(other) == _stem(name)), None)


def find_mapping(name: str, beside: Collection[str]) -> str | None:
    """``emnist-letters-mapping.txt`` for ``emnist-letters-train-images-idx3-ubyte``."""
    for other in sorted(beside):
        stem, ending = words_of(other)[:-2], words_of(other)[-2:]
        if stem and ending == ["mapping", "txt"] and words_of(name)[: len(stem)] == stem:
            return other
    return None


def apply_mapping(labels: np.ndarray, mapping: Source) -> np.ndarray:
    """The characters of numbered labels. A line is a label and code points, of which the first counts."""
    with unpacked(mapping) as file:
        try:
            rows = [line.split() for line in file.read(1 << 22).decode("utf-8-sig").splitlines()]
            characters = {int(row[0]): chr(int(row[1])) for row in rows if row}
        except (ValueError, IndexError, OverflowError) as error:
            raise CellprojError("each line of a mapping must be a label and a code point: 10 65") from error
        numbers, which = np.unique(labels, return_inverse=True)
        if missing := [number for number in numbers.tolist() if number not in characters]:
            raise CellprojError(f"it has no line for the label {missing[0]}; is it this data set's mapping?")
    return np.array([characters[number] for number in numbers.tolist()])[which]
