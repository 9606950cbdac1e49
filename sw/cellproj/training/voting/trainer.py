"""Labelled frames to a model in which every prototype votes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...model.voting import VotingModel, score_columns
from ...model.wheels import DIGITS, tenths_apart
from ...runtime.progress import Progress
from ...spec import Spec
from ..augment import Augmentation
from ..calibration import fit_calibration, hold_out
from ..glyphs import Glyphs, draw_sources
from ..meters.drawing import Typefaces, draw_windows
from ..recipe import TWIN_EFFORT, Rates, Recipe
from .learner import Learner, margin_unit
from .pool import NOTHING, Pool, draw_copies, draw_noise, targets

PROTOTYPES = 190
"""By default. With a wheel's weights, this many fill one of the iCE40 UP5K's four SPRAMs."""
WHEEL_AUGMENTATION = Augmentation(shift_y=0.025)
DRAWN_AUGMENTATION = Augmentation(shift_y=0.025, shift_x=0.056, zoom=0.035)
"""Drawn windows differ in place and size already."""
EMPTY_SHARE, DRAWN_SHARE = 0.03, 0.5
"""Of the pool: windows without a glyph among classes, and drawn meters among wheels."""
COPIES_OF_DRAWN = 3


def default_voters(classes: int) -> int:
    return min(max(PROTOTYPES, 8 * classes), 1024)


def drawn_pool(
    spec: Spec,
    wheel: bool,
    size: int,
    typefaces: Typefaces | None,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> Pool:
    """Copies of drawn meters for a model of wheels, and of windows without a glyph for any other."""
    count = size // COPIES_OF_DRAWN + 1
    if wheel:
        faces = typefaces or Typefaces.drawn(int(np.clip(count // 2000, 20, 300)), rng)
        glyphs, positions = draw_windows(faces, count, rng)
        answers = np.nan_to_num(positions, nan=NOTHING)
    else:
        glyphs, answers = draw_noise(count, rng), np.full(count, NOTHING)
    sources = np.arange(size) % count
    return draw_copies(glyphs, answers, sources, spec, wheel, DRAWN_AUGMENTATION, rng, threads, progress)


def calibrated(model: VotingModel, margins: np.ndarray, right: np.ndarray) -> VotingModel:
    """`model` with confidences that fit the answers of a twin to glyphs that it has not seen."""
    return replace(model, calibration=fit_calibration(margins, right, margin_unit(model.spec)))


def judged(model: VotingModel, words: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The margin of each label that `model` gives, and whether it is right: a wheel to under half a digit."""
    answers = model.match(words)
    right = (
        answers.classes == truth if answers.tenths is None else tenths_apart(answers.tenths, 10 * truth) < 4.5
    )
    return answers.margins[~answers.blank], right[~answers.blank]


class Lesson(NamedTuple):
    """What a model and its twin are both taught."""

    spec: Spec
    pool: Pool
    prototypes: int
    columns: int
    wheel: bool
    showings: float
    rates: Rates


def learn_with_twin(
    lesson: Lesson, held: np.ndarray, rng: np.random.Generator, progress: Progress
) -> list[dict[str, Any]]:
    """What is learned from the pool; and, in less time, without those of its first rows that are `held`."""
    spec, pool, count, columns, wheel, showings, rates = lesson
    everything = np.arange(len(pool.words))
    runs = (
        (everything, showings, progress),
        (
            np.delete(everything, np.flatnonzero(held)),
            TWIN_EFFORT * showings,
            lambda _, *done: progress("calibrating", *done),
        ),
    )
    learners = [Learner(spec, pool.words, count, columns, stream) for stream in rng.spawn(2)]

    def wanted_of(rows: np.ndarray) -> np.ndarray:
        return targets(pool.answers[rows], columns, wheel)

    for learner, (rows, shown, report) in zip(learners, runs, strict=True):
        learner.run(rows, wanted_of, shown, rates, report)
    return [learner.learned() for learner in learners]


def train_votes(
    glyphs: Glyphs,
    positions: np.ndarray | None,
    spec: Spec,
    count: int,
    effort: float,
    recipe: Recipe,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> VotingModel:
    """With `positions`, one for each glyph, the model reads wheels."""
    wheel = positions is not None
    names, truth = (glyphs.names, glyphs.classes) if positions is None else (DIGITS, positions)
    columns = score_columns(len(names), wheel)
    wanted = effort * np.clip(recipe.views * len(truth), *recipe.pool)
    size = int(min(wanted, recipe.pool_bytes // (8 * spec.prototype_words)))
    drawn = int(size * (DRAWN_SHARE if wheel else EMPTY_SHARE))
    sources = draw_sources(glyphs, size - drawn, rng)
    how = recipe.augmentation or (WHEEL_AUGMENTATION if wheel else Augmentation())
    real = draw_copies(glyphs.frames.pixels, truth, sources, spec, wheel, how, rng, threads, progress)
    pool = Pool.join([real, drawn_pool(spec, wheel, drawn, recipe.typefaces, rng, threads, progress)])
    del real

    showings = recipe.passes * max(wanted, len(pool.words))
    lesson = Lesson(spec, pool, count, columns, wheel, showings, Rates())
    held = hold_out(glyphs.classes, rng)
    model, twin = (
        VotingModel(spec=spec, classes=names, wheel=wheel, **learned)
        for learned in learn_with_twin(lesson, held[sources], rng, progress)
    )
    return calibrated(model, *judged(twin, glyphs.words[held], truth[held]))
