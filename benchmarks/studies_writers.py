"""UNIPEN's glyphs in folds that share writers and in folds that do not, alike in all else."""

from typing import NamedTuple

import numpy as np

from cellproj.studies.data import ranks
from cellproj.studies.measure import Glyphs

from .public_data import DATA

Folds = list[tuple[np.ndarray, np.ndarray]]
"""The positions of each fold's training and test glyphs."""


class Panel(NamedTuple):
    """Some writers who each wrote every class equally often, and the folds of their cross-validation."""

    writers: int
    copies: int
    folds: int
    """A divisor of `writers`, so that all folds are of one size."""


def load(name: str, random: np.random.Generator) -> tuple[Glyphs, np.ndarray]:
    """The training part of UNIPEN's "digits" or "capitals", shuffled, and each glyph's writer."""
    with np.load(DATA / "unipen" / f"{name}-train.npz") as arrays:
        order = random.permutation(len(arrays["labels"]))
        return Glyphs(arrays["images"][order], arrays["labels"][order]), arrays["writers"][order]


def _copy_numbers(labels: np.ndarray, writers: np.ndarray) -> np.ndarray:
    """For each glyph, how many of its class by its writer come before it."""
    classes, owners = np.unique(labels, return_inverse=True)
    return ranks(np.unique(writers, return_inverse=True)[1] * len(classes) + owners)


def draw_panels(
    labels: np.ndarray, writers: np.ndarray, panel: Panel, random: np.random.Generator
) -> np.ndarray:
    """The positions of as many panels as share no writer: (panels, writers, classes, copies)."""
    classes, numbers = np.unique(labels), _copy_numbers(labels, writers)
    sheets = []
    for writer in random.permutation(np.unique(writers)):
        own = np.flatnonzero((writers == writer) & (numbers < panel.copies))
        if len(own) == len(classes) * panel.copies:
            sheets.append(own[np.argsort(labels[own], kind="stable")])
    whole = len(sheets) - len(sheets) % panel.writers
    return np.array(sheets[:whole], np.intp).reshape(-1, panel.writers, len(classes), panel.copies)


def _folds(places: np.ndarray, fold_of: np.ndarray) -> Folds:
    return [(places[fold_of != fold], places[fold_of == fold]) for fold in np.unique(fold_of)]


def apart(places: np.ndarray, count: int) -> Folds:
    """Folds of one panel's (writers, classes, copies) that keep each writer on one side."""
    return _folds(places, np.indices(places.shape)[0] % count)


def shared(places: np.ndarray, count: int, random: np.random.Generator) -> Folds:
    """Folds that deal out each class at random, whoever wrote it."""
    by_class = random.permuted(places.swapaxes(0, 1).reshape(places.shape[1], -1), axis=1)
    return _folds(by_class, np.indices(by_class.shape)[1] % count)


def crowd(folds: Folds, labels: np.ndarray, writers: np.ndarray, random: np.random.Generator) -> Folds:
    """The same tests, trained on as many glyphs of each class, every one of those by another writer."""
    firsts, found = _copy_numbers(labels, writers) == 0, []
    for training, test in folds:
        free = firsts & ~np.isin(writers, writers[test])
        drawn = [
            random.choice(np.flatnonzero(free & (labels == label)), count, replace=False)
            for label, count in zip(*np.unique(labels[training], return_counts=True), strict=True)
        ]
        found.append((np.concatenate(drawn), test))
    return found
