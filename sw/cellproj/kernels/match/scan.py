"""One batch of queries against every block.

The queries that meet a prototype near enough to matter are noted as hits, and are dealt with after the block:
the processor cannot guess which they are, so no branch depends on it.
"""

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import (
    as_written,
    at_least,
    bits,
    item,
    load,
    lowest,
    popcount,
    prefetch,
    scratch,
    store,
    total,
    view,
)
from .batch import AHEAD, BATCH, CHOSEN, MAX_DEPTH, PER_QUERY, SCORE, Batch, set_bar
from .neighbours import FEW, INDEX_BITS, insert, sort
from .slices import CLEAR, GROUP, PRESENT, Numbers, add_twice, distance, without_value


@step
def _move(s: Batch, zero: Numbers, block: np.ndarray, flips: np.ndarray, moved: np.ndarray) -> None:
    """Fill `moved` with a block around the batch's centre. Its scores are too high by the number of flips."""
    for at in range(len(flips)):
        store(moved, at * s.parts, load(zero[0], block, at * s.parts) ^ item(flips, at))
    at = (s.width + CLEAR) * s.parts
    store(moved, at, add_twice(load(zero, block, at), block, s.places, 0, item(s.starts, 0) - GROUP))


@step
def _score(s: Batch, zero: Numbers, count: int, block: np.ndarray, coming: np.ndarray) -> tuple[int, int]:
    """Score a block for each query while the next is fetched. Return the numbers of hits and crowded ones."""
    hits = crowded = 0
    crowd, share = min(s.k + 4, 4 * s.parts), -(-len(coming) // (8 * BATCH))
    for turn in range(count):
        q = item(s.turns, turn)
        for line in range(turn * share, (turn + 1) * share):
            prefetch(coming, 8 * line, 2)
        score = load(zero, block, (s.width + CLEAR) * s.parts)
        score = add_twice(score, block, s.places, item(s.starts, q), item(s.starts, q + 1) - GROUP)
        chosen = at_least(score, s.bars, q * MAX_DEPTH) & load(zero[0], block, (s.width + PRESENT) * s.parts)
        if len(s.skipped):
            chosen = without_value(chosen, block, s.width + CLEAR + len(zero), s.parts, s.skipped[s.rows[q]])
        at = q * (SCORE + len(zero)) * s.parts
        store(s.found, at, chosen)
        store(s.hits, hits, q)
        runs = popcount(bits(view(np.uint16, chosen) != 0))  # at most the number chosen, and quicker to find
        hits += runs > 0
        if runs >= crowd:
            store(s.found, at + AHEAD * s.parts, zero[:1] + score)
            store(s.crowded, crowded, at)
            crowded += 1
    return hits, crowded


@step
def _thin_out(s: Batch, zero: Numbers, crowded: int) -> None:
    """Of a crowded hit's prototypes, leave the `k` with the highest scores, and any level with them."""
    for bit in range(len(zero) - 1, -1, -1):
        for n in range(crowded):
            as_written()
            at = item(s.crowded, n)
            chosen, ahead = load(zero[:2], s.found, at)
            higher = ahead | chosen & load(chosen, s.found, at + (SCORE + bit) * s.parts)
            store(s.found, at + (CHOSEN if total(popcount(higher)) >= s.k else AHEAD) * s.parts, higher)


@step
def _list_candidates(s: Batch, zero: Numbers, hits: int, first: int, words: np.ndarray) -> int:
    """Take one chosen prototype of each hit, then again of those hits that have another. Return how many."""
    waiting, parts_left = scratch(PER_QUERY), scratch(PER_QUERY)
    size = (SCORE + len(zero)) * s.parts
    for n in range(hits):
        as_written()
        q = item(s.hits, n)
        store(waiting, n, q)
        store(parts_left, q, bits(load(zero[0], s.found, q * size) != 0))
    count = 0
    while hits:
        again = 0
        for n in range(hits):
            q = item(waiting, n)
            left = item(parts_left, q)
            at = q * size + lowest(left)
            part = np.int64(item(s.found, at))
            index = first + 64 * lowest(left) + lowest(part)
            part &= part - 1
            left &= left - (part == 0)
            store(s.found, at, part)
            store(parts_left, q, left)
            store(waiting, again, q)
            again += left != 0
            prefetch(words, index * words.shape[1], 1)
            store(s.candidates, count + n, index * BATCH + q)
        count, hits = count + hits, again
    return count


@step
def _keep(s: Batch, count: int, hits: int, at_once: bool, words: np.ndarray, queries: np.ndarray) -> None:
    """Put the candidates among the neighbours. A pile is sorted only `at_once`, or when it has doubled."""
    for n in range(count):
        index, q = item(s.candidates, n) // BATCH, item(s.candidates, n) & (BATCH - 1)
        key = (distance(words, index, queries, item(s.rows, q)) << INDEX_BITS) + index
        if s.k <= FEW:
            insert(s.keys, q * FEW, key)
        else:
            store(s.keys, q * s.room + item(s.piled, q), key)
            store(s.piled, q, item(s.piled, q) + 1)
    for n in range(hits):
        as_written()
        q = item(s.hits, n)
        if s.k > FEW:
            if item(s.piled, q) < (s.k if at_once else 2 * s.k):
                continue
            sort(s.keys, q * s.room, item(s.piled, q), s.spare)
            store(s.piled, q, s.k)
        set_bar(s, q, item(s.keys, q * s.room + s.k - 1) >> INDEX_BITS)


@step
def scan(
    s: Batch,
    zero: Numbers,
    count: int,
    blocks: np.ndarray,
    words: np.ndarray,
    queries: np.ndarray,
    flips: np.ndarray,
    moved: np.ndarray,
) -> None:
    """A block is moved before the last one's candidates are kept, so that their words have time to arrive."""
    hits = candidates = 0
    for b in range(len(blocks) + 1):
        if len(moved) and b < len(blocks):
            _move(s, zero, blocks[b], flips, moved)
        _keep(s, candidates, hits, 64 * s.parts * (b - 1) < s.k, words, queries)
        if b < len(blocks):
            coming = blocks[b + 1 if b + 1 < len(blocks) else 0][: len(moved)]
            hits, crowded = _score(s, zero, count, moved if len(moved) else blocks[b], coming)
            _thin_out(s, zero, crowded)
            candidates = _list_candidates(s, zero, hits, 64 * s.parts * b, words)
