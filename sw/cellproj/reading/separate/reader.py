"""The lines of a page whose glyphs stand apart."""

import string
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model import NO_CLASS, Model
from ...model.device import Recogniser
from ..page.ink import InkMap
from ..result import REJECTED, Glyph, Line, Page
from .glyphs import COSTS, PRINT_COSTS, Candidates, Found
from .grammar import DIGIT, LETTER, ROLES, UNKNOWN
from .kinds import Alphabet
from .layout import lay_out
from .marks import Marks, Parsed
from .noise import without_noise
from .signs import alphabet_of
from .words import settle_latin, unmixed, word_starts

UNREAD = "?"
"""Stands in the text for a mark that is neither one of the model's glyphs nor a sign."""
SURE = 0.7
"""A digit or a sign of less confidence gets a warning."""
NAMED_LINES = 5
"""A warning names this many lines at most."""


class _Opinion(NamedTuple):
    """In nats. A model that is sure of a glyph is never overruled."""

    least: float = 0.002  # chance that the network gives any digit
    own: float = 0.5  # for the model's answer, beyond its odds


OPINION = _Opinion()


def _line(
    ink: InkMap, found: Found, labels: list[str], confidences: np.ndarray, starts: Sequence[int]
) -> Line:
    boxes = ink.boxes_in_image(found.boxes).tolist()
    return Line(
        " ".join("".join(labels[start:stop]) for start, stop in pairwise([0, *starts, len(labels)])),
        tuple(
            Glyph(None if label == REJECTED else label, tuple(box), confidence)
            for label, box, confidence in zip(labels, boxes, confidences.tolist(), strict=True)
        ),
    )


def _labels(names: list[str], found: Found) -> list[str]:
    return [REJECTED if number == NO_CLASS else names[number] for number in found.answers.classes]


def _with_look_alikes_settled(labels: list[str], parsed: Parsed, names: list[str]) -> list[str]:
    """A model of letters takes some digits for letters, and some letters for digits or for each other."""
    labels, own = list(labels), np.flatnonzero(parsed.roles < UNKNOWN)
    if not len(own):
        return labels
    starts = (
        np.flatnonzero(
            np.isin(own[1:], parsed.starts) | (np.diff(own) > 1) | (np.diff(parsed.roles[own]) != 0)
        )
        + 1
    )
    found = parsed.found.only(own)
    settled = settle_latin([labels[n] for n in own], found.boxes, found.dotted, starts.tolist(), names)
    for n, label in zip(own, settled, strict=True):
        digit = str(parsed.digits[n].argmax())
        if parsed.roles[n] == LETTER:
            labels[n] = label
        elif labels[n].isalpha():
            labels[n] = digit if digit in names else label
    return labels


def _with_second_opinion(parsed: Parsed, names: list[str]) -> tuple[list[str], np.ndarray]:
    """Labels and confidences, with the network's chances of each Latin digit beside the model's answer.

    Unlike the model, it sees a glyph's size and slant against its neighbours'.
    """
    found, digits, is_digit = parsed.found, parsed.digits, parsed.roles == DIGIT
    labels, confidences = _labels(names, found), found.answers.confidences.copy()
    votes = np.log(digits / (digits.sum(axis=1, keepdims=True) + 1e-9) + OPINION.least)
    votes[:, [digit not in names for digit in string.digits]] = -np.inf
    for n, label in enumerate(labels):
        if label in tuple(string.digits):
            votes[n, int(label)] += max(found.answers.odds[n], 0) + OPINION.own
            odds = np.exp(votes[n] - votes[n].max())
            labels[n], confidences[n] = str(odds.argmax()), 1 / odds.sum()
        elif is_digit[n] and label.isalpha():  # the model's doubt is between a digit and its look-alikes
            confidences[n] = digits[n].max()
    return labels, confidences


def _line_with_signs(ink: InkMap, parsed: Parsed, names: list[str], alphabet: Alphabet) -> Line:
    labels, confidences = _labels(names, parsed.found), parsed.found.answers.confidences
    if alphabet != Alphabet.OTHER_DIGITS:
        labels, confidences = _with_second_opinion(parsed, names)
    if alphabet == Alphabet.LATIN_LETTERS:
        labels = _with_look_alikes_settled(labels, parsed, names)
    for n in np.flatnonzero(parsed.roles >= UNKNOWN):
        labels[n] = UNREAD if parsed.roles[n] == UNKNOWN else ROLES[parsed.roles[n]]
    if alphabet == Alphabet.LATIN_LETTERS:
        for start, stop in pairwise([0, *parsed.starts, len(labels)]):
            labels[start:stop] = unmixed(labels[start:stop], names)
    of_label = np.where(parsed.roles < UNKNOWN, confidences, parsed.roles != UNKNOWN)
    return _line(ink, parsed.found, labels, of_label * parsed.chances, parsed.starts)


def _warning(lines: Sequence[bool], text: str) -> list[str]:
    numbers = [str(number) for number, is_meant in enumerate(lines, 1) if is_meant]
    more = f" and {len(numbers) - NAMED_LINES} more" * (len(numbers) > NAMED_LINES)
    return [f"line{'s' * (len(numbers) > 1)} {', '.join(numbers[:NAMED_LINES])}{more}: {text}"] * bool(
        numbers
    )


def _is_doubtful(line: Line) -> bool:
    """Letters are left out, as the case of many is settled only after the model has answered."""
    read = (g for g in line.glyphs if g.label is not None and g.label != UNREAD and not g.label.isalpha())
    return any(glyph.confidence < SURE for glyph in read)


def _warnings(lines: list[Parsed]) -> tuple[str, ...]:
    return (
        *_warning(
            [UNKNOWN in line.roles for line in lines],
            f"{UNREAD} stands for a mark that the model cannot read",
        ),
        *_warning(
            [line.has_lost_sign for line in lines],
            "a mark was left out as a speck, but may be a point or another sign",
        ),
    )


def read_separate(
    model: Model, grey: np.ndarray, way: str, ink: InkMap, recogniser: Recogniser
) -> tuple[float, Page]:
    """A score of how much of a page looks like writing, and the page. `way` is "dark" or "light" ink."""
    dark = grey if way == "dark" else 255 - grey
    names, alphabet = [str(name) for name in model.classes], alphabet_of(model)
    dots = not all(map(str.isdigit, names)) if alphabet is None else alphabet == Alphabet.LATIN_LETTERS
    layout = lay_out(ink, dots=dots, signs=alphabet is not None)
    if not layout.lines:
        return 0.0, Page((), *ink.size)
    candidates = Candidates(layout, recogniser)
    costs = PRINT_COSTS if alphabet == Alphabet.LATIN_LETTERS else COSTS
    zeros = [n for n, name in enumerate(names) if name.isdecimal() and int(name) == 0]
    parsed: list[Parsed] = []
    if alphabet is None:
        found, score = without_noise(dark, ink, candidates.choose(costs, zeros))
        lines = [
            _line(
                ink,
                line,
                _labels(names, line),
                line.answers.confidences,
                word_starts(line.boxes, line.height),
            )
            for line in found
        ]
    else:
        parsed, score = Marks(candidates, dark, alphabet).read(costs, zeros)
        lines = [_line_with_signs(ink, line, names, alphabet) for line in parsed]
    doubts = _warning(
        list(map(_is_doubtful, lines)), "a digit or a sign is doubtful; --json or --overlay shows which"
    )
    return score, Page(
        tuple(lines), *ink.size, ink.angle if lines else 0.0, warnings=(*_warnings(parsed), *doubts)
    )
