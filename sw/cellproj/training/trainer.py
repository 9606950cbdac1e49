"""Labelled images to a model."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CellprojError, whole_number
from ..frames import frames_for
from ..frames.polarity import follow_the_rest
from ..model import Model
from ..model.voting import MAX_VOTERS
from ..runtime.progress import Progress, silent
from ..spec import Spec, as_spec
from .calibration import calibrate, hold_out
from .glyphs import VIEWS, Glyphs, checked_effort, draw_pool, labelled_glyphs, wheel_positions
from .prototypes import learn_prototypes
from .recipe import TWIN_EFFORT, Recipe

CLASS_BYTES = 3120
"""What a class may take of a default model file, so that ten classes and the header fit 32 KiB."""
MAX_LEARNED = 65_536


def default_prototypes(spec: Spec, classes: int, glyphs: int) -> int:
    """24 a class, rising to 48 as a class has more rivals. Beyond 50 classes fewer, down to 8."""
    each = min(24, CLASS_BYTES // (8 * spec.words + 2)) * min(max(classes, 24), 48) // 24
    return min(each * classes, max(2400, 8 * classes), glyphs, MAX_LEARNED)


def _keep_all(glyphs: Glyphs, spec: Spec, rng: np.random.Generator, threads: int | None) -> Model:
    words, classes = glyphs.words, glyphs.classes
    if len(words) < spec.k:
        raise CellprojError(
            f"k = {spec.k} needs at least {spec.k} glyphs with ink, but there are {len(words)}"
        )
    model = Model(spec=spec, prototypes=words, owners=classes, classes=glyphs.names)
    held = hold_out(classes, rng)
    held &= (~held).sum() >= spec.k
    twin = replace(model, prototypes=words[~held], owners=classes[~held])
    return replace(model, calibration=calibrate(twin, words[held], classes[held], threads))


def _learn(
    glyphs: Glyphs,
    spec: Spec,
    count: int,
    effort: float,
    recipe: Recipe,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> Model:
    wanted = effort * np.clip(recipe.views * len(glyphs.words), *recipe.pool)
    size = int(min(wanted, recipe.pool_bytes // (8 * spec.words)))
    words, sources = draw_pool(glyphs, spec, size, recipe.distortion, rng, threads, progress)
    classes, showings = glyphs.classes[sources], recipe.passes * max(wanted, len(words))

    def fit(which: slice | np.ndarray, showings: float, report: Progress) -> Model:
        prototypes, owners = learn_prototypes(
            words[which],
            classes[which],
            count,
            showings=int(showings),
            seed=rng,
            descent=recipe.descent,
            progress=report,
        )
        return Model(spec=spec, prototypes=prototypes, owners=owners, classes=glyphs.names, learned=True)

    model = fit(slice(None), showings, progress)
    held = hold_out(glyphs.classes, rng)
    # The pool is shuffled, so its head is a fair sample; one view of every glyph keeps the rarest classes in.
    shown = np.arange(len(words)) < TWIN_EFFORT * showings
    shown[VIEWS * np.unique(sources[::VIEWS], return_index=True)[1]] = True
    twin = fit(
        shown & ~held[sources], TWIN_EFFORT * showings, lambda _, *done: progress("calibrating", *done)
    )
    return replace(model, calibration=calibrate(twin, glyphs.words[held], glyphs.classes[held], threads))


def train(
    images: Any,
    labels: Any,
    preset: str | Spec = "accurate",
    *,
    prototypes: int | str | None = None,
    seed: int = 0,
    effort: float = 1.0,
    ink: str = "auto",
    threshold: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    recipe: Recipe | None = None,
    weights: Any = None,
    wheel: bool = False,
) -> Model:
    """Train a model on raw images (or `Frames`) and their labels, which are all text or all numbers.

    `prototypes` is how many to learn, or "all" to keep every glyph as it is. By default the presets with edge
    planes learn about 24 a class, which are read with k = 1; `grey` learns about 10, and `paper` keeps all.
    `effort` scales the time spent learning, and `weights` how often the learner sees each glyph. The same
    `seed` gives the same model with any number of `threads`.

    With the `camera` preset, `wheel` takes the labels for positions of a counter's wheel, from 0.0 to 9.9.

    >>> across, down = np.zeros((2, 20, 20), np.uint8)
    >>> across[9:12, 3:17] = down[3:17, 9:12] = 255
    >>> train([across, down], ["-", "|"]).predict([down, across]).tolist()
    ['|', '-']
    """
    spec, seed, effort = as_spec(preset), whole_number("seed", seed, 0), checked_effort(effort)
    if isinstance(prototypes, str) and prototypes != "all":
        raise CellprojError(f'prototypes must be a whole number or "all", not {prototypes!r}')
    if wheel and not spec.stretches:
        raise CellprojError("only the camera preset reads wheels; choose it, or train on plain classes")
    if prototypes == "all" and spec.votes:
        raise CellprojError('this preset learns its prototypes; give a number in place of "all"')
    frames = frames_for(spec, images, ink=ink, threshold=threshold, threads=threads, judge=follow_the_rest)
    glyphs, rng = labelled_glyphs(frames, labels, spec, threads, weights), np.random.default_rng(seed)
    kinds, about = len(glyphs.names), {"glyphs": len(glyphs.words)}
    if prototypes == "all" or (prototypes is None and spec.planes == "ink"):
        return replace(_keep_all(glyphs, spec, rng, threads), about=about)
    settings = effort, recipe or Recipe(), rng, threads, progress or silent
    model: Model
    if spec.votes and not spec.stretches:
        from .voting.grey import RECIPE, default_grey_voters, train_grey

        count = default_grey_voters(kinds) if prototypes is None else prototypes
        count = whole_number("prototypes", count, 1, MAX_VOTERS)
        model = train_grey(glyphs, spec, count, effort, recipe or RECIPE, *settings[2:])
    elif spec.votes:
        from .voting.trainer import default_voters, train_votes

        if prototypes is None:
            prototypes = default_voters(10 if wheel else kinds)
        count = whole_number("prototypes", prototypes, 1, MAX_VOTERS)
        model = train_votes(glyphs, wheel_positions(glyphs)[0] if wheel else None, spec, count, *settings)
    else:
        if prototypes is None:
            prototypes = default_prototypes(spec, kinds, len(glyphs.words))
        count = whole_number(f"prototypes (for {kinds} classes)", prototypes, kinds, MAX_LEARNED)
        model = _learn(glyphs, replace(spec, k=1), count, *settings)
    return replace(model, about={**about, "seed": seed, "effort": effort})
