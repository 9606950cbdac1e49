"""The Hamming distance from some feature words to every prototype of a small model."""

import numpy as np

from .compiler.jit import step
from .compiler.vector import Vector, aligned_zeros, convert, full_add, item, load, popcount

LANES = 16
WORDS, DISTANCES = Vector("uint64", LANES), Vector("int16", LANES)


def lay_out(prototypes: np.ndarray) -> np.ndarray:
    """(n, words) as (blocks, words, `LANES`): a vector holds one word of each prototype of a block."""
    table = aligned_zeros((-(-len(prototypes) // LANES), prototypes.shape[1], LANES), np.uint64)
    padded = np.pad(prototypes, ((0, -len(prototypes) % LANES), (0, 0)))
    table[:] = padded.reshape(len(table), LANES, -1).swapaxes(1, 2)
    return table


@step
def block_distances(table: np.ndarray, block: int, words: np.ndarray, at: int) -> Vector:
    """The distances of a block's prototypes from the query that starts at ``words.flat[at]``.

    Full adders turn each four words into one of fours, so that only a quarter as many need counting.
    """
    count = table.shape[1]
    first = block * count * LANES
    ones = twos = total = convert(WORDS, 0)
    for w in range(0, count - 3, 4):
        here = first + w * LANES
        ones, low = full_add(
            ones,
            load(WORDS, table, here) ^ item(words, at + w),
            load(WORDS, table, here + LANES) ^ item(words, at + w + 1),
        )
        ones, high = full_add(
            ones,
            load(WORDS, table, here + 2 * LANES) ^ item(words, at + w + 2),
            load(WORDS, table, here + 3 * LANES) ^ item(words, at + w + 3),
        )
        twos, fours = full_add(twos, low, high)
        total += popcount(fours)
    total = (total << 2) + (popcount(twos) << 1) + popcount(ones)
    for w in range(count & ~3, count):
        total += popcount(load(WORDS, table, first + w * LANES) ^ item(words, at + w))
    return convert(DISTANCES, total)
