"""The angle of a page's lines, and turning it level."""

import math
from typing import NamedTuple

import numpy as np

from ...frames.pieces import CUT
from ...kernels.compiler.jit import kernel

MAX_ANGLE = 30
"""Degrees either way."""
POINTS = 20_000


class _Limits(NamedTuple):
    """The angle is sought in whole degrees, and then in tenths."""

    side: int = 1200  # samples along a square page
    fewest: int = 20  # points of ink
    coarse_points: int = 8000  # at most
    coarse_bands: int = 250  # in the width of the writing
    fine_bands: int = 1000  # in the same
    line: float = 2.5  # times as wide as deep, for writing to be one line
    page: int = 40  # strokes that a page is wide, at least
    page_peak: int = 2  # times the median angle's sharpness, for a page
    gain: float = 1.05  # times the sharpness of the level page, at least
    harmless: int = 1  # degrees; such an angle is kept even if it is in doubt


SKEW = _Limits()


def _sharpness(xs: np.ndarray, ys: np.ndarray, angles: np.ndarray, band: float) -> np.ndarray:
    """How unevenly the points fall into bands along each angle: the energy of their profile's slope."""
    scores = []
    for angle in np.radians(angles):
        across = (ys * math.cos(angle) - xs * math.sin(angle)) / band
        profile = np.bincount((across - across.min()).astype(np.intp))
        scores.append(float((np.convolve(profile, [1, 2, 2, 1, 0, -1, -2, -2, -1]) ** 2).sum()))
    return np.array(scores)


def find_skew(pixels: np.ndarray, stroke: float) -> float:
    """The angle in degrees by which the lines of a light-ink image fall to the right.

    It is 0 where there is too little to tell, as with one or two glyphs.
    """
    step = 1 + int(pixels.size**0.5 / SKEW.side)
    rows, columns = np.divmod(np.flatnonzero(pixels[::step, ::step] >= CUT), -(-pixels.shape[1] // step))
    if len(rows) < SKEW.fewest:
        return 0.0
    random = np.random.default_rng(0)
    chosen = random.integers(len(rows), size=POINTS) if len(rows) > POINTS else slice(None)
    # Points on the pixel grid would favour the grid's own angle.
    xs, ys = ((v[chosen] + random.random(len(v[chosen]))) * step for v in (columns, rows))
    span = float(np.subtract(*np.percentile(xs, [98, 2])))
    coarse = np.arange(-MAX_ANGLE, MAX_ANGLE + 1.0)
    few = slice(None, None, 1 + len(xs) // SKEW.coarse_points)
    scores = _sharpness(xs[few], ys[few], coarse, max(stroke, span / SKEW.coarse_bands))
    best = int(scores.argmax())
    fine = coarse[best] + np.linspace(-1, 1, 21)
    angle = float(fine[_sharpness(xs, ys, fine, max(stroke / 2, span / SKEW.fine_bands)).argmax()])
    across = ys * math.cos(math.radians(angle)) - xs * math.sin(math.radians(angle))
    depth = float(np.subtract(*np.percentile(across, [98, 2])))
    is_page = span > SKEW.page * stroke and scores[best] > SKEW.page_peak * np.median(scores)
    is_sure = (span > SKEW.line * depth or is_page) and scores[best] > SKEW.gain * scores[MAX_ANGLE] - 1
    return angle if is_sure or abs(angle) <= SKEW.harmless else 0.0


@kernel
def _sample(source: np.ndarray, matrix: np.ndarray, out: np.ndarray) -> None:
    """Bilinear sampling in 16.16 fixed point: several times as fast as Pillow's or SciPy's on bare paper."""
    height, width = source.shape
    step_x, step_y = int(matrix[0, 0] * 65536), int(matrix[1, 0] * 65536)
    for i in range(len(out)):
        at_x = int((matrix[0, 0] / 2 + matrix[0, 1] * (i + 0.5) + matrix[0, 2] - 0.5) * 65536)
        at_y = int((matrix[1, 0] / 2 + matrix[1, 1] * (i + 0.5) + matrix[1, 2] - 0.5) * 65536)
        for j in range(out.shape[1]):
            x, y = np.uint64((at_x + j * step_x) >> 16), np.uint64((at_y + j * step_y) >> 16)
            if x < np.uint64(width - 1) and y < np.uint64(height - 1):
                right, below = x + np.uint64(1), y + np.uint64(1)
                a, b, c, d = source[y, x], source[y, right], source[below, x], source[below, right]
                if a | b | c | d:
                    across, down = (at_x + j * step_x) >> 8 & 255, (at_y + j * step_y) >> 8 & 255
                    near, far = a * (256 - across) + b * across, c * (256 - across) + d * across
                    out[i, j] = (near * (256 - down) + far * down + 32768) >> 16


@_sample.in_numpy
def _sample_at_once(source: np.ndarray, matrix: np.ndarray, out: np.ndarray) -> None:
    i, j = np.arange(len(out))[:, None], np.arange(out.shape[1])
    xs, ys = (
        ((row[0] / 2 + row[1] * (i + 0.5) + row[2] - 0.5) * 65536).astype(np.int64) + j * int(row[0] * 65536)
        for row in matrix[:2]
    )
    inside = (xs >= 0) & (ys >= 0) & (xs >> 16 < source.shape[1] - 1) & (ys >> 16 < len(source) - 1)
    (x, across), (y, down) = (np.divmod(places[inside] >> 8, 256) for places in (xs, ys))
    near, far = (source[row, x] * (256 - across) + source[row, x + 1] * across for row in (y, y + 1))
    out[inside] = (near * (256 - down) + far * down + 32768) >> 16


def turn(pixels: np.ndarray, angle: float) -> tuple[np.ndarray, np.ndarray]:
    """Level a light-ink image on a canvas that holds all of it.

    Also returns the 3x3 matrix that takes (x, y, 1) on the canvas back to the image.
    """
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    height, width = pixels.shape
    size = np.ceil([width * cos + height * abs(sin), height * cos + width * abs(sin)])
    matrix = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    matrix[:2, 2] = np.array([width, height]) / 2 - matrix[:2, :2] @ size / 2
    out = np.zeros((int(size[1]), int(size[0])), np.uint8)
    _sample(pixels, matrix, out)
    return out, matrix
