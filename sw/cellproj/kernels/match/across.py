"""A small model against many glyphs. Here it is the queries that lie in bit slices, a `BLOCK` at a time.

The distances follow a `Route`. A hop takes a query one bit nearer for each changed bit that now agrees with
it, and one farther for each other, so only the slices of the changed bits are added.
"""

from typing import Any

import numpy as np

from ..compiler.jit import kernel, step
from ..compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    convert,
    item,
    load,
    maximum,
    minimum,
    popcount,
    scratch,
    select,
    store,
    view,
)
from .adders import add_listed
from .route import PARTS, Route

BLOCK = 64 * PARTS
LEAST_QUERIES, MOST_PROTOTYPES, MOST_WORDS = 48, 512, 31
"""Fewer queries do not repay a block. With more words, two votes would not fit 16 bits."""
_SLICE, _RUN = Vector("uint64", PARTS), Vector("int16", BLOCK // 8)
_SOME, _MANY = Vector("int16", REGISTER_BYTES // 2), Vector("int16", REGISTER_BYTES * 2)
_SCORES = Vector("int32", REGISTER_BYTES * 2)
_SOME_COUNT, _MANY_COUNT = _SOME.count, _MANY.count
_FOUND = Vector("int16", 3 * _SOME_COUNT)
_FAR = 0x7FFF
Eight = tuple[Vector, ...]


def suits(prototypes: np.ndarray, queries: int) -> bool:
    return (
        queries >= LEAST_QUERIES and len(prototypes) <= MOST_PROTOTYPES and prototypes.shape[1] <= MOST_WORDS
    )


@step
def _swap(low: Any, high: Any, by: int) -> tuple[Vector, Vector]:
    """The upper of each two runs of `by` bits in `low` changes places with the lower in `high`."""
    moved = (low >> by ^ high) & int(np.uint64(-1) // np.uint64((1 << by) + 1))
    return low ^ moved << by, high ^ moved


@step
def _transposed(v: Eight, unit: int) -> Eight:
    """Among each eight runs of `unit` bits, run `i` of vector `j` becomes run `j` of vector `i`."""
    a, b, c, d, e, f, g, h = v
    (a, e), (b, f) = _swap(a, e, 4 * unit), _swap(b, f, 4 * unit)
    (c, g), (d, h) = _swap(c, g, 4 * unit), _swap(d, h, 4 * unit)
    (a, c), (b, d) = _swap(a, c, 2 * unit), _swap(b, d, 2 * unit)
    (e, g), (f, h) = _swap(e, g, 2 * unit), _swap(f, h, 2 * unit)
    return _swap(a, b, unit) + _swap(c, d, unit) + _swap(e, f, unit) + _swap(g, h, unit)


@step
def _four(slices: np.ndarray, at: int, apart: int) -> tuple[Vector, ...]:
    near = load(_SLICE, slices, at), load(_SLICE, slices, at + apart)
    return near + (load(_SLICE, slices, at + 2 * apart), load(_SLICE, slices, at + 3 * apart))  # noqa: RUF005


@step
def _turn(slices: np.ndarray, at: int, unit: int) -> None:
    apart = unit * PARTS
    turned = _transposed(_four(slices, at, apart) + _four(slices, at + 4 * apart, apart), unit)
    for n in range(8):
        store(slices, at + n * apart, turned[n])


@step
def _slice_queries(words: np.ndarray, first: int, slices: np.ndarray, distances: np.ndarray) -> None:
    """Query ``32 * j + m`` takes bit ``8 * m + j``, from which `_hop` brings it back in order."""
    each = words.shape[1]
    for q in range(BLOCK):
        row, bit, weight = min(first + q, len(words) - 1) * each, 8 * (q & 31) + (q >> 5), 0
        for w in range(each):
            word = item(words, row + w)
            store(slices, w * BLOCK + (bit & 63) * PARTS + (bit >> 6), word)
            weight += popcount(word)
        store(distances, q, np.int16(weight))
    for at in range(0, each * BLOCK, BLOCK):
        for n in range(8):
            as_written()
            _turn(slices, at + n * PARTS, 8)
        for n in range(8):
            as_written()
            _turn(slices, at + 8 * n * PARTS, 1)
    store(slices, each * BLOCK, convert(_SLICE, 0))


@step
def _hop(route: Route, n: int, slices: np.ndarray, distances: np.ndarray) -> None:
    origin, set_bits, cleared, middle, stop = (
        route.hops[n, 0],
        route.hops[n, 1],
        route.hops[n, 2],
        route.hops[n, 3],
        route.hops[n, 4],
    )
    none = convert(_SLICE, 0)
    counts = (none, none, none, none, none, none, none, none)
    a, b, c, d, e, f, g, h = add_listed(
        counts, slices, route.places, route.hops[n - 1, 4] if n else 0, middle
    )
    counts = _transposed(add_listed((~a, ~b, ~c, ~d, ~e, ~f, ~g, ~h), slices, route.places, middle, stop), 1)
    for j in range(8):  # the complement has made the first count negative, and taken 1 off
        farther = convert(_RUN, view(np.uint8, counts[j]) + (set_bits + 1))
        before = load(_RUN, distances, origin * BLOCK + j * (BLOCK // 8))
        store(
            distances, (n + 1) * BLOCK + j * (BLOCK // 8), before + farther + farther - (set_bits + cleared)
        )


@kernel
def _room(route: Route, words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the slices, and for the distances from each stop. Both start on a cache line."""
    size = words.shape[1] * BLOCK + 8
    room = np.empty(size + (len(route.hops) + 1) * BLOCK // 4 + 8, np.uint64)
    room = room[-np.int64(room.ctypes.data) >> 3 & 7 :]
    return room[:size], room[size:].view(np.int16)


@step
def _walk(route: Route, words: np.ndarray, first: int, slices: np.ndarray, distances: np.ndarray) -> None:
    _slice_queries(words, first, slices, distances)
    for n in range(len(route.hops)):
        _hop(route, n, slices, distances)


@kernel
def nearest_across(
    route: Route,
    owners: np.ndarray,
    words: np.ndarray,
    nearest: np.ndarray,
    indices: np.ndarray,
    rivals: np.ndarray,
) -> None:
    """Each query's least distance, the first prototype that has it, and the least of any other class.

    `rivals` may be empty. Where there is no other class, it gets more than the width.
    """
    (slices, distances), found = _room(route, words), scratch(_FOUND)
    for first in range(0, len(words), BLOCK):
        _walk(route, words, first, slices, distances)
        for q in range(0, min(BLOCK, len(words) - first), _SOME_COUNT):
            best = rival = convert(_SOME, _FAR)
            index = owner = convert(_SOME, 0)
            for p in range(len(owners)):
                here, own = load(_SOME, distances, item(route.stops, p) * BLOCK + q), item(owners, p)
                rival = minimum(rival, select(owner == own, _FAR, maximum(here, best)))
                index, owner = select(here < best, p, index), select(here < best, own, owner)
                best = minimum(best, here)
            store(found, 0, (best, index, rival))
            for n in range(min(_SOME_COUNT, len(words) - first - q)):
                as_written()
                store(nearest, first + q + n, np.int32(item(found, n)))
                store(indices, first + q + n, np.int64(item(found, _SOME_COUNT + n)))
                if len(rivals):
                    store(rivals, first + q + n, np.int32(item(found, 2 * _SOME_COUNT + n)))


@kernel
def scores_across(
    route: Route, reaches: np.ndarray, weights: np.ndarray, words: np.ndarray, scores: np.ndarray
) -> None:
    """As `fill_scores` for one view, without its negative. `weights` is (columns, an even count) int16."""
    (slices, distances), found = _room(route, words), scratch(_SCORES)
    nearness = np.zeros((weights.shape[1], _MANY_COUNT), np.int16)
    for first in range(0, len(words), BLOCK):
        _walk(route, words, first, slices, distances)
        for q in range(0, min(BLOCK, len(words) - first), _MANY_COUNT):
            for p in range(len(route.stops)):
                here = load(_MANY, distances, item(route.stops, p) * BLOCK + q)
                store(nearness, p * _MANY_COUNT, maximum(item(reaches, p) - here, 0))
            for column in range(len(weights)):
                total = convert(_SCORES, 0)
                for p in range(0, weights.shape[1], 2):
                    one = load(_MANY, nearness, p * _MANY_COUNT) * item(
                        weights, column * weights.shape[1] + p
                    )
                    two = load(_MANY, nearness, (p + 1) * _MANY_COUNT) * item(
                        weights, column * weights.shape[1] + p + 1
                    )
                    total += convert(_SCORES, one + two)
                store(found, 0, total)
                for n in range(min(_MANY_COUNT, len(words) - first - q)):
                    as_written()
                    store(scores, (first + q + n) * scores.shape[1] + column, item(found, n))
