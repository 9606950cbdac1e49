"""The pixels that reach a tone, as (height, words) uint32: column `x` is bit ``x % 32`` of a word."""

import numpy as np

from ..kernels.compiler.jit import kernel, lazy_kernel
from ..kernels.compiler.vector import as_written, bits, item, popcount, store
from ..kernels.threshold import load_row

WORD = 32
_LONGEST_STEP = WORD - 1


@kernel
def bitmap_of(picture: np.ndarray, cut: int, light: bool) -> np.ndarray:
    """The pixels of a uint8 picture that are at or above `cut`; or, unless `light`, the others."""
    height, width = picture.shape
    flat, rows = picture.ravel(), np.empty((height, -(-width // WORD)), np.uint32)
    flip, reachable, least = 0 if light else -1, -np.int64(cut <= 255), max(cut, 0)
    for w in range(rows.shape[1]):
        inside = (1 << min(width - w * WORD, WORD)) - 1
        for y in range(height):
            rows[y, w] = (bits(load_row(flat, y * width + w * WORD) >= least) & reachable ^ flip) & inside
    return rows


@bitmap_of.in_numpy
def _bitmap_of(picture: np.ndarray, cut: int, light: bool) -> np.ndarray:
    marks = np.pad((picture >= cut) == light, ((0, 0), (0, -picture.shape[1] % WORD)))
    return np.ascontiguousarray(np.packbits(marks, axis=1, bitorder="little")).view(np.uint32)


@kernel
def count_marks(rows: np.ndarray) -> int:
    count = 0
    for y in range(rows.shape[0]):
        for w in range(rows.shape[1]):
            as_written()
            count += popcount(np.int64(rows[y, w]))
    return count


@count_marks.in_numpy
def _count_marks(rows: np.ndarray) -> int:
    return int(np.bitwise_count(rows).sum())


@kernel
def grown(rows: np.ndarray, reach: int) -> np.ndarray:
    """The marks, and all within `reach` king's moves of one. Bits beyond the picture's width mean nothing."""
    (height, words), done = rows.shape, 0
    out, wide = rows.copy(), np.empty_like(rows)
    while done < reach:  # three runs make a longer one, if they overlap even where the border has cut one
        by = min(done + 1, reach - done, _LONGEST_STEP)
        for y in range(height):
            before = np.int64(0)
            for w in range(words):
                as_written()
                own, after = np.int64(out[y, w]), np.int64(out[y, w + 1]) if w + 1 < words else 0
                wide[y, w], before = (
                    own | own << by | own >> by | before >> WORD - by | after << WORD - by,
                    own,
                )
        for y in range(height):
            above, below = max(y - by, 0), min(y + by, height - 1)
            for w in range(words):
                as_written()
                out[y, w] = wide[above, w] | wide[y, w] | wide[below, w]
        done += by
    return out


@grown.in_numpy
def _grown(rows: np.ndarray, reach: int) -> np.ndarray:
    for _ in range(reach):
        wide = np.pad(rows, 1)
        own = wide[:, 1:-1]
        own = own | own << 1 | own >> 1 | wide[:, :-2] >> WORD - 1 | wide[:, 2:] << WORD - 1
        rows = own[:-2] | own[1:-1] | own[2:]
    return rows.copy()


@lazy_kernel
def clear_around(rows: np.ndarray, others: np.ndarray, reach: int) -> None:
    """Clear the marks of `rows` that lie within `reach` of a mark of `others`."""
    near = grown(others, reach)
    for y in range(rows.shape[0]):
        for w in range(rows.shape[1]):
            as_written()
            rows[y, w] &= ~near[y, w]


@kernel
def _erode(rows: np.ndarray, by: int, out: np.ndarray) -> bool:
    """Mark where `rows` has marks at all four corners of a square of `by` + 1; say if there are any."""
    (height, words), any_left = rows.shape, np.int64(0)
    for w in range(words):
        for y in range(height):
            as_written()
            at, below = y * words + w, min(y + by, height - 1) * words + w
            own = np.int64(item(rows, at) & item(rows, below))
            if w + 1 < words:
                own |= np.int64(item(rows, at + 1) & item(rows, below + 1)) << WORD
            left = np.uint32(own & own >> by if y + by < height else 0)
            store(out, at, left)
            any_left |= np.int64(left)
    return bool(any_left)


@_erode.in_numpy
def _erode_at_once(rows: np.ndarray, by: int, out: np.ndarray) -> bool:
    padded = np.pad(rows, ((0, by), (0, 1)))
    own = padded[:-by] & padded[by:]
    out[:] = own[:, :-1] & (own[:, :-1] >> by | own[:, 1:] << WORD - by)
    return bool(out.any())


@lazy_kernel
def solid_side(rows: np.ndarray) -> int:
    """The side of the largest square that is all marked."""
    if not count_marks(rows):
        return 0
    corners, spare, side, by, most = rows.copy(), np.empty_like(rows), 1, 1, _LONGEST_STEP
    while by:  # four squares make a larger one, if they are no farther apart than their side
        if _erode(corners, by, spare):
            corners, spare, side = spare, corners, side + by
        else:
            most = by // 2
        by = min(side, most)
    return side
