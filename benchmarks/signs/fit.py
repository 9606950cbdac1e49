"""Learning a network by Adam, and rounding it to whole numbers."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from cellproj.reading.separate.network import GAIN_BITS, ONE, Layer, Network
from cellproj.training.voting.learner import softmax

BATCH = 512
RATE, DECAY = 0.003, 0.06
"""The largest step, and the share of it by which a weight falls back."""
WARM_STEPS = 200

Inputs = Callable[[np.ndarray], np.ndarray]
"""From the numbers of examples to their float32 inputs."""


def fit(inputs: Inputs, answers: np.ndarray, widths: Sequence[int], passes: float) -> list[np.ndarray]:
    """Each layer's weights, with its biases as a last row. `widths` are those of the layers' outputs."""
    rng, widths = np.random.default_rng(0), [inputs(np.arange(1)).shape[1], *widths]
    layers = [rng.normal(0, a**-0.5, (a + 1, b)).astype(np.float32) for a, b in pairwise(widths)]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    steps = int(passes * len(answers) / BATCH)
    for step in range(steps):
        batch = rng.integers(len(answers), size=BATCH)
        values = [inputs(batch)]
        for layer in layers[:-1]:
            values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
        errors = softmax(values[-1] @ layers[-1][:-1] + layers[-1][-1])
        errors[np.arange(BATCH), answers[batch]] -= 1
        errors[np.abs(errors) < 1e-8] = 0  # their products would be too small to be normal, which is slow
        rate = np.float32(RATE * min((step + 1) / WARM_STEPS, 1) * (1 - step / steps))
        for n in reversed(range(len(layers))):
            gradient = np.vstack([values[n].T @ errors, errors.sum(axis=0)])
            if n:
                errors = (errors @ layers[n][:-1].T) * (values[n] > 0)
            means[n] += 0.1 * (gradient + 1e-12 - means[n])
            squares[n] += 0.01 * (gradient * gradient + 1e-12 - squares[n])
            layers[n] -= rate * (means[n] / np.sqrt(squares[n]) + DECAY * layers[n])
    return layers


def rounded(layers: list[np.ndarray]) -> Network:
    def one(layer: np.ndarray) -> Layer:
        units = np.maximum(np.abs(layer[:-1]).max(axis=0), 1e-3) / 127
        gains, biases = (
            np.rint(values).astype(np.int64) for values in (units * (1 << GAIN_BITS), ONE * layer[-1])
        )
        return Layer(np.rint(layer[:-1] / units).astype(np.int8), gains, biases)

    return Network(tuple(map(one, layers)))
