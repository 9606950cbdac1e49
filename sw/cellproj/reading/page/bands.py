"""Inverted bands: light writing on a dark ground, on a page of dark ink. They are repainted as the rest.

A dark shape is a band only by what it holds: holes as thin and winding as glyphs, with solid ground around
them. A shadow or a table top holds none, and the holes of heavy glyphs and of grids are plump.
"""

import math
import statistics
from typing import NamedTuple

import numpy as np
import scipy
from PIL import Image

from ...frames.bitmaps import WORD, bitmap_of, grown
from ...kernels.compiler.jit import kernel
from .holes import HOLE, Holes, around, find_holes, has_room, have_neighbours, is_sheet
from .paper import enlarged, running, shrunk
from .pieces import Pieces, find_pieces


class _Limits(NamedTuple):
    """A size is the longer side of a usual glyph. Windings are those of `holes`."""

    pixels: int = 2_200_000  # to which a page is reduced
    levels: tuple[float, ...] = (0.5, 0.25, 0.75)  # of the way from its darkest to its lightest
    contrast: int = 35  # grey values between a band and its writing, at least
    even: float = 0.12  # share of that contrast by which most of the ground differs from itself nearby
    edge: float = 0.4  # share of it by which the grey steps at a band's edge; a shadow's is softer
    deepest: int = 3  # percentile of the ground
    written: float = 0.8  # share of the contrast by which that is below the rest, on paper with dark writing
    nearby: float = 0.2  # sizes
    winding: float = 1.35  # at least, for a hole to be more than a blob or a bar
    fine: float = 6.0  # or else it has so many strokes in its size
    bent: float = 4.2  # or this many, if it is alone in a box
    many: int = 3  # such holes side by side, and one in this many of all, make a band of any shape
    dark: float = 0.55  # share of a band that is ground, at least
    whole: float = 0.9  # share of its dark shape that a band of fewer glyphs is, at least
    square: float = 0.95  # share of its box that it must fill
    narrowest: float = 1.15  # sizes across it, if its one hole does not wind; a square 0 is narrower
    badge_winding: float = 1.5  # or else a hole must wind so much
    badge_size: int = 14  # and have so many pixels of size
    badge_dark: float = 0.65  # and the ground this share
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
    merit: float
    """The sum of its glyphs' sizes, times the step in grey at its edge."""


class Bands(NamedTuple):
    found: list[Band]
    factor: int
    """By which the page was reduced."""

    @property
    def area(self) -> int:
        """In the page's pixels."""
        return self.factor**2 * sum(int(band.ground.sum()) for band in self.found)


@kernel
def _near(mask: np.ndarray, reach: int, marked: bool) -> np.ndarray:
    """`marked` wherever `mask` is so within a square's `reach`, and the opposite elsewhere."""
    rows = grown(bitmap_of(mask, 1, marked), reach)
    near = np.empty(mask.shape, np.bool_)
    for y in range(len(mask)):
        for x in range(mask.shape[1]):
            near[y, x] = (rows[y, x // WORD] >> x % WORD & 1) == marked
    return near


@_near.in_numpy
def _near_at_once(mask: np.ndarray, reach: int, marked: bool) -> np.ndarray:
    return running(np.maximum if marked else np.minimum, np.pad(mask > 0, reach, "edge"), 2 * reach + 1)


def _spread(extreme: np.ufunc, mask: np.ndarray, side: float) -> np.ndarray:
    """Dilation or erosion by a square. What touches the border goes on beyond it."""
    return _near(np.ascontiguousarray(mask).view(np.uint8), int(side // 2), extreme is np.maximum)


def _ground(is_dark: np.ndarray, glyphs: np.ndarray, size: float) -> np.ndarray:
    """The solid parts of a dark shape that hold its glyphs, with those filled in."""
    # Plump holes stay open: a table's cells, or a sheet on a desk.
    inside = find_pieces(~is_dark, corners=False)
    is_filled = np.append(True, np.minimum(inside.widths, inside.heights) < size)
    is_filled[inside.labels[[0, -1]]] = is_filled[inside.labels[:, [0, -1]]] = False
    is_filled[0] = is_filled[inside.labels[glyphs]] = True
    notch, solid = BAND.notch * size, BAND.solid * size
    closed = _spread(np.minimum, _spread(np.maximum, is_filled[inside.labels], notch), notch)
    opened = _spread(np.maximum, _spread(np.minimum, closed, solid), solid)
    if not opened.any():
        return opened
    parts = find_pieces(opened)
    is_kept = np.bincount(parts.labels[glyphs], minlength=len(parts) + 1) > 0
    return (parts.labels > 0) & is_kept[parts.labels]


def _is_label(ground: np.ndarray, is_dark: np.ndarray, windings: np.ndarray, size: float) -> bool:
    """Whether a shape with only a few glyphs is a box or a badge, and so no heavy glyph with its eyes."""
    area, dark = ground.sum(), (ground & is_dark).sum()
    if windings.max() > BAND.badge_winding and size >= BAND.badge_size and dark > BAND.badge_dark * area:
        return bool(dark > BAND.dark * is_dark.sum())
    rows, columns = ground.any(axis=1).sum(), ground.any(axis=0).sum()
    is_box = dark > BAND.whole * is_dark.sum() and area > BAND.square * rows * columns
    is_zero = len(windings) == 1 and windings[0] < BAND.winding and min(rows, columns) < BAND.narrowest * size
    return bool(is_box and not is_zero)


def _grain(grey: np.ndarray, where: np.ndarray, step: int) -> float:
    """The usual difference between pixels `step` apart, in the direction where it is greater."""
    differences = (
        np.abs(image[step:].astype(np.int16) - image[:-step])[mask[step:] & mask[:-step]]
        for image, mask in ((grey, where), (grey.T, where.T))
    )
    return max((float(np.median(some)) for some in differences if len(some)), default=0.0)


def _band(
    grey: np.ndarray, level: int, holes: Holes, shapes: Pieces, shape: int, own: np.ndarray
) -> Band | None:
    """The band that a dark shape makes with its `own` holes, if those are writing."""
    is_stroke = (holes.windings[own] >= BAND.winding) | (holes.slenderness[own] >= BAND.bent)
    if len(own) == 1 and not is_stroke[0]:
        return None
    has_neighbour = have_neighbours(holes, own) if len(own) > 1 else np.zeros(1, np.bool_)
    together = own[has_neighbour]
    winds = holes.windings[together] >= BAND.winding
    strokes = (winds | (holes.slenderness[together] >= BAND.fine)).sum()
    are_many = winds.any() and strokes >= max(BAND.many, len(together) / BAND.many)
    if not are_many:
        few = own[is_stroke | has_neighbour]
        together = few[[not is_sheet(holes, piece) for piece in few]] if len(few) else few
    if not len(together):
        return None
    size = float(statistics.median(holes.sizes[together].tolist()))
    window = around(shapes.boxes[shape], math.ceil(size))
    is_glyph = np.zeros(len(holes.pieces) + 1, np.bool_)
    is_glyph[together + 1] = True
    is_glyph[own + 1] |= is_stroke & (holes.sizes[own] < HOLE.alike * size)
    glyphs, is_dark = is_glyph[holes.pieces.labels[window]], shapes.labels[window] == shape + 1
    ground = _ground(is_dark, glyphs, size)
    if not ground.any() or not (are_many or _is_label(ground, is_dark, holes.windings[together], size)):
        return None
    beside = ground & _spread(np.maximum, glyphs, size) & _spread(np.minimum, is_dark, 3)
    if not beside.any() or (ground & (grey[window] < level)).sum() < BAND.dark * ground.sum():
        return None
    patch, labels = grey[window], holes.pieces.labels[window]
    lights = np.bincount(labels[glyphs], patch[glyphs])[together + 1] / holes.pieces.areas[together]
    deepest, shade = np.percentile(patch[beside], [BAND.deepest, 50])
    contrast = float(np.median(lights)) - shade
    if contrast < max(BAND.contrast, (shade - deepest) / BAND.written):
        return None
    if _grain(patch, beside, math.ceil(BAND.nearby * size)) > BAND.even * contrast:
        return None
    outside = _spread(np.maximum, ground, BAND.notch * size + 2) & ~ground
    inside = ground & is_dark & _spread(np.maximum, outside, BAND.notch * size + 2)
    step = patch[outside].mean() - patch[inside].mean() if inside.any() else contrast
    if step < BAND.edge * contrast:
        return None
    return Band(window, ground, glyphs & ground, size, level, float(step * holes.sizes[together].sum()))


def _distinct(found: list[Band], shape: tuple[int, ...]) -> list[Band]:
    """A band shows at several levels. At some, its glyphs break or it runs on into a shadow."""
    taken, kept = np.zeros(shape, np.bool_), []
    for band in sorted(found, key=lambda band: -band.merit):
        if not taken[band.window][band.glyphs].any():
            kept.append(band._replace(ground=band.ground & ~taken[band.window]))
            taken[band.window] |= band.ground
    return kept


def find_bands(grey: np.ndarray) -> Bands:
    """The dark bands with light writing of a (h, w) uint8 page."""
    factor = math.ceil((grey.size / BAND.pixels) ** 0.5)
    small = np.require(shrunk(grey, factor), requirements=["C", "W"])
    darkest, lightest = int(small.min()), int(small.max())
    found: list[Band] = []
    for share in BAND.levels if lightest - darkest >= BAND.contrast else ():
        level = round(darkest + share * (lightest - darkest))
        if not has_room(small, level, HOLE.least):
            continue
        holes = find_holes(small >= level)
        if not len(holes.glyphs):
            continue
        shapes, boxes = find_pieces(small < level), holes.pieces.boxes[holes.glyphs]
        tops = boxes[:, 1]
        firsts = [(holes.pieces.window(p)[0] == p + 1).argmax() for p in holes.glyphs] + boxes[:, 0]
        owners = shapes.labels[tops - 1, firsts]
        for owner in np.unique(owners).tolist():
            if band := _band(small, level, holes, shapes, owner - 1, holes.glyphs[owners == owner]):
                found.append(band)
    return Bands(_distinct(found, small.shape), factor)


def _shade(grey: np.ndarray, where: np.ndarray, cell: int) -> np.ndarray:
    """Everywhere, the mean of the nearby pixels that are `where`."""
    counts, sums = (
        np.asarray(Image.fromarray(plane.astype(np.float32)).reduce(cell)) for plane in (where, grey * where)
    )
    nearest = scipy.ndimage.distance_transform_edt(counts == 0, return_distances=False, return_indices=True)
    counts, sums = (scipy.ndimage.uniform_filter(plane[tuple(nearest)], 3) for plane in (counts, sums))
    return enlarged(sums / counts, cell, grey.shape)


def without_bands(grey: np.ndarray, bands: Bands) -> np.ndarray:
    """The page with each band's ground as light as the paper beside it, and its writing dark."""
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
