"""Lines of random glyphs, bent and degraded, in which the symbol of every ink pixel is known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...frames import Frames
from ...kernels.compiler.jit import kernel
from ...reading.printed.fragments import Fragments, Ink, upright
from ...reading.printed.places import measure
from .alphabet import UNIT
from .degrade import Degradation, smooth_noise
from .face import Drawing

X_HEIGHTS = (13, 28)
"""The range of x-heights, in pixels."""
WHOLE = 0.8
PARTIAL = 0.68
"""A run teaches a symbol if they share `WHOLE` of their ink, and `NO_SYMBOL` if less than `PARTIAL`."""


class RenderedLine(NamedTuple):
    ink: np.ndarray
    owners: np.ndarray
    """The position of the glyph that covers each pixel; -1 on paper, and where ink has only spread."""
    base: float
    unit: float


class LabelledRuns(NamedTuple):
    """Runs of a line, cut and framed as the page reader does it."""

    frames: Frames
    positions: np.ndarray
    """The position of the glyph that each frame shows, or -1."""
    places: np.ndarray


@kernel
def _stamp(
    picture: np.ndarray,
    ys: np.ndarray,
    xs: np.ndarray,
    place: np.ndarray,
    line: np.ndarray,
    owners: np.ndarray,
    n: int,
) -> None:
    """Print glyph `n` on the columns ``place[0]:place[1]`` of a line.

    Each pixel shows the picture at ``(ys * place[2] + place[3], xs * place[4] + place[5])``.
    """
    height, width = picture.shape
    for i in range(len(line)):
        for j in range(max(int(place[0]), 0), min(int(place[1]), line.shape[1])):
            y, x = ys[i, j] * place[2] + place[3], xs[i, j] * place[4] + place[5]
            if 0 <= y < height - 1 and 0 <= x < width - 1:
                top, left = int(y), int(x)
                upper = picture[top, left] * (left + 1 - x) + picture[top, left + 1] * (x - left)
                lower = picture[top + 1, left] * (left + 1 - x) + picture[top + 1, left + 1] * (x - left)
                coverage = (upper * (top + 1 - y) + lower * (y - top)) / 255
                if coverage > line[i, j]:
                    line[i, j], owners[i, j] = coverage, n


def render_line(glyphs: Sequence[Drawing], rng: np.random.Generator) -> RenderedLine:
    """Print glyphs as another font might draw them: wider or narrower, with other ascenders and descenders,
    slanted and bent."""
    unit, slant = rng.uniform(*X_HEIGHTS), rng.uniform(-0.1, 0.25)
    step, (above, below, wider) = UNIT / unit, np.exp(rng.uniform(-0.28, 0.28, 3) * (1, 1, 0.8))
    highest = min(-UNIT, *(glyph.top for glyph in glyphs)) - UNIT // 4
    lowest = max(0, *(glyph.top + len(glyph.picture) for glyph in glyphs)) + UNIT // 4
    limits = np.array([highest, -UNIT, 0, lowest])
    rows = np.append(0, np.cumsum(np.diff(limits) * (above, 1, below))) / step

    sizes = np.exp(rng.standard_normal((len(glyphs), 2)) * (0.03, 0.06))
    widths = np.array([glyph.picture.shape[1] for glyph in glyphs]) * sizes[:, 1]
    gaps = UNIT * (rng.uniform(0.0, 0.25) + 0.07 * rng.standard_normal(len(glyphs)))
    lefts = UNIT + np.append(0, np.cumsum(np.maximum(widths + gaps, 1)))
    shape = int(rows[-1]), int((lefts[-1] + UNIT) * wider / step)
    level = np.interp(np.arange(shape[0]), rows, limits)[:, None].astype(np.float32)
    bend = UNIT * rng.uniform(0.02, 0.07)
    ys = level + 0.8 * bend * smooth_noise(shape, 0.8 * unit, rng)
    xs = np.arange(shape[1], dtype=np.float32) * np.float32(step / wider) + slant * level
    xs += bend * smooth_noise(shape, 0.7 * unit, rng)

    line, owners = np.zeros(shape, np.float32), np.full(shape, -1, np.int32)
    for n, (glyph, (tall, wide), left) in enumerate(zip(glyphs, sizes, lefts, strict=False)):
        picture = np.zeros(np.add(glyph.picture.shape, 2), np.uint8)
        picture[1:-1, 1:-1] = glyph.picture
        first, last = (left - 0.5 * UNIT) * wider / step, (left + widths[n] + 0.7 * UNIT) * wider / step
        place = np.array([first, last, 1 / tall, 1 - glyph.top, 1 / wide, 1 - left / wide])
        _stamp(picture, ys, xs, place, line, owners, n)
    return RenderedLine(Degradation.random(rng).press(line, unit, rng) > 0.5, owners, float(rows[2]), unit)


def label_runs(line: RenderedLine, rng: np.random.Generator, wrong: float) -> LabelledRuns:
    """The best run of each glyph, and `wrong` times as many runs that are no symbol."""
    labelled, count = ndimage.label(line.ink, np.ones((3, 3)))
    at = np.flatnonzero(line.ink)
    ys, xs = np.divmod(at, line.ink.shape[1])
    ink = upright(Ink(ys, xs, labelled.ravel()[at].astype(np.int64) - 1), line.unit)
    owners = line.owners.ravel()[at]

    def shares(parts: np.ndarray, rows: int) -> np.ndarray:
        """How many pixels of each glyph each part holds."""
        columns = int(owners.max()) + 2
        return np.bincount(parts * columns + owners + 1, minlength=rows * columns).reshape(rows, -1)[:, 1:]

    of_pieces = shares(ink.pieces, count)
    touching = of_pieces.max(axis=1) < 0.93 * of_pieces.sum(axis=1)
    fragments = Fragments.of(ink, line.unit, touching | (rng.random(count) < 0.25))
    runs, boxes = fragments.runs(line.unit)
    of_pixel = np.empty(len(at), np.int64)
    of_pixel[fragments.order] = np.repeat(np.arange(len(fragments)), np.diff(fragments.ends))
    before = shares(of_pixel + 1, len(fragments) + 1).cumsum(axis=0)
    shared = before[runs[:, 1]] - before[runs[:, 0]]
    overlaps = shared / np.maximum(shared.sum(axis=1, keepdims=True) + before[-1] - shared, 1)
    found = np.flatnonzero(overlaps.max(axis=0) >= WHOLE)
    errors = 0.04 * rng.standard_normal((2, len(runs)))  # the reader's zones are only estimates
    places = measure(boxes, line.base + line.unit * errors[0], line.unit * np.exp(errors[1]))
    # Only its neighbours can tell such a speck from a full stop.
    like_stop = ((places > (0.12, -0.18, 0.36)) & (places < (0.5, 0.15, 0.68))).all(axis=1)
    others = np.flatnonzero((overlaps.max(axis=1) < PARTIAL) & ~like_stop)
    # Long runs and specks are many, and easy to refuse.
    specks = shared[others].sum(axis=1) < 0.08 * line.unit**2
    odds = rng.exponential(size=len(others)) * (np.diff(runs[others])[:, 0] + 5 * specks)
    others = others[np.argsort(odds)[: round(wrong * len(found))]]
    chosen = np.append(overlaps.argmax(axis=0)[found], others)
    return LabelledRuns(
        fragments.frames(runs[chosen], boxes[chosen]),
        np.append(found, np.full(len(others), -1)),
        places[chosen],
    )
