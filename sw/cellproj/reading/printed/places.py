"""Where a run stands among the zones, as bits, and what shape and place together say that it is.

Shape alone cannot tell o from O, or a full stop from a pulli. So every prototype also has *place words*,
learned together with its feature words.
"""

import math
from typing import Any

import numpy as np

from ...kernels.compiler.jit import lazy_kernel
from ...kernels.compiler.vector import popcount

PLACE_WORDS = 6
"""Two words for each value of `measure`, in thermometer code: Hamming distance is the values' distance."""
LOWEST = (-0.3, -1.1, 0.0)
STEP = 0.02
CHOICES = 4


def measure(boxes: np.ndarray, base: Any, unit: Any) -> np.ndarray:
    """The place of boxes in x-heights: top and bottom above the base line, and the root of the width."""
    left, top, right, bottom = boxes.T
    return np.stack([(base - top) / unit, (base - bottom) / unit, np.sqrt((right - left) / unit)], axis=-1)


@lazy_kernel
def place_words(places: np.ndarray) -> np.ndarray:
    """(n, 3) places as (n, `PLACE_WORDS`) uint64."""
    words = np.zeros((len(places), PLACE_WORDS), np.uint64)
    for n in range(len(places)):
        for w in range(PLACE_WORDS):
            ones = min(int((places[n, w // 2] - LOWEST[w // 2]) / STEP) - 64 * (w % 2), 64)
            if ones > 0:
                words[n, w] = np.uint64(-1) >> np.uint64(64 - ones)
    return words


@lazy_kernel
def subtract_places(
    distances: np.ndarray, neighbours: np.ndarray, places: np.ndarray, stations: np.ndarray
) -> None:
    """Turn the distances of runs to their `neighbours` in shape and place into those in shape alone."""
    for r in range(len(neighbours)):
        for n in range(neighbours.shape[1]):
            for w in range(PLACE_WORDS):
                distances[r, n] -= popcount(stations[neighbours[r, n], w] ^ places[r, w])


@lazy_kernel
def weigh(
    neighbours: np.ndarray,
    shapes: np.ndarray,
    places: np.ndarray,
    stations: np.ndarray,
    owners: np.ndarray,
    scripts: np.ndarray,
    no_symbol: int,
    temperature: float,
    classes: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill in the likeliest `classes` of each run, and in `found` their chances, distances and margins.

    `shapes` are the distances of the runs' `neighbours`. ``places[s]`` holds the runs' place words by the
    x-height of script `s`, and `stations` those of the prototypes; either may have no words. A prototype that
    is `temperature` bits nearer is e times as likely. Unused choices are left as they are.
    """
    count = neighbours.shape[1]
    names, nearest, shares = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    for r in range(len(neighbours)):
        kinds = farthest = 0
        total = 0.0
        for n in range(count):
            p, distance = neighbours[r, n], shapes[r, n]
            for w in range(places.shape[2]):
                distance += popcount(stations[p, w] ^ places[scripts[owners[p]], r, w])
            at = 0
            while at < kinds and names[at] != owners[p]:
                at += 1
            if at == kinds:
                names[at], nearest[at], shares[at], kinds = owners[p], distance, 0.0, kinds + 1
            share = math.exp((shapes[r, 0] - distance) / temperature)
            shares[at], total = shares[at] + share, total + share
            nearest[at], farthest = min(nearest[at], distance), max(farthest, distance)
        for choice in range(CHOICES):
            best = -1
            for at in range(kinds):
                if names[at] != no_symbol and shares[at] > (shares[best] if best >= 0 else 0.0):
                    best = at
            if best < 0:
                break
            rival = farthest
            for at in range(kinds):
                rival = rival if at == best else min(rival, nearest[at])
            classes[r, choice], found[0, r, choice] = names[best], shares[best] / total
            found[1, r, choice], found[2, r, choice] = nearest[best], max(rival - nearest[best], 0)
            shares[best] = 0.0
