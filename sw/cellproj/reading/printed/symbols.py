"""What a model for printed pages knows of its symbols besides their shapes. It is kept in `Model.about`."""

import base64
import math
import unicodedata
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...errors import CellprojError
from ...model import Model
from .places import PLACE_WORDS

NO_SYMBOL = "\ufffd"
"""The class of ink that is a part of a symbol, or parts of two."""
COST_STEP = 0.25
"""Costs are negative natural logarithms; they are held as bytes in steps of this."""
FORBIDDEN = 127


def script_of(symbol: str) -> str:
    """The script of a letter or sign, such as "TAMIL"; "" for digits and punctuation, which go with any."""
    if unicodedata.category(symbol[0])[0] not in "LM":
        return ""
    script = unicodedata.name(symbol[0], "").partition(" ")[0]
    return "CJK" if script in ("HIRAGANA", "KATAKANA") else script


class Language(NamedTuple):
    """Costs in `COST_STEP`s. The last row and column of each table stand for the space."""

    pairs: np.ndarray
    """(classes + 1, classes + 1) int8: the cost of the column's symbol after the row's."""
    contexts: np.ndarray
    """(classes + 1, classes + 1) uint16: the row of `triples` that holds after these two symbols."""
    triples: np.ndarray
    """(rows, classes + 1) int8: what to add to the cost of the pair. Row 0 adds nothing."""


def _packed(array: np.ndarray, kind: str) -> str:
    return base64.b64encode(zlib.compress(array.astype(kind).tobytes(), 9)).decode()


def _unpacked(text: str, kind: str, *shape: int) -> np.ndarray:
    size = math.prod(shape) * np.dtype(kind).itemsize
    data = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
    return np.frombuffer(data, kind).reshape(shape).copy()


@dataclass(frozen=True, eq=False)
class Symbols:
    """Lengths are in x-heights."""

    names: tuple[str, ...]
    extents: np.ndarray
    """(classes, 2): the usual top and bottom above the base line."""
    bearings: np.ndarray
    """(classes, 2): the white to the left and to the right in the middle zone that belongs to the symbol."""
    stations: np.ndarray
    """(prototypes, `PLACE_WORDS`) uint64: the place words of each prototype, under their key in the file."""
    language: Language

    def to_about(self) -> dict[str, Any]:
        return {
            "reader": "typeset",
            "typeset": {
                "metrics": _packed(np.rint(100 * np.hstack([self.extents, self.bearings])), "<i2"),
                "stations": _packed(self.stations, "<u8"),
                "pairs": _packed(self.language.pairs, "i1"),
                "contexts": _packed(self.language.contexts, "<u2"),
                "triples": _packed(self.language.triples, "i1"),
            },
        }

    @staticmethod
    @lru_cache(maxsize=4)
    def of(model: Model) -> "Symbols":
        """Read the tables back, and check all that the kernels trust."""
        names, side = tuple(map(str, model.classes)), len(model.classes) + 1
        try:
            stored = model.about["typeset"]
            metrics = _unpacked(stored["metrics"], "<i2", len(names), 4) / 100
            stations = _unpacked(stored["stations"], "<u8", len(model.prototypes), PLACE_WORDS)
            pairs = _unpacked(stored["pairs"], "i1", side, side)
            contexts = _unpacked(stored["contexts"], "<u2", side, side)
            triples = _unpacked(stored["triples"], "i1", int(contexts.max()) + 1, side)
            if not all(names):
                raise ValueError("a class has no name")
        except (KeyError, TypeError, ValueError, zlib.error) as error:
            raise CellprojError(
                "the model lacks the places of its symbols, or they do not fit its prototypes; "
                "make it again with `cellproj train-fonts`"
            ) from error
        return Symbols(names, metrics[:, :2], metrics[:, 2:], stations, Language(pairs, contexts, triples))
