"""The recogniser itself, with scikit-learn's face."""

from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from ..frames import frames_for
from ..model.features import extract
from ..spec import Spec, as_spec
from ..training import train
from .base import Shape, encode_labels, threads_for
from .bits import unpack
from .images import as_batch, collection_ink, read_images, with_light_ink


class PresetFeatures(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """The feature bits of a preset or a `Spec`: a uint8 column for each, or uint64 words if `packed`.

    >>> PresetFeatures("paper").fit_transform([np.eye(20)]).shape
    (1, 128)
    """

    def __init__(
        self,
        preset: str | Spec = "accurate",
        *,
        packed: bool = False,
        image_shape: Shape = None,
        ink: str = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.preset = preset
        self.packed = packed
        self.image_shape = image_shape
        self.ink = ink
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        self.ink_ = collection_ink(read_images(self, X, reset=True), self.ink)
        spec = as_spec(self.preset)
        self._n_features_out = spec.words if self.packed else spec.bits
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        threads = threads_for(self.n_jobs)
        images, spec = read_images(self, X, reset=False), as_spec(self.preset)
        images = images if spec.stretches else with_light_ink(images, self.ink, self.ink_)
        frames = frames_for(spec, as_batch(images), ink="light", threads=threads)
        words = extract(frames, self.preset, threads=threads).words
        return words if self.packed else unpack(words)[:, : self._n_features_out]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = []
        return tags


class PresetClassifier(ClassifierMixin, BaseEstimator):
    """`cellproj.train` as a classifier of raw images. After `fit`, `model_` can be saved or sent to a board.

    An image without ink is answered with `blank_label`. `score` counts that as wrong; scikit-learn's other
    metrics need a `blank_label` of the same type as the labels.

    >>> bars = np.zeros((6, 20, 20))
    >>> bars[:3, 8:11, 2:18] = bars[3:, 2:18, 8:11] = 1
    >>> PresetClassifier("paper").fit(bars, list("---|||")).predict(bars[2:4]).tolist()
    ['-', '|']
    """

    def __init__(
        self,
        preset: str | Spec = "accurate",
        *,
        prototypes: int | None = None,
        effort: float = 1.0,
        blank_label: Any = None,
        image_shape: Shape = None,
        ink: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.preset = preset
        self.prototypes = prototypes
        self.effort = effort
        self.blank_label = blank_label
        self.image_shape = image_shape
        self.ink = ink
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        images = read_images(self, X, reset=True)
        owners, seed = encode_labels(self, images, y), self.random_state
        self.model_ = train(
            as_batch(images),
            np.array(self.classes_.tolist())[owners],
            self.preset,
            prototypes=self.prototypes,
            seed=int(seed if isinstance(seed, Integral) else check_random_state(seed).randint(2**31)),
            effort=self.effort,
            ink=self.ink,
            threads=threads_for(self.n_jobs),
        )
        return self

    def predict(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        images = as_batch(read_images(self, X, reset=False))
        answers = self.model_.recognise(images, threads_for(self.n_jobs), ink=self.ink)
        if self.blank_label is None:
            return answers.labels
        labels = [*self.model_.classes, self.blank_label]
        mixed = isinstance(labels[0], str) != isinstance(labels[-1], str)  # NumPy would make all of them text
        return np.array(labels, object if mixed else None)[answers.classes]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The share of right answers."""
        answers, y = self.predict(X), column_or_1d(y)
        check_consistent_length(answers, y)
        return float(np.average(answers == y, weights=sample_weight))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.classifier_tags.poor_score = True  # on rows that are not pictures
        return tags
