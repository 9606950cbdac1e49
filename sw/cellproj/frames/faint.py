"""Faint strokes: where a pen ran light or thin, the usual threshold breaks a glyph or cuts its tail off."""

from typing import Any

import numpy as np

from ..kernels.compiler.jit import kernel, step
from ..spec import FRAME_SIDE
from .backdrop import solid_side
from .contrast import count_from, cut_between, slopes
from .pieces import AREA, BOTTOM, CUT, KEPT, LEFT, RIGHT, TOP, label_pieces

FAINT = CUT // 2
"""The stretched tone to which the threshold is lowered for such a glyph."""
MOST_GRAINS = 4  # faint pieces that touch no ink; more are the paper's grain
LEAST_BREADTHS = 5  # of its broadest stroke in the glyph's long side
MOST_SWELLING = 4  # times the ink's area that the glyph may have at the lower threshold


@step
def is_fine(breadth: Any, extent: Any) -> Any:
    """From a glyph's broadest stroke and its size, as numbers or vectors. A bolder glyph's grey is blur."""
    return LEAST_BREADTHS * breadth <= extent


@step
def faint_cut(paper: int, peak: int) -> int:
    """The lower threshold: the first grey that the usual one stretches to `FAINT`."""
    cut = cut_between(paper, peak)
    return cut - ((CUT - FAINT) << 8) // slopes(paper, cut, peak)[0]


@kernel
def _steps_to_ink(picture: np.ndarray) -> np.ndarray:
    """For each pixel, a king's moves to the nearest ink. There is a border of one pixel all round."""
    height, width = picture.shape
    steps = np.full((height + 2, width + 2), height + width, np.int32)
    for y in range(1, height + 1):
        for x in range(1, width + 1):
            before = min(steps[y, x - 1], steps[y - 1, x - 1], steps[y - 1, x], steps[y - 1, x + 1])
            steps[y, x] = 0 if picture[y - 1, x - 1] >= CUT else before + 1
    for y in range(height, 0, -1):
        for x in range(width, 0, -1):
            after = min(steps[y, x + 1], steps[y + 1, x + 1], steps[y + 1, x], steps[y + 1, x - 1])
            steps[y, x] = min(steps[y, x], after + 1)
    return steps


@kernel
def _only_edges(picture: np.ndarray) -> bool:
    """Whether every faint pixel lies beside ink."""
    height, width = picture.shape
    for y in range(height):
        above, row, below = picture[max(y - 1, 0)], picture[y], picture[min(y + 1, height - 1)]
        for x in range(width):
            if FAINT <= row[x] < CUT:
                near = np.uint8(0)
                for at in range(max(x - 1, 0), min(x + 2, width)):
                    near = max(near, above[at], row[at], below[at])
                if near < CUT:
                    return False
    return True


@kernel
def has_faint_strokes(picture: np.ndarray) -> bool:
    """Whether tones from `FAINT` up join pieces of a stretched picture's ink, or lead on beyond its edges.

    An edge is as soft as one pixel of the glyph's frame. What lies beyond must be no broader than the ink's
    own strokes, for else it is a patch or a shadow.
    """
    ink = count_from(picture.ravel(), CUT)
    if count_from(picture.ravel(), FAINT) == ink:
        return False
    pieces = len(label_pieces(picture, CUT, True)[1]) - 1
    if pieces == 1 and _only_edges(picture):  # most glyphs, which are spared the rest
        return False
    labels, faint = label_pieces(picture, FAINT, True)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            if picture[y, x] >= CUT:
                faint[labels[y, x], KEPT] = 1
    inked = area = extent = 0
    for piece in faint:
        if piece[KEPT]:
            inked, area = inked + 1, area + piece[AREA]
            extent = max(extent, piece[BOTTOM] - piece[TOP], piece[RIGHT] - piece[LEFT])
    if area > MOST_SWELLING * ink or len(faint) - 1 - inked > MOST_GRAINS:
        return False
    stroke = solid_side(picture)
    if not is_fine(stroke, extent):
        return False
    steps, softness = _steps_to_ink(picture), -(-extent // FRAME_SIDE)
    beyond = np.zeros(picture.shape, np.uint8)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            beyond[y, x] = CUT * faint[labels[y, x], KEPT] * (steps[y + 1, x + 1] > softness)
    breadth = solid_side(beyond)
    if breadth > 0:
        return breadth <= stroke + 1
    return inked < pieces
