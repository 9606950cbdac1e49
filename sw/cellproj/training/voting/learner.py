"""Gradient descent on the cross-entropy of the votes, with prototypes that stay bits throughout."""

from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...kernels.distances import lay_out
from ...kernels.scores import invert
from ...model.voting import MOST_WEIGHT, VotingModel
from ...runtime.progress import Progress
from ...spec import Spec
from ..prototypes import pack, unpack
from ..recipe import Rates
from .gradients import (
    MOST_PULL,
    TILE,
    Adam,
    add_nearness,
    all_distances,
    move_shadows,
    pack_signs,
    pull_bits,
    sift,
)

BATCH = 256
WARM_STEPS = 200
LEAST_ERROR = 1e-4
"""Added to each glyph's error when they are sifted, so that every one has a chance."""
MASKS = 8192
"""Patterns of flipped bits that are drawn for a run."""

Targets = Callable[[np.ndarray], np.ndarray]
"""From rows of the pool to float32 probabilities of each score column."""
Batch = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]
"""Feature words, and a function from the chances that the learner gives each column to those it should."""


def bit_unit(spec: Spec) -> np.float32:
    """What a bit of nearness stands for, so that nearnesses start with a spread of about 1."""
    return np.float32(2 / np.sqrt(spec.prototype_bits))


def weight_unit(spec: Spec) -> np.float32:
    """What a weight of 1 stands for. Small weights that are clipped early keep one view from overfitting."""
    return np.float32(0.1 if spec.stretches else 0.05)


def score_unit(spec: Spec) -> float:
    """The log-odds that a point of a model's score stands for. It learns one view, and adds up all."""
    return float(bit_unit(spec) * weight_unit(spec)) / spec.views


def margin_unit(spec: Spec) -> float:
    return score_unit(spec) * (1 << spec.margin_shift)


def softmax(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -40))  # tinier floats are slow
    return odds / odds.sum(axis=1, keepdims=True)


def flip_masks(spec: Spec, share: float, rng: np.random.Generator) -> np.ndarray:
    """`MASKS` words of a view, in which each of its bits is set by this chance, and none of the padding."""
    bits = np.zeros((MASKS, 64 * spec.prototype_words), np.bool_)
    bits[:, : spec.prototype_bits] = rng.random((MASKS, spec.prototype_bits), np.float32) < share
    return pack(bits)


def _adam(values: np.ndarray) -> Adam:
    return Adam(np.ascontiguousarray(values, np.float32), *np.zeros((2, *values.shape), np.float32))


def _move(adam: Adam, gradient: np.ndarray, rate: float) -> None:
    values, first, second = adam
    first += 0.1 * (gradient - first)
    second += 0.005 * (gradient * gradient + 1e-20 - second)
    values -= rate * first / np.sqrt(second)


class Learner:
    """Learns `count` prototypes from `words`, a pool of single views.

    Each bit is the sign of a real number, its shadow, to which the gradient of the distance passes straight.
    A reach is learned as its excess over the prototype's mean distance, so a bit that flips does not move
    every glyph in or out of reach.
    """

    def __init__(
        self, spec: Spec, words: np.ndarray, count: int, columns: int, rng: np.random.Generator
    ) -> None:
        self._spec, self._words, self._count, self._rng = spec, words, count, rng
        self._unit = weight_unit(spec)
        sample, room = words[rng.integers(len(words), size=4096)], -(-count // TILE) * TILE
        self._usual = unpack(self._with_negatives(sample)).mean(axis=0, dtype=np.float32)
        self._shadows = _adam(rng.normal(0, 0.1, (len(self._usual), room)))
        self._shadows.values[spec.prototype_bits :] = -1  # no glyph sets these, so nothing moves them
        self._excess, self._weights = _adam(np.zeros(room)), _adam(rng.normal(0, 0.05, (room, columns)))
        self._table = lay_out(np.zeros((room, spec.prototype_words), np.uint64))
        self._means = self._mean_distances()

    def _with_negatives(self, words: np.ndarray) -> np.ndarray:
        return np.concatenate([words, invert(words)]) if self._spec.stretches else words

    def _mean_distances(self) -> np.ndarray:
        signs = self._shadows.values >= 0
        return np.where(signs, 1 - self._usual[:, None], self._usual[:, None]).sum(axis=0)

    def resume(self, model: VotingModel, columns: np.ndarray, firmness: float) -> None:
        """Start the first prototypes as those of `model`, whose score columns are these.

        Their shadows start up to `firmness` from 0. The other prototypes start without a vote.
        """
        count, signs = len(model.prototypes), unpack(model.prototypes).T - np.float32(0.5)
        self._shadows.values[:, :count] = 2 * signs * self._rng.uniform(0.2 * firmness, firmness, signs.shape)
        self._means = self._mean_distances()
        self._excess.values[:count] = (model.reaches - self._means[:count]) * bit_unit(self._spec)
        self._weights.values[:] = 0
        self._weights.values[:count, columns] = model.weights * self._unit

    def _reaches(self) -> np.ndarray:
        reaches = np.rint(self._means + self._excess.values / bit_unit(self._spec))
        reaches[self._count :] = 0
        return reaches.clip(0, self._spec.prototype_bits).astype(np.int16)

    def _whole_weights(self) -> np.ndarray:
        return np.rint(self._weights.values / self._unit)

    def _step(self, batch: Batch, sums: np.ndarray, rates: Rates, exact: bool) -> None:
        words, wanted = batch
        both, reaches = self._with_negatives(words), self._reaches()
        distances = np.empty((len(both) // len(words), len(words), len(reaches)), np.int16)
        pack_signs(self._shadows.values.view(np.int32), self._table)
        all_distances(self._table, both, distances.reshape(len(both), -1))
        nearness = np.zeros(distances.shape[1:], np.float32)
        for side in distances:
            add_nearness(reaches, side, bit_unit(self._spec), nearness)
        weights = self._whole_weights() * self._unit if exact else self._weights.values
        chances = softmax((weights.T @ nearness.T).T)  # a column at a time is faster than short rows
        errors = chances - wanted(chances)
        if len(words) != BATCH:
            kept, gains = np.empty(BATCH, np.int64), np.empty(BATCH, np.float32)
            sift(np.abs(errors).sum(axis=1) + LEAST_ERROR, self._rng.random(), kept, gains)
            errors, nearness, distances = errors[kept] * gains[:, None], nearness[kept], distances[:, kept]
            both = self._with_negatives(words[kept])
        errors[np.abs(errors) < 1e-9] = 0  # their products would be too small to be normal, which is slow

        back = errors @ weights.T
        unit = max(float(np.abs(back).max()), 1e-6) / MOST_PULL
        pulls = (np.rint(back / unit).astype(np.int16) * (distances < reaches)).reshape(len(both), -1)
        pull = pulls.sum(axis=0, dtype=np.int32).astype(np.float32)
        pull_bits(both, pulls, sums)
        move_shadows(self._shadows, sums, self._usual, pull, unit, rates.shadows, self._means)
        _move(self._excess, pull * unit, rates.votes)
        _move(self._weights, nearness.T @ errors, rates.votes)
        limits = (-MOST_WEIGHT - 1.4) * self._unit, (MOST_WEIGHT + 0.4) * self._unit
        np.clip(self._weights.values, *limits, out=self._weights.values)

    def run(
        self, rows: np.ndarray, targets: Targets, showings: float, rates: Rates, progress: Progress
    ) -> None:
        """Show about `showings` of these rows of the pool, drawn at random."""
        size = BATCH * rates.sifted
        masks = flip_masks(self._spec, rates.flipped, self._rng) if rates.flipped else None

        def draw(_: float) -> Batch:
            batch = rows[self._rng.integers(len(rows), size=size)]
            words = self._words.take(batch, axis=0)
            if masks is not None:
                words ^= masks.take(self._rng.integers(MASKS, size=size), axis=0)
            return words, lambda _: targets(batch)

        self.teach(draw, max(int(showings) // size, 1), rates, progress)

    def teach(self, draw: Callable[[float], Batch], steps: int, rates: Rates, progress: Progress) -> None:
        """Learn from what `draw` gives at each step. It is told what part of the run is done."""
        sums, warm = np.empty(self._shadows.values.shape, np.int32), min(WARM_STEPS, 1 + steps // 4)
        with threadpool_limits(1, "blas"):  # its sums would depend on the number of threads
            for step in range(steps):
                pace = min((step + 1) / warm, 1) * (1 - step / steps)
                now = Rates(pace * rates.shadows, pace * rates.votes)
                self._step(draw(step / steps), sums, now, step >= rates.exact_from * steps)
                if step % 64 == 0 or step == steps - 1:
                    progress("learning", step + 1, steps)

    def learned(self) -> dict[str, Any]:
        """The prototypes, reaches and weights of a `VotingModel`."""
        signs = np.ascontiguousarray(self._shadows.values.T[: self._count] >= 0)
        return {
            "prototypes": pack(signs),
            "reaches": self._reaches()[: self._count],
            "weights": self._whole_weights()[: self._count].astype(np.int8),
        }
