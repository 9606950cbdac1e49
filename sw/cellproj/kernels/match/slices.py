"""Prototypes in bit slices, and arithmetic on them.

A slice is a vector of a few words, its parts, with the same bit of each prototype of a block. The slices of a
block are those of the feature bits, one of zeros, one that marks the places in use, those of the number of
clear feature bits, and those of the class. A number in slices has its lowest bit first.
"""

import numpy as np

from ..compiler.jit import no_alloc_kernel, step
from ..compiler.vector import (
    CAN_COMPRESS,
    Vector,
    as_written,
    bits,
    compress,
    convert,
    item,
    load,
    popcount,
    ramp,
    scratch,
    store,
    view,
)
from .adders import Numbers, add_listed

GROUP = 8
"""The slices of zeros that follow a list."""
ZEROS, PRESENT, CLEAR = range(3)
"""Where these slices are, counted from the end of the feature bits."""
_COLUMN, _GROUP = Vector("uint64", 64), Vector("uint32", GROUP)
_BYTES, _HALF, _PLACES = Vector("uint8", 64), Vector("uint8", 32), Vector("uint32", 32 if CAN_COMPRESS else 8)
_SET_BITS = np.array([sorted(range(8), key=lambda bit: -(byte >> bit & 1)) for byte in range(256)], np.uint32)


@step
def _transpose(column: np.ndarray, count: int, blocks: np.ndarray, at: int) -> None:
    words = load(_COLUMN, column, 0)
    for bit in range(count):
        store(blocks, at + bit * blocks.shape[2], bits(words & (1 << bit) != 0))


@no_alloc_kernel
def slice_up(
    words: np.ndarray, centre: np.ndarray, owners: np.ndarray, depth: int, blocks: np.ndarray
) -> None:
    """Fill zeroed `blocks` (n, slices, parts) from ``words ^ centre``. `owners` may be empty."""
    width, (_, slices, parts) = 64 * len(centre), blocks.shape
    column, extras = scratch(_COLUMN), scratch(_COLUMN)
    for first in range(0, len(words), 64):
        count = min(64, len(words) - first)
        at = first // (64 * parts) * slices * parts + first // 64 % parts
        store(column, 0, convert(_COLUMN, 0))
        store(extras, 0, convert(_COLUMN, 0))
        for p in range(count):
            owner = np.int64(owners[first + p]) if len(owners) else 0
            extras[p] = (1 << PRESENT) + ((width + (owner << depth)) << CLEAR)
        for w in range(len(centre)):
            for p in range(count):
                column[p] = words[first + p, w] ^ centre[w]
            store(extras, 0, load(_COLUMN, extras, 0) - (popcount(load(_COLUMN, column, 0)) << CLEAR))
            _transpose(column, 64, blocks, at + 64 * w * parts)
        _transpose(extras, slices - width, blocks, at + width * parts)


@step
def distance(rows: np.ndarray, row: int, others: np.ndarray, other: int) -> int:
    count, words = 0, rows.shape[1]
    for w in range(words):
        as_written()
        count += popcount(item(rows, row * words + w) ^ item(others, other * words + w))
    return count


if CAN_COMPRESS:

    @step
    def _list_word(word: int, first: int, parts: int, places: np.ndarray, at: int) -> None:
        found = scratch(_BYTES)
        store(found, 0, compress(ramp(_BYTES), view(np.bool_, word)))
        store(places, at, convert(_PLACES, load(_HALF, found, 0)) * parts + first * parts)
        if popcount(word) > 32:
            store(places, at + 32, convert(_PLACES, load(_HALF, found, 32)) * parts + first * parts)

else:

    @step
    def _list_word(word: int, first: int, parts: int, places: np.ndarray, at: int) -> None:
        for shift in range(0, 64, 8):
            byte = word >> shift & 255
            store(places, at, (load(_PLACES, _SET_BITS, 8 * byte) + (first + shift)) * parts)
            at += popcount(byte)


@step
def list_slices(
    rows: np.ndarray, row: int, centre: np.ndarray, parts: int, places: np.ndarray, at: int
) -> int:
    """Write from `at` on where in a block the set bits of ``rows[row] ^ centre`` are, and return the end.

    A group of the slice of zeros follows it.
    """
    for w in range(len(centre)):
        word = np.int64(item(rows, row * len(centre) + w) ^ item(centre, w))
        _list_word(word, 64 * w, parts, places, at)
        at += popcount(word)
    store(places, at, convert(_GROUP, 64 * len(centre) * parts))
    return at


@step
def add_twice(numbers: Numbers, block: np.ndarray, places: np.ndarray, start: int, stop: int) -> Numbers:
    """Add twice each listed slice."""
    return numbers[:1] + add_listed(numbers[1:], block, places, start, stop)


@step
def without_value(among: Vector, block: np.ndarray, first: int, parts: int, value: int) -> Vector:
    """Those of some prototypes whose number, in a flat block's slices from `first` on, is not `value`."""
    differ = among ^ among
    for at in range(first * parts, len(block), parts):
        as_written()
        differ |= load(among, block, at) ^ -(value & 1)
        value >>= 1
    return among & differ
