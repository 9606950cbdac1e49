"""The kernels of one step of the learner. The large sums are of integers, so any order gives the same."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import float_kernel, no_alloc_kernel
from ...kernels.compiler.vector import Vector, convert, item, load, scratch, select, store, view
from ...kernels.distances import LANES, block_distances

GROUP, RUN, MOST_PULL = 4, 64, 511
"""Rows whose sums are tabled together; rows that are summed in 16 bits; and the pull that this allows."""
TILE = 48
"""Prototypes that are summed at a time."""
_TILE, _WIDE = Vector("int16", TILE), Vector("int32", TILE)
_SUBSETS, _BITS = Vector("int16", RUN // GROUP * TILE << GROUP), Vector("uint8", 64)
_PICKS = Vector("uint8", RUN // GROUP * 64)
_SIGNS, _WORDS = Vector("int32", LANES), Vector("uint64", LANES)


class Adam(NamedTuple):
    """A parameter, and the running means of its gradient and of that squared. All are float32."""

    values: np.ndarray
    first: np.ndarray
    second: np.ndarray


@no_alloc_kernel
def pack_signs(shadows: np.ndarray, table: np.ndarray) -> None:
    """Lay the signs of (bits, prototypes) shadows, viewed as int32, out for `block_distances`."""
    for w in range(table.shape[1]):
        for block in range(len(table)):
            word = convert(_WORDS, 0)
            for bit in range(64):
                signs = load(_SIGNS, shadows, (64 * w + bit) * shadows.shape[1] + block * LANES)
                word = word >> 1 | convert(_WORDS, ~signs) & (1 << 63)
            store(table, (block * table.shape[1] + w) * LANES, word)


@no_alloc_kernel
def all_distances(table: np.ndarray, words: np.ndarray, distances: np.ndarray) -> None:
    for n in range(len(words)):
        for block in range(len(table)):
            at = n * distances.shape[1] + block * LANES
            store(distances, at, block_distances(table, block, words, n * words.shape[1]))


@float_kernel
def add_nearness(reaches: np.ndarray, distances: np.ndarray, unit: float, nearness: np.ndarray) -> None:
    """Add ``unit * max(0, reaches[p] - distances[n, p])``, of int16, to the float32 `nearness`."""
    scale = np.float32(unit)
    for n in range(len(distances)):
        row, out = distances[n], nearness[n]
        for p in range(len(reaches)):
            out[p] += scale * np.float32(max(np.int16(reaches[p] - row[p]), np.int16(0)))


@no_alloc_kernel
def sift(sizes: np.ndarray, start: float, kept: np.ndarray, gains: np.ndarray) -> None:
    """Choose rows with chances that follow their positive `sizes`, and weigh each by 1 over its chance.

    So a weighted sum over the `kept` rows has the mean of the sum over all. `start` is random, from 0 to 1.
    """
    certain = sizes.sum() / len(kept)  # a larger row is always kept, which leaves more room for the rest
    for _ in range(8):
        room, rest = len(kept), 0.0
        for size in sizes:
            room, rest = room - (size >= certain), rest + size * (size < certain)
        certain = rest / room if room > 0 and rest > 0 else certain
    count = 0
    kept[:], gains[:] = 0, 0
    for n in range(len(sizes)):
        chance = min(sizes[n] / certain, 1.0)
        start += chance
        if start >= 1 and count < len(kept):
            kept[count], gains[count], count, start = n, 1 / chance, count + 1, start - 1


@no_alloc_kernel
def pull_bits(words: np.ndarray, pulls: np.ndarray, sums: np.ndarray) -> None:
    """``sums[b, p]`` (int32) is the sum of ``pulls[n, p]`` (int16) over the rows `n` that have bit `b` set.

    The sums of every subset of four rows are tabled, so that four bits cost one addition. Rows come in
    whole `RUN`s, and prototypes in whole `TILE`s.
    """
    subsets, picks, width = scratch(_SUBSETS), scratch(_PICKS), pulls.shape[1]
    for tile in range(0, width, TILE):
        for run in range(0, len(words), RUN):
            for group in range(RUN // GROUP):
                at = group * TILE << GROUP
                store(subsets, at, convert(_TILE, 0))
                for row in range(GROUP):
                    pull = load(_TILE, pulls, (run + group * GROUP + row) * width + tile)
                    for subset in range(at, at + (TILE << row), TILE):
                        store(subsets, subset + (TILE << row), load(_TILE, subsets, subset) + pull)
            for w in range(words.shape[1]):
                for group in range(RUN // GROUP):
                    pick = convert(_BITS, group << GROUP)
                    for row in range(GROUP):
                        word = item(words, (run + group * GROUP + row) * words.shape[1] + w)
                        pick |= select(view(np.bool_, word), convert(_BITS, 1 << row), 0)
                    store(picks, 64 * group, pick)
                for bit in range(64):
                    total, to = convert(_TILE, 0), (64 * w + bit) * width + tile
                    for group in range(RUN // GROUP):
                        total += load(_TILE, subsets, np.int64(item(picks, 64 * group + bit)) * TILE)
                    store(
                        sums,
                        to,
                        convert(_WIDE, total) + (load(_WIDE, sums, to) if run else convert(_WIDE, 0)),
                    )


@float_kernel
def move_shadows(
    adam: Adam,
    sums: np.ndarray,
    usual: np.ndarray,
    pull: np.ndarray,
    unit: float,
    rate: float,
    out: np.ndarray,
) -> None:
    """A step of Adam for the gradient ``unit * (sums[b, p] - usual[b] * pull[p])``, within -1 to 1.

    `out` gets each prototype's mean distance from glyphs whose bits are set as often as `usual` says.
    """
    one, scale, stride = np.float32(1), np.float32(unit), np.float32(rate)
    out[:] = usual.sum()
    for b in range(len(usual)):
        values, first, second, row, mean = adam.values[b], adam.first[b], adam.second[b], sums[b], usual[b]
        for p in range(len(pull)):
            gradient = scale * (np.float32(row[p]) - mean * pull[p])
            first[p] += np.float32(0.1) * (gradient - first[p])
            second[p] += np.float32(0.005) * (gradient * gradient + np.float32(1e-20) - second[p])
            values[p] = min(max(values[p] - stride * first[p] / np.sqrt(second[p]), -one), one)
        for p in range(len(pull)):
            out[p] += one - mean - mean if values[p] >= 0 else np.float32(0)
