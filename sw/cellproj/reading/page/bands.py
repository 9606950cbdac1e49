"""Inverted bands: light writing on a dark ground, on a page of dark ink. They are repainted as the rest.

A dark shape is a band only by what it holds: holes as thin and winding as glyphs, with solid ground around
them. A shadow or a table top holds none, and the holes of heavy glyphs and of grids are plump.
"""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from ...kernels.compiler.jit import kernel
from .paper import enlarged, running, shrunk
from .pieces import Pieces, find_pieces


class _Limits(NamedTuple):
    """A size is the longer side of a hole's box. Pixels are those of the reduced page."""

    pixels: int = 2_200_000  # to which a page is reduced
    levels: tuple[float, ...] = (0.5, 0.25, 0.75)  # of the way from its darkest to its lightest
    contrast: int = 40  # grey values between a band and its writing, at least
    least: int = 8  # pixels of size
    slender: float = 3.2  # strokes in a glyph's size, at least
    winding: float = 1.35  # sizes that a glyph's stroke is long, unless it is a bar
    margin: float = 0.15  # sizes of ground around a glyph
    ground: float = 0.8  # share of the ground that must be dark, other glyphs aside
    alike: float = 2.0  # ratio of the sizes of neighbours, at most
    near: float = 2.0  # sizes between their middles, at most
    lone_winding: float = 1.6  # as `winding`, for a glyph without neighbours
    lone_ground: float = 4.0  # sizes across the ground of such a glyph, at most
    square: float = 0.96  # share of its box that a band of nothing but bars fills, at least
    even: float = 0.15  # share of the contrast by which the ground's quartiles differ, at most
    notch: float = 0.3  # sizes; a narrower gap in a band's edge is a stroke that runs out of it
    solid: float = 0.7  # sizes; a narrower part of the shape is a rule or a glyph that touches the band
    reach: float = 3.0  # sizes from a glyph, beyond which a band is painted blank
    rim: float = 0.06  # sizes on each side of a band's edge that are painted blank, and a pixel more


BAND = _Limits()


class Band(NamedTuple):
    window: tuple[slice, slice]
    """In the reduced page, as the masks are."""
    ground: np.ndarray
    glyphs: np.ndarray
    size: float
    level: float
    """The grey value between ground and writing."""


class Bands(NamedTuple):
    found: list[Band]
    factor: int
    """By which the page was reduced."""

    @property
    def area(self) -> int:
        """In the page's pixels."""
        return self.factor**2 * sum(int(band.ground.sum()) for band in self.found)


@kernel
def _may_hold_glyphs(grey: np.ndarray, level: int, least: int) -> bool:
    """Whether any dark run is as long as the side of a band, across and also down. Most pages stop here."""
    downs, is_wide, is_tall = np.zeros(grey.shape[1], np.int32), False, False
    for y in range(len(grey)):
        across = 0
        for x in range(grey.shape[1]):
            is_dark = grey[y, x] < level
            across, downs[x] = (across + 1) * is_dark, (downs[x] + 1) * is_dark
            is_wide |= across >= least and downs[x] > 1
            is_tall |= downs[x] >= least and across > 1
    return is_wide and is_tall


@kernel
def _outline(labels: np.ndarray, edges: np.ndarray) -> None:
    for y in range(1, len(labels)):
        for x in range(1, labels.shape[1]):
            own = labels[y, x]
            for other in (labels[y - 1, x], labels[y, x - 1]):
                if own != other:
                    edges[own] += 1
                    edges[other] += 1


class _Holes(NamedTuple):
    pieces: Pieces
    """The light pieces of the page."""
    glyphs: np.ndarray
    """Those of them that are enclosed, slender and on solid ground."""
    windings: np.ndarray
    """The length of each piece's stroke over its size."""


def _around(box: np.ndarray, margin: int) -> tuple[slice, slice]:
    left, top, right, bottom = box.tolist()
    return slice(max(top - margin, 0), bottom + margin), slice(max(left - margin, 0), right + margin)


def _holes(is_light: np.ndarray) -> _Holes:
    pieces = Pieces.of(*ndimage.label(is_light))
    edges = np.zeros(len(pieces) + 1, np.int64)
    _outline(pieces.labels, edges)
    sizes, strokes = np.maximum(pieces.widths, pieces.heights), 2.4 * pieces.areas / np.maximum(edges[1:], 1)
    is_inner = ((pieces.boxes[:, :2] > 0) & (pieces.boxes[:, 2:] < is_light.shape[::-1])).all(axis=1)
    is_slender = is_inner & (sizes >= BAND.least) & (sizes >= BAND.slender * strokes)
    is_paper = np.append(False, ~is_inner | (strokes > np.max(strokes[is_slender], initial=0)))
    glyphs = []
    for piece in np.flatnonzero(is_slender & (sizes < max(is_light.shape))):
        patch = pieces.labels[_around(pieces.boxes[piece], math.ceil(BAND.margin * sizes[piece]))]
        dark = patch.size - np.count_nonzero(patch)
        if dark > pieces.areas[piece] and dark >= BAND.ground * (dark + is_paper[patch].sum()):
            glyphs.append(piece)
    return _Holes(pieces, np.array(glyphs, np.int64), pieces.areas / strokes / sizes)


def _spread(extreme: np.ufunc, mask: np.ndarray, side: float) -> np.ndarray:
    """Dilation or erosion by a square. What touches the border goes on beyond it."""
    reach = int(side // 2)
    return running(extreme, np.pad(mask, reach, "edge"), 2 * reach + 1)


def _have_neighbours(boxes: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    sizes, middles = (boxes[:, 2:] - boxes[:, :2]).max(axis=1), (boxes[:, :2] + boxes[:, 2:]) / 2
    distances, others = KDTree(middles).query(middles, [2, 3, 4])
    ratios = sizes[others.clip(max=len(sizes) - 1)] / sizes[:, None]
    return ((distances < BAND.near * sizes[:, None]) & (np.maximum(ratios, 1 / ratios) < BAND.alike)).any(
        axis=1
    )


def _band(
    grey: np.ndarray, level: float, holes: _Holes, shapes: Pieces, shape: int, own: np.ndarray
) -> Band | None:
    """The band that a dark shape makes with its `own` holes, if those are writing."""
    pieces = holes.pieces
    sizes = np.maximum(pieces.widths, pieces.heights)
    if (together := _have_neighbours(pieces.boxes[own])).any():
        own = own[together]
    else:
        across = min(shapes.widths[shape], shapes.heights[shape])
        own = own[(holes.windings[own] > BAND.lone_winding) & (across < BAND.lone_ground * sizes[own])]
    if not len(own):
        return None
    size = float(np.median(sizes[own]))
    window = _around(shapes.boxes[shape], math.ceil(size))
    labels, is_dark = pieces.labels[window], shapes.labels[window] == shape + 1
    is_glyph = np.zeros(len(pieces) + 1, np.bool_)
    is_glyph[own + 1] = True
    glyphs = is_glyph[labels]
    # All that the shape encloses belongs to it, but for plump holes: a table's cells, or a sheet on a desk.
    inside = Pieces.of(*ndimage.label(~is_dark))
    is_kept = np.append(True, np.minimum(inside.widths, inside.heights) < size)
    is_kept[inside.labels[[0, -1]]] = is_kept[inside.labels[:, [0, -1]]] = False
    is_kept[0] = is_kept[inside.labels[glyphs]] = True
    ground = _spread(
        np.minimum, _spread(np.maximum, is_kept[inside.labels], BAND.notch * size), BAND.notch * size
    )
    ground = _spread(np.maximum, _spread(np.minimum, ground, BAND.solid * size), BAND.solid * size)
    parts = find_pieces(ground)
    has_glyphs = np.bincount(parts.labels[glyphs], minlength=len(parts) + 1) > 0
    has_glyphs[0] = False
    ground = has_glyphs[parts.labels]
    if not ground.any():
        return None
    is_square = parts.areas >= BAND.square * parts.widths * parts.heights
    if (holes.windings[own] < BAND.winding).all() and not is_square[has_glyphs[1:]].all():
        return None
    beside = is_dark & _spread(np.maximum, glyphs, size) & ~_spread(np.maximum, ~is_dark, 3)
    if not beside.any():
        return None
    low, shade, high = np.percentile(grey[window][beside], [25, 50, 75])
    contrast = np.percentile(grey[window][glyphs], 75) - shade
    if contrast < BAND.contrast or high - low > BAND.even * contrast:
        return None
    return Band(window, ground, glyphs & ground, size, level)


def find_bands(grey: np.ndarray) -> Bands:
    """The dark bands with light writing of a (h, w) uint8 page."""
    factor = math.ceil((grey.size / BAND.pixels) ** 0.5)
    small = np.require(shrunk(grey, factor), requirements=["C", "W"])
    darkest, lightest = int(small.min()), int(small.max())
    found: list[Band] = []
    taken = np.zeros(small.shape, np.bool_)
    for share in BAND.levels if lightest - darkest >= BAND.contrast else ():
        level = round(darkest + share * (lightest - darkest))
        if not _may_hold_glyphs(small, level, BAND.least):
            continue
        holes = _holes(small >= level)
        if not len(holes.glyphs):
            continue
        shapes, boxes = find_pieces(small < level), holes.pieces.boxes[holes.glyphs]
        tops = boxes[:, 1]
        firsts = [(holes.pieces.window(p)[0] == p + 1).argmax() for p in holes.glyphs] + boxes[:, 0]
        owners = np.where(taken[tops, firsts], 0, shapes.labels[tops - 1, firsts])
        for owner in np.unique(owners[owners > 0]).tolist():
            if band := _band(small, level, holes, shapes, owner - 1, holes.glyphs[owners == owner]):
                ground = band.ground & ~taken[band.window]
                taken[band.window] |= ground
                found.append(band._replace(ground=ground))
    return Bands(found, factor)


def _shade(grey: np.ndarray, where: np.ndarray, cell: int) -> np.ndarray:
    """Everywhere, the mean of the nearby pixels that are `where`."""
    counts, sums = (
        np.asarray(Image.fromarray(plane.astype(np.float32)).reduce(cell)) for plane in (where, grey * where)
    )
    nearest = ndimage.distance_transform_edt(counts == 0, return_distances=False, return_indices=True)
    counts, sums = (ndimage.uniform_filter(plane[tuple(nearest)], 3) for plane in (counts, sums))
    return enlarged(sums / counts, cell, grey.shape)


def without_bands(grey: np.ndarray, bands: Bands) -> np.ndarray:
    """The page with each band mirrored in tone: its ground becomes the paper beside it, and its writing dark."""
    out, factor = grey.copy(), bands.factor
    for band in bands.found:
        window = tuple(slice(part.start * factor, part.stop * factor) for part in band.window)
        patch, target, size = grey[window], out[window], band.size * factor
        ground, glyphs = (
            mask.repeat(factor, axis=0).repeat(factor, axis=1)[: len(patch), : patch.shape[1]]
            for mask in (band.ground, band.glyphs)
        )
        rim, cell = 2 * (math.ceil(BAND.rim * size) + factor), math.ceil(size)
        whole, is_light = _spread(np.maximum, ground, rim), patch >= band.level
        paper, floor = _spread(np.minimum, is_light, rim) & ~whole, _spread(np.minimum, ~is_light, 3) & ground
        if not floor.any():
            continue
        white = _shade(patch, paper, cell) if paper.any() else np.float32(patch.max())
        written = _spread(np.minimum, ground, rim) & _spread(np.maximum, glyphs, 2 * BAND.reach * size)
        depth = (patch - _shade(patch, floor, cell)) * (written | _spread(np.maximum, glyphs, 3))
        target[whole] = np.clip(white - depth + 0.5, 0, 255)[whole]
    return out
