"""Holes in a page's dark shapes that may be light glyphs."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ...kernels.compiler.jit import kernel
from .pieces import Pieces, find_pieces


class _Limits(NamedTuple):
    """A size is the longer side of a hole's box."""

    least: int = 8  # pixels of size
    slender: float = 3.2  # strokes in a size, at least
    margin: float = 0.15  # sizes of ground around a glyph
    ground: float = 0.8  # share of that which is dark, other glyphs aside, at least
    islands: int = 3  # in a glyph, at most; a sheet on a table has more
    alike: float = 2.0  # ratio of the sizes of neighbours, at most
    near: float = 2.0  # sizes between their middles, at most
    all_pairs: int = 500  # holes whose distances are all worked out; more go into a tree


HOLE = _Limits()


class Holes(NamedTuple):
    pieces: Pieces
    """The light pieces of the page."""
    glyphs: np.ndarray
    """Those of them that are enclosed, slender and on solid ground."""
    sizes: np.ndarray
    windings: np.ndarray
    """Each piece's outline over its box's: 1 for a blob or a bar, and about 1.7 for a 2 or a 0."""
    slenderness: np.ndarray
    """Each piece's size in its own strokes."""


@kernel
def has_room(grey: np.ndarray, level: int, least: int) -> bool:
    """Whether there are dark runs as long as the sides of a hole, across and down. Small print has none."""
    downs, widest, tallest = np.zeros(grey.shape[1], np.int32), 0, 0
    for y in range(len(grey)):
        across = 0
        for x in range(grey.shape[1]):
            is_dark = grey[y, x] < level
            across, downs[x] = (across + 1) * is_dark, (downs[x] + 1) * is_dark
            widest, tallest = max(widest, across), max(tallest, downs[x])
        if min(widest, tallest) >= least:
            return True
    return False


@has_room.in_numpy
def _has_room(grey: np.ndarray, level: int, least: int) -> bool:
    is_dark, side = grey < level, max(least, 1)
    runs = (scipy.ndimage.minimum_filter1d(is_dark, side, axis, mode="constant") for axis in (0, 1))
    return least <= 0 or all(found.any() for found in runs)


@kernel
def _outline(labels: np.ndarray, edges: np.ndarray) -> None:
    for y in range(1, len(labels)):
        above, row = labels[y - 1], labels[y]
        for x in range(1, labels.shape[1]):
            own = row[x]
            if own != above[x] or own != row[x - 1]:
                for other in (above[x], row[x - 1]):
                    edges[own] += own != other
                    edges[other] += own != other


@_outline.in_numpy
def _outline_at_once(labels: np.ndarray, edges: np.ndarray) -> None:
    own = labels[1:, 1:]
    for other in (labels[:-1, 1:], labels[1:, :-1]):
        np.add.at(edges, np.concatenate([own[own != other], other[own != other]]), 1)


def around(box: np.ndarray, margin: int) -> tuple[slice, slice]:
    left, top, right, bottom = box.tolist()
    return slice(max(top - margin, 0), bottom + margin), slice(max(left - margin, 0), right + margin)


def find_holes(is_light: np.ndarray) -> Holes:
    pieces = find_pieces(is_light, corners=False)
    edges = np.zeros(len(pieces) + 1, np.int64)
    _outline(pieces.labels, edges)
    sizes = np.maximum(pieces.widths, pieces.heights)
    strokes = (
        2.4 * pieces.areas / np.maximum(edges[1:], 1)
    )  # a stroke has two sides, and slopes lengthen them
    is_inner = ((pieces.boxes[:, :2] > 0) & (pieces.boxes[:, 2:] < is_light.shape[::-1])).all(axis=1)
    is_slender = is_inner & (sizes >= HOLE.least) & (sizes >= HOLE.slender * strokes)
    is_paper = np.append(False, ~is_inner | (~is_slender & (sizes >= HOLE.least)))
    glyphs = []
    for piece in np.flatnonzero(is_slender).tolist():
        patch = pieces.labels[around(pieces.boxes[piece], math.ceil(HOLE.margin * sizes.item(piece)))]
        dark = patch.size - np.count_nonzero(patch)
        if dark > pieces.areas[piece] and dark >= HOLE.ground * (dark + is_paper[patch].sum()):
            glyphs.append(piece)
    windings = edges[1:] / (2 * (pieces.widths + pieces.heights))
    return Holes(pieces, np.array(glyphs, np.int64), sizes, windings, sizes / strokes)


def _three_nearest(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distances and positions of each point's nearest others."""
    if len(points) > HOLE.all_pairs:  # only so many repay the import
        return scipy.spatial.KDTree(points).query(points, [2, 3, 4])
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    others = distances.argsort(axis=1, kind="stable")[:, 1:4]
    return np.take_along_axis(distances, others, 1), others


def have_neighbours(holes: Holes, among: np.ndarray) -> np.ndarray:
    """Whether each has another of about its size nearby."""
    sizes, boxes = holes.sizes[among], holes.pieces.boxes[among]
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    distances, others = _three_nearest(middles)
    ratios = sizes[others.clip(max=len(sizes) - 1)] / sizes[:, None]
    return ((distances < HOLE.near * sizes[:, None]) & (np.maximum(ratios, 1 / ratios) < HOLE.alike)).any(
        axis=1
    )


def is_sheet(holes: Holes, piece: int) -> bool:
    """Whether a hole winds only because it has writing of its own."""
    window = holes.pieces.window(piece)
    others = np.ones(np.add(window.shape, 2), np.bool_)
    others[1:-1, 1:-1] = window != piece + 1
    return len(find_pieces(others)) - 1 > HOLE.islands
