"""The cheapest reading of a line: a beam search over runs of fragments, their symbols, and spaces."""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import lazy_kernel
from .symbols import Language

BEAM = 16
HOPELESS = 16.0
"""A reading that costs this much more than the best so far is dropped."""
_CLASS, _SCRIPT, _CONTEXT, _RIGHT, _FROM, _RANK, _RUN, _CHOICE, _SPACED = range(9)


class Lattice(NamedTuple):
    """All the ways to read a line."""

    runs: np.ndarray  # (runs, 2): the first fragment and the one after the last, ordered by the first
    edges: np.ndarray  # (runs, 2): left and right, in pixels
    classes: np.ndarray  # (runs, choices): what each run may be
    costs: np.ndarray  # (runs, choices): at what cost
    skips: np.ndarray  # (fragments,): the cost of leaving one out as dirt


class Penalties(NamedTuple):
    language: float  # the cost of a step in the `Language` tables
    space: float  # pixels of gap, beyond the bearings, that are as likely a space as not
    blur: float  # pixels more for each factor of e in those odds
    switch: float  # the cost of a change of script between words


@lazy_kernel
def _place(totals: np.ndarray, nodes: np.ndarray, at: int, total: float, state: tuple[int, int, int]) -> int:
    """The slot of a beam that a reading takes, or -1 if an equal state or the whole beam is cheaper."""
    slot = 0
    for n in range(BEAM):
        held = nodes[at, n, _CLASS], nodes[at, n, _SCRIPT], nodes[at, n, _CONTEXT]
        if totals[at, n] < np.inf and held == state:
            slot = n
            break
        slot = n if totals[at, n] > totals[at, slot] else slot
    if total >= totals[at, slot]:
        return -1
    totals[at, slot] = total
    nodes[at, slot, _CLASS], nodes[at, slot, _SCRIPT], nodes[at, slot, _CONTEXT] = state
    return slot


@lazy_kernel
def cheapest_reading(
    lattice: Lattice, scripts: np.ndarray, bearings: np.ndarray, tables: Language, penalties: Penalties
) -> np.ndarray:
    """A row (run, choice, follows a space) for each symbol, from left to right.

    A word keeps to one of the classes' `scripts` (0 goes with any). Their `bearings` are in pixels.
    """
    runs, edges, classes, costs, skips = lattice
    language, space, blur, switch = penalties
    pairs, contexts, triples = tables
    count, blank, script_count = len(skips), len(pairs) - 1, 1
    for script in scripts:
        script_count = max(script_count, script)
    totals, nodes = np.full((count + 1, BEAM), np.inf), np.zeros((count + 1, BEAM, _SPACED + 1), np.int64)
    limits = np.full(count + 1, np.inf)
    totals[0, 0], nodes[0, 0, _CLASS], first, stop = 0.0, blank, 0, 0
    for at in range(count):
        first = stop
        while stop < len(runs) and runs[stop, 0] == at:
            stop += 1
        for rank in range(BEAM):
            before, (last, used, context, right) = totals[at, rank], nodes[at, rank, :_FROM]
            if before >= limits[at]:
                continue
            slot = _place(totals, nodes, at + 1, before + skips[at], (last, used, context))
            if slot >= 0:
                new = nodes[at + 1, slot]
                new[_RIGHT], new[_FROM], new[_RANK], new[_RUN] = right, at, rank, -1
            ending = 0.0 if last == blank else language * (pairs[last, blank] + triples[context, blank])
            for run in range(first, stop):
                to = runs[run, 1]
                for choice in range(classes.shape[1]):
                    symbol, so_far = classes[run, choice], before + costs[run, choice]
                    if so_far >= limits[to]:
                        continue
                    joined, apart = np.inf, ending + language * pairs[blank, symbol]
                    if last != blank:
                        gap = edges[run, 0] - right - bearings[last, 1] - bearings[symbol, 0]
                        odds = (gap - space) / blur
                        doubt = math.log1p(math.exp(-abs(odds)))
                        joined = language * (pairs[last, symbol] + triples[context, symbol])
                        joined = joined + max(odds, 0.0) + doubt
                        apart += max(-odds, 0.0) + doubt
                    for way in range(2 * script_count):
                        script, spaced = way // 2 + 1, way % 2
                        changes = last != blank and script != used
                        total = so_far + (apart + switch * changes if spaced else joined)
                        mixes = scripts[symbol] not in (0, script) or (changes and not spaced)
                        if mixes or total >= limits[to]:
                            continue
                        state = symbol, script, np.int64(contexts[blank if spaced else last, symbol])
                        slot = _place(totals, nodes, to, total, state)
                        if slot >= 0:
                            limits[to], new = min(limits[to], total + HOPELESS), nodes[to, slot]
                            new[_RIGHT], new[_FROM], new[_RANK] = edges[run, 1], at, rank
                            new[_RUN], new[_CHOICE], new[_SPACED] = run, choice, spaced

    rank = 0
    for n in range(BEAM):
        ends = pairs[nodes[count, n, _CLASS], blank] + triples[nodes[count, n, _CONTEXT], blank]
        totals[count, n] += 0.5 * language * ends  # half, as a line may end inside a word
        rank = n if totals[count, n] < totals[count, rank] else rank
    reading, at, first = np.empty((count, 3), np.int64), count, count
    while at:
        node = nodes[at, rank]
        if node[_RUN] >= 0:
            first -= 1
            reading[first, 0], reading[first, 1], reading[first, 2] = node[_RUN], node[_CHOICE], node[_SPACED]
        at, rank = node[_FROM], node[_RANK]
    return reading[first:]
