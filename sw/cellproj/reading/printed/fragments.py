"""A line's ink as upright fragments, and the runs of fragments that could be one symbol.

A fragment is a piece, or a part of one between two cuts. Broken symbols are runs of several pieces, and
touching symbols share a piece, so a reading of a line is a choice of runs that covers it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...frames import Frames
from ...spec import FRAME_SIDE
from . import kernels
from .zones import Zones

SLANTS = np.arange(-2, 10) * 0.05
"""The tangents that are tried; positive slants to the right."""
WIDEST = 4.6
"""No symbol is wider than this many x-heights."""
WIDEST_BREAK = 0.5
MOST_FRAGMENTS = 12
INK_LEVEL = 104
"""Of 255. A reduced hairline covers less than half of a pixel, and must stay."""


class _Limits(NamedTuple):
    """How a word's slant is chosen."""

    word_gap: float = 0.4  # x-heights
    word_area: int = 3  # square x-heights of ink that have a trust of 1
    most_area: int = 2  # times that; more ink adds no trust
    line_trust: float = 0.3  # of the whole line's slant


SLANT = _Limits()


class Ink(NamedTuple):
    """The ink pixels of a line."""

    ys: np.ndarray
    xs: np.ndarray
    pieces: np.ndarray
    """The piece of each pixel, counted from 0 without gaps."""


def upright(ink: Ink, unit: float) -> Ink:
    """Shear the slant out of each word, so that symbols stand side by side and vertical cuts part them.

    A word's slant is the one that gathers its ink into the fewest columns; a short word follows its line.
    """
    xs = ink.xs - ink.xs.min()
    used = np.flatnonzero(np.bincount(xs))
    starts = np.zeros(used[-1] + 1, np.int64)
    starts[used[1:][np.diff(used) > SLANT.word_gap * unit]] = 1
    words = np.cumsum(starts)[xs]
    areas = np.bincount(words)
    rises = ink.ys - (np.bincount(words, ink.ys) / areas).round().astype(np.int64)[words]
    even = np.flatnonzero((ink.ys ^ ink.ys[0]) & 1 == 0)  # half of the rows tell as much
    scores = kernels.slant_scores(xs[even], rises[even], words[even], len(areas), SLANTS).T + 1.0
    scores /= scores.mean(axis=1, keepdims=True)
    trust = np.minimum(areas / (SLANT.word_area * unit**2), SLANT.most_area)[:, None] ** 2
    of_line = SLANT.line_trust * np.average(scores, axis=0, weights=areas)
    slants = SLANTS[np.argmax(trust * scores + of_line, axis=1)]
    return ink._replace(xs=ink.xs + np.rint(slants[words] * rises).astype(np.int64))


@dataclass(frozen=True, eq=False)
class Fragments:
    """Fragments from left to right. Boxes are (left, top, right, bottom), the last two exclusive."""

    ink: Ink
    order: np.ndarray
    """The pixels of fragment `f` are ``order[ends[f]:ends[f + 1]]``."""
    ends: np.ndarray
    boxes: np.ndarray
    pieces: np.ndarray

    @classmethod
    def of(cls, ink: Ink, unit: float, cut: np.ndarray | None = None) -> "Fragments":
        """Cut the pieces that `cut` marks wherever they are thin, and leave the others whole."""
        boxes = kernels.boxes_of(ink.ys, ink.xs, ink.pieces)
        parts = ink.pieces
        if cut is not None and cut.any():
            parts = kernels.cut_pieces(ink.xs, ink.pieces, boxes, cut, unit)
            boxes = kernels.boxes_of(ink.ys, ink.xs, parts)
        ranked = np.argsort(boxes[:, 0] + boxes[:, 2], kind="stable")
        ranks = np.argsort(ranked).astype(np.uint16 if len(ranked) < 1 << 16 else np.int64)[parts]
        order, ends = np.argsort(ranks, kind="stable"), np.append(0, np.cumsum(np.bincount(ranks)))
        return cls(ink, order, ends, boxes[ranked], ink.pieces[order[ends[:-1]]])

    def __len__(self) -> int:
        return len(self.boxes)

    @cached_property
    def pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the ink, fragment by fragment."""
        return self.ink.ys[self.order], self.ink.xs[self.order]

    @cached_property
    def is_cut(self) -> np.ndarray:
        """Whether each fragment begins at a cut, and not at the left of its piece."""
        cut = np.ones(len(self), np.bool_)
        cut[np.unique(self.pieces, return_index=True)[1]] = False
        return cut

    @cached_property
    def gaps(self) -> np.ndarray:
        """The white columns before each fragment; negative where neighbours overlap."""
        reach = np.maximum.accumulate(self.boxes[:, 2])
        start = np.minimum.accumulate(self.boxes[::-1, 0])[::-1]
        return np.append(0, start[1:] - reach[:-1])

    def runs(self, unit: float) -> tuple[np.ndarray, np.ndarray]:
        """The (start, stop) of every run that could be a symbol, ordered by start, and their boxes."""
        at = np.arange(len(self))[:, None] + np.arange(MOST_FRAGMENTS)
        inside, at = at < len(self), np.minimum(at, len(self) - 1)
        lows = np.minimum.accumulate(self.boxes[at, :2], axis=1)
        highs = np.maximum.accumulate(self.boxes[at, 2:], axis=1)
        widths = highs[..., 0] - lows[..., 0]
        fits = inside & (widths <= WIDEST * unit) & (self.gaps[at] <= WIDEST_BREAK * unit)
        fits[:, 0] = True
        starts, extra = np.nonzero(np.logical_and.accumulate(fits, axis=1))
        boxes = np.hstack([lows[starts, extra], highs[starts, extra]])
        return np.stack([starts, starts + extra + 1], axis=1), boxes

    def edges(self, runs: np.ndarray, boxes: np.ndarray, zones: Zones) -> np.ndarray:
        """The (left, right) of runs in the middle zone. Hooks and tails may reach over a space."""
        edges = np.ascontiguousarray(boxes[:, ::2])
        kernels.middle_edges(*self.pixels, self.ends, zones.base_at(self.boxes), zones.units[0], runs, edges)
        return edges

    def frames(self, runs: np.ndarray, boxes: np.ndarray) -> Frames:
        """Each run alone, stretched over a frame so that a wide symbol keeps its height."""
        count = len(runs)
        pixels = np.empty((count, FRAME_SIDE, FRAME_SIDE), np.uint8)
        kernels.draw_runs(*self.pixels, self.ends, runs, boxes, pixels)
        shapes = np.full((count, 2), FRAME_SIDE, np.uint8)
        return Frames(pixels, shapes, np.full(count, INK_LEVEL, np.uint8), np.zeros(count, np.bool_))
