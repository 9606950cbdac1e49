"""Loops that do only a part of the work, to show what the processor and the memory allow."""

from collections.abc import Callable

import numpy as np

from cellproj.kernels.compiler.jit import no_alloc_kernel
from cellproj.kernels.compiler.vector import (
    Vector,
    aligned_zeros,
    convert,
    item,
    load,
    popcount,
    total,
    union,
)
from cellproj.runtime.threads import even_chunk, run_chunks

LANES = Vector("uint64", 32)
TILE = 1024
"""Prototypes that stay in the first-level cache."""


@no_alloc_kernel
def _count(columns: np.ndarray, queries: np.ndarray) -> int:
    sums, count = convert(LANES, 0), columns.shape[1]
    for first in range(0, count, TILE):
        for q in range(len(queries)):
            low, high = item(queries, 2 * q), item(queries, 2 * q + 1)
            for at in range(first, min(first + TILE, count), 32):
                sums += popcount(load(LANES, columns, at) ^ low) + popcount(
                    load(LANES, columns, count + at) ^ high
                )
    return total(sums)


@no_alloc_kernel
def _read(words: np.ndarray) -> int:
    seen = convert(LANES, 0)
    for at in range(0, len(words), 32):
        seen |= load(LANES, words, at)
    return union(seen)


def bare_loop(words: np.ndarray, queries: np.ndarray, threads: int) -> Callable[[], None]:
    """XOR, popcount and add for every pair of 128 bits, with nothing kept but the sum."""
    columns = aligned_zeros((2, len(words)), np.uint64)
    columns[:] = words.T
    if _count(columns, queries[:1]) != np.bitwise_count(words ^ queries[0]).sum():
        raise SystemExit("the bare loop does not count every pair")
    chunk = -(-len(queries) // threads)
    return lambda: run_chunks(
        lambda start, stop: _count(columns, queries[start:stop]), len(queries), chunk, threads
    )


def plain_reads(bitmaps: np.ndarray, threads: int) -> list[Callable[[], None]]:
    """Two ways to read every byte once: a vector loop, and NumPy's maximum."""
    rows = bitmaps.reshape(-1, 256).view(np.uint64)
    chunk = even_chunk(len(rows), 1, len(rows), threads)

    def through(read: Callable[[np.ndarray], object]) -> Callable[[], None]:
        return lambda: run_chunks(
            lambda start, stop: read(rows[start:stop].ravel()), len(rows), chunk, threads
        )

    return [through(_read), through(np.max)]
