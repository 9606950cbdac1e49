"""The state of the queries that are searched for together."""

from typing import NamedTuple

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    bits,
    convert,
    item,
    load,
    popcount,
    ramp,
    scratch,
    store,
)
from .neighbours import INDEX_BITS, KEYS
from .slices import GROUP, list_slices

BATCH = 64
MAX_DEPTH = 24
CHOSEN, AHEAD, SCORE = range(3)
"""A query's slices in `Batch.found`: the prototypes that matter, and what `scan` needs."""
PER_QUERY, STARTS, _RANKS = Vector("int64", BATCH), Vector("int64", BATCH + 1), Vector("int32", BATCH)
BAR, BARS = Vector("int32", MAX_DEPTH), Vector("int32", BATCH * MAX_DEPTH)
FOUND = Vector("uint64", BATCH * (SCORE + MAX_DEPTH) * REGISTER_BYTES // 8)


class Batch(NamedTuple):
    """The state of some queries."""

    width: int
    parts: int
    k: int
    room: int
    """The keys that each query has room for."""
    rows: np.ndarray
    skipped: np.ndarray
    """The class that each query passes over; empty if none does."""
    turns: np.ndarray
    """The queries by their number of set bits: each loops about as often as the last, which is guessed."""
    places: np.ndarray
    """From `list_slices`: those of query `q` start at ``starts[q]``, and end a group before the next."""
    starts: np.ndarray
    sums: np.ndarray
    """Score plus distance."""
    keys: np.ndarray
    piled: np.ndarray
    """The number of keys, if `k` is more than `FEW`."""
    bars: np.ndarray
    """The least score that matters, for `at_least`."""
    found: np.ndarray
    hits: np.ndarray
    crowded: np.ndarray
    """The hits that have chosen far more prototypes than they can keep."""
    candidates: np.ndarray
    """``index * BATCH + q`` for each chosen prototype of a block."""
    spare: np.ndarray
    tallies: np.ndarray = np.empty(0, np.int64)
    """What `piles` keeps for each query, if `k` is more than `FEW`."""
    owners: np.ndarray = np.empty(0, np.int32)
    rivals: np.ndarray = np.empty(0, np.int32)
    """By row, the least distance of any class but the nearest one's; empty if that is not wanted."""


@step
def bar_for(s: Batch, q: int, limit: int) -> Vector:
    """What `at_least` takes to choose the prototypes nearer than `limit`."""
    return (item(s.sums, q) + 1 - limit >> ramp(BAR) & 1) - 1


@step
def set_bar(s: Batch, q: int, limit: int) -> None:
    """Only prototypes nearer than `limit` matter from now on."""
    store(s.bars, q * MAX_DEPTH, bar_for(s, q, limit))


@step
def start_batch(s: Batch, queries: np.ndarray, count: int, centre: np.ndarray) -> None:
    """`starts[0]` is set, and the places before it list the bits in which `centre` is not the index's."""
    ranks = scratch(_RANKS)
    store(ranks, 0, convert(_RANKS, (s.width + 1) * BATCH))
    for q in range(count):
        end = list_slices(queries, item(s.rows, q), centre, s.parts, s.places, item(s.starts, q))
        weight = end - item(s.starts, q)
        store(s.starts, q + 1, end + GROUP)
        store(ranks, q, np.int32(weight * BATCH + q))
        store(s.sums, q, s.width + item(s.starts, 0) - GROUP + weight)
        store(s.piled, q, 0)
        store(s.keys, q * s.room, convert(KEYS, (s.width + 1) << INDEX_BITS))
        set_bar(s, q, s.width + 1)
    for q in range(count):
        as_written()
        store(s.turns, popcount(bits(load(_RANKS, ranks, 0) < item(ranks, q))), q)
