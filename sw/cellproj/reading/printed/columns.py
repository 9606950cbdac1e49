"""A page's pieces to blocks in reading order: columns, and the headings and footers that span them."""

from itertools import pairwise

import numpy as np

GUTTER = 1.3
NARROWEST = 7
SHORTEST = 5
"""The least width of a gutter, and width and height of a column, in heights of a usual piece."""
RIVER = 3
RIVER_LENGTH = 12
"""Spaces can fall below one another by chance, so a gutter narrower than `RIVER` must be this long."""
LOWEST_TEXT, TALLEST_TEXT, WIDEST_TEXT = 0.5, 5, 15
"""In the same heights. Other pieces are dirt or rules, and may lie in a gutter."""


def _white_runs(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """The (start, stop) of each stretch that lies between the given intervals."""
    order = np.argsort(lows, kind="stable")
    starts, stops = np.maximum.accumulate(highs[order])[:-1], lows[order][1:]
    return np.stack([starts, stops], axis=1)[stops > starts]


def _gutter(boxes: np.ndarray, height: float) -> float | None:
    """The middle of the widest white band that has a column of text on each side."""
    runs = _white_runs(boxes[:, 0], boxes[:, 2])
    for start, stop in sorted(runs.tolist(), key=lambda run: run[0] - run[1]):
        sides = boxes[boxes[:, 0] < start], boxes[boxes[:, 0] >= stop]
        shortest = SHORTEST if stop - start >= RIVER * height else RIVER_LENGTH
        if stop - start >= GUTTER * height and all(
            side[:, 2].max() - side[:, 0].min() >= NARROWEST * height
            and side[:, 3].max() - side[:, 1].min() >= shortest * height * (0.5 if n else 1)
            and len(side) >= 2 * NARROWEST
            for n, side in enumerate(sides)
        ):
            return (start + stop) / 2
    return None


def _split(boxes: np.ndarray, solid: np.ndarray, among: np.ndarray, height: float) -> list[np.ndarray]:
    """Find the longest stack of rows of text with one gutter; read above it, its two sides, then below."""
    text = boxes[among[solid[among]]]
    if len(text) < 4 * NARROWEST:
        return [among]
    edges = np.concatenate([[-np.inf], _white_runs(text[:, 1], text[:, 3]).mean(axis=1), [np.inf]])
    rows = np.searchsorted(edges, text[:, 1], side="right") - 1
    inked = np.zeros((len(edges), text[:, 2].max() + 1), np.int32)
    np.add.at(inked, (rows + 1, text[:, 0]), 1)
    np.add.at(inked, (rows + 1, text[:, 2]), -1)
    # A place is closed in a row if ink lies within half a gutter of it.
    reach, sums = max(int(GUTTER * height / 2), 1), inked.cumsum(axis=1).cumsum(axis=1)
    margin = int((NARROWEST - 1) * height)
    closed = (sums[:, 2 * reach :] > sums[:, : -2 * reach])[:, text[:, 0].min() + margin :]
    closed = closed[:, : max(closed.shape[1] - margin, 0) : max(reach // 4, 1)]
    stacks = set()
    for column in np.unique(closed.T, axis=0) if closed.size else ():
        walls = np.concatenate([[0], np.flatnonzero(column), [len(edges)]])
        stacks |= {(int(a), int(b) - 1) for a, b in pairwise(walls) if b - a > 1}
    counts = np.append(0, np.bincount(rows).cumsum())
    for first, stop in sorted(stacks, key=lambda stack: (counts[stack[0]] - counts[stack[1]], stack)):
        if (middle := _gutter(text[(rows >= first) & (rows < stop)], height)) is not None:
            xs, ys = ((boxes[among, axis] + boxes[among, axis + 2]) / 2 for axis in (0, 1))
            place = np.where(ys < edges[first], 0, np.where(ys >= edges[stop], 3, 1 + (xs > middle)))
            return [block for n in range(4) for block in _split(boxes, solid, among[place == n], height)]
    return [among]


def find_blocks(boxes: np.ndarray, height: float) -> list[np.ndarray]:
    """The indices of the (left, top, right, bottom) `boxes` of each block; a usual piece is `height` tall."""
    heights, widths = boxes[:, 3] - boxes[:, 1], boxes[:, 2] - boxes[:, 0]
    solid = (heights >= LOWEST_TEXT * height) & (heights <= TALLEST_TEXT * height)
    solid &= widths <= WIDEST_TEXT * height
    return [block for block in _split(boxes, solid, np.arange(len(boxes)), height) if len(block)]
