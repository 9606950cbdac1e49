"""Match: the nearest prototypes by Hamming distance.

For words of `width` bits, ``distance = width + |q| - score``, where ``score = (width - |p|) + 2 * |p & q|``.
The first term is stored, and the second is the sum of the slices of the query's set bits. So a whole block of
prototypes costs about two instructions for each set bit, and none for a clear one. XOR with a common centre
changes no distance, and leaves few bits set.
"""

import numpy as np

from ..compiler.jit import kernel, step
from ..compiler.vector import AVX2, REGISTER_BYTES, as_written, flat_from, item, scratch, store, zero_numbers
from .batch import BARS, BATCH, FOUND, PER_QUERY, STARTS, Batch, start_batch
from .groups import MOST_PIVOTS, PIVOTS, batch_size, gather, majority
from .neighbours import FEW, INDEX, INDEX_BITS
from .piles import LEAST_GUESSED, settle, start_pile, tally_size
from .scan import scan_blocks
from .slices import GROUP, list_slices

PLAIN_BATCH = 16
"""Queries that are not grouped share less work, and fewer leave more of the cache to a block."""
MIN_GROUPED_BLOCKS = 4
QUERIES_PER_PIVOT, PROTOTYPES_PER_PIVOT, PROTOTYPES_PER_ROUND, MOST_ROUNDS = 40, 90, 25_000, 2
"""More groups and rounds leave fewer bits to add, which repays them only in a long scan."""
MOST_MISSES = 1 / 8
"""Of a batch's guesses. More show that the prototypes are in some order, and end the guessing."""


def layout(count: int, words: int) -> tuple[int, int]:
    """The bits of a score and the parts of a slice. Each layout is compiled anew, so there are few."""
    depth = -(-(3 * 64 * words).bit_length() // 3) * 3
    if REGISTER_BYTES == 64 and depth == 9:
        return depth, 16
    return depth, 4 if count <= 256 else 8 if AVX2 and depth == 9 else REGISTER_BYTES // 8


@step
def _report(s: Batch, count: int, distances: np.ndarray, indices: np.ndarray) -> int:
    """Write a batch's neighbours. Move the rows that have too few to the front, and return how many."""
    missed = 0
    for q in range(count):
        row = item(s.rows, q)
        if s.k > FEW and not settle(s, q):
            store(s.rows, missed, row)
            missed += 1
            continue
        keys = s.spare if s.k > FEW else flat_from(s.keys, q * FEW)
        for i in range(s.k):
            as_written()
            store(distances, row * s.k + i, np.int32(item(keys, i) >> INDEX_BITS))
            store(indices, row * s.k + i, item(keys, i) & INDEX)
    return missed


@kernel
def match(
    blocks: np.ndarray,
    words: np.ndarray,
    centre: np.ndarray,
    depth: tuple[int, ...],
    parts: tuple[int, ...],
    queries: np.ndarray,
    skipped: np.ndarray,
    distances: np.ndarray,
    indices: np.ndarray,
    owners: np.ndarray,
    rivals: np.ndarray,
) -> None:
    """Fill `distances` and `indices`, (n, k), from the flat `blocks` that `slice_up` made of `words`.

    The tuples have the lengths that `layout` gives. Unless `skipped` is empty, `k` is 1 and each query passes
    over the prototypes of one class; if no other is left, its distance is more than the width.

    Unless `rivals` is empty, `k` is at most `FEW`, and it gets each query's least distance to any class of
    `owners` but the nearest one's; or more than the width.
    """
    zero, width, k = zero_numbers(depth, parts), 64 * len(centre), distances.shape[1]
    grouped = len(queries) >= PIVOTS and len(blocks) >= MIN_GROUPED_BLOCKS
    most = min(BATCH if grouped else PLAIN_BATCH, len(queries))
    room = FEW if k <= FEW else 2 * k + 128 * len(parts)
    s = Batch(
        width=width,
        parts=len(parts),
        k=k,
        room=room,
        rows=scratch(PER_QUERY),
        skipped=skipped,
        turns=scratch(PER_QUERY),
        places=np.empty((most + 1) * (width + GROUP) + 32, np.uint32),
        starts=scratch(STARTS),
        sums=scratch(PER_QUERY),
        keys=np.empty(most * room, np.int64),
        piled=scratch(PER_QUERY),
        bars=scratch(BARS),
        found=scratch(FOUND),
        hits=scratch(PER_QUERY),
        crowded=scratch(PER_QUERY),
        candidates=np.empty(most * 64 * len(parts), np.int64),
        spare=np.empty(room + width + 2, np.int64),
        tallies=np.empty(most * tally_size(width) * (k > FEW), np.int64),
        owners=owners,
        rivals=rivals,
    )
    rivals[:] = width + 1
    order, flips = np.empty(len(queries), np.int64), np.empty(blocks.shape[1] // len(parts), np.int64)
    pivots = min(len(queries) // QUERIES_PER_PIVOT, len(words) // PROTOTYPES_PER_PIVOT, MOST_PIVOTS)
    groups = np.empty(max(pivots & -PIVOTS, PIVOTS) * (len(centre) + 1) + len(queries), np.int64)
    own, moved = centre, centre[:0]
    if grouped:
        own, moved = np.empty(len(centre), np.uint64), np.empty(blocks.shape[1] + 8, np.uint64)
        moved = moved[-np.int64(moved.ctypes.data) >> 3 & 7 :][: blocks.shape[1]]  # on a cache line
        gather(queries, order, groups, min(1 + len(words) // PROTOTYPES_PER_ROUND, MOST_ROUNDS), own)
    first, missed, may_guess = 0, 0, k >= LEAST_GUESSED
    while first < len(queries) or missed:
        count, guessing = missed, may_guess and not missed
        if not missed:
            count = (
                batch_size(queries, order, groups, first, most)
                if grouped
                else min(most, len(queries) - first)
            )
            for q in range(count):
                s.rows[q] = order[first + q] if grouped else first + q
            first += count
        s.starts[0] = GROUP
        if grouped:
            majority(queries, s.rows, count, own)
            s.starts[0] += list_slices(own, 0, centre, len(parts), s.places, 0)
            for at in range(len(flips)):
                flips[at] = -(np.int64(own[at >> 6] ^ centre[at >> 6]) >> (at & 63) & 1) if at < width else 0
        start_batch(s, queries, count, own)
        for q in range(count if k > FEW else 0):
            start_pile(s, q)
        scan_blocks(s, zero, count, guessing, (blocks, words, flips, moved), queries)
        missed = _report(s, count, distances, indices)
        may_guess &= missed <= 1 + MOST_MISSES * count


@kernel
def search(
    blocks: np.ndarray,
    words: np.ndarray,
    centre: np.ndarray,
    depth: tuple[int, ...],
    parts: tuple[int, ...],
    queries: np.ndarray,
    skipped: np.ndarray,
    distances: np.ndarray,
    indices: np.ndarray,
) -> None:
    """`match` without rivals."""
    none = np.empty(0, np.int32)
    match(blocks, words, centre, depth, parts, queries, skipped, distances, indices, none, none)
