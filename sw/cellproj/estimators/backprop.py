"""Camacho and Hong's network: sigmoid units, squared error, and an update after every pattern."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from ..errors import whole_number
from ..kernels.compiler.jit import float_kernel
from .base import encode_labels, real_number


@float_kernel
def _forward(weights: np.ndarray, widths: np.ndarray, values: np.ndarray) -> None:
    """Fill each layer of `values` from the one before. A unit's last weight is its bias."""
    for layer in range(len(weights)):
        below = widths[layer]
        for unit in range(widths[layer + 1]):
            total = weights[layer, unit, below]
            for source in range(below):
                total += weights[layer, unit, source] * values[layer, source]
            values[layer + 1, unit] = 1 / (1 + np.exp(-max(total, -40.0)))


@float_kernel
def _backward(
    weights: np.ndarray, widths: np.ndarray, values: np.ndarray, errors: np.ndarray, rate: float
) -> None:
    """Pass the last layer of `errors` back, and move every weight down its gradient."""
    for layer in range(len(weights) - 1, -1, -1):
        below = widths[layer]
        errors[layer] = 0
        for unit in range(widths[layer + 1]):
            output = values[layer + 1, unit]
            delta = errors[layer + 1, unit] * output * (1 - output)
            for source in range(below if layer else 0):
                errors[layer, source] += delta * weights[layer, unit, source]
            for source in range(below):
                weights[layer, unit, source] += rate * delta * values[layer, source]
            weights[layer, unit, below] += rate * delta


@float_kernel
def _epoch(weights: np.ndarray, widths: np.ndarray, X: np.ndarray, owners: np.ndarray, rate: float) -> float:
    """Present each pattern in turn; return the squared error, summed over patterns and outputs."""
    values, errors = np.zeros((len(widths), widths.max())), np.zeros((len(widths), widths.max()))
    total = 0.0
    for n in range(len(X)):
        for source in range(widths[0]):
            values[0, source] = X[n, source]
        _forward(weights, widths, values)
        for unit in range(widths[-1]):
            errors[-1, unit] = (unit == owners[n]) - values[-1, unit]
            total += errors[-1, unit] ** 2
        _backward(weights, widths, values, errors, rate)
    return total


class BackpropNetwork(ClassifierMixin, BaseEstimator):
    """Plain back-propagation, until the summed squared error of an epoch is below `tol`.

    `hidden_layers` holds the units of each hidden layer, and may be empty. Inputs should be about 0 to 1.
    After `fit`, `n_iter_` is the number of epochs and `error_` the last one's error.

    >>> xor = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> BackpropNetwork((4,), random_state=0).fit(xor, [0, 1, 1, 0]).predict(xor)
    array([0, 1, 1, 0])
    """

    def __init__(
        self,
        hidden_layers: Sequence[int] = (13,),
        *,
        learning_rate: float = 0.5,
        tol: float = 0.01,
        max_iter: int = 10_000,
        random_state: Any = None,
    ) -> None:
        self.hidden_layers = hidden_layers
        self.learning_rate = learning_rate
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        rate = real_number("learning_rate", self.learning_rate, 0)
        goal = real_number("tol", self.tol, 0, or_low=True)
        hidden = [
            whole_number("a layer's units", n, 1) for n in np.array(self.hidden_layers, object, ndmin=1)
        ]
        X = validate_data(self, X, dtype=np.float64)
        owners, random = encode_labels(self, X, y), check_random_state(self.random_state)
        widths = np.array([X.shape[1], *hidden, len(self.classes_)])
        weights = random.uniform(-0.5, 0.5, (len(widths) - 1, widths[1:].max(), widths[:-1].max() + 1))
        order = random.permutation(len(X))  # data sorted by class would be forgotten class by class
        X, owners = np.ascontiguousarray(X[order]), owners[order]
        for epoch in range(1, whole_number("max_iter", self.max_iter, 1) + 1):
            self.n_iter_, self.error_ = epoch, _epoch(weights, widths, X, owners, rate)
            if self.error_ < goal:
                break
        self.layers_ = [layer[: widths[n + 1], : widths[n] + 1].copy() for n, layer in enumerate(weights)]
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """The outputs, scaled to sum to 1."""
        check_is_fitted(self)
        values = validate_data(self, X, dtype=np.float64, reset=False)
        for layer in self.layers_:
            values = expit(np.maximum(values @ layer[:, :-1].T + layer[:, -1], -40))
        return values / values.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        winners = self.predict_proba(X).argmax(axis=1)
        return self.classes_[winners]
