"""Telling a picture of several glyphs from one of a glyph in several pieces, by the boxes of the pieces.

Peers are the pieces that could each be a glyph: about as tall as the tallest, and neither dots nor dashes.
"""

import numpy as np

from ..kernels.compiler.jit import lazy_kernel
from .pieces import AREA, BOTTOM, KEPT, LEFT, RIGHT, TOP

ONE, DOUBTFUL, PAIR, MANY = range(4)
"""The grades. A digit is seldom `DOUBTFUL`, but a K whose arms miss its stem is a `PAIR`."""

LEAST_HEIGHT = 7  # pixels of a peer
PEER_HEIGHT = 0.65  # of the tallest
DASH_ASPECT = 3  # width over height, from which a piece is a dash or glyphs that touch
BAR_ASPECT = 2  # height over width, from which a piece may be a stem or a segment
SOLID = 0.7  # of its box, that a dot fills
OVERLAP = 0.2  # of the smaller, by which neighbours may overlap
MANY_PEERS = 7
PEER_SHARE = 0.85  # of the ink; with less, two peers may be the sides of a box around one glyph
BLOCK = 4  # broad peers, in rows and columns
ROW_ASPECT, COLUMN_ASPECT = 1.7, 2.5  # long side over short, of three glyphs in a row and in a column
PAIR_HEIGHT, PAIR_ASPECT = 0.8, 1.0  # the lower of two, and their width, over the height of all the ink
DOUBTFUL_HEIGHT, DOUBTFUL_ASPECT = 0.6, 0.8
RUN_ASPECT = 2.5  # width over height of ink that may be glyphs that touch


@lazy_kernel
def _box(pieces: np.ndarray) -> tuple[int, int]:
    """The height and width of the box around some pieces."""
    top, left, bottom, right = pieces[0, TOP], pieces[0, LEFT], pieces[0, BOTTOM], pieces[0, RIGHT]
    for piece in pieces:
        top, left = min(top, piece[TOP]), min(left, piece[LEFT])
        bottom, right = max(bottom, piece[BOTTOM]), max(right, piece[RIGHT])
    return bottom - top, right - left


@lazy_kernel
def _area(pieces: np.ndarray) -> int:
    area = 0
    for piece in pieces:
        area += piece[AREA]
    return area


@lazy_kernel
def _apart(pieces: np.ndarray, start: int, stop: int) -> int:
    """The most pieces that follow one another along the axis of the columns `start` and `stop`."""
    count, last = 0, -1
    while True:
        best = -1
        for p in range(len(pieces)):
            if last >= 0:
                smaller = min(pieces[p, stop] - pieces[p, start], pieces[last, stop] - pieces[last, start])
                if pieces[p, start] < pieces[last, stop] - OVERLAP * smaller:
                    continue
            if best < 0 or pieces[p, stop] < pieces[best, stop]:
                best = p
        if best < 0:
            return count
        count, last = count + 1, best


@lazy_kernel
def _to_front(pieces: np.ndarray, p: int, count: int) -> int:
    """Make piece `p` the last of the first `count` + 1, and return that number."""
    for column in range(pieces.shape[1]):
        pieces[count, column], pieces[p, column] = pieces[p, column], pieces[count, column]
    return count + 1


@lazy_kernel
def grade_pieces(pieces: np.ndarray) -> int:
    """The grade of the `KEPT` rows of a table from `label_pieces`, which is left in another order."""
    kept = likely = peers = broad = tallest = 0
    for p in range(len(pieces)):
        kept = _to_front(pieces, p, kept) if pieces[p, KEPT] else kept
    for p in range(kept):
        height, width = _box(pieces[p : p + 1])
        is_dot = pieces[p, AREA] >= SOLID * height * width and height < BAR_ASPECT * width
        if height >= LEAST_HEIGHT and not is_dot:
            likely, tallest = _to_front(pieces, p, likely), max(tallest, height)
    if not likely:
        return ONE
    all_height, all_width = _box(pieces[:kept])
    lowest, grade = tallest, DOUBTFUL if all_width >= RUN_ASPECT * all_height else ONE
    for p in range(likely):
        height, width = _box(pieces[p : p + 1])
        if height >= PEER_HEIGHT * tallest and width < DASH_ASPECT * height:
            peers, lowest = _to_front(pieces, p, peers), min(lowest, height)
    if peers < 2 or peers >= MANY_PEERS:
        return grade if peers < 2 else MANY
    for p in range(peers):
        height, width = _box(pieces[p : p + 1])
        broad = _to_front(pieces, p, broad) if height < BAR_ASPECT * width else broad
    across, down = _apart(pieces[:peers], LEFT, RIGHT), _apart(pieces[:broad], TOP, BOTTOM)
    height, width = _box(pieces[:peers])
    is_column = height >= COLUMN_ASPECT * width
    if (across > 2 and width >= ROW_ASPECT * all_height) or (down > 2 and is_column):
        return MANY
    is_pair = lowest >= PAIR_HEIGHT * all_height and width >= PAIR_ASPECT * all_height
    is_block = down > 1 and broad >= BLOCK
    if across > 1 and (is_pair or is_block) and _area(pieces[:peers]) >= PEER_SHARE * _area(pieces[:kept]):
        return PAIR
    is_row = across > 1 and lowest >= DOUBTFUL_HEIGHT * all_height and width >= DOUBTFUL_ASPECT * all_height
    return DOUBTFUL if is_row or (down > 1 and (is_column or broad > 2)) else grade
