"""The prototypes that each run of a line is nearest to."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model import Model
from ...model.device import Recogniser
from ...model.features import extract
from ...model.index import HammingIndex
from .fragments import Fragments
from .places import measure, place_words, subtract_places
from .symbols import Symbols
from .zones import Zones

SHORTLIST = 16
"""The prototypes that are weighed for each run: the most that a chip reports."""


class Shortlists(NamedTuple):
    fragments: Fragments
    runs: np.ndarray
    boxes: np.ndarray
    neighbours: np.ndarray
    """(runs, SHORTLIST) prototypes."""
    distances: np.ndarray
    """Theirs, in shape alone."""


@lru_cache(maxsize=4)
def for_reading(model: Model) -> Model:
    """The model with as many neighbours as the reader weighs. Load this one into a device."""
    return replace(model, spec=replace(model.spec, k=min(SHORTLIST, len(model.prototypes))))


@lru_cache(maxsize=4)
def _with_places(model: Model) -> HammingIndex:
    return HammingIndex(np.hstack([model.prototypes, Symbols.of(model).stations]))


def shortlist(
    model: Model, device: Recogniser | None, fragments: Fragments, unit: float, zones: Zones | None = None
) -> Shortlists:
    """The nearest in shape and place. Before the `zones` are known, and on a `device`, in shape alone."""
    runs, boxes = fragments.runs(unit)
    frames, k = fragments.frames(runs, boxes), for_reading(model).spec.k
    if device is not None:
        found = device.recognise(frames)
        blank, neighbours, distances = found.blank, found.neighbours, found.distances
    else:
        words, blank = extract(frames, model.spec, threads=1)  # a line is too little work to share
        if zones is None:
            distances, neighbours = model.index.search(words, k, 1)
        else:
            places = place_words(measure(boxes, zones.base_at(boxes), unit))
            distances, neighbours = _with_places(model).search(np.hstack([words, places]), k, 1)
            subtract_places(distances, neighbours, places, Symbols.of(model).stations)
    return Shortlists(
        fragments, runs[~blank], boxes[~blank], *(a[~blank].astype(np.int64) for a in (neighbours, distances))
    )
