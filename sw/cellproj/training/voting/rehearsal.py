"""Stand-ins for the glyphs that a voting model was trained on, recovered from its scores alone."""

from functools import partial

import numpy as np

from ...frames import Frames
from ...frames.stretched import grey_frames
from ...kernels.stretch import stretch
from ...model.features import extract
from ...model.voting import VotingModel
from ...runtime.progress import Progress
from ...spec import FRAME_SIDE, GRID_BITS, Grid
from ..sketches import climb

SKETCHES, EACH_CLASS = 600, 4
"""Stand-ins in all, and at least for each class."""
ROUNDS = 200
SIZES = (0.4, 0.95)
"""Of a sketch, as a part of the frame."""


def _grid(size: float) -> Grid:
    """The window around a frame in which that frame takes the part `size`."""
    step = round((1 << GRID_BITS - 1) / size)
    first = (FRAME_SIDE << GRID_BITS - 1) - FRAME_SIDE * step + step // 2
    return Grid(first, first, step, 0, 0, step, 1, 1)


def _shortfall(model: VotingModel, frames: Frames) -> np.ndarray:
    """How far the frames are from being read as each of the classes in turn."""
    scores, every = model.scores(extract(frames, model.spec, threads=1).words), np.arange(len(frames))
    return scores.mean(axis=1) - scores[every, every % len(model.classes)]


def _count(model: VotingModel) -> int:
    return max(SKETCHES, EACH_CLASS * len(model.classes))


def recall_ink(model: VotingModel, rng: np.random.Generator, progress: Progress) -> Frames:
    """Pen strokes that a model with a normaliser reads as each of its classes."""
    return climb(_count(model), partial(_shortfall, model), ROUNDS, rng, progress)


def recall(
    model: VotingModel, examples: np.ndarray, rng: np.random.Generator, progress: Progress
) -> np.ndarray:
    """Frames that `model` reads as each of its classes: pen strokes amid the surroundings of `examples`."""
    count = _count(model)
    sizes = rng.uniform(*SIZES, count)
    grids = [_grid(size) for size in sizes]
    around = examples[rng.integers(len(examples), size=count)].astype(np.float32)
    low, paper, high = np.percentile(around, (2, 50, 98), axis=(1, 2), keepdims=True).astype(np.float32)
    contrast = np.where(high - paper > paper - low, high - paper, low - paper) / 255
    from_middle = np.abs(np.indices((FRAME_SIDE, FRAME_SIDE)) - (FRAME_SIDE - 1) / 2).max(axis=0)
    kept = np.clip((from_middle - FRAME_SIDE * np.maximum(sizes, 0.7)[:, None, None] / 2) / 2, 0, 1)
    around = (paper + kept * (around - paper)).astype(np.float32)

    def placed(strokes: Frames) -> np.ndarray:
        pixels = np.empty_like(strokes.pixels)
        for n, grid in enumerate(grids):
            stretch(strokes.pixels[n], grid, pixels[n])
        return (around + contrast * pixels).clip(0, 255).astype(np.uint8)

    def shortfall(strokes: Frames) -> np.ndarray:
        return _shortfall(model, grey_frames(placed(strokes)))

    return placed(climb(count, shortfall, ROUNDS, rng, progress))
