"""Teaching a voting model more glyphs, without the data that it was trained on."""

from dataclasses import replace

import numpy as np

from ...model import Label
from ...model.features import extract
from ...model.voting import MAX_VOTERS, VotingModel, score_columns
from ...runtime.progress import Progress
from ...spec import FRAME_SIDE
from ..augment import Augmentation
from ..distort import Distortion
from ..glyphs import Glyphs, draw_pool, draw_sources
from .grey import stranger_words
from .learner import Learner, Rates, score_unit, softmax
from .pool import Pool, draw_copies, targets
from .rehearsal import recall, recall_ink
from .trainer import WHEEL_AUGMENTATION, drawn_pool

COPIES = (30_000, 300_000)
"""The least and the most copies of the new glyphs, at `COPIES_EACH` a glyph."""
COPIES_EACH = 1000
REHEARSED = 3
"""Stand-ins for the old data, for each copy of a new glyph."""
PASSES = 2
CLASS_PROTOTYPES = 8
"""Added for each new class."""
FIRMNESS = 0.5
"""How far from flipping the bits start, of the most that they can be."""
TRUST = 0.8
"""How much a wheel's target follows the model among the positions near its label."""
LOST = 0.05
"""Where the model gives those positions less chance than this, the label alone counts."""
HUMILITY = 0.05
"""The part of a class's target that stays with the model's old answer."""
VISIBLE = (0.3, 0.6)
"""From a window's middle to the housing that hides the wheel, as a part of its height."""
RATES, WHEEL_RATES = Rates(0.003, 0.0015, exact_from=0), Rates(0.001, 0.0005, exact_from=0)
"""Faster, a model of wheels learns the light and the bezel of each of a few crops as well as its digit."""
PITCHES = (0.55, 1.0)
"""From one digit of a wheel to the next, as a part of the window's height."""
ROLLED, MOST_ROLLED = 40, 4000
"""Windows that are made up for each glyph of a wheel at rest, and in all."""


def _between(upper: np.ndarray, lower: np.ndarray, rises: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A window in which two glyphs have each risen so many digits from where they were."""
    rows, pitch = np.arange(FRAME_SIDE), FRAME_SIDE * rng.uniform(*PITCHES)
    first, second = (
        glyph[np.rint(rows + rise * pitch).astype(int).clip(0, rows[-1])]
        for glyph, rise in zip((upper, lower), rises, strict=True)
    )
    down = (rows - rows.mean())[:, None]
    wheel = first + np.clip((down + rises.mean() * pitch) / 3 + 0.5, 0, 1) * (second - first.astype(float))
    housing = np.clip((np.abs(down) - max(FRAME_SIDE * rng.uniform(*VISIBLE), pitch / 2)) / 2, 0, 1)
    return wheel + housing * (upper - wheel)


def _rolled(
    glyphs: np.ndarray, positions: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Windows of a wheel between two digits, made of the glyphs at rest; and their positions."""
    digits = np.rint(positions)
    resting, frames, turned = np.flatnonzero(np.abs(positions - digits) < 0.15), [], []
    for upper in rng.choice(resting, min(ROLLED * len(resting), MOST_ROLLED)):
        if len(following := resting[digits[resting] % 10 == (digits[upper] + 1) % 10]):
            pair, turn = [upper, rng.choice(following)], rng.random()
            frames.append(
                _between(
                    glyphs[upper], glyphs[pair[1]], turn - np.arange(2) - (positions - digits)[pair], rng
                )
            )
            turned.append((digits[upper] + turn) % 10)
    return np.array(frames, np.uint8).reshape(-1, FRAME_SIDE, FRAME_SIDE), np.array(turned)


def _stretched_copies(
    model: VotingModel,
    glyphs: Glyphs,
    positions: np.ndarray | None,
    size: int,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> tuple[Pool, np.ndarray]:
    """Copies of the new glyphs, and the feature words of stand-ins for the old ones."""
    spec, wheel, pixels = model.spec, model.wheel, glyphs.frames.pixels
    answers, sources = glyphs.classes, draw_sources(glyphs, size, rng)
    if positions is not None:
        more, turned = _rolled(pixels, positions, rng)
        if len(more):
            sources[::2] = len(pixels) + rng.integers(len(more), size=len(sources[::2]))
        pixels, answers = np.concatenate([pixels, more]), np.concatenate([positions, turned])
    how = WHEEL_AUGMENTATION if wheel else Augmentation()
    new = draw_copies(pixels, answers, sources, spec, wheel, how, rng, threads, progress)

    old = drawn_pool(
        spec, wheel, REHEARSED * size if wheel else size // 4, None, rng, threads, progress
    ).words
    if not wheel:
        sketches = recall(model, pixels, rng, progress)
        sources, unknown = np.arange(REHEARSED * size) % len(sketches), np.zeros(len(sketches))
        copies = draw_copies(sketches, unknown, sources, spec, wheel, how, rng, threads, progress)
        old = np.concatenate([old, copies.words])
    return new, old


def _normalised_copies(
    model: VotingModel,
    glyphs: Glyphs,
    size: int,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> tuple[Pool, np.ndarray]:
    """The same for a model whose normaliser finds the ink."""
    spec, how = model.spec, Distortion()
    words, sources = draw_pool(glyphs, spec, size, how, rng, threads, progress)
    frames = recall_ink(model, rng, progress)
    sketches = Glyphs(
        frames, extract(frames, spec, threads=threads).words, np.zeros(len(frames), np.int32), ()
    )
    old = draw_pool(sketches, spec, REHEARSED * size, how, rng, threads, progress)[0]
    strange = stranger_words(frames, None, spec, size // 4, rng, threads)
    return Pool(words, glyphs.classes[sources]), np.concatenate([old, strange])


def add_votes(
    model: VotingModel,
    glyphs: Glyphs,
    names: tuple[Label, ...],
    positions: np.ndarray | None,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> VotingModel:
    """`model` learns on. `names` are its classes and then any new ones; a wheel's glyphs have `positions`."""
    spec, wheel, size = model.spec, model.wheel, int(np.clip(COPIES_EACH * len(glyphs.words), *COPIES))
    if spec.stretches:
        new, old = _stretched_copies(model, glyphs, positions, size, rng, threads, progress)
    else:
        new, old = _normalised_copies(model, glyphs, size, rng, threads, progress)
    columns, was = score_columns(len(names), wheel), model.weights.shape[1]
    kept = np.r_[: was - 1, columns - 1]

    def wanted_of(rows: np.ndarray) -> np.ndarray:
        fresh, chances = rows < len(new.words), np.zeros((len(rows), columns), np.float32)
        scores = model._scores(words[rows])[:, :was]
        chances[:, kept] = softmax(scores * np.float32(score_unit(spec) * spec.views))
        wanted = targets(new.answers[rows[fresh]], columns, wheel)
        if wheel:  # a label is surer of the digit, and the model of the tenths
            wanted = wanted ** (1 - TRUST) * (chances[fresh] + LOST * wanted) ** TRUST
            wanted /= wanted.sum(axis=1, keepdims=True)
        else:  # so that a new class leads only just, and leaves the old ones their glyphs
            wanted += HUMILITY * (chances[fresh] - wanted)
        chances[fresh] = wanted
        return chances

    words = np.concatenate([new.words, old])
    count = min(len(model.prototypes) + CLASS_PROTOTYPES * (columns - was), MAX_VOTERS)
    learner = Learner(spec, words, count, columns, rng)
    learner.resume(model, kept, FIRMNESS)
    learner.run(
        np.arange(len(words)), wanted_of, PASSES * len(words), WHEEL_RATES if wheel else RATES, progress
    )
    return replace(model, classes=names, **learner.learned())
