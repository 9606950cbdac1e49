"""Classifiers that keep their training rows: nearest neighbours and the probabilistic neural network."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, gen_batches
from sklearn.utils.validation import check_is_fitted, validate_data

from ..errors import CellprojError, whole_number
from ..model.index import HammingIndex
from .base import encode_labels, real_number, threads_for
from .bits import pack, unpack

PAIRS = 1 << 18
"""Distances held at a time: few enough to stay in the cache while several spreads are tried."""
FAINTEST = -100
"""A kernel below ``2**FAINTEST`` of the nearest one cannot show in a float32 sum, and is slow to compute."""


def vote_shares(voters: np.ndarray, classes: int) -> np.ndarray:
    """Each class's share of the votes in each row. A tie goes, by a hair, to the earliest voter's class."""
    rows, k = np.arange(len(voters)), voters.shape[1]
    votes = np.zeros((len(voters), classes))
    for column in voters.T:
        votes[rows, column] += 1
    earliest = np.take_along_axis(votes, voters, axis=1).argmax(axis=1)
    votes[rows, voters[rows, earliest]] += 1e-9
    return votes / (k + 1e-9)


class HammingKNN(ClassifierMixin, BaseEstimator):
    """Exact k nearest neighbours by Hamming distance, with the recogniser's own search and tie rules.

    `X` is uint64 feature words, or else has a column for each bit, which is set where the value is above
    `binarize`. `n_jobs` is the number of threads; `None` or -1 uses every core.

    >>> HammingKNN(1).fit([[0, 0, 1], [1, 1, 0]], ["a", "b"]).predict([[1, 0, 0]]).tolist()
    ['b']
    """

    def __init__(self, n_neighbors: int = 3, *, binarize: float = 0.0, n_jobs: int | None = None) -> None:
        self.n_neighbors = n_neighbors
        self.binarize = binarize
        self.n_jobs = n_jobs

    def _words(self, X: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(X) if self.packed_ else pack(self.binarize < X)

    def fit(self, X: Any, y: Any) -> Self:
        whole_number("n_neighbors", self.n_neighbors, 1)
        real_number("binarize", self.binarize, -np.inf)
        X = validate_data(self, X)
        self.owners_ = encode_labels(self, X, y)
        self.packed_ = X.dtype == np.uint64
        self.words_ = self._words(X).copy()
        return self

    def kneighbors(self, X: Any, n_neighbors: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The distances in bits and the indices of each row's neighbours, ordered by (distance, index)."""
        check_is_fitted(self)
        asked = self.n_neighbors if n_neighbors is None else n_neighbors
        k = whole_number(f"n_neighbors, with {len(self.words_)} training rows,", asked, 1, len(self.words_))
        X = validate_data(self, X, reset=False)
        if self.packed_ and X.dtype != np.uint64:
            raise CellprojError(f"this classifier was fitted on uint64 feature words, but X is {X.dtype}")
        return HammingIndex(self.words_).search(self._words(X), k, threads_for(self.n_jobs))

    def predict_proba(self, X: Any) -> np.ndarray:
        """Each class's share of the neighbours."""
        neighbours = self.kneighbors(X)[1]
        return vote_shares(self.owners_[neighbours], len(self.classes_))

    def predict(self, X: Any) -> np.ndarray:
        winners = self.predict_proba(X).argmax(axis=1)
        return self.classes_[winners]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on real values, of which it keeps one bit each
        return tags


class ProbabilisticNetwork(ClassifierMixin, BaseEstimator):
    """The probabilistic neural network of MATLAB's ``newpnn``.

    A training row at distance d adds ``2 ** -(d / spread)**2`` to its class: a half at `spread`. For bits,
    as columns or as uint64 feature words, ``d**2`` is the Hamming distance. The nearest row's kernel is
    divided out first, so nothing underflows, and a tiny spread gives the nearest neighbour.

    >>> ProbabilisticNetwork(2.0).fit([[0], [2]], [0, 1]).predict_proba([[0]]).round(3)
    array([[0.667, 0.333]])
    """

    def __init__(self, spread: float = 1.0) -> None:
        self.spread = spread

    def fit(self, X: Any, y: Any) -> Self:
        real_number("spread", self.spread, 0)
        X = validate_data(self, X)
        owners = encode_labels(self, X, y)
        order = np.argsort(owners, kind="stable")
        self.packed_ = X.dtype == np.uint64
        self.bits_ = self.packed_ or bool(np.isin(X, (0, 1)).all())
        # Distances come from dot products, which lose small differences far from the origin.
        self.origin_ = 0 if self.bits_ else X.mean(axis=0, dtype=np.float64)
        self.rows_ = self._rows(X[order])
        self.starts_ = np.searchsorted(owners[order], np.arange(len(self.classes_)))
        return self

    def _rows(self, X: np.ndarray) -> np.ndarray:
        if self.packed_ and X.dtype != np.uint64:
            raise CellprojError(f"this classifier was fitted on uint64 feature words, but X is {X.dtype}")
        return (unpack(X) if self.packed_ else X).astype(np.float32) if self.bits_ else X - self.origin_

    def _excesses(self, X: np.ndarray) -> Iterator[np.ndarray]:
        """For each batch of rows, the squared distances less each row's least, as float32."""
        norms = np.square(self.rows_).sum(axis=1)
        for batch in gen_batches(len(X), max(16, PAIRS // len(self.rows_))):
            squares = (-2 * X[batch]) @ self.rows_.T  # a query's own norm cancels; for bits this is exact
            squares += norms
            squares -= squares.min(axis=1, keepdims=True)
            yield squares.astype(np.float32, copy=False)

    def _sums(self, X: Any, spreads: Sequence[float]) -> np.ndarray:
        check_is_fitted(self)
        X = self._rows(validate_data(self, X, reset=False))
        scales = [-(min(real_number("spread", spread, 0) ** -1, 1e18) ** 2) for spread in spreads]
        batches = []
        for excess in self._excesses(X):
            kernels, sums = np.empty_like(excess), []
            for scale in scales:
                with np.errstate(over="ignore"):
                    np.multiply(excess, scale, out=kernels)
                np.exp2(np.maximum(kernels, FAINTEST, out=kernels), out=kernels)
                sums.append(np.add.reduceat(kernels, self.starts_, axis=1))
            batches.append(sums)
        return np.concatenate(batches, axis=1, dtype=np.float64)

    def predict_spreads(self, X: Any, spreads: Sequence[float]) -> np.ndarray:
        """(spreads, n) labels: the answers at several spreads, from one pass over the distances."""
        winners = self._sums(X, spreads).argmax(axis=2)
        return self.classes_[winners]

    def predict_proba(self, X: Any) -> np.ndarray:
        sums = self._sums(X, [self.spread])[0]
        return sums / sums.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        return self.predict_spreads(X, [self.spread])[0]
