"""Which kind of mark each run is: one of the model's glyphs, a sign, something unknown, or noise."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...frames import Frames
from ...frames.pieces import CUT
from ...model import Model
from ...model.features import extract
from ...spec import PRESETS
from .glyphs import BATCH, Candidates
from .kinds import SIGNS, Alphabet
from .measures import measure_runs
from .network import ONE, Network, as_inputs
from .spaces import measure_gaps
from .words import has_both_cases

FILE = Path(__file__).with_name("signs.npz")
SHAPES = PRESETS["grey"]
BIT = ONE // 4
"""The input for a feature bit that is set. There are many more of them than of measures."""
LATIN_SHARE = 0.65
"""A model that reads this share of some printed digits rightly is one of Latin digits."""


class _Stored(NamedTuple):
    kinds: Network
    spaces: Network
    digits: Frames
    """From 0 to 9."""


@cache
def _stored() -> _Stored:
    with np.load(FILE) as file:
        arrays = dict(file)
    digits = Frames.of_light_ink(arrays["digits"], CUT)
    return _Stored(Network.stored(arrays, "kinds"), Network.stored(arrays, "spaces"), digits)


def _alphabet(model: Model) -> Alphabet | None:
    names = [str(name) for name in model.classes]
    if has_both_cases(names):
        return Alphabet.LATIN_LETTERS
    digits = [name for name in names if name not in tuple(SIGNS)]
    if not digits or not all(len(name) == 1 and name.isdecimal() for name in digits):
        return None
    # Data sets of any script label their digits 0 to 9, so the labels alone do not tell.
    read = replace(model, reject=0).recognise(_stored().digits, 1).labels
    right = [name.isascii() and str(read[int(name)]) == name for name in digits]
    return Alphabet.LATIN_DIGITS if np.mean(right) >= LATIN_SHARE else Alphabet.OTHER_DIGITS


_alphabets: WeakKeyDictionary[Model, Alphabet | None] = WeakKeyDictionary()


def alphabet_of(model: Model) -> Alphabet | None:
    """None for a model that reads neither digits nor the Latin letters, and so gets no signs."""
    if model not in _alphabets:
        _alphabets[model] = _alphabet(model)
    return _alphabets[model]


def describe_runs(
    candidates: Candidates, grey: np.ndarray, alphabet: Alphabet
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each run's feature words, its measures as inputs, and its slant. `grey` is the image, with dark ink."""
    words = extract(candidates.frames(np.arange(len(candidates.starts))), SHAPES, threads=1).words
    measures, slants = measure_runs(candidates, grey)
    which = np.tile(np.arange(len(Alphabet)) == alphabet, (len(words), 1))
    return words, as_inputs(np.hstack([measures, which])), slants


def run_inputs(words: np.ndarray, measures: np.ndarray) -> np.ndarray:
    bits = np.unpackbits(words.view(np.uint8), axis=1, count=SHAPES.bits, bitorder="little")
    return np.hstack([bits * np.uint8(BIT), measures])


def kind_chances(
    candidates: Candidates, grey: np.ndarray, alphabet: Alphabet
) -> tuple[np.ndarray, np.ndarray]:
    """The chance that each run is of each of `KINDS`, and the run's slant."""
    words, measures, slants = describe_runs(candidates, grey, alphabet)
    batches = (slice(start, start + BATCH) for start in range(0, len(words), BATCH))
    return np.vstack([_stored().kinds.chances(run_inputs(words[b], measures[b])) for b in batches]), slants


def space_chances(boxes: np.ndarray, height: float, kinds: np.ndarray, slants: np.ndarray) -> np.ndarray:
    """The chance that each gap of a line is a space."""
    if len(boxes) < 2:
        return np.empty(0)
    return _stored().spaces.chances(as_inputs(measure_gaps(boxes, height, kinds, slants)))[:, 1]
