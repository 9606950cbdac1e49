"""A route through a small model's prototypes, along which each differs from an earlier one in few bits."""

from typing import NamedTuple

import numpy as np

PARTS = 4
"""The words of a slice of queries."""
LONGEST_HOP = 255
"""The bits that may change in one hop: their count then fits a byte."""


class Route(NamedTuple):
    """Stop 0 is the row of zeros, and hop `n` leads to stop ``n + 1``."""

    hops: np.ndarray
    """(hops, 5): the stop that it leaves, the bits that it sets and clears, and where each list ends."""
    places: np.ndarray
    """The slices of those bits, as uint16 offsets. Each list is filled up to fours with that of zeros."""
    stops: np.ndarray
    """Each prototype's."""


def _branches(rows: np.ndarray) -> list[tuple[int, int]]:
    """The (parent, child) pairs of the shortest tree over `rows`, grown from the first by Prim's rule."""
    gaps, parents = np.full(len(rows), np.inf), np.zeros(len(rows), np.int64)
    waiting, child, branches = np.ones(len(rows), np.bool_), 0, []
    for _ in rows[1:]:
        waiting[child], apart = False, np.bitwise_count(rows ^ rows[child]).sum(axis=1)
        parents[apart < gaps], gaps = child, np.minimum(gaps, apart)
        child = int(np.where(waiting, gaps, np.inf).argmin())
        branches.append((int(parents[child]), child))
    return branches


def plan_route(prototypes: np.ndarray) -> Route:
    rows = np.vstack([np.zeros_like(prototypes[:1]), prototypes])
    ones = np.unpackbits(rows.view(np.uint8), axis=1, bitorder="little").view(np.bool_)
    hops: list[tuple[int, ...]] = []
    places: list[int] = []
    stops = np.zeros(len(rows), np.int64)
    for parent, child in _branches(rows):
        stops[child], changed = stops[parent], np.flatnonzero(ones[parent] != ones[child])
        for first in range(0, len(changed), LONGEST_HOP):
            part, ends = changed[first : first + LONGEST_HOP], []
            lists = part[ones[child, part]], part[ones[parent, part]]
            for listed in lists:
                places += [*listed.tolist(), *[ones.shape[1]] * (-len(listed) % 4)]
                ends.append(len(places))
            hops.append((stops[child], *map(len, lists), *ends))
            stops[child] = len(hops)
    return Route(np.array(hops, np.int64).reshape(-1, 5), np.array(places, np.uint16) * PARTS, stops[1:])
