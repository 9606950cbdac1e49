"""Each stage as it is defined, in plain NumPy, with no thought for speed.

The kernels and the gateware are tested against these, bit for bit. docs/pipeline.md gives the reasons.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from .spec import (
    GRID_BITS,
    LEAD_SHIFT,
    MARGIN_SHIFT,
    MAX_MARGIN,
    MIDDLE_COLUMNS,
    MIDDLE_ROWS,
    MIDDLE_WEIGHT,
    UNIT_SHIFT,
    WHEEL_NEAR,
    BoxNormaliser,
    Grid,
    MomentNormaliser,
    ScannedCells,
    SummedCells,
    SummedWindows,
)


def pack(bits: Sequence[int] | np.ndarray) -> list[int]:
    """Bit `b` of a row is bit `b % 64` of word `b // 64`."""
    number = sum(int(bit) << b for b, bit in enumerate(bits))
    return [number >> shift & (2**64 - 1) for shift in range(0, len(bits), 64)]


def all_distances(words: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """The Hamming distance from each query to each row of `words`."""
    return np.bitwise_count(queries[:, None] ^ words).sum(axis=2, dtype=np.int64)


# Ink: `paper`, `accurate` and `compact`.


def threshold(picture: np.ndarray, cut: int, dark: bool) -> np.ndarray:
    """A frame as 32x32 levels from 0 to 15, of which 8 and more are ink."""
    level = np.clip(8 + ((picture.astype(int) - int(cut)) >> 4), 0, 15)
    return np.pad(15 - level if dark else level, [(0, 32 - side) for side in picture.shape])


def _at(levels: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    inside = (y >= 0) & (y < 32) & (x >= 0) & (x < 32)
    return np.where(inside, levels[y % 32, x % 32], 0)


def normalise_box(levels: np.ndarray, normaliser: BoxNormaliser) -> np.ndarray:
    (ys, xs), size = np.nonzero(levels >= 8), normaliser.size
    height, width = int(np.ptp(ys)) + 1, int(np.ptp(xs)) + 1
    tall, wide = max(height, width * normaliser.aspect // 16), max(width, height * normaliser.aspect // 16)

    def covered(start: int, length: int) -> tuple[np.ndarray, np.ndarray]:
        edges = start + np.arange(size + 1) * length // size
        return edges[:-1], np.maximum(edges[:-1], edges[1:] - 1)

    upper, lower = covered(ys.min() - (tall - height) // 2, tall)
    first, last = covered(xs.min() - (wide - width) // 2, wide)

    def across(y: np.ndarray) -> np.ndarray:
        before, start, end = (_at(levels, y[:, None], x) >= 8 for x in (first - 1, first, last))
        return end | (start & ~before)

    return across(lower) | (across(upper) & ~across(upper - 1))


def _blend_by_moments(levels: np.ndarray, normaliser: MomentNormaliser) -> np.ndarray:
    """The levels at the normalised glyph's pixels, in 64ths."""
    (ys, xs), size = np.nonzero(levels >= 8), normaliser.size
    n, sx, sy = len(xs), int(xs.sum()), int(ys.sum())
    spread_x, spread_y = n * int(xs @ xs) - sx * sx, n * int(ys @ ys) - sy * sy
    skew = n * int(xs @ ys) - sx * sy
    slant = min(abs(skew) * 256 // (spread_y + 1), 255)
    spread_x -= slant * abs(skew) // 256
    tall, wide = (math.isqrt(16 * spread) * normaliser.gain // (4 * n) for spread in (spread_y, spread_x))
    step_y = max(tall, wide * normaliser.aspect // 16, 16)
    step_x = max(wide, tall * normaliser.aspect // 16, 16)
    drift = slant * step_y // 256 * (-1 if skew < 0 else 1)
    i, j = np.indices((size, size)) - size // 2
    y, down = np.divmod((sy * 256 // n + 16 + i * step_y) // 32, 8)
    x, across = np.divmod((sx * 256 // n + 16 + i * drift + j * step_x) // 32, 8)
    near, far = (_at(levels, y, at) * (8 - down) + _at(levels, y + 1, at) * down for at in (x, x + 1))
    return near * (8 - across) + far * across


def normalise_moments(levels: np.ndarray, normaliser: MomentNormaliser) -> np.ndarray:
    return _blend_by_moments(levels, normaliser) >= 15 * 64 // 2


def normalise(levels: np.ndarray, normaliser: BoxNormaliser | MomentNormaliser) -> np.ndarray:
    """Levels as a square bitmap; empty without ink."""
    if levels.max() < 8:
        return np.zeros((normaliser.size, normaliser.size), bool)
    if isinstance(normaliser, BoxNormaliser):
        return normalise_box(levels, normaliser)
    return normalise_moments(levels, normaliser)


def edge_planes(bitmap: np.ndarray) -> np.ndarray:
    """For each pixel, the bit of the direction in which the ink grows, if it does."""
    gy, gx = (ndimage.sobel(bitmap.astype(int), axis, mode="constant") for axis in (0, 1))
    plane = np.select(
        [abs(gx) > 2 * abs(gy), abs(gy) > 2 * abs(gx), gx > 0],
        [np.where(gx > 0, 0, 4), np.where(gy > 0, 2, 6), np.where(gy > 0, 1, 7)],
        np.where(gy > 0, 3, 5),
    )
    return np.where((gx != 0) | (gy != 0), 1 << plane, 0)


def extract(planes: np.ndarray, count: int, cells: Sequence[Sequence[tuple[int, int]]]) -> list[int]:
    """The OR of each cell. `planes` has a bit for each of `count` planes; `cells` list (row, column)."""
    rows, bits = planes.astype(int).tolist(), []
    for cell in cells:
        seen = 0
        for y, x in cell:
            seen |= rows[y][x]
        bits += [seen >> plane & 1 for plane in range(count)]
    return pack(bits)


def match(words: np.ndarray, queries: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The distances and indices of each query's `k` nearest, by (distance, index)."""
    distances = all_distances(words, queries)
    indices = np.argsort(distances, axis=1, kind="stable")[:, :k]
    return np.take_along_axis(distances, indices, 1), indices


def vote(classes: Sequence[int]) -> int:
    """The most frequent class of some neighbours. Counter lists ties in the order in which it met them."""
    return Counter(classes).most_common(1)[0][0]


# The grey planes: `grey` and `camera`.


def normalise_grey(levels: np.ndarray, shape: tuple[int, int], normaliser: MomentNormaliser) -> np.ndarray:
    """The levels of a frame of this shape as 32x32 tones: its paper is 0, and its strongest ink about 15."""
    if levels.max() < 8:
        return np.zeros((32, 32), int)
    paper = min(levels[: shape[0], : shape[1]].min(), 7)
    gain = (2**14 - 1) // (64 * (levels.max() - paper))
    return np.maximum(_blend_by_moments(levels, normaliser) - 64 * paper, 0) * gain >> 10


def stretch(picture: np.ndarray, grid: Grid) -> np.ndarray:
    """A window as 32x32: each pixel is the mean of the samples on its area. The border repeats."""
    i, j = np.indices((32 << grid.down_bits, 32 << grid.across_bits))
    y = (grid.y + i * grid.down_y + j * grid.across_y >> GRID_BITS).clip(0, picture.shape[0] - 1)
    x = (grid.x + i * grid.down_x + j * grid.across_x >> GRID_BITS).clip(0, picture.shape[1] - 1)
    sums = picture[y, x].reshape(32, 1 << grid.down_bits, 32, -1).sum(axis=(1, 3), dtype=np.int64)
    return (sums >> grid.down_bits + grid.across_bits).astype(np.uint8)


def grey_planes(glyph: np.ndarray) -> np.ndarray:
    """Plane `p` of 8 is how fast the grey rises towards ``45 * p`` degrees, clockwise from the right.

    A gradient is shared between the axis and the diagonal on either side of it, so that the planes of a
    pixel add up to its strength, ``abs(gx) + abs(gy)``.
    """
    gy, gx = (ndimage.sobel(glyph.astype(int), axis, mode="nearest") for axis in (0, 1))
    planes = []
    for _ in range(4):
        planes += [gx - abs(gy), 2 * np.minimum(gx, gy)]
        gx, gy = gy, -gx
    return np.maximum(planes, 0)


def sum_cells(planes: np.ndarray, cells: SummedCells) -> tuple[list[int], bool]:
    """The feature words of every view, and whether the glyph is blank."""
    strength = planes.sum(axis=0)
    blank = bool(strength.max() <= cells.flat)
    strength[np.ix_(MIDDLE_ROWS, MIDDLE_COLUMNS)] *= MIDDLE_WEIGHT
    unit = (strength.sum() >> UNIT_SHIFT) + cells.floor
    bits = [
        planes[:, rows][:, :, columns].sum(axis=(1, 2)) > unit << level
        for down, right in cells.views
        for rows in cells.spans(down)
        for columns in cells.spans(right)
        for level in range(cells.levels)
    ]
    return pack(np.ravel(bits) & (not blank)), blank


def sum_windows(planes: np.ndarray, cells: SummedWindows) -> list[int]:
    """The feature words of the grey planes of a normalised glyph."""
    sums = [planes[:, ys][:, :, xs].sum(axis=(1, 2)) for ys in cells.spans() for xs in cells.spans()]
    return pack(np.ravel([cell > bar for cell in sums for bar in cells.bars]))


def scan_cells(strip: np.ndarray, cells: ScannedCells) -> np.ndarray:
    """(columns, bars): the feature words of a strip. A window is `cells.across` columns in a row."""
    planes, side = grey_planes(strip), cells.side
    starts = [range(0, length - side + 1, cells.stride) for length in strip.shape]
    sums = [[planes[:, y : y + side, x : x + side].sum(axis=(1, 2)) for y in starts[0]] for x in starts[1]]
    return np.array([[pack(np.ravel(column) > bar)[0] for bar in cells.bars] for column in sums], np.uint64)


def invert(words: np.ndarray) -> np.ndarray:
    """The feature words of the negative picture, in which opposite planes change places."""
    octets = words.view(np.uint8)
    return (octets << 4 | octets >> 4).view(np.uint64)


def scores(
    words: np.ndarray, prototypes: np.ndarray, reaches: np.ndarray, weights: np.ndarray, negative: bool = True
) -> np.ndarray:
    """A glyph's score for each column of `weights`, from every view of it, and perhaps of its `negative`."""
    views = (np.concatenate([words, invert(words)]) if negative else words).reshape(-1, prototypes.shape[1])
    nearness = np.maximum(reaches - all_distances(prototypes, views), 0).sum(axis=0)
    return nearness @ weights.astype(np.int64)


def leader(scores: np.ndarray) -> tuple[int, int]:
    """The class and its margin. The last score is for "something else": it is a rival, but never wins."""
    best = int(scores[:-1].argmax())
    return best, int(np.clip(scores[best] - np.delete(scores, best).max() >> LEAD_SHIFT, 0, MAX_MARGIN))


def winner(scores: np.ndarray, wheel: bool) -> tuple[int | None, int, int]:
    """The class, its margin, and a wheel's position in tenths. The last score is for "no glyph": None."""
    best, ring = int(scores.argmax()), len(scores) - 1
    if best == ring:
        return None, 0, 0
    near = [(best + step) % ring for step in range(-WHEEL_NEAR, WHEEL_NEAR + 1)] if wheel else [best]
    margin = min(int(scores[best] - np.delete(scores, near).max()) >> MARGIN_SHIFT, MAX_MARGIN)
    if not wheel:
        return best, margin, 0
    # The top of the parabola through three scores, to the nearest half step.
    before, peak, after = (int(scores[(best + step) % ring]) for step in (-1, 0, 1))
    tenths = (2 * best + (3 * after > 2 * peak + before) - (3 * before > 2 * peak + after)) % 100
    return (tenths + 5) // 10 % 10, margin, tenths
