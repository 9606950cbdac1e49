"""Finding a printed sheet in a photo by its four targets, whichever way up it lies."""

import math
from itertools import combinations

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...reading.page.paper import shrunk
from ...reading.page.pieces import find_pieces
from . import form

SEARCH_PIXELS = 3_000_000
MOST_TARGETS = 10
"""Only so many of the likeliest are tried together."""
BOWS = np.array([(x, y) for x in (0, -1, 1) for y in (0, -2, 2, -4, 4)])
"""How far, in millimetres, curled paper or a lens may move the middle of the strip."""


def homography(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The 3x3 projective map that takes four points to four others."""
    rows = [
        [[x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y]]
        for (x, y), (u, v) in zip(sources, targets, strict=True)
    ]
    return np.append(np.linalg.lstsq(np.reshape(rows, (8, 8)), targets.ravel())[0], 1).reshape(3, 3)


def mapped(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points, with x and y on the last axis, through a projective map."""
    moved = points @ matrix[:, :2].T + matrix[:, 2]
    return moved[..., :2] / moved[..., 2:]


def _targets(grey: np.ndarray) -> np.ndarray:
    """The centres of the solid dots that lie in the middle of a ring, the likeliest first."""
    around = ndimage.uniform_filter(grey, max(grey.shape) // 30 + 1, np.float32)
    pieces = find_pieces(grey < 0.8 * around)
    sizes = pieces.boxes[:, 2:] - pieces.boxes[:, :2]
    centres = pieces.boxes[:, :2] + sizes / 2
    fills, is_round = pieces.areas / sizes.prod(axis=1), sizes.max(axis=1) < 2.2 * sizes.min(axis=1)
    dots = np.flatnonzero(is_round & (fills > 0.55) & (pieces.areas >= 6))
    rings = np.flatnonzero(is_round & (fills > 0.2) & (fills < 0.6) & (sizes.min(axis=1) >= 10))
    if not (len(dots) and len(rings)):
        return np.empty((0, 2))
    offsets, nearest = KDTree(centres[dots]).query(centres[rings])
    shares = sizes[dots[nearest]] / sizes[rings]
    faults = offsets / sizes[rings].min(axis=1) + np.abs(shares - form.RADII[2] / form.RADII[0]).mean(axis=1)
    best = np.argsort(faults, kind="stable")[:MOST_TARGETS]
    return centres[dots[nearest[best[faults[best] < 0.25]]]]


def _code(grey: np.ndarray, matrix: np.ndarray) -> form.Code | None:
    """Each bit is compared with the paper above and below it, since a shadow may cross the strip."""
    patch = np.array([(x, y) for x in (-0.6, 0, 0.6) for y in (-0.8, 0, 0.8)])
    arch = np.sin(np.pi * form.BIT_CENTRES[:, :1] / form.WIDTH)
    centres = form.BIT_CENTRES + BOWS[:, None] * arch
    points = centres[:, :, None, None] + np.array([[[0, 0]], [[0, -5]], [[0, 5]]]) + patch
    with np.errstate(all="ignore"):
        xs, ys = np.moveaxis(np.nan_to_num(mapped(matrix, points)), -1, 0)
    rows, columns = ys.clip(0, len(grey) - 1).astype(int), xs.clip(0, grey.shape[1] - 1).astype(int)
    shades = grey[rows, columns].mean(axis=3)
    ratios = shades[..., 0] / (shades[..., 1:].mean(axis=2) + 1)
    clearest = ratios[np.abs(np.diff(np.minimum(ratios, 1))).sum(axis=1).argmax()]
    dark, light = np.percentile(clearest, [10, 90])
    return form.Code.parse(clearest < (dark + light) / 2) if dark < 0.75 * light else None


def find_sheet(grey: np.ndarray) -> tuple[np.ndarray, form.Code] | None:
    """The map from a sheet's millimetres to a photo's pixels, and the sheet's code; None without a sheet."""
    factor = math.ceil((grey.size / SEARCH_PIXELS) ** 0.5)
    small = shrunk(grey, factor)
    for four in map(np.array, combinations(_targets(small), 4)):
        xs, ys = (four - four.mean(axis=0)).T
        clockwise = four[np.argsort(np.arctan2(ys, xs))]
        for corners in (clockwise, clockwise[::-1]):  # a front camera mirrors its pictures
            for turn in range(4):
                matrix = homography(form.TARGETS, np.roll(corners, turn, axis=0))
                if (code := _code(small, matrix)) is not None:
                    return np.diag([factor, factor, 1.0]) @ matrix, code
    return None
