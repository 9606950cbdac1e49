"""The runs of neighbouring parts that could each be one glyph, and the cheapest that cover a line."""

import numpy as np

from ...kernels.compiler.jit import lazy_kernel

LONGEST_RUN = 7
"""In parts."""
WIDEST_RUN = 1.9
"""In glyph heights, as is `WIDEST_GAP`."""
WIDEST_GAP = 0.4


@lazy_kernel
def find_runs(boxes: np.ndarray, lines: np.ndarray, heights: np.ndarray, links: np.ndarray) -> np.ndarray:
    """The (start, stop, widest inner gap) of every run of parts that could be one glyph, by start.

    ``links[n, back - 1]`` is the gap between part `n` and the part `back` places before it.
    """
    runs, count = np.empty((len(boxes) * LONGEST_RUN, 3)), 0
    for start in range(len(boxes)):
        left, right = boxes[start, 0], boxes[start, 2]
        for last in range(start, min(start + LONGEST_RUN, len(boxes))):
            left, right = min(left, boxes[last, 0]), max(right, boxes[last, 2])
            if last > start and (lines[last] != lines[start] or right - left > WIDEST_RUN * heights[start]):
                break
            gap = 0.0
            for border in range(start + 1, last + 1):
                nearest = WIDEST_GAP
                for n in range(border, last + 1):
                    for back in range(n - border + 1, min(n - start, links.shape[1]) + 1):
                        nearest = min(nearest, links[n, back - 1])
                gap = max(gap, nearest)
            if gap < WIDEST_GAP:
                runs[count, 0], runs[count, 1], runs[count, 2], count = start, last + 1, gap, count + 1
    return runs[:count]


@lazy_kernel
def cheapest_runs(starts: np.ndarray, stops: np.ndarray, costs: np.ndarray, drops: np.ndarray) -> np.ndarray:
    """Which runs, given by start, cover the parts at the least cost. A part may be dropped instead."""
    totals, via, run = np.full(len(drops) + 1, np.inf), np.full(len(drops) + 1, -1), 0
    totals[0] = 0
    for part in range(len(drops)):
        if totals[part] + drops[part] < totals[part + 1]:
            totals[part + 1], via[part + 1] = totals[part] + drops[part], -1
        while run < len(starts) and starts[run] == part:
            if totals[part] + costs[run] < totals[stops[run]]:
                totals[stops[run]], via[stops[run]] = totals[part] + costs[run], run
            run += 1
    chosen, part = np.zeros(len(starts), np.bool_), len(drops)
    while part:
        if via[part] < 0:
            part -= 1
        else:
            chosen[via[part]], part = True, starts[via[part]]
    return chosen
