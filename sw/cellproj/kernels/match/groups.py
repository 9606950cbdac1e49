"""Batches of like queries. Each differs from its batch's centre in few bits, and only those cost time."""

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import (
    Vector,
    as_written,
    bits,
    convert,
    item,
    least,
    load,
    popcount,
    ramp,
    select,
    store,
    view,
)

PIVOTS = 32
_PER_PIVOT, _PER_BIT = Vector("uint64", PIVOTS), Vector("uint8", 64)


@step
def group(queries: np.ndarray, order: np.ndarray, spare: np.ndarray) -> None:
    """Fill `order` with the rows, sorted by which of some evenly spaced ones is the nearest.

    `spare` has room for `PIVOTS` rows, as many numbers, and a number for each query.
    """
    count, words = queries.shape
    starts = PIVOTS * words
    nearest = starts + PIVOTS
    for pivot in range(PIVOTS):
        store(spare, starts + pivot, 0)
        for w in range(words):
            as_written()
            store(spare, w * PIVOTS + pivot, item(queries, pivot * count // PIVOTS * words + w))
    before = convert(_PER_PIVOT, 0)
    for row in range(count):
        apart = convert(_PER_PIVOT, 0)
        for w in range(words):
            as_written()
            apart += popcount(load(_PER_PIVOT, spare, w * PIVOTS) ^ item(queries, row * words + w))
        pivot = least(apart * PIVOTS + ramp(_PER_PIVOT)) & (PIVOTS - 1)
        store(spare, nearest + row, pivot)
        before = select(ramp(_PER_PIVOT) > pivot, before + 1, before)
    store(spare, starts, before)
    for row in range(count):
        slot = starts + item(spare, nearest + row)
        store(order, item(spare, slot), row)
        store(spare, slot, item(spare, slot) + 1)


@step
def majority(queries: np.ndarray, rows: np.ndarray, count: int, centre: np.ndarray) -> None:
    """Fill `centre` with the bits that are set in most of the first `count` of `rows`."""
    for w in range(len(centre)):
        votes = convert(_PER_BIT, 0)
        for n in range(count):
            ones = view(np.bool_, item(queries, item(rows, n) * len(centre) + w))
            votes = select(ones, votes + 1, votes)
        store(centre, w, bits(votes > count >> 1))
