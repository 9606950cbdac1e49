"""Adding labelled glyphs to a model, without the data that it was trained on."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CellprojError, WrongTypeError, whole_number
from ..evaluation.scoring import UNKNOWN, match_labels, some
from ..frames import frames_for
from ..frames.polarity import follow_the_rest
from ..model import Label, Model
from ..model.features import extract
from ..model.index import HammingIndex
from ..model.voting import VotingModel
from ..model.wheels import RESTING
from ..runtime.progress import Progress, silent
from .distort import Distortion
from .glyphs import Glyphs, draw_pool, labelled_glyphs, wheel_positions
from .prototypes import Descent, Learner, members_of, pack, seed_shadows, unpack
from .sketches import sketch

SKETCHES = 1000
"""Stand-ins for what the model knew: this many, or one for each prototype."""
REHEARSED = 150_000
"""Distorted copies of the stand-ins."""
COPIES = 300
"""Distorted copies of each new glyph, up to as many as are rehearsed."""
CLASS_PROTOTYPES = 6
INHERITED = 0.6
"""How much of a new prototype starts as an old one."""
PASSES = 2
DRILLS = 200
"""Exact copies of each new glyph that the first run leaves misread."""
UPRIGHT = 0.1
"""A wheel that is labelled with a digit alone may be this far from it, if the model sees it so."""


def _merge_names(model: Model, names: tuple[Label, ...]) -> tuple[tuple[Label, ...], np.ndarray]:
    """The model's classes followed by the new ones, and the position there of each of `names`.

    The label 3 or "3" joins a class "৩", but "৩" does not join a class 3: it is another character.
    """
    places, old = match_labels(np.array(names), model.classes), model.classes
    for n, name in enumerate(names):
        if str(name).isdecimal() and not str(name).isascii() and name not in old:
            places[n] = UNKNOWN
    fresh = [name for name, place in zip(names, places, strict=True) if place == UNKNOWN]
    if fresh and "typeset" in model.about:
        raise CellprojError(
            f"a model of printed text cannot take new symbols ({some(fresh)}); use `cellproj train-fonts`"
        )
    places[places == UNKNOWN] = len(old) + np.arange(len(fresh))
    if fresh and type(fresh[0]) is not type(old[0]):
        if not isinstance(old[0], str):
            warnings.warn(f"the new labels ({some(fresh)}) differ in type, so all become text", stacklevel=3)
        return tuple(map(str, (*old, *fresh))), places
    return (*old, *fresh), places


def _merged(model: Model, glyphs: Glyphs) -> Glyphs:
    names, places = _merge_names(model, glyphs.names)
    return glyphs._replace(classes=places[glyphs.classes], names=names)


def _teach_votes(
    model: VotingModel, glyphs: Glyphs, rng: np.random.Generator, threads: int | None, progress: Progress
) -> VotingModel:
    from .voting.additions import add_votes

    if not model.wheel:
        glyphs = _merged(model, glyphs)
        return add_votes(model, glyphs, glyphs.names, None, rng, threads, progress)
    positions, exact = wheel_positions(glyphs)
    off = (np.asarray(model.match(glyphs.words, threads=threads).positions) - positions + 5) % 10 - 5
    positions += np.where(~exact & (np.abs(off) < RESTING / 10 + 0.05), off.clip(-UPRIGHT, UPRIGHT), 0)
    return add_votes(model, glyphs, model.classes, positions % 10, rng, threads, progress)


def _rehearsal(
    model: Model, rng: np.random.Generator, threads: int | None, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Feature words like those that the model was trained on, and its own answers to them."""
    targets = np.resize(rng.permutation(len(model.owners)), max(SKETCHES, len(model.owners)))
    frames = sketch(model, targets, rng, progress)
    words = extract(frames, model.spec, threads=threads).words
    sketches = Glyphs(frames, words, model.owners[targets], model.classes)
    words, _ = draw_pool(sketches, model.spec, REHEARSED, Distortion(), rng, threads, progress)
    return words, replace(model, reject=0).match(words, threads=threads).classes


def _seeds(
    model: Model, words: np.ndarray, classes: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Shadows and owners: each a blend of a cluster of new glyphs and the old prototype most like it."""
    groups, counts = members_of(classes), np.minimum(np.ceil(sizes**0.4), CLASS_PROTOTYPES).astype(int)
    seeds = [seed_shadows(words[g], classes[g], count, rng) for g, count in zip(groups, counts, strict=True)]
    shadows, owners = (np.concatenate(part) for part in zip(*seeds, strict=True))
    for shadow, seed, owner in zip(shadows, pack(shadows > 0), owners, strict=True):
        distances = np.bitwise_count(model.prototypes ^ seed).sum(axis=1, dtype=np.int64)
        parent = (distances + model.spec.bits * (model.owners != owner)).argmin()
        shadow += INHERITED * (unpack(model.prototypes[parent, None])[0] - 0.5 - shadow)
    return shadows, owners


def _learn_more(
    model: Model, glyphs: Glyphs, rng: np.random.Generator, threads: int | None, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The model's prototypes, unchanged, followed by new ones; and the owners of all."""
    old = _rehearsal(model, rng, threads, progress)
    size = int(np.clip(COPIES * len(glyphs.words), REHEARSED // 10, REHEARSED))
    words, sources = draw_pool(glyphs, model.spec, size, Distortion(), rng, threads, progress)
    new = words, glyphs.classes[sources]
    shadows, owners = _seeds(model, *new, np.unique(glyphs.classes, return_counts=True)[1], rng)
    learner = Learner(shadows, np.concatenate([model.owners, owners]), rng, model.prototypes)
    words, classes = (np.concatenate(part) for part in zip(old, new, strict=True))
    # A glyph that the model gets badly wrong is why the user came, so it is not doubted.
    learner.run(words, classes, len(shadows), PASSES * len(words), Descent(doubt=200), progress)
    prototypes, owners = learner.prototypes, learner.owners
    nearest = HammingIndex(prototypes).search(glyphs.words, 1, threads)[1][:, 0]
    missed = np.flatnonzero(owners[nearest] != glyphs.classes)
    if not len(missed):
        return prototypes, owners
    # A glyph whose nearest prototypes are all old pulls on nothing that moves. So each that is still misread
    # gets one of its own, and for a second run a class of its own.
    missed = np.concatenate([missed[own[:CLASS_PROTOTYPES]] for own in members_of(glyphs.classes[missed])])
    apart = glyphs.classes.copy()
    apart[missed] = len(glyphs.names) + np.arange(len(missed))
    shadows = unpack(glyphs.words[missed]) - np.float32(0.5)
    learner = Learner(shadows, np.concatenate([owners, apart[missed]]), rng, prototypes)
    drilled = missed.repeat(DRILLS)
    words = np.concatenate([words, glyphs.words[drilled]])
    classes = np.concatenate([old[1], apart[sources], apart[drilled]])
    learner.run(words, classes, len(missed), len(words), Descent(doubt=200), progress)
    return learner.prototypes, np.concatenate([owners, glyphs.classes[missed]])


def add_glyphs(
    model: Model,
    images: Any,
    labels: Any,
    *,
    seed: int = 0,
    ink: str = "auto",
    threshold: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Model:
    """A copy of `model` that also knows these glyphs, whose labels may be its own or new ones.

    The model's prototypes stay as they are. A learned model gains a few for each label given, which are
    taught to keep off what it already reads. A model that stores its glyphs stores these too.
    A voting model instead learns on, and grows only for new labels.
    """
    if not isinstance(model, Model):
        raise WrongTypeError(f"model must be a Model, not {type(model).__name__}; open it with cellproj.load")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    frames = frames_for(
        model.spec, images, ink=ink, threshold=threshold, threads=threads, judge=follow_the_rest
    )
    glyphs = labelled_glyphs(frames, labels, model.spec, threads)
    model = replace(model, about=model.about | {"added": model.about.get("added", 0) + len(glyphs.words)})
    if isinstance(model, VotingModel):
        return _teach_votes(model, glyphs, rng, threads, progress or silent)
    glyphs = _merged(model, glyphs)
    if model.learned:
        prototypes, owners = _learn_more(model, glyphs, rng, threads, progress or silent)
    else:
        prototypes = np.concatenate([model.prototypes, glyphs.words])
        owners = np.concatenate([model.owners, glyphs.classes])
    return replace(model, prototypes=prototypes, owners=owners, classes=glyphs.names)
