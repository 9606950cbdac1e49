"""Scores: every prototype's vote, ``sum over p of weight[p, c] * max(0, reach[p] - distance[p])``."""

from typing import NamedTuple

import numpy as np

from .compiler.jit import no_alloc_kernel
from .compiler.vector import Vector, as_written, bits, convert, item, load, lowest, maximum, scratch, store
from .distances import DISTANCES, LANES, block_distances, lay_out

_SCORES = Vector("int32", LANES)
_LOW_PLANES = np.uint64(0x0F0F_0F0F_0F0F_0F0F)


def invert(words: np.ndarray) -> np.ndarray:
    """The feature words of the negative picture, in which opposite planes change places."""
    return (words & _LOW_PLANES) << np.uint64(4) | words >> np.uint64(4) & _LOW_PLANES


class Voters(NamedTuple):
    """A model as the kernel takes it, filled up with zeros to whole vectors."""

    upright: np.ndarray
    inverted: np.ndarray
    """A negative's distance from a prototype is the glyph's from the prototype's negative. May be empty."""
    reaches: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(
        cls, prototypes: np.ndarray, reaches: np.ndarray, weights: np.ndarray, negative: bool = True
    ) -> "Voters":
        rows, columns = ((0, -length % LANES) for length in weights.shape)
        return cls(
            lay_out(prototypes),
            lay_out(invert(prototypes))[: None if negative else 0],
            np.pad(reaches.astype(np.int16), rows),
            np.pad(np.ascontiguousarray(weights, np.int32), (rows, columns)),
        )


@no_alloc_kernel
def fill_scores(voters: Voters, words: np.ndarray, scores: np.ndarray) -> None:
    """Fill (n, columns of the weights) int32 `scores` from the views in each row of `words`."""
    each, columns, nearness = voters.upright.shape[1], scores.shape[1], scratch(DISTANCES)
    for n in range(len(words)):
        for column in range(0, columns, LANES):
            as_written()
            store(scores, n * columns + column, convert(_SCORES, 0))
        for block in range(len(voters.upright)):
            reaches, near = load(DISTANCES, voters.reaches, block * LANES), convert(DISTANCES, 0)
            for view in range(n * words.shape[1], (n + 1) * words.shape[1], each):
                near += maximum(reaches - block_distances(voters.upright, block, words, view), 0)
                if len(voters.inverted):
                    near += maximum(reaches - block_distances(voters.inverted, block, words, view), 0)
            store(nearness, 0, near)
            for column in range(0, columns, LANES):
                total, voting = load(_SCORES, scores, n * columns + column), bits(near > 0)
                while voting:
                    lane, voting = lowest(voting), voting & voting - 1
                    weights = load(_SCORES, voters.weights, (block * LANES + lane) * columns + column)
                    total += weights * item(nearness, lane)
                store(scores, n * columns + column, total)
