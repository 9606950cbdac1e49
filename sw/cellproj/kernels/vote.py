"""Vote: neighbours to a class and its margin."""

import numpy as np

from .compiler.jit import lazy_no_alloc_kernel, step

NO_CLASS = -1


@step
def _winner(neighbours: np.ndarray, owners: np.ndarray) -> int:
    """The most frequent class of some neighbours; a tie goes to the earliest neighbour's class."""
    most, winner = 0, owners[neighbours[0]]
    for first in range(len(neighbours)):
        if most >= len(neighbours) - first:
            break
        votes = 0
        for other in range(first, len(neighbours)):
            votes += owners[neighbours[other]] == owners[neighbours[first]]
        if votes > most:
            most, winner = votes, owners[neighbours[first]]
    return winner


@lazy_no_alloc_kernel
def vote(
    distances: np.ndarray,
    neighbours: np.ndarray,
    owners: np.ndarray,
    blank: np.ndarray,
    bits: int,
    reject: int,
    margins: np.ndarray,
    classes: np.ndarray,
) -> None:
    """Fill `classes`, turn the rivals' distances in `margins` into margins, and clear the rows of blanks.

    `margins` may be empty if nothing is to be rejected.
    """
    for q in range(len(neighbours)):
        classes[q] = NO_CLASS if blank[q] else _winner(neighbours[q], owners)
        if len(margins):
            upheld = classes[q] == owners[neighbours[q, 0]]
            margins[q] = min(margins[q], bits) - distances[q, 0] if upheld else 0
            if margins[q] < reject:
                classes[q] = NO_CLASS
        if blank[q]:
            for i in range(neighbours.shape[1]):
                distances[q, i] = neighbours[q, i] = 0
