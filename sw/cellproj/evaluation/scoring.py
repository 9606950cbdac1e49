"""Scoring a model's answers against a data set's labels."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import CellprojError
from ..model import NO_CLASS, Label, Recognition
from ..model.wheels import UNKNOWN_TENTHS, label_tenths, nearest_digit, tenths_apart

UNKNOWN = -2


def _text(label: Label) -> str:
    return unicodedata.normalize("NFC", str(label))


def _number(label: Label) -> int | None:
    """The value of a label written in the digits of any script."""
    text = str(label)
    return int(text) if text.isdecimal() and len(text) < 20 else None


def match_labels(labels: np.ndarray, classes: Sequence[Label]) -> np.ndarray:
    """The position in `classes` of each label, or `UNKNOWN`.

    Labels match by their text. Failing that, a number matches the one class of its value: 3, "3" and "৩".
    """
    by_text = {_text(name): position for position, name in enumerate(classes)}
    counts = Counter(map(_number, classes))
    by_value = {
        n: position for position, n in enumerate(map(_number, classes)) if n is not None and counts[n] == 1
    }
    names = np.unique(labels)
    positions = [
        by_text.get(_text(name), UNKNOWN if (n := _number(name)) is None else by_value.get(n, UNKNOWN))
        for name in names.tolist()
    ]
    return np.array(positions, np.int32)[names.searchsorted(labels)]  # `return_inverse` takes 30 bytes each


@dataclass(frozen=True, eq=False)
class Score:
    """How the answers compare with the labels. Glyphs whose label the model lacks are set aside.

    A blank or rejected glyph counts as not read. A wheel is right if it has its label's digit, or, where
    the labels have tenths, if its position is within one tenth of its label.
    """

    answers: Recognition
    labels: np.ndarray

    def __post_init__(self) -> None:
        if not self.known.any():
            raise CellprojError(
                f"the model knows none of the labels ({some(list(self.unknown))}); its classes are "
                f"{some(self.answers.model.classes)}: rename the labels, or choose another model"
            )

    @cached_property
    def positions(self) -> np.ndarray | None:
        """The labels in tenths, if they are positions and the model reads wheels."""
        if self.answers.tenths is None:
            return None
        tenths, exact = label_tenths(self.labels)
        return tenths if exact.any() else None

    @cached_property
    def truth(self) -> np.ndarray:
        if self.positions is None:
            return match_labels(self.labels, self.answers.model.classes)
        return np.where(self.positions == UNKNOWN_TENTHS, UNKNOWN, nearest_digit(self.positions))

    @cached_property
    def known(self) -> np.ndarray:
        return self.truth != UNKNOWN

    @cached_property
    def right(self) -> np.ndarray:
        if self.positions is None or self.answers.tenths is None:
            return self.answers.classes == self.truth
        near = tenths_apart(self.answers.tenths, self.positions) <= 1
        return near & self.known & (self.answers.classes != NO_CLASS)

    @cached_property
    def given(self) -> np.ndarray:
        """The answers' classes. A position that is right counts for its label's digit, however it rounds."""
        return np.where(self.right, self.truth, self.answers.classes)

    @cached_property
    def wrong(self) -> np.ndarray:
        """Where a label was given, and it was another than the true one."""
        return self.known & ~self.right & (self.answers.classes != NO_CLASS)

    @property
    def unknown(self) -> dict[str, int]:
        """How often each label that the model lacks occurs."""
        names, counts = np.unique(self.labels[~self.known], return_counts=True)
        return dict(zip(map(str, names.tolist()), counts.tolist(), strict=True))

    def confusions(self) -> Counter[tuple[int, int]]:
        """The count of each (true class, answer) that occurs. The answer may be `NO_CLASS`."""
        return Counter(zip(self.truth[self.known].tolist(), self.given[self.known].tolist(), strict=True))

    def per_class(self) -> list[dict[str, Any]]:
        """Samples, recall and precision of each class; None where there is nothing to divide by."""
        classes, given = self.answers.model.classes, self.given
        samples, hits, calls = (
            np.bincount(values, minlength=len(classes)).tolist()
            for values in (self.truth[self.known], self.truth[self.right], given[self.right | self.wrong])
        )
        return [
            {
                "label": str(name),
                "samples": samples[c],
                "recall": hits[c] / samples[c] if samples[c] else None,
                "precision": hits[c] / calls[c] if calls[c] else None,
            }
            for c, name in enumerate(classes)
        ]

    def reject_curve(self) -> list[tuple[int, float, float]]:
        """Each margin that could be asked for, the share left unread, and the error among the rest."""
        margins = self.answers.margins
        size = int(margins.max()) + 1
        read, errors = (
            np.bincount(margins[which], minlength=size)[::-1].cumsum()[::-1]
            for which in (self.right | self.wrong, self.wrong)
        )
        total = int(self.known.sum())
        return [
            (margin, float(1 - read[margin] / total), float(errors[margin] / read[margin]))
            for margin in range(self.answers.model.reject, size)
            if read[margin]
        ]

    def summary(self) -> dict[str, Any]:
        """The headline figures, as JSON values."""
        samples = int(self.known.sum())
        return {
            "accuracy": int(self.right.sum()) / samples,
            "samples": samples,
            "correct": int(self.right.sum()),
            "wrong": int(self.wrong.sum()),
            "rejected": int((self.answers.rejected & self.known).sum()),
            "blank": int((self.answers.blank & self.known).sum()),
            "unknown_labels": self.unknown,
        } | ({} if self.positions is None else {"within": 0.1})


def some(labels: Sequence[object], most: int = 12) -> str:
    """The first few of many labels, for a message."""
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(map(str, labels[:most])) + more
