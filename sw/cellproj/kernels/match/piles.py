"""Many neighbours for each query. Their keys are piled up as they come, and tallied by distance.

A query's tallies are its horizon, the number of its keys at that distance or less, and then the number at
each distance. The horizon comes nearer as long as enough keys stay within it.

Until all blocks are seen, "enough" may be fewer than `k`: the share that the blocks so far should hold, and a
margin. That guess lets in a third of the keys. A query for which it proves wrong ends with fewer than `k`,
and is searched for again without it.
"""

import math

from ..compiler.jit import step
from ..compiler.vector import as_written, flat_from, item, store
from .batch import Batch, set_bar
from .neighbours import INDEX_BITS, sort

HORIZON, WITHIN, COUNTS = range(3)
LEAST_GUESSED = 32
"""A smaller `k` gains too little to risk a second search."""
DEVIATIONS = 2.5


@step
def tally_size(width: int) -> int:
    return COUNTS + width + 2


@step
def enough(k: int, seen: float) -> int:
    """The most of the `k` nearest that a share of the prototypes is likely to hold, if in no order."""
    return k if seen >= 1 else min(k, int(k * seen + DEVIATIONS * math.sqrt(k * seen * (1 - seen))) + 2)


@step
def start_pile(s: Batch, q: int) -> None:
    own = flat_from(s.tallies, q * tally_size(s.width))
    for at in range(tally_size(s.width)):
        store(own, at, 0)
    store(own, HORIZON, s.width)


@step
def pile(s: Batch, q: int, key: int) -> None:
    own, count, at = (
        flat_from(s.tallies, q * tally_size(s.width)),
        item(s.piled, q),
        COUNTS + (key >> INDEX_BITS),
    )
    store(s.keys, q * s.room + count, key)
    store(s.piled, q, count + 1)
    store(own, at, item(own, at) + 1)
    store(own, WITHIN, item(own, WITHIN) + 1)


@step
def tighten(s: Batch, q: int, wanted: int) -> None:
    """Bring the horizon in, set the bar by it, and leave the pile room for another block."""
    own = flat_from(s.tallies, q * tally_size(s.width))
    horizon, within = item(own, HORIZON), item(own, WITHIN)
    while within - item(own, COUNTS + horizon) >= wanted:
        horizon, within = horizon - 1, within - item(own, COUNTS + horizon)
    set_bar(s, q, horizon + (within < s.k))  # a tie comes later, and so loses
    if item(s.piled, q) + 64 * s.parts > s.room:
        sort(s.keys, q * s.room, item(s.piled, q), s.spare)
        store(own, COUNTS + horizon, item(own, COUNTS + horizon) - max(within - s.k, 0))
        within = min(within, s.k)
        store(s.piled, q, within)
    store(own, HORIZON, (horizon, within))


@step
def settle(s: Batch, q: int) -> bool:
    """Put the `k` nearest keys of a pile in order into `s.spare`, if it has them."""
    own, place = flat_from(s.tallies, q * tally_size(s.width)), 0
    beyond = item(own, HORIZON) + 1
    for at in range(COUNTS, COUNTS + beyond + 1):
        as_written()
        place, count = place + item(own, at), item(own, at)
        store(own, at, place - count)
    for n in range(item(s.piled, q)):
        as_written()
        key = item(s.keys, q * s.room + n)
        at = COUNTS + min(key >> INDEX_BITS, beyond)
        store(s.spare, item(own, at), key)
        store(own, at, item(own, at) + 1)
    return item(own, WITHIN) >= s.k
