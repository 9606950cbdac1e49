"""The text that the views of a line agree on, and how sure each of its glyphs is."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.lines import LineModel
from .looks import Look, pitch_of, placed
from .paths import log_chances

Glyphs = tuple[tuple[int, float], ...]
"""Each one's class, and its centre in the ink's columns."""


class _Costs(NamedTuple):
    """In nats. Chosen on validation lines."""

    glyph: float = -0.7  # windows are slow to see a glyph that is spoilt
    point: float = -1.0  # and slower to see a point, which is small and faint
    form: float = 6.0  # for a shape that no line of the training had
    step: float = 4.0  # the most for one uneven step
    rival: float = 0.004  # the least chance, in any window of any view, of a glyph that is tried
    own: float = 0.4  # pitches from a glyph, within which a rival is tried in its stead
    apart: float = 0.25  # pitches from any glyph, beyond which one is tried beside them
    rounds: int = 4  # of changing one glyph


COSTS = _Costs()


class Spelling(NamedTuple):
    classes: np.ndarray
    centres: np.ndarray
    confidences: np.ndarray
    """The chance of each glyph, with no other missed beside it."""
    confidence: float
    """Of the whole text."""


def form_of(text: str) -> str:
    """A text with 0 for each run of digits, and A for each of letters."""
    return re.sub(r"[^\W\d_]+", "A", re.sub(r"\d+", "0", text))


def _rivals(looks: list[Look]) -> list[tuple[int, float]]:
    """Every class that peaks somewhere, with its centre."""
    first = looks[0]
    chances = np.zeros((len(first.chances) + 2, first.chances.shape[1] - 1), np.float32)
    at = first.view.start + first.step * np.arange(len(first.chances))
    for seen in looks:
        windows = np.rint((at - seen.view.start) / seen.step).astype(int).clip(0, len(seen.chances) - 1)
        chances[1:-1] += seen.chances[windows, :-1] / len(looks)
    before, here, after = chances[:-2], chances[1:-1], chances[2:]
    windows, classes = np.nonzero((here > COSTS.rival) & (here >= before) & (here > after))
    shifts = (after - before)[windows, classes] / (before + here + after)[windows, classes]
    return list(zip(classes.tolist(), (at[windows] + first.step * shifts).tolist(), strict=True))


def _changes(glyphs: Glyphs, rivals: list[tuple[int, float]], pitch: float) -> Iterator[Glyphs]:
    """The texts with one glyph less, one other, or one more."""
    for n, (_, centre) in enumerate(glyphs):
        yield glyphs[:n] + glyphs[n + 1 :]
        for rival in rivals:
            if abs(rival[1] - centre) < COSTS.own * pitch:
                yield (*glyphs[:n], rival, *glyphs[n + 1 :])
    for rival in rivals:
        if all(abs(rival[1] - centre) > COSTS.apart * pitch for _, centre in glyphs):
            yield tuple(sorted((*glyphs, rival), key=lambda glyph: glyph[1]))


def _oddness(model: LineModel, glyphs: Glyphs, pitch: float) -> float:
    """The cost of a text's form, and of its uneven steps."""
    classes, centres = np.array([n for n, _ in glyphs], int), np.array([centre for _, centre in glyphs])
    steps = np.log(np.maximum(np.diff(centres[placed(model, classes)]), 1) / pitch) / model.unevenness
    cost = COSTS.glyph * len(glyphs) + np.minimum(steps**2 / 2, COSTS.step).sum()
    cost += COSTS.point * (~placed(model, classes)).sum()
    text = "".join(str(model.classes[n]) for n in classes)
    return cost + COSTS.form * bool(text and model.forms and form_of(text) not in model.forms)


class _Texts:
    """The texts that have been tried, each with its likeliest centres."""

    def __init__(self, model: LineModel, looks: list[Look], pitch: float) -> None:
        self._model, self._looks, self._pitch = model, looks, pitch
        self._seen: dict[tuple[int, ...], float] = {}
        self.tried: dict[tuple[int, ...], tuple[float, Glyphs]] = {}

    def add(self, texts: list[Glyphs]) -> Glyphs:
        """Return the best so far."""
        keys = [tuple(n for n, _ in glyphs) for glyphs in texts]
        if new := [key for key in dict.fromkeys(keys) if key not in self._seen]:
            flat, ends = (
                np.array([n for key in new for n in key], np.int64),
                np.cumsum([len(key) for key in new]),
            )
            means = np.mean([log_chances(seen.chances, flat, ends) for seen in self._looks], axis=0)
            self._seen.update(zip(new, means.tolist(), strict=True))
        for key, glyphs in zip(keys, texts, strict=True):
            odds = self._seen[key] - _oddness(self._model, glyphs, self._pitch)
            self.tried[key] = max((odds, glyphs), self.tried.get(key, (-np.inf, ())))
        return max(self.tried.values())[1]


def _changed(best: tuple[int, ...], other: tuple[int, ...]) -> slice:
    """The glyphs of `best` that `other` changes. One that it adds counts against the glyph after it."""
    same = min(len(best), len(other))
    start = next((n for n in range(same) if best[n] != other[n]), same)
    end = next((n for n in range(same - start) if best[-1 - n] != other[-1 - n]), same - start)
    start = min(start, len(best) - 1)
    return slice(start, max(len(best) - end, start + 1))


def spell(model: LineModel, looks: list[Look]) -> Spelling:
    """Start from the best of the views' own texts, and change one glyph at a time while that helps."""
    first = looks[0]
    pitch = pitch_of(first.centres[placed(model, first.text)], first.view.pitch)
    texts, rivals = _Texts(model, looks, pitch), _rivals(looks)
    best = texts.add([tuple(zip(seen.text.tolist(), seen.centres.tolist(), strict=True)) for seen in looks])
    for _ in range(COSTS.rounds):
        before, best = best, texts.add([best, *_changes(best, rivals, pitch)])
        if best == before:
            break
    classes, odds = tuple(n for n, _ in best), np.array([odds for odds, _ in texts.tried.values()])
    chances = np.exp(odds - odds.max())
    chances, sure = chances / chances.sum(), np.ones(len(best))
    for other, chance in zip(texts.tried, chances, strict=True):
        if other != classes:
            sure[_changed(classes, other)] -= chance
    return Spelling(
        np.array(classes, int), np.array([at for _, at in best]), sure.clip(0), float(chances.max())
    )
