"""Strangers: marks that belong to no class, from which a model learns when to doubt."""

import numpy as np

from ..frames import Frames, to_frames
from ..spec import FRAME_SIDE
from .strokes import draw_strokes

STROKES = (2, 4)
PENS = (0.04, 0.14)
"""As parts of the frame."""
STRAIGHT = 0.5
"""The share of a scribble's strokes that are straight, as most of those of letters and signs are."""
GAPS = (-2, 3)
"""Pixels between two glyphs that are taken for one."""


def scribbles(count: int, rng: np.random.Generator) -> Frames:
    """A few random curves and lines each."""
    least, most = STROKES
    curves, used = (
        rng.random((count, most, 4, 2)),
        np.arange(most) < rng.integers(least, most + 1, (count, 1)),
    )
    lines = np.linspace(curves[:, :, 0], curves[:, :, 3], 4, axis=2)
    curves = np.where(rng.random((count, most, 1, 1)) < STRAIGHT, lines, curves)
    return draw_strokes(curves, used, rng.uniform(*PENS, count))


def _cropped(frames: Frames, n: int) -> np.ndarray:
    """A frame with ink, cut to that ink and made light."""
    picture = frames.picture(n)
    ys, xs = np.nonzero((picture < frames.thresholds[n]) == frames.dark[n])
    return (255 - picture if frames.dark[n] else picture)[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1]


def pairs(frames: Frames, count: int, rng: np.random.Generator) -> Frames:
    """Two of some glyphs side by side, as a page's reader may take them for one."""
    pictures = np.zeros((count, FRAME_SIDE + 2, 2 * FRAME_SIDE + GAPS[1] + 2), np.uint8)
    for picture, both in zip(pictures, rng.integers(len(frames), size=(count, 2)), strict=True):
        left = 1
        for glyph in (_cropped(frames, n) for n in both):
            top = (len(picture) - len(glyph)) // 2
            place = picture[top : top + len(glyph), left : left + glyph.shape[1]]
            np.maximum(place, glyph, out=place)
            left += max(glyph.shape[1] + rng.integers(*GAPS, endpoint=True), 1)
    return to_frames(pictures, ink="light", threads=1)


def negatives(frames: Frames, count: int, rng: np.random.Generator) -> Frames:
    """Some glyphs, cropped to their edges, with the paper taken for the ink."""
    return to_frames(
        [_cropped(frames, n) for n in rng.integers(len(frames), size=count)], ink="dark", threads=1
    )
