"""A line of glyphs to its text: spaces, and the Latin letters that only size or context tells apart."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

SAME_SHAPE = "cosuvwxz"
"""Letters whose capital is only larger."""
HANGING = "py"
"""Letters whose capital is nearly the same shape, but stands on the line."""
SHORT, TALL = "aemnr", "bdhkABDEFGHKLMNRT2345678"
HANGS = "gjpqyQJ"
AS_DIGIT = {"O": "0", "l": "1", "I": "1"}
AS_SHORT = {"0": "o", "5": "s", "2": "z"}
OVERHANG = 0.12
"""In glyph heights: how far f reaches over the next glyph's room, and j under the last's."""
ALONE = 1.2
"""Where the usual gap is this many glyph heights, each glyph is a word."""
USUAL_GAP = 40
"""The percentile of a line's gaps that lies within words."""


class _Spacing(NamedTuple):
    room: float  # glyph heights that a narrow glyph is given, though its ink takes less
    times: float  # a space is wider than this many usual gaps
    plus: float  # and this many glyph heights


HANDWRITING, PRINT = _Spacing(room=0.5, times=1.5, plus=0.38), _Spacing(room=0.25, times=1.25, plus=0.19)


def _gaps(boxes: np.ndarray, height: float, spacing: _Spacing) -> np.ndarray:
    spare = np.maximum(spacing.room * height - (boxes[:, 2] - boxes[:, 0]), 0) / 2
    return (boxes[1:, 0] - np.maximum.accumulate(boxes[:-1, 2]) - spare[1:] - spare[:-1]) / height


def _usual(gaps: np.ndarray) -> float:
    return max(float(np.sort(gaps)[(len(gaps) - 1) * USUAL_GAP // 100]), 0.0) if len(gaps) else 0.0


def usual_gap(boxes: np.ndarray, height: float) -> float:
    """Between the glyphs of a line's words, in glyph heights."""
    return _usual(_gaps(boxes, height, HANDWRITING))


def word_starts(boxes: np.ndarray, height: float, letters: Sequence[str] | None = None) -> list[int]:
    """The glyphs that have a space before them: a gap that is wide, and well above the line's usual one.

    So evenly spaced glyphs make one word, unless they stand `ALONE`. `letters` are the labels of print.
    """
    spacing = HANDWRITING if letters is None else PRINT
    gaps = _gaps(boxes, height, spacing)
    for left, right, n in zip(letters or (), (letters or ())[1:], range(len(gaps)), strict=False):
        gaps[n] += OVERHANG * ((left == "f") + (right in ("j", "J")))
    usual = _usual(gaps)
    least = spacing.times * usual + spacing.plus
    return (1 + np.flatnonzero(gaps > (least if usual < ALONE else ALONE / 2))).tolist()


class _Heights(NamedTuple):
    """Where the divide between short and tall letters lies above the base line."""

    short: float = 0.8  # share of a tall letter's height that a short one has, at most
    below_tall: float = 0.85  # times the tall letters, in a line without short ones
    above_short: float = 1.17  # times the short letters, in a line without tall ones
    descender: float = 0.17  # times the divide below the base line, at least


HEIGHT = _Heights()


def _local(xs: np.ndarray, values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """At each glyph, the median of the five nearest known values."""
    at, values = xs[known], values[known]
    starts = np.clip(np.searchsorted(at, xs) - 2, 0, max(len(at) - 5, 0))
    return np.median(values[starts[:, None] + np.arange(min(5, len(at)))], axis=1)


def _by_size(labels: list[str], boxes: np.ndarray, dotted: np.ndarray) -> list[str]:
    def among(letters: str) -> np.ndarray:
        return np.array([label in tuple(letters) for label in labels])

    standing = ~among(HANGS + "PY9")
    base = _local(boxes[:, 0], boxes[:, 3], standing if standing.any() else ~standing)
    rises, short, tall = base - boxes[:, 1], among(SHORT), among(TALL)
    if tall.any():
        top = float(np.median(rises[tall]))
        divide = HEIGHT.below_tall * top
        if short.any():
            divide = (top + min(float(np.median(rises[short])), HEIGHT.short * top)) / 2
    elif short.any():
        divide = HEIGHT.above_short * float(np.median(rises[short]))
    elif rises.min() < HEIGHT.short * rises.max():
        divide = (rises.min() + rises.max()) / 2
    else:
        return labels
    sized = []
    for label, rise, drop, has_dot in zip(labels, rises, boxes[:, 3] - base, dotted, strict=True):
        hangs = drop > HEIGHT.descender * divide
        if has_dot and label in tuple("1lIiJj"):
            label = "j" if hangs else "i"
        elif label == "i" and dotted.any():
            label = "l"
        elif label in tuple(SAME_SHAPE + SAME_SHAPE.upper()):
            label = label.upper() if rise > divide else label.lower()
        elif label in tuple(HANGING + HANGING.upper()):
            label = label.lower() if hangs or rise < divide else label.upper()
        elif rise < divide:
            label = "g" if hangs and label in ("8", "9") else AS_SHORT.get(label, label)
        sized.append(label)
    return sized


def _by_context(word: list[str]) -> list[str]:
    """Settle 0 and O, and 1, l and I, by the rest of their word."""
    clear = [label for label in word if label not in tuple("0O1lI")]
    digits, letters = sum(map(str.isdigit, clear)), sum(map(str.isalpha, clear))
    if digits > letters or (not clear and any(map(str.isdigit, word))):
        return [AS_DIGIT.get(label, label) for label in word]
    if digits:  # a code of letters and digits, where only the neighbours tell
        beside = zip(["0", *word], word, [*word[1:], "0"], strict=False)
        return [AS_DIGIT.get(own, own) if (left + right).isdigit() else own for left, own, right in beside]
    if word == ["l"]:
        return ["I"]
    capitals = bool(clear) and all(map(str.isupper, clear)) and (len(clear) > 1 or word[0] != clear[0])
    settled = [{"0": "O", "1": "l"}.get(label, label) for label in word]
    for n, label in enumerate(settled):
        if label in ("l", "I") and capitals:
            settled[n] = "I"
        elif label in ("l", "I") and clear:
            # No English word starts with l and a consonant.
            opens = n == 0 and settled[1] not in tuple("aeiouy")
            settled[n] = "I" if opens else "l"
    return settled


def unmixed(word: list[str], classes: Collection[str]) -> list[str]:
    """A number without letters that look like digits, and a word without a 0. A unit or a code stays."""
    letters, digits = ([label for label in word if test(label)] for test in (str.isalpha, str.isdigit))
    swaps = {}
    if digits and set(letters) <= set("OolI") and word[-1] != "l":  # which may be litres
        swaps = AS_DIGIT | {"o": "0"}
    if len(letters) > len(digits) and set(digits) == {"0"} and "0" not in (word[0], word[-1]):
        swaps = {"0": "O" if letters[-1].isupper() else "o"}
    return [swaps[label] if label in swaps and swaps[label] in classes else label for label in word]


def has_both_cases(classes: Collection[str]) -> bool:
    return all(letter in classes for letter in SAME_SHAPE + SAME_SHAPE.upper())


def settle_latin(
    labels: list[str], boxes: np.ndarray, dotted: np.ndarray, starts: Sequence[int], classes: Collection[str]
) -> list[str]:
    """Correct a line's look-alikes, which a frame cannot tell apart as it keeps neither size nor place."""
    sized = _by_size(labels, boxes, dotted)
    words = (_by_context(sized[start:stop]) for start, stop in pairwise([0, *starts, len(sized)]))
    settled = (label for word in words for label in word)
    return [new if new in classes else old for old, new in zip(labels, settled, strict=True)]
