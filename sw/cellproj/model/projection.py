"""Celled projection of bitmaps of any size."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import CellprojError, WrongTypeError
from ..kernels.compiler.jit import read_only
from ..kernels.compiler.vector import aligned_zeros
from ..kernels.extract import BITMAPS, extract_projection
from ..runtime.threads import even_chunk, run_chunks
from ..spec import Projection, words_for

LEAST_PIXELS, MOST_PIXELS = 1 << 22, 1 << 26
"""What is worth a thread, and what one call of the kernel may take."""
_PIXEL_SECONDS = 1e-7  # without the kernel


def _cell_of_pixels(cells: int, direction: str, height: int, width: int) -> tuple[np.ndarray, int]:
    """The bit that each pixel feeds in one direction, and that direction's number of bits."""
    y, x = np.indices((height, width)).reshape(2, -1)
    line, position = {
        "h": (y, x),
        "v": (x, y),
        "d": (x - y + height - 1, np.minimum(y, x)),
        "a": (x + y, np.minimum(y, width - 1 - x)),
    }[direction]
    lengths = np.bincount(line)
    part = ((position + 1) * cells - 1) // lengths[line]
    return line + len(lengths) * part, len(lengths) * cells


@lru_cache(maxsize=32)
def _moves(spec: Projection, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The kernel's table. Along rows, pixels share a cell; in other directions, they feed a run of bits."""
    words = 2 * words_for(spec.count(height, width))
    sources, places = np.divmod(np.arange(height * width), 32)
    shape = (words, 2, sources[-1] + 1, 32)
    keys, first = [], 0
    for direction in spec.directions:
        cell, count = _cell_of_pixels(spec.cells, direction, height, width)
        word, bit = np.divmod(first + cell, 32)
        shared = direction == "h"
        keys.append(
            np.ravel_multi_index((word, shared, sources, bit if shared else (bit - places) % 32), shape)
        )
        first += count
    distinct, move = np.unique(np.concatenate(keys), return_inverse=True)
    masks = np.zeros(len(distinct), np.uint32)
    np.bitwise_or.at(masks, move, np.tile(1 << places, len(keys)).astype(np.uint32))
    word, kind, source, shift = np.unravel_index(distinct, shape)
    ends = np.searchsorted(2 * word + kind, 2 * np.arange(words)[:, None] + np.arange(3))
    moves = np.stack([source * BITMAPS, masks, np.where(kind, 1 << shift, shift)], axis=1)
    return ends.astype(np.int64), moves.astype(np.uint32)


def _in_numpy(bitmaps: np.ndarray, spec: Projection) -> np.ndarray:
    count, height, width = bitmaps.shape
    found, first = np.zeros((count, 64 * words_for(spec.count(height, width))), np.bool_), 0
    glyphs, pixels = np.nonzero(bitmaps.reshape(count, height * width))
    for direction in spec.directions:
        cells, size = _cell_of_pixels(spec.cells, direction, height, width)
        found[glyphs, first + cells[pixels]], first = True, first + size
    return np.packbits(found, axis=1, bitorder="little").view(np.uint64)


def project_into(bitmaps: np.ndarray, spec: Projection, words: np.ndarray) -> None:
    """Fill `words` from a checked stack of bitmaps."""
    _, height, width = bitmaps.shape
    ink = np.ascontiguousarray(bitmaps if bitmaps.itemsize == 1 else bitmaps != 0).view(np.uint8).reshape(-1)
    if extract_projection.can_wait(ink.size * _PIXEL_SECONDS):
        words[:] = _in_numpy(ink.reshape(len(bitmaps), height, width), spec)
        return
    packed = aligned_zeros((2 * words_for(height * width), BITMAPS), np.uint32)
    extract_projection(read_only(ink), height * width, *_moves(spec, height, width), packed, words)


def project(bitmaps: Any, cells: int = 4, directions: str = "hv", threads: int | None = None) -> np.ndarray:
    """The feature words, (n, words) uint64, of bitmaps of shape (n, height, width). Non-zero is ink.

    Each line in each of `directions` (h, v, d, a) is cut into `cells` parts, and each part gives one bit.

    >>> bin(project([[[1, 0, 0, 0], [0, 0, 0, 1]]], cells=2, directions="h")[0, 0])
    '0b1001'
    """
    spec = Projection(cells=cells, directions=directions)
    try:
        stack = np.asarray(bitmaps)
    except ValueError as error:
        raise CellprojError("bitmaps must all have the same height and width") from error
    if stack.dtype.kind not in "biuf":
        raise WrongTypeError(f"bitmaps must hold booleans or numbers, not {stack.dtype}")
    if stack.ndim != 3 or 0 in stack.shape[1:]:
        raise CellprojError(
            f"bitmaps must have the shape (n, height, width), not {stack.shape}; pass one bitmap as [bitmap]"
        )
    count, height, width = stack.shape
    words = np.empty((count, words_for(spec.count(height, width))), np.uint64)

    def work(start: int, stop: int) -> None:
        if stack.dtype.kind == "f" and np.isnan(stack[start:stop]).any():
            raise CellprojError("a bitmap holds NaN, which is neither ink nor paper; replace it with 0 or 1")
        project_into(stack[start:stop], spec, words[start:stop])

    least, most = (pixels // (height * width) + 1 for pixels in (LEAST_PIXELS, MOST_PIXELS))
    run_chunks(work, count, even_chunk(count, least, most, threads), threads)
    return words
