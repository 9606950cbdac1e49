"""Glyphs drawn with a round pen along cubic Bézier curves."""

import numpy as np

from ..frames import Frames
from ..kernels.compiler.jit import float_kernel
from ..spec import FRAME_SIDE

JOINTS = 11
"""Points along a curve, which straight lines join."""
_ALONG = np.linspace(0, 1, JOINTS, dtype=np.float32)[:, None]
_BERNSTEIN = (
    np.array([1, 3, 3, 1], np.float32) * _ALONG ** np.arange(4) * (1 - _ALONG) ** np.arange(3, -1, -1)
)


@float_kernel
def _line(x0: float, y0: float, x1: float, y1: float, radius: float, squares: np.ndarray) -> None:
    """Lower `squares`, each pixel's squared distance from the pen's path, in the rows near one line."""
    dx, dy, zero, one = x1 - x0, y1 - y0, np.float32(0), np.float32(1)
    inverse = one / (dx * dx + dy * dy + np.float32(1e-6))
    top, bottom = max(int(min(y0, y1) - radius), 0), min(int(max(y0, y1) + radius) + 2, FRAME_SIDE)
    rows, first = squares[top * FRAME_SIDE : bottom * FRAME_SIDE], np.float32(top) - y0
    for i in range(len(rows)):
        x, y = np.float32(np.int32(i) & 31) - x0, np.float32(np.int32(i) >> 5) + first
        t = min(max((x * dx + y * dy) * inverse, zero), one)
        rows[i] = min(rows[i], (x - t * dx) * (x - t * dx) + (y - t * dy) * (y - t * dy))


@float_kernel
def _ink(paths: np.ndarray, used: np.ndarray, pens: np.ndarray, out: np.ndarray) -> None:
    squares = np.empty(FRAME_SIDE * FRAME_SIDE, np.float32)
    for n in range(len(paths)):
        left = top = np.float32(1e9)
        right = bottom = np.float32(-1e9)
        for s in range(paths.shape[1]):
            for j in range(JOINTS if used[n, s] else 0):
                x, y = paths[n, s, j, 0], paths[n, s, j, 1]
                left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
        radius = np.float32(pens[n] * FRAME_SIDE / 2)
        scale = np.float32((FRAME_SIDE - 2 - 2 * radius) / max(right - left, bottom - top, np.float32(1e-3)))
        margin = radius + np.float32(0.5)
        for i in range(len(squares)):
            squares[i] = FRAME_SIDE * FRAME_SIDE
        for s in range(paths.shape[1]):
            path = paths[n, s]
            for j in range(JOINTS - 1 if used[n, s] else 0):
                x0, y0 = (path[j, 0] - left) * scale + margin, (path[j, 1] - top) * scale + margin
                x1, y1 = (path[j + 1, 0] - left) * scale + margin, (path[j + 1, 1] - top) * scale + margin
                _line(x0, y0, x1, y1, radius, squares)
        for i in range(len(squares)):
            cover = min(max(margin - np.sqrt(squares[i]), np.float32(0)), np.float32(1))
            out[n, i] = np.int32(cover * np.float32(255))


def draw_strokes(curves: np.ndarray, used: np.ndarray, pens: np.ndarray) -> Frames:
    """Frames of glyphs, each scaled to fill its frame.

    `curves` is (n, strokes, 4, 2): control points as (x, y), with y downwards. `used` (n, strokes) says
    which curves are drawn. `pens` (n,) is the width of a stroke as a part of the frame.
    """
    paths = _BERNSTEIN.astype(np.float32) @ curves.astype(np.float32)
    pixels = np.empty((len(curves), FRAME_SIDE * FRAME_SIDE), np.uint8)
    _ink(paths, np.ascontiguousarray(used, np.bool_), pens.astype(np.float32), pixels)
    return whole_frames(pixels)


def whole_frames(pixels: np.ndarray) -> Frames:
    """Rows of 32 x 32 pixels as frames whose ink is 128 and above."""
    return Frames.of_light_ink(pixels.reshape(len(pixels), FRAME_SIDE, FRAME_SIDE), 128)
