"""Labelled frames to a model of the `grey` preset."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...frames import Frames, to_frames
from ...model import Calibration
from ...model.features import extract
from ...model.grey import GreyModel
from ...runtime.progress import Progress, silent
from ...spec import Spec
from ..calibration import hold_out
from ..distort import Distortion
from ..glyphs import VIEWS, Glyphs, draw_pool
from ..recipe import Rates, Recipe
from ..strangers import negatives, pairs, scribbles
from .pool import NOTHING, Pool
from .trainer import Lesson, calibrated, judged, learn_with_twin

PROTOTYPES, CLASS_PROTOTYPES, MOST_PROTOTYPES = 96, 9.6, 1024
"""By default. With ten classes, the first fill 16 KiB."""
RATES = Rates(shadows=0.03, votes=0.002, sifted=4)
RECIPE = Recipe(distortion=Distortion(stroke=0.025, coarse=0.2))
"""By default. Grey planes tell pens and resolutions apart, so they are shown more of them."""
MORE_VIEWS = 3
"""Times the recipe's views of each glyph, within its limits: they cost less than showing the same again."""
CAUTION = 0.8
"""Times the slope of the confidence: other people's glyphs are harder than those held out."""
FEWER_PASSES = 0.75
"""The power by which passes fall as prototypes rise: more learn a pool sooner, and a showing costs more."""
LEAST_SHOWINGS = 1_000_000
"""At an effort of 1: the weights need about a thousand steps to grow, however few the glyphs."""
EASED, EASED_FROM_TO = 2 / 3, (30, 200)
"""The share of turns and warps that is left, and the glyphs a prototype over which it falls to that."""
FLIPPED = 0.05
"""The share of bits that are flipped at a showing. It falls to 0 over `EASED_FROM_TO`."""
STRANGER_SHARE = 0.03
"""Of the pool."""
VIEWS_OF_STRANGER = 8
MIXED = 0.1
"""Pairs, and also negatives, for each scribble."""


def default_grey_voters(classes: int) -> int:
    return int(np.clip(CLASS_PROTOTYPES * classes, PROTOTYPES, MOST_PROTOTYPES))


def _by_plenty(glyphs_each: float, if_few: float, if_many: float) -> float:
    """Warps and flips stand in for writers. Given many glyphs a prototype, they only cost room for those."""
    return float(np.interp(np.log(glyphs_each), np.log(EASED_FROM_TO), (if_few, if_many)))


def _eased(distortion: Distortion, glyphs_each: float) -> Distortion:
    share = _by_plenty(glyphs_each, 1, EASED)
    return replace(distortion, rotation=share * distortion.rotation, elastic=share * distortion.elastic)


def stranger_words(
    glyphs: Frames, given: Any, spec: Spec, size: int, rng: np.random.Generator, threads: int | None
) -> np.ndarray:
    """About `size` views of marks that are none of `glyphs`. The images `given`, if any, make up half."""
    count = size // VIEWS_OF_STRANGER + 1
    mixed = int(MIXED * count) + 1
    kinds = [Frames.join([scribbles(count, rng), pairs(glyphs, mixed, rng), negatives(glyphs, mixed, rng)])]
    kinds += [to_frames(given, threads=threads)] if given is not None and len(given) else []
    frames = Frames.join(kinds)
    weights = np.concatenate([np.full(len(kind), 1 / len(kind)) for kind in kinds])
    words, blank = extract(frames, spec, threads=threads)
    marks = Glyphs(frames[~blank], words[~blank], np.zeros((~blank).sum(), np.int32), (), weights[~blank])
    return draw_pool(marks, spec, size, Distortion(), rng, threads, silent)[0]


def train_grey(
    glyphs: Glyphs,
    spec: Spec,
    count: int,
    effort: float,
    recipe: Recipe,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> GreyModel:
    known = len(glyphs.words)
    wanted, drawn = (effort * np.clip(n * recipe.views * known, *recipe.pool) for n in (1, MORE_VIEWS))
    size = int(min(drawn, recipe.pool_bytes // (8 * spec.words)))
    how = _eased(recipe.distortion, known / count)
    strange = stranger_words(glyphs.frames, recipe.strangers, spec, int(STRANGER_SHARE * size), rng, threads)
    words, sources = draw_pool(glyphs, spec, size - len(strange), how, rng, threads, progress)
    pool = Pool(np.concatenate([words, strange]), np.r_[glyphs.classes[sources], [NOTHING] * len(strange)])
    del words

    rates = recipe.rates or RATES._replace(flipped=_by_plenty(known / count, FLIPPED, 0))
    passes = rates.sifted * recipe.passes * min(PROTOTYPES / count, 1) ** FEWER_PASSES
    showings = max(passes * max(wanted, VIEWS * known), min(effort, 1) * LEAST_SHOWINGS)
    lesson = Lesson(spec, pool, count, len(glyphs.names) + 1, False, showings, rates)
    held = hold_out(glyphs.classes, rng)
    model, twin = (
        GreyModel(spec=spec, classes=glyphs.names, **learned)
        for learned in learn_with_twin(lesson, held[sources], rng, progress)
    )
    slope, offset = calibrated(model, *judged(twin, glyphs.words[held], glyphs.classes[held])).calibration
    return replace(model, calibration=Calibration(round(CAUTION * slope, 5), offset))
