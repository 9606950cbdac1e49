"""One batch of queries against every block.

The queries that meet a prototype near enough to matter are noted as hits, and are dealt with after the block:
the processor cannot guess which they are, so no branch depends on it.
"""

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import (
    REGISTER_BYTES,
    Vector,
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
from .batch import AHEAD, BAR, BATCH, CHOSEN, MAX_DEPTH, PER_QUERY, SCORE, Batch, bar_for, set_bar
from .neighbours import FEW, INDEX, INDEX_BITS, insert, insert_among_four
from .piles import enough, pile, tighten
from .slices import CLEAR, GROUP, PRESENT, Numbers, add_twice, distance, without_value

_CACHED = 1 << 19
"""So many words of blocks stay in some cache, from which the processor fetches them unasked."""

if REGISTER_BYTES == 64:

    @step
    def _runs(chosen: Vector) -> int:
        return popcount(bits(view(np.uint16, chosen) != 0))

else:

    @step
    def _runs(chosen: Vector) -> int:
        return popcount(bits(view(np.uint8, chosen) != 0))


@step
def _move(s: Batch, zero: Numbers, block: np.ndarray, flips: np.ndarray, moved: np.ndarray) -> None:
    """Fill `moved` with a block around the batch's centre. Its scores are too high by the number of flips."""
    for at in range(len(flips)):
        store(moved, at * s.parts, load(zero[0], block, at * s.parts) ^ item(flips, at))
    at = (s.width + CLEAR) * s.parts
    store(moved, at, add_twice(load(zero, block, at), block, s.places, 0, item(s.starts, 0) - GROUP))


@step
def _score(
    s: Batch, zero: Numbers, count: int, wanted: int, block: np.ndarray, coming: np.ndarray
) -> tuple[int, int]:
    """Score a block for each query while the next is fetched. Return the numbers of hits and crowded ones."""
    hits = crowded = 0
    crowd, share = min(wanted + 4, 4 * s.parts), -(-len(coming) // (8 * max(count, 1)))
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
        runs = _runs(chosen)  # at most the number chosen, and quicker to find
        hits += runs > 0
        if runs >= crowd or len(s.rivals):
            store(s.found, at + AHEAD * s.parts, zero[:1] + score)
            store(s.crowded, crowded, at)
            crowded += runs >= crowd
    return hits, crowded


@step
def _thin_out(s: Batch, zero: Numbers, crowded: int, wanted: int) -> None:
    """Of a crowded hit's prototypes, leave the `wanted` with the highest scores, and any level with them."""
    for bit in range(len(zero) - 1, -1, -1):
        for n in range(crowded):
            as_written()
            at = item(s.crowded, n)
            chosen, ahead = load(zero[:2], s.found, at)
            higher = ahead | chosen & load(chosen, s.found, at + (SCORE + bit) * s.parts)
            count = _runs(higher) if wanted <= FEW else total(popcount(higher))  # too few only leaves more
            store(s.found, at + (CHOSEN if count >= wanted else AHEAD) * s.parts, higher)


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
def _keep(s: Batch, count: int, hits: int, wanted: int, words: np.ndarray, queries: np.ndarray) -> None:
    """Put the candidates among the neighbours, and raise the bars of the hits."""
    for n in range(count):
        index, q = item(s.candidates, n) // BATCH, item(s.candidates, n) & (BATCH - 1)
        key = (distance(words, index, queries, item(s.rows, q)) << INDEX_BITS) + index
        if s.k <= 4:
            insert_among_four(s.keys, q * FEW, key)
        elif s.k <= FEW:
            insert(s.keys, q * FEW, key)
        else:
            pile(s, q, key)
    for n in range(hits):
        as_written()
        q = item(s.hits, n)
        if s.k <= FEW:
            set_bar(s, q, item(s.keys, q * FEW + s.k - 1) >> INDEX_BITS)
        else:
            tighten(s, q, wanted)


@step
def _choose_rivals(s: Batch, zero: Numbers, count: int, block: np.ndarray, formers: np.ndarray) -> int:
    """From a block's scores, once its neighbours are kept: the prototypes that beat each query's rival.

    `formers` are the nearest keys before the block. One that has lost to another class is the new rival.
    Return the number of queries that have chosen any, which are listed as crowded.
    """
    bar, crowded = scratch(BAR), 0
    for q in range(count):
        row, nearest, former = item(s.rows, q), item(s.keys, q * FEW), item(formers, q)
        own, at = item(s.owners, nearest & INDEX), q * (SCORE + len(zero)) * s.parts
        rival = item(s.rivals, row) if item(s.owners, former & INDEX) == own else former >> INDEX_BITS
        store(s.rivals, row, np.int32(rival))
        store(formers, q, nearest)
        store(bar, 0, bar_for(s, q, rival))
        chosen = at_least(load(zero, s.found, at + SCORE * s.parts), bar, 0)
        chosen &= load(chosen, block, (s.width + PRESENT) * s.parts)
        chosen = without_value(chosen, block, s.width + CLEAR + len(zero), s.parts, own)
        store(s.found, at, (chosen, zero[0]))
        store(s.crowded, crowded, at)
        store(s.hits, crowded, row)
        crowded += _runs(chosen) > 0
    return crowded


@step
def _keep_rivals(
    s: Batch, zero: Numbers, crowded: int, first: int, words: np.ndarray, queries: np.ndarray
) -> None:
    _thin_out(s, zero, crowded, 1)
    for n in range(crowded):
        as_written()
        at, row = item(s.crowded, n), item(s.hits, n)
        part = lowest(bits(load(zero[0], s.found, at) != 0))
        index = first + 64 * part + lowest(item(s.found, at + part))
        store(s.rivals, row, np.int32(distance(words, index, queries, row)))


@step
def scan_blocks(
    s: Batch, zero: Numbers, count: int, guessing: bool, index: tuple[np.ndarray, ...], queries: np.ndarray
) -> None:
    """A block is moved before the last one's candidates are kept, so that their words have time to arrive."""
    (blocks, words, flips, moved), hits, candidates, wanted = index, 0, 0, s.k
    formers = scratch(PER_QUERY)
    for q in range(count if len(s.rivals) else 0):
        as_written()
        store(formers, q, item(s.keys, q * FEW))
    for b in range(len(blocks) + 1):
        if len(moved) and b < len(blocks):
            _move(s, zero, blocks[b], flips, moved)
        _keep(s, candidates, hits, wanted, words, queries)
        if b and len(s.rivals):
            crowded = _choose_rivals(s, zero, count, blocks[b - 1], formers)
            _keep_rivals(s, zero, crowded, 64 * s.parts * (b - 1), words, queries)
        if b < len(blocks):
            wanted = enough(s.k, 64 * s.parts * (b + 1) / len(words)) if guessing else s.k
            coming = blocks[b + 1 if b + 1 < len(blocks) else 0][: len(moved) if blocks.size > _CACHED else 0]
            hits, crowded = _score(s, zero, count, wanted, moved if len(moved) else blocks[b], coming)
            _thin_out(s, zero, crowded, wanted)
            candidates = _list_candidates(s, zero, hits, 64 * s.parts * b, words)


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
    """`scan_blocks` without a guess."""
    scan_blocks(s, zero, count, False, (blocks, words, flips, moved), queries)
