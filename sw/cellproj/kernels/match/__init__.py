"""Match: the nearest prototypes by Hamming distance.

For words of `width` bits, ``distance = width + |q| - score``, where ``score = (width - |p|) + 2 * |p & q|``.
The first term is stored, and the second is the sum of the slices of the query's set bits. So a whole block of
prototypes costs about two instructions for each set bit, and none for a clear one. XOR with a common centre
changes no distance, and leaves few bits set.
"""

import numpy as np

from ..compiler.jit import kernel
from ..compiler.vector import REGISTER_BYTES, as_written, item, scratch, store, zero_numbers
from .batch import BARS, BATCH, FOUND, PER_QUERY, STARTS, Batch, start_batch
from .groups import PIVOTS, group, majority
from .neighbours import FEW, INDEX, INDEX_BITS, sort
from .scan import scan
from .slices import GROUP, list_slices

PLAIN_BATCH = 16
"""Queries that are not grouped share less work, and fewer leave more of the cache to a block."""
MIN_GROUPED_BLOCKS = 4


def layout(count: int, words: int) -> tuple[int, int]:
    """The bits of a score and the parts of a slice. Each layout is compiled anew, so there are few."""
    depth = -(-(3 * 64 * words).bit_length() // 3) * 3
    if REGISTER_BYTES == 64 and depth == 9:
        return depth, 16
    return depth, 4 if count <= 256 else REGISTER_BYTES // 8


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
) -> None:
    """Fill `distances` and `indices`, (n, k), from the flat `blocks` that `slice_up` made of `words`.

    The tuples have the lengths that `layout` gives. Unless `skipped` is empty, `k` is 1 and each query passes
    over the prototypes of one class; if no other is left, its distance is more than the width.
    """
    zero, width, k = zero_numbers(depth, parts), 64 * len(centre), distances.shape[1]
    grouped = len(queries) >= PIVOTS and len(blocks) >= MIN_GROUPED_BLOCKS
    most = min(BATCH if grouped else PLAIN_BATCH, len(queries))
    room = FEW if k <= FEW else 2 * k + 64 * len(parts)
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
    )
    order, flips = np.empty(len(queries), np.int64), np.empty(blocks.shape[1] // len(parts), np.int64)
    own, moved = centre, centre[:0]
    if grouped:
        group(queries, order, np.empty(PIVOTS * (len(centre) + 1) + len(queries), np.int64))
        own, moved = np.empty(len(centre), np.uint64), np.empty(blocks.shape[1] + 8, np.uint64)
        moved = moved[-np.int64(moved.ctypes.data) >> 3 & 7 :][: blocks.shape[1]]  # on a cache line
    for first in range(0, len(queries), most):
        count = min(most, len(queries) - first)
        for q in range(count):
            s.rows[q] = order[first + q] if grouped else first + q
        s.starts[0] = GROUP
        if grouped:
            majority(queries, s.rows, count, own)
            s.starts[0] += list_slices(own, 0, centre, len(parts), s.places, 0)
            for at in range(len(flips)):
                flips[at] = -(np.int64(own[at >> 6] ^ centre[at >> 6]) >> (at & 63) & 1) if at < width else 0
        start_batch(s, queries, count, own)
        scan(s, zero, count, blocks, words, queries, flips, moved)
        for q in range(count):
            if k > FEW:
                sort(s.keys, q * room, s.piled[q], s.spare)
            for i in range(k):
                as_written()
                key = item(s.keys, q * room + i)
                store(distances, s.rows[q] * k + i, np.int32(key >> INDEX_BITS))
                store(indices, s.rows[q] * k + i, key & INDEX)
