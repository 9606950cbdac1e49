"""Faint strokes: where a pen ran light or thin, the usual threshold breaks a glyph or cuts its tail off."""

from typing import Any

import numpy as np

from ..kernels.compiler.jit import lazy_kernel, step
from ..kernels.compiler.vector import as_written
from ..spec import FRAME_SIDE
from .bitmaps import WORD, bitmap_of, clear_around, count_marks, solid_side
from .contrast import first_stretched_to
from .pieces import AREA, BOTTOM, CUT, KEPT, LEFT, LINK, RIGHT, ROW, START, STOP, TOP, find_pieces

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
    return first_stretched_to(FAINT, paper, peak)


@step
def _keep_inked(runs: np.ndarray, table: np.ndarray, inked: np.ndarray) -> None:
    """Keep the pieces that hold one of the `inked` runs, each of which lies inside one of `runs`."""
    r = 0
    for n in range(len(inked)):
        while runs[r, ROW] < inked[n, ROW] or runs[r, STOP] < inked[n, STOP]:
            r += 1
        table[runs[r, LINK], KEPT] = 1


@step
def _clear_others(runs: np.ndarray, table: np.ndarray, rows: np.ndarray) -> None:
    """Clear in a bitmap the runs of the pieces that are not kept."""
    for r in range(len(runs)):
        if not table[runs[r, LINK], KEPT]:
            for x in range(runs[r, START], runs[r, STOP]):
                as_written()
                rows[runs[r, ROW], x // WORD] &= ~(1 << x % WORD)


@lazy_kernel
def has_faint_strokes(picture: np.ndarray) -> bool:
    """Whether tones from `FAINT` up join pieces of a stretched picture's ink, or lead on beyond its edges.

    An edge is as soft as one pixel of the glyph's frame. What lies beyond must be no broader than the ink's
    own strokes, for else it is a patch or a shadow.
    """
    ink, beyond = bitmap_of(picture, CUT, True), bitmap_of(picture, FAINT, True)
    ink_area = count_marks(ink)
    if count_marks(beyond) == ink_area:
        return False
    (ink_runs, strong), faint = find_pieces(ink, True), beyond.copy()
    pieces = len(strong) - 1
    clear_around(beyond, ink, 1)
    if pieces == 1 and not count_marks(beyond):  # most glyphs, which are spared the rest
        return False
    runs, table = find_pieces(faint, True)
    _keep_inked(runs, table, ink_runs)
    inked = area = extent = 0
    for p in range(len(table)):
        if table[p, KEPT]:
            inked, area = inked + 1, area + table[p, AREA]
            extent = max(extent, table[p, BOTTOM] - table[p, TOP], table[p, RIGHT] - table[p, LEFT])
    if area > MOST_SWELLING * ink_area or len(table) - 1 - inked > MOST_GRAINS:
        return False
    stroke = solid_side(ink)
    if not is_fine(stroke, extent):
        return False
    if extent > FRAME_SIDE:
        clear_around(beyond, ink, -(-extent // FRAME_SIDE))
    _clear_others(runs, table, beyond)
    breadth = solid_side(beyond)
    if breadth > 0:
        return breadth <= stroke + 1
    return inked < pieces
