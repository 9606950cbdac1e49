"""Which symbol is likely after which two: counts of a word list, and rules for digits and punctuation."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...reading.printed import tamil
from ...reading.printed.symbols import COST_STEP, FORBIDDEN, Language, script_of

KINDS = ("letter", "digit", "opening", "closing", "other", "space")
KIND_CHANCES = np.array(
    [  # What follows the end of a run of letters, or one symbol of another kind. Estimates, not counts.
        [0.0, 0.004, 0.003, 0.16, 0.03, 0.8],
        [0.02, 0.55, 0.003, 0.15, 0.04, 0.24],
        [0.75, 0.22, 0.003, 0.003, 0.01, 0.02],
        [0.03, 0.04, 0.003, 0.03, 0.02, 0.88],
        [0.45, 0.12, 0.005, 0.04, 0.02, 0.37],
        [0.88, 0.06, 0.015, 0.015, 0.03, 1e-6],
    ]
)
SMOOTHING = 0.03
"""The share of the chance that goes to pairs whatever the list says of them: names, loans, abbreviations."""
TRIPLE_SHARE = 0.85
"""The most that counts of three symbols take from those of two."""
MOST_TRIPLES = 1 << 21
_LIGATURES = re.compile("f[fil]|.")


class Counts(NamedTuple):
    """Weighted counts of symbols, by their numbers. The number after the last stands for a word's ends."""

    pairs: np.ndarray
    """(symbols + 1, symbols + 1)."""
    triples: np.ndarray
    """(n, 3): those that occur."""
    weights: np.ndarray


def _kind(symbol: str) -> int:
    if script_of(symbol):
        return KINDS.index("letter")
    category = unicodedata.category(symbol[0])
    closing = category == "Pe" or symbol in ".,;:?!%"
    return KINDS.index(
        {"N": "digit", "Ps": "opening"}.get(category.rstrip("d"), "closing" if closing else "other")
    )


def _printings(words: Iterable[str], ligatures: bool) -> Iterator[tuple[list[str], float]]:
    """The ways in which the words may be set, as symbols with a space between words, each with its weight."""
    text = unicodedata.normalize("NFC", re.sub("[\u200c\u200d]", "", " ".join(words)))
    in_tamil = " ".join(re.findall("[\u0b80-\u0bff]+", text))
    others = " ".join(re.findall(r"[^\s\u0b80-\u0bff]+", text))
    yield tamil.printed_order(in_tamil), 0.65
    yield tamil.printed_order(in_tamil, old=True), 0.35
    yield from ((list(others), 0.6), (_LIGATURES.findall(others) if ligatures else list(others), 0.2))
    yield from ((list(others.title()), 0.15), (list(others.upper()), 0.05))


def count_symbols(names: Sequence[str], words: Iterable[str]) -> Counts:
    """Count neighbouring letters. Short words count for more, as they are commoner in running text."""
    space, side = len(names), len(names) + 2  # the last number is that of anything unknown
    numbers = {name: n for n, name in enumerate([*names, " "]) if name == " " or script_of(name)}
    keys, weights = [], []
    for symbols, weight in _printings(words, "fi" in names):
        text = np.fromiter(map(numbers.get, [" ", " ", *symbols, " "], repeat(side - 1)), np.int64)
        of_word = np.cumsum(text[1:-1] == space)
        keys.append((text[:-2] * side + text[1:-1]) * side + text[2:])
        weights.append(weight * np.minimum(6 / np.bincount(of_word)[of_word], 2) ** 2)
    found, which = np.unique(np.concatenate(keys), return_inverse=True)
    triples = np.stack(np.unravel_index(found, (side, side, side)), axis=1)
    totals, pairs = np.bincount(which, np.concatenate(weights)), np.zeros((side, side))
    np.add.at(pairs, (triples[:, 1], triples[:, 2]), totals)
    pairs[space, space] = 0
    kept = (triples.max(axis=1) <= space) & (triples[:, 1] != space)
    return Counts(pairs[:-1, :-1], triples[kept], totals[kept])


def _shares(values: np.ndarray) -> np.ndarray:
    return values / np.maximum(values.sum(axis=-1, keepdims=True), 1e-30)


def _chances(names: Sequence[str], counts: np.ndarray) -> np.ndarray:
    kinds, scripts = (
        np.array([*map(_kind, names), KINDS.index("space")]),
        np.array([*map(script_of, names), ""]),
    )
    common = np.array([5.0 if name in ".,-" else 1.0 for name in [*names, " "]])
    within = common / np.bincount(kinds, common)[kinds]  # each symbol's share of its kind
    inside, ends = np.zeros(counts.shape), np.ones(len(kinds))
    found = sorted(set(scripts) - {""})
    for script in found:
        own = np.flatnonzero(scripts == script)
        usual = _shares(np.sqrt(_shares(counts[:, own].sum(axis=0))) + 0.01)
        within[own] = _shares(_shares(counts[-1, own]) + SMOOTHING * usual) / len(found)
        rows = _shares(counts[np.ix_(own, np.append(own, -1))]) + SMOOTHING * np.append(0.8 * usual, 0.2)
        inside[np.ix_(own, own)], ends[own] = _shares(rows)[:, :-1], _shares(rows)[:, -1]
    return inside + ends[:, None] * KIND_CHANCES[np.ix_(kinds, kinds)] * within


def _steps(chances: np.ndarray) -> np.ndarray:
    return np.minimum(np.rint(-np.log(np.maximum(chances, 1e-12)) / COST_STEP), FORBIDDEN).astype(np.int8)


def _triples(names: Sequence[str], counts: Counts, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`Language.contexts` and `.triples`, for the commonest pairs. The smoothing is Witten and Bell's."""
    side, ends = len(chances), np.array([not script_of(name) for name in [*names, " "]])
    seen = np.zeros((side, side))
    np.add.at(seen, (counts.triples[:, 0], counts.triples[:, 1]), counts.weights)
    commonest = np.argsort(-seen, axis=None, kind="stable")[: min(MOST_TRIPLES // side, 65_535)]
    commonest = commonest[seen.flat[commonest] >= 20]
    contexts = np.zeros((side, side), np.uint16)
    contexts.flat[commonest] = np.arange(1, len(commonest) + 1)
    after = np.zeros((len(commonest) + 1, side))
    after[contexts[counts.triples[:, 0], counts.triples[:, 1]], counts.triples[:, 2]] = counts.weights
    after, expected = after[1:], chances[commonest % side]
    after[:, ends], expected[:, ends] = after[:, -1:], expected[:, ends].sum(axis=1, keepdims=True)
    totals, kinds = seen.flat[commonest][:, None], np.count_nonzero(after[:, ~ends], axis=1)[:, None] + 1
    trust = TRIPLE_SHARE * totals / (totals + 4 * kinds)
    ratios = 1 - trust + trust * after / totals / np.maximum(expected, 1e-12)
    contexts[ends] = contexts[-1]
    return contexts, np.vstack([np.zeros((1, side), np.int8), _steps(ratios)])


def language_of(names: Sequence[str], counts: Counts) -> Language:
    """The costs that counts imply. Without any, all that a script's grammar allows is alike."""
    if counts.pairs.any():
        chances = _chances(names, counts.pairs)
    else:
        chances = np.full(counts.pairs.shape, 0.05)
        chances[-1], chances[:, -1] = 0.1, 0.5
    allowed = [[tamil.can_follow(before, after) for after in [*names, " "]] for before in [*names, " "]]
    pairs = np.where(allowed, _steps(chances), np.int8(FORBIDDEN))
    return Language(pairs, *_triples(names, counts, chances))
