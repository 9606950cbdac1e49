"""What the learner is shown: single views of augmented copies, and the answer that each should get."""

from typing import NamedTuple

import numpy as np

from ...kernels.sum_cells import Cells, grey_features
from ...runtime.progress import Progress
from ...runtime.threads import run_chunks
from ...spec import FRAME_SIDE, WHEEL_STEPS, Spec, SummedCells
from ..augment import Augmentation, augment

CHUNK = 1024
"""Copies that share one seed and one view, whichever thread draws them."""
NOTHING = -1
"""The answer for a window without a glyph."""
TURN_PER_RISE = 1.2
"""Digits that a wheel seems to turn when its window slips by its own height."""
SPREAD = 0.12
"""The standard deviation, in digits, by which a wheel's target is spread over nearby positions."""


class Pool(NamedTuple):
    words: np.ndarray
    """(n, words of a view) uint64."""
    answers: np.ndarray
    """(n,) a class or a wheel's position, or `NOTHING`."""

    @classmethod
    def join(cls, pools: list["Pool"]) -> "Pool":
        return cls(*(np.concatenate(part) for part in zip(*pools, strict=True)))


def draw_copies(
    glyphs: np.ndarray,
    answers: np.ndarray,
    sources: np.ndarray,
    spec: Spec,
    wheel: bool,
    how: Augmentation,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> Pool:
    """One view of a copy of each of ``glyphs[sources]``. A wheel's position follows the copy's shift."""
    assert isinstance(spec.cells, SummedCells)
    cells, count = Cells.of(spec.cells), len(sources)
    words, rises = np.empty((count, spec.prototype_words), np.uint64), np.empty(count)
    grain, seeds = rng.standard_normal(1 << 16, np.float32), rng.integers(1 << 31, size=count // CHUNK + 1)
    how, sources = Augmentation(*map(float, how)), sources.astype(np.int64)

    def work(start: int, stop: int) -> None:
        chunk, part = (done + start) // CHUNK, slice(done + start, done + stop)
        copies = np.empty((stop - start, FRAME_SIDE, FRAME_SIDE), np.uint8)
        augment(glyphs, sources[part], how, grain, int(seeds[chunk]), copies, rises[part])
        view = cells._replace(spans=cells.spans[chunk % spec.views, None])
        grey_features(copies, view, words[part], np.empty(len(copies), np.bool_))

    for done in range(0, count, 32 * CHUNK):
        run_chunks(work, min(32 * CHUNK, count - done), CHUNK, threads)
        progress("augmenting", min(done + 32 * CHUNK, count), count)
    given = answers[sources].astype(np.float32)
    turned = (given + TURN_PER_RISE * rises.astype(np.float32)) % 10
    return Pool(words, np.where(given == NOTHING, given, turned) if wheel else given)


def targets(answers: np.ndarray, columns: int, wheel: bool) -> np.ndarray:
    """The probability that each score column should get."""
    chances = np.zeros((len(answers), columns), np.float32, order="F")  # as the learner's scores lie
    if not wheel:
        chances[np.arange(len(answers)), answers.astype(int)] = 1  # `NOTHING` is the last
        return chances
    steps = (answers[:, None] * WHEEL_STEPS).astype(int) + np.arange(-2, 4)
    bell = np.exp(-0.5 * ((steps / WHEEL_STEPS - answers[:, None]) / SPREAD) ** 2)
    np.put_along_axis(chances, steps % (columns - 1), bell / bell.sum(axis=1, keepdims=True), 1)
    chances[answers == NOTHING] = np.arange(columns) == columns - 1
    return chances


def draw_noise(count: int, rng: np.random.Generator) -> np.ndarray:
    """Frames without a glyph, for any model: noise of any coarseness and strength, down to none."""
    sides, strengths = rng.integers(1, 4, count), 100 * rng.random(count) ** 3
    noise = rng.random((count, FRAME_SIDE, FRAME_SIDE), np.float32)
    for side in (2, 3):
        coarse = np.arange(FRAME_SIDE) // side
        noise[sides == side] = noise[sides == side][:, coarse][:, :, coarse]
    return (80 + noise * strengths[:, None, None].astype(np.float32)).astype(np.uint8)
