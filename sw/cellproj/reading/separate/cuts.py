"""Where a piece that may be several touching glyphs could be cut."""

import math

import numpy as np

from ...kernels.compiler.jit import kernel, lazy_kernel

SIDESTEP = 2.2
"""A seam that strays by a glyph's height costs as much as crossing this many strokes."""
NARROWEST = 0.45
"""Between two seams lies at least as much ink as in a stroke of this many glyph heights."""
DEAREST = 3.2
"""No seam costs more than this many strokes."""
OUTLINE_POINTS = 200
"""A longer outline is thinned to about this many, to measure a gap."""


@lazy_kernel
def _cheapest(ink: np.ndarray, sidestep: float) -> tuple[np.ndarray, np.ndarray]:
    """The cost of the best seam from the first row to each pixel of the last, and each pixel's step back."""
    height, width = ink.shape
    costs, steps = np.zeros(width), np.zeros((height, width), np.int8)
    for y in range(height):
        before = costs.copy()
        for x in range(width):
            for step in (-1, 1):
                if 0 <= x + step < width:
                    # A diagonal step must not slip between two pixels of one thin stroke.
                    cost = before[x + step] + sidestep + 0.5 * ink[y, x + step]
                    if cost < costs[x]:
                        costs[x], steps[y, x] = cost, step
            costs[x] += ink[y, x]
    return costs, steps


@lazy_kernel
def cut_piece(window: np.ndarray, label: int, height: float, stroke: float, first: int) -> np.ndarray:
    """Cut the piece `label` in a window of labels along seams from top to bottom that cross little ink.

    The leftmost part keeps its label, and the others take `first` and up. Returns the cost of each seam, from
    left to right, in strokes crossed.
    """
    rows, columns = window.shape
    ink, before = np.zeros((rows, columns)), np.zeros((rows, columns + 1), np.int64)
    for y in range(rows):
        for x in range(columns):
            ink[y, x] = (window[y, x] == label) / stroke
            before[y, x + 1] = before[y, x] + (window[y, x] == label)
    middle = rows // 2
    upper, ups = _cheapest(ink[: middle + 1], SIDESTEP / height)
    lower, downs = _cheapest(ink[middle:][::-1].copy(), SIDESTEP / height)
    costs = upper + lower - ink[middle]
    seams, lefts, total = np.empty((columns, rows), np.int64), np.zeros(columns, np.int64), 0
    for x in range(columns):
        seams[x, middle] = x
        for y in range(middle, 0, -1):
            seams[x, y - 1] = seams[x, y] + ups[y, seams[x, y]]
        for y in range(middle, rows - 1):
            seams[x, y + 1] = seams[x, y] + downs[rows - 1 - y, seams[x, y]]
        for y in range(rows):
            lefts[x] += before[y, seams[x, y]]
    for y in range(rows):
        total += before[y, columns]

    least = NARROWEST * height * stroke
    chosen, tried = np.zeros(columns, np.bool_), np.zeros(columns, np.bool_)
    while True:
        best = -1
        for x in range(columns):
            if not tried[x] and least <= lefts[x] <= total - least and (best < 0 or costs[x] < costs[best]):
                best = x
        if best < 0 or costs[best] > DEAREST:
            break
        chosen[best] = True
        for x in range(columns):
            tried[x] |= abs(lefts[x] - lefts[best]) < least

    part = first
    for seam in np.flatnonzero(chosen):
        for y in range(rows):
            for x in range(seams[seam, y], columns):
                if ink[y, x]:
                    window[y, x] = part
        part += 1
    return costs[chosen]


@lazy_kernel
def _outline(labels: np.ndarray, label: int, box: np.ndarray, near: np.ndarray, reach: int) -> np.ndarray:
    """The (y, x) of a piece's edge pixels that lie within `reach` of the box `near`."""
    top, bottom = max(box[1], near[1] - reach), min(box[3], near[3] + reach)
    left, right = max(box[0], near[0] - reach), min(box[2], near[2] + reach)
    points, count = np.empty((max(bottom - top, 0) * max(right - left, 0), 2), np.int64), 0
    for y in range(top, bottom):
        for x in range(left, right):
            inside = top < y < bottom - 1 and left < x < right - 1
            if labels[y, x] == label and not (
                inside
                and label == labels[y - 1, x] == labels[y + 1, x] == labels[y, x - 1] == labels[y, x + 1]
            ):
                points[count, 0], points[count, 1], count = y, x, count + 1
    return points[: count : 1 + count // OUTLINE_POINTS].copy()


@kernel
def _nearest(these: np.ndarray, those: np.ndarray, least: int) -> int:
    """The least squared distance from one of some points to one of others, if it is below `least`."""
    for i in range(len(these)):
        for j in range(len(those)):
            least = min(least, (these[i, 0] - those[j, 0]) ** 2 + (these[i, 1] - those[j, 1]) ** 2)
    return least


@_nearest.in_numpy
def _nearest_at_once(these: np.ndarray, those: np.ndarray, least: int) -> int:
    return int(((these[:, None] - those) ** 2).sum(axis=2).min(initial=least))


@lazy_kernel
def gaps_between(labels: np.ndarray, boxes: np.ndarray, pairs: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    """The width of the paper between each pair of pieces where they come nearest, up to the pair's reach."""
    gaps = np.empty(len(pairs))
    for n in range(len(pairs)):
        a, b, reach = pairs[n, 0], pairs[n, 1], int(reaches[n]) + 2
        these = _outline(labels, a + 1, boxes[a], boxes[b], reach)
        those = _outline(labels, b + 1, boxes[b], boxes[a], reach)
        gaps[n] = min(math.sqrt(_nearest(these, those, reach * reach)) - 1, reaches[n])
    return gaps
