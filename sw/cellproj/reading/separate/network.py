"""A small network of whole numbers, so that its answers are the same on every processor."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import kernel

ONE = 64
"""What stands for 1 in the inputs and outputs of every layer."""
MOST_MEASURE = 4
"""Measures are held within this either way."""
GAIN_BITS = 20


class Layer(NamedTuple):
    """``output = (input @ weights * gains >> GAIN_BITS) + biases``. An input below 0 is 0 after the first."""

    weights: np.ndarray
    """(inputs, outputs) int8."""
    gains: np.ndarray
    """(outputs,) int64, as are the `biases`."""
    biases: np.ndarray


@kernel
def _apply(inputs: np.ndarray, layer: Layer, outputs: np.ndarray) -> None:
    weights, gains, biases = layer
    sums = np.empty(len(gains), np.int32)
    for n in range(len(inputs)):
        sums[:] = 0
        for i in range(len(weights)):
            value = np.int32(inputs[n, i])
            if value:
                for j in range(len(sums)):
                    sums[j] += np.int32(value * np.int32(weights[i, j]))
        for j in range(len(sums)):
            outputs[n, j] = min(max((sums[j] * gains[j] >> GAIN_BITS) + biases[j], -32768), 32767)


@_apply.in_numpy
def _apply_at_once(inputs: np.ndarray, layer: Layer, outputs: np.ndarray) -> None:
    weights, gains, biases = layer
    sums = (inputs.astype(np.int32) @ weights.astype(np.int32)).astype(np.int64)
    outputs[:] = np.clip((sums * gains >> GAIN_BITS) + biases, -32768, 32767)


def as_inputs(measures: np.ndarray) -> np.ndarray:
    return np.rint(ONE * measures.clip(-MOST_MEASURE, MOST_MEASURE)).astype(np.int16)


class Network(NamedTuple):
    layers: tuple[Layer, ...]

    @classmethod
    def stored(cls, arrays: Mapping[str, np.ndarray], name: str) -> "Network":
        """The inverse of `arrays`."""
        count = sum(key.startswith(f"{name}.") for key in arrays) // len(Layer._fields)
        return cls(
            tuple(Layer(*(arrays[f"{name}.{n}.{part}"] for part in Layer._fields)) for n in range(count))
        )

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        return {
            f"{name}.{n}.{part}": values
            for n, layer in enumerate(self.layers)
            for part, values in layer._asdict().items()
        }

    def chances(self, inputs: np.ndarray) -> np.ndarray:
        """The chance of each class, for (n, inputs) int16."""
        for n, layer in enumerate(self.layers):
            outputs = np.empty((len(inputs), len(layer.gains)), np.int16)
            _apply(np.maximum(inputs, 0) if n else np.ascontiguousarray(inputs), layer, outputs)
            inputs = outputs
        logits = inputs / ONE
        odds = np.exp(logits - logits.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)
