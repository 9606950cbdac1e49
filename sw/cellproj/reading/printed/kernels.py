"""The loops over a line's ink pixels. They trust their arguments."""

import numpy as np

from ...kernels.compiler.jit import lazy_kernel
from ...spec import FRAME_SIDE

SPAN = FRAME_SIDE - 2
NARROWEST = 0.4
"""A run's shorter side is widened to this part of the longer, so that a stem or a dash stays thin."""
CUT_SPACING = 0.26
THICKEST_CUT = 0.75
CUT_REACH = 0.16
CUT_RISE = 0.12
"""All in x-heights. Within `CUT_REACH` of a cut, the ink is thicker by `CUT_RISE`."""


@lazy_kernel
def boxes_of(ys: np.ndarray, xs: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """The (left, top, right, bottom) of each part, the last two exclusive."""
    boxes = np.empty((parts.max() + 1, 4), np.int64)
    for box in boxes:
        box[0] = box[1] = 1 << 30
        box[2] = box[3] = -(1 << 30)
    for n in range(len(parts)):
        p = parts[n]
        boxes[p, 0], boxes[p, 1] = min(boxes[p, 0], xs[n]), min(boxes[p, 1], ys[n])
        boxes[p, 2], boxes[p, 3] = max(boxes[p, 2], xs[n] + 1), max(boxes[p, 3], ys[n] + 1)
    return boxes


@lazy_kernel
def slant_scores(
    xs: np.ndarray, rises: np.ndarray, words: np.ndarray, count: int, slants: np.ndarray
) -> np.ndarray:
    """For each slant and each of `count` words, the sum of squares of the sheared column profile."""
    scores, margin = np.zeros((len(slants), count), np.int64), max(rises.max(), -rises.min()) + 1
    for s in range(len(slants)):
        profile = np.zeros(xs.max() + 2 * margin, np.int32)
        slant = int(slants[s] * 1024)
        for n in range(len(xs)):
            x = np.uint64(xs[n] + margin + ((slant * rises[n] + 512) >> 10))
            scores[s, np.uint64(words[n])] += 2 * profile[x] + 1
            profile[x] += 1
    return scores


@lazy_kernel
def _mark_cuts(profile: np.ndarray, unit: float, marks: np.ndarray) -> None:
    """Mark where symbols may meet: thin columns beside a stem or a bowl, and valleys between two."""
    width, spacing, reach = len(profile), max(int(CUT_SPACING * unit), 2), max(int(CUT_REACH * unit), 2)
    costs = np.full(width, np.inf)
    for x in range(spacing - 1, width - spacing + 2):
        before = after = 0
        for step in range(1, reach + 1):
            before = max(before, profile[max(x - step, 0)])
            after = max(after, profile[min(x + step, width - 1)])
        rise = max(before, after) if profile[x] <= THICKEST_CUT * unit else min(before, after)
        if rise >= profile[x] + CUT_RISE * unit:
            costs[x] = profile[x] - 0.1 * (before + after)
    while True:
        best = 0
        for x in range(width):
            best = x if costs[x] < costs[best] else best
        if costs[best] == np.inf:
            return
        marks[best] = 1
        for x in range(max(best - spacing, 0), min(best + spacing + 1, width)):
            costs[x] = np.inf


@lazy_kernel
def cut_pieces(
    xs: np.ndarray, pieces: np.ndarray, boxes: np.ndarray, cut: np.ndarray, unit: float
) -> np.ndarray:
    """The fragment of each pixel, counted from 0 without gaps."""
    starts = np.zeros(len(boxes) + 1, np.int64)
    for p in range(len(boxes)):
        starts[p + 1] = starts[p] + boxes[p, 2] - boxes[p, 0]
    profiles, marks = np.zeros(starts[-1], np.int64), np.zeros(starts[-1], np.int64)
    for n in range(len(xs)):
        profiles[starts[pieces[n]] + xs[n] - boxes[pieces[n], 0]] += 1
    for p in range(len(boxes)):
        marks[starts[p]] = 1
        if cut[p]:
            _mark_cuts(profiles[starts[p] : starts[p + 1]], unit, marks[starts[p] : starts[p + 1]])
    fragment, pending = -1, 0
    for x in range(len(marks)):
        pending |= marks[x]
        if pending and profiles[x]:  # shearing can leave a column of a piece empty
            fragment, pending = fragment + 1, 0
        marks[x] = fragment
    parts = np.empty(len(xs), np.int64)
    for n in range(len(xs)):
        parts[n] = marks[starts[pieces[n]] + xs[n] - boxes[pieces[n], 0]]
    return parts


@lazy_kernel
def middle_edges(
    ys: np.ndarray,
    xs: np.ndarray,
    ends: np.ndarray,
    bases: np.ndarray,
    unit: float,
    runs: np.ndarray,
    edges: np.ndarray,
) -> None:
    """Narrow each run's (left, right) `edges` to its ink in the middle zone, if it has any there.

    Fragment `f` has the pixels ``ends[f]:ends[f + 1]``, and its base line is at ``bases[f]``.
    """
    lefts, rights = np.full(len(bases), 1 << 30), np.full(len(bases), -(1 << 30))
    for f in range(len(bases)):
        for n in range(ends[f], ends[f + 1]):
            if bases[f] - unit <= ys[n] < bases[f]:
                lefts[f], rights[f] = min(lefts[f], xs[n]), max(rights[f], xs[n] + 1)
    for r in range(len(runs)):
        left, right = 1 << 30, -(1 << 30)
        for f in range(runs[r, 0], runs[r, 1]):
            left, right = min(left, lefts[f]), max(right, rights[f])
        if left < right:
            edges[r, 0], edges[r, 1] = left, right


@lazy_kernel
def _strips(ys: np.ndarray, xs: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (row, left, right) of each unbroken strip of pixels, and where each fragment's strips begin."""
    strips, firsts, count = np.empty((len(ys), 3), np.int32), np.zeros(len(ends), np.int64), 0
    for f in range(len(ends) - 1):
        for n in range(ends[f], ends[f + 1]):
            if n == ends[f] or ys[n] != ys[n - 1] or xs[n] != xs[n - 1] + 1:
                strips[count, 0], strips[count, 1], count = ys[n], xs[n], count + 1
            strips[count - 1, 2] = xs[n] + 1
        firsts[f + 1] = count
    return strips, firsts


@lazy_kernel
def _windows(length: int, other: int, starts: np.ndarray) -> np.float32:
    """Fill in where each pixel of a frame's side `starts` in `length` source pixels; return its width."""
    step = max(length, NARROWEST * other) / SPAN
    window = max(step, 1.4)  # wider than a source pixel, which smooths its corners
    for i in range(FRAME_SIDE):
        starts[i] = (i + 0.5 - FRAME_SIDE / 2) * step + (length - window) / 2
    return np.float32(window)


@lazy_kernel
def draw_runs(
    ys: np.ndarray, xs: np.ndarray, ends: np.ndarray, runs: np.ndarray, boxes: np.ndarray, frames: np.ndarray
) -> None:
    """Average the pixels of the fragments ``runs[r, 0]:runs[r, 1]``, in ``boxes[r]``, into ``frames[r]``."""
    strips, firsts = _strips(ys, xs, ends)
    starts, zero = np.empty(FRAME_SIDE, np.float32), np.float32(0)
    rows, sums = np.empty((ys.max() - ys.min() + 1, FRAME_SIDE), np.float32), np.empty(FRAME_SIDE, np.float32)
    for r in range(len(runs)):
        left, top = boxes[r, 0], boxes[r, 1]
        width, height = boxes[r, 2] - left, boxes[r, 3] - top
        for y in range(height):
            for j in range(FRAME_SIDE):
                rows[y, j] = 0
        across = _windows(width, height, starts)
        for n in range(firsts[runs[r, 0]], firsts[runs[r, 1]]):
            row = rows[strips[n, 0] - top]
            first, last = np.float32(strips[n, 1] - left), np.float32(strips[n, 2] - left)
            for j in range(FRAME_SIDE):
                row[j] += max(min(last, starts[j] + across) - max(first, starts[j]), zero)
        down = _windows(height, width, starts)
        gain = np.float32(255) / (across * down)
        for i in range(FRAME_SIDE):
            for j in range(FRAME_SIDE):
                sums[j] = 0
            for y in range(max(int(starts[i]), 0), min(int(starts[i] + down + 1), height)):
                weight = gain * (min(np.float32(y + 1), starts[i] + down) - max(np.float32(y), starts[i]))
                for j in range(FRAME_SIDE):
                    sums[j] += weight * rows[y, j]
            for j in range(FRAME_SIDE):
                frames[r, i, j] = np.int32(sums[j])
