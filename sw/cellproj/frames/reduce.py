"""The one way in which a picture larger than a frame becomes a frame."""

import numpy as np

from ..kernels.compiler.jit import kernel, lazy_kernel
from ..kernels.compiler.vector import as_written, highest, lowest, popcount
from ..spec import FRAME_SIDE
from .bitmaps import WORD, bitmap_of
from .pieces import CUT

THINNEST = 1.7
"""Strokes are widened to about this many pixels of the frame."""
TOUCHING = 0.2  # of a pixel of ink under a square


@lazy_kernel
def _measure(picture: np.ndarray) -> tuple[int, int, int, int, float]:
    """The ink's top, left, bottom and right, as `pieces` gives a box, and the width of its strokes."""
    rows, (top, left), bottom, right, area, entries = bitmap_of(picture, CUT, True), picture.shape, 0, 0, 0, 0
    for y in range(rows.shape[0]):
        for w in range(rows.shape[1]):
            word = np.int64(rows[y, w])
            if word:
                top, bottom = min(top, y), y + 1
                left, right = min(left, w * WORD + lowest(word)), max(right, w * WORD + highest(word) + 1)
                beside = word << 1 | (np.int64(rows[y, w - 1]) >> WORD - 1 if w else 0)
                above = np.int64(rows[y - 1, w]) if y else 0
                area, entries = (
                    area + popcount(word),
                    entries + popcount(word & ~beside) + popcount(word & ~above),
                )
    return top, left, bottom, right, 1.2 * area / max(entries, 1)  # slopes enter 1 to 1.41 times


@lazy_kernel
def _covers(edge: int, count: int, scale: float, side: float, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Along one axis, the pixels under each of `count` squares, and how much of each. Outside is paper."""
    places, covers = np.zeros((count, int(side) + 2), np.uint32), np.zeros((count, int(side) + 2))
    for n in range(count):
        start = edge + (n - 0.5) * scale - side / 2
        first = max(int(start), 0)
        for at in range(first, min(int(start + side) + 1, length, first + places.shape[1])):
            as_written()
            places[n, at - first] = at
            covers[n, at - first] = max(min(at + 1.0, start + side) - max(float(at), start), 0.0)
    return places, covers


@kernel
def _pool(
    picture: np.ndarray, down: tuple[np.ndarray, np.ndarray], across: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """For each square that the `_covers` give, the sum of what it covers, and whether it touches ink."""
    (ys, talls), (xs, wides) = down, across
    sums, touched = np.zeros((len(ys), len(xs))), np.zeros((len(ys), len(xs)), np.bool_)
    for i in range(len(ys)):
        for dy in range(ys.shape[1]):
            y, tall = ys[i, dy], talls[i, dy]
            for dx in range(xs.shape[1] if tall else 0):
                for j in range(len(xs)):  # innermost, so that no sum waits for itself
                    as_written()
                    cover, tone = tall * wides[j, dx], picture[y, xs[j, dx]]
                    sums[i, j] += cover * tone
                    touched[i, j] |= (cover > TOUCHING) & (tone >= CUT)
    return sums, touched


@_pool.in_numpy
def _pool_at_once(
    picture: np.ndarray, down: tuple[np.ndarray, np.ndarray], across: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    (ys, talls), (xs, wides) = down, across
    covers, tones = talls[:, None, :, None] * wides[:, None], picture[ys[:, None, :, None], xs[:, None]]
    sums = (covers * tones).reshape(len(ys), len(xs), -1).cumsum(axis=2)[..., -1]  # `sum` adds in pairs
    return sums, ((covers > TOUCHING) & (tones >= CUT)).any(axis=(2, 3))


@lazy_kernel
def _widened(rows: np.ndarray, i: int) -> int:
    """The bits of row `i` and of all beside them, from rows that have an empty one before and after."""
    near = rows[i] | rows[i + 1] | rows[i + 2]
    return near | near << 1 | near >> 1


@lazy_kernel
def reduce(picture: np.ndarray, frame: np.ndarray) -> tuple[int, int]:
    """Crop a light-ink picture to its ink and average it down into the zeroed `frame`; give its size."""
    top, left, bottom, right, stroke = _measure(picture)
    height, width = bottom - top, right - left
    if height <= 0:
        return 1, 1
    scale = max(max(height, width) / (FRAME_SIDE - 2), 1.0)
    rows, columns = int(height / scale + 0.999) + 2, int(width / scale + 0.999) + 2
    side = max(scale, THINNEST * scale - 0.5 * stroke) if scale > 1 and stroke < THINNEST * scale else scale
    gain = max(side / stroke, 1.0) if scale > 1 else 1.0
    down, across = (
        _covers(top, rows, scale, side, len(picture)),
        _covers(left, columns, scale, side, picture.shape[1]),
    )
    sums, touched = _pool(picture, down, across)
    marks = np.zeros((3, rows + 2), np.int64)
    inked, touching, lost = marks[0], marks[1], marks[2]
    for i in range(rows):
        for j in range(columns):
            as_written()
            frame[i, j] = tone = min(int(sums[i, j] / (side * side) * gain + 0.5), 255)
            inked[i + 1] |= int(tone >= CUT) << j
            touching[i + 1] |= int(touched[i, j]) << j
    # A hairline among heavy strokes averages to nothing. Put back the ink that has none left beside it,
    # and the pixel that joins that to a heavy stroke.
    for i in range(rows):
        lost[i + 1] = touching[i + 1] & ~_widened(inked, i)
    for i in range(rows):
        back = touching[i + 1] & _widened(lost, i)
        while back:
            frame[i, lowest(back)], back = 2 * CUT, back & back - 1
    return rows, columns
