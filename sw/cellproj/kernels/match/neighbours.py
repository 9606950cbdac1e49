"""Each query's nearest prototypes so far.

A neighbour is a key: its distance above its index, so that keys sort as neighbours do. A few keys are kept in
order in one vector. More are piled up: see `piles`.
"""

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import Vector, as_written, item, load, maximum, minimum, slide, store

FEW = 8
KEYS = Vector("int64", FEW)
INDEX_BITS = 40
INDEX = (1 << INDEX_BITS) - 1


@step
def insert_among_four(keys: np.ndarray, at: int, key: int) -> None:
    a, b, c, d = item(keys, at), item(keys, at + 1), item(keys, at + 2), item(keys, at + 3)
    store(keys, at, (min(a, key), min(b, max(a, key)), min(c, max(b, key)), min(d, max(c, key))))


@step
def insert(keys: np.ndarray, at: int, key: int) -> None:
    """Put a key among the `FEW` from `at` on, without a branch. The farthest drops out."""
    few = load(KEYS, keys, at)
    store(keys, at, minimum(few, maximum(slide(few, -1), key)))


@step
def sort(keys: np.ndarray, at: int, count: int, spare: np.ndarray) -> None:
    """Sort `count` keys from `at` on by counting; those of one distance are in order already.

    `spare` has room for them, and then for a number for each distance and two more.
    """
    near = far = item(keys, at) >> INDEX_BITS
    for i in range(count):
        as_written()
        key = item(keys, at + i)
        store(spare, i, key)
        near, far = min(near, key >> INDEX_BITS), max(far, key >> INDEX_BITS)
    for slot in range(count + near, count + far + 2):
        store(spare, slot, 0)
    for i in range(count):
        slot = count + (item(spare, i) >> INDEX_BITS) + 1
        store(spare, slot, item(spare, slot) + 1)
    start = at
    for slot in range(count + near, count + far + 1):
        start += item(spare, slot)
        store(spare, slot, start)
    for i in range(count):
        slot = count + (item(spare, i) >> INDEX_BITS)
        start = item(spare, slot)
        store(keys, start, item(spare, i))
        store(spare, slot, start + 1)
