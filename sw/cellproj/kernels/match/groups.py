"""Batches of like queries. Each differs from its batch's centre in few bits, and only those cost time."""

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import (
    Vector,
    as_written,
    bits,
    convert,
    flat_from,
    item,
    least,
    load,
    minimum,
    popcount,
    ramp,
    select,
    store,
    view,
)

PIVOTS, MOST_PIVOTS = 32, 256
_FEWEST, _MOST_VOTERS = 10, 255  # queries: that repay a centre of their own, and that a byte counts
_KEYS = Vector("uint32", PIVOTS)
_PER_PIVOT, _PER_BIT = Vector("uint64", PIVOTS), Vector("uint8", 64)


@step
def _pivots(queries: np.ndarray, spare: np.ndarray) -> int:
    return (len(spare) - len(queries)) // (queries.shape[1] + 1) & -PIVOTS


@step
def _sort(queries: np.ndarray, order: np.ndarray, spare: np.ndarray) -> None:
    """By the nearest of the pivots in `spare`. The numbers after those become where each one's rows end."""
    (count, words), pivots = queries.shape, _pivots(queries, spare)
    ends, nearest = flat_from(spare, pivots * words), flat_from(spare, pivots * (words + 1))
    for pivot in range(pivots):
        store(ends, pivot, 0)
    for row in range(count):
        best = convert(_KEYS, -1)
        for first in range(0, pivots, PIVOTS):
            as_written()
            apart = convert(_PER_PIVOT, 0)
            for w in range(words):
                as_written()
                apart += popcount(
                    load(_PER_PIVOT, spare, w * pivots + first) ^ item(queries, row * words + w)
                )
            best = minimum(best, convert(_KEYS, apart) * MOST_PIVOTS + ramp(_KEYS) + first)
        pivot = least(best) & (MOST_PIVOTS - 1)
        store(nearest, row, pivot)
        store(ends, pivot, item(ends, pivot) + 1)
    start = 0
    for pivot in range(pivots):
        start, size = start + item(ends, pivot), item(ends, pivot)
        store(ends, pivot, start - size)
    for row in range(count):
        pivot = item(nearest, row)
        store(order, item(ends, pivot), row)
        store(ends, pivot, item(ends, pivot) + 1)


@step
def gather(
    queries: np.ndarray, order: np.ndarray, spare: np.ndarray, rounds: int, centre: np.ndarray
) -> None:
    """`group`; in each later round, again around the majority of each group, as k-means does."""
    (count, words), pivots = queries.shape, _pivots(queries, spare)
    for turn in range(rounds):
        start = 0
        for pivot in range(pivots):
            stop = item(spare, pivots * words + pivot) if turn else 0
            if stop > start:
                majority(queries, flat_from(order, start), min(stop - start, _MOST_VOTERS), centre)
            for w in range(words):
                as_written()
                own = item(centre, w) if stop > start else item(queries, pivot * count // pivots * words + w)
                store(spare, w * pivots + pivot, own)
            start = stop
        _sort(queries, order, spare)


@step
def group(queries: np.ndarray, order: np.ndarray, spare: np.ndarray) -> None:
    """Fill `order` with the rows, sorted by which of some evenly spaced ones is the nearest.

    `spare` has room for those pivots, a multiple of `PIVOTS` rows; as many numbers; and one for each query.
    """
    gather(queries, order, spare, 1, queries[0])


@step
def batch_size(queries: np.ndarray, order: np.ndarray, spare: np.ndarray, first: int, most: int) -> int:
    """How many rows to take from `first` on: an even part of their group, or of a few small groups."""
    (count, words), pivots = queries.shape, _pivots(queries, spare)
    fewest = _FEWEST if count >= _FEWEST * pivots else most
    last = item(order, min(first + fewest, count) - 1)
    size = item(spare, pivots * words + item(spare, pivots * (words + 1) + last)) - first
    return -(-size // -(-size // most))


@step
def majority(queries: np.ndarray, rows: np.ndarray, count: int, centre: np.ndarray) -> None:
    """Fill `centre` with the bits that are set in most of the first `count` of `rows`."""
    for w in range(len(centre)):
        votes = convert(_PER_BIT, 0)
        for n in range(count):
            ones = view(np.bool_, item(queries, item(rows, n) * len(centre) + w))
            votes = select(ones, votes + 1, votes)
        store(centre, w, bits(votes > count >> 1))
