"""Stand-ins for the glyphs that a model was trained on, recovered from its prototypes alone."""

from collections.abc import Callable

import numpy as np

from ..frames import Frames
from ..model import Model
from ..model.features import extract
from ..runtime.progress import Progress
from .strokes import draw_strokes

STROKES = 4
ROUNDS = 500
PENS = (0.05, 0.17)


def climb(
    count: int,
    cost: Callable[[Frames], np.ndarray],
    rounds: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Frames:
    """Drawings of a few strokes. Each climbs by itself: a random change is kept if it costs no more."""
    every = np.arange(count)
    curves, used = rng.random((count, STROKES, 4, 2)), np.zeros((count, STROKES), np.bool_)
    pens, least = rng.uniform(*PENS, count), np.full(count, np.inf)
    used[:, 0] = True
    for done in range(rounds):
        late, stroke = done / rounds, rng.integers(STROKES, size=count)
        moved, drawn = curves.copy(), used.copy()
        anew = rng.random(count) < (1 - late) ** 4
        sizes = (0.16 - 0.12 * late) * (rng.random((count, STROKES, 4, 1)) < 0.25)
        moved += sizes * rng.standard_normal(curves.shape)
        moved[anew] = curves[anew]
        moved[every[anew], stroke[anew]] = rng.uniform(-0.1, 1.1, (anew.sum(), 4, 2))
        drawn[every[anew], stroke[anew]] = rng.random(anew.sum()) < 0.8
        drawn[:, 0] = True
        costs = cost(draw_strokes(moved, drawn, pens))
        kept = costs <= least
        curves[kept], used[kept], least[kept] = moved[kept], drawn[kept], costs[kept]
        progress("recalling", done + 1, rounds)
    return draw_strokes(curves, used, pens)


def sketch(model: Model, targets: np.ndarray, rng: np.random.Generator, progress: Progress) -> Frames:
    """For each prototype numbered in `targets`, a drawing whose features lie near it."""
    wanted = model.prototypes[targets]

    def distances(drawings: Frames) -> np.ndarray:
        words = extract(drawings, model.spec, threads=1).words
        return np.bitwise_count(words ^ wanted).sum(axis=1, dtype=np.int64)

    return climb(len(targets), distances, ROUNDS, rng, progress)
