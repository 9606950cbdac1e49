"""What a frame does not keep of a run: its size, slant and darkness, and its place among its neighbours.

Lengths are in glyph heights. Measures are scaled so that a difference of 1 is a large one.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import lazy_kernel
from .glyphs import Candidates
from .layout import SMALL_PIECE


class _Limits(NamedTuple):
    tall: float = 0.5  # a higher part shows where the line runs
    each_side: int = 3  # tall parts that give the line's top and bottom beside a run
    farthest: float = 2.0  # a wider gap counts as this
    off_line: float = 0.75  # from the line's middle, for a small part to be a speck
    usual_pixels: int = 24  # of a glyph's height


MEASURE = _Limits()
AREA, X, Y, XY, YY, DEPTH = range(6)


@lazy_kernel
def _sum_parts(
    labels: np.ndarray, parts: np.ndarray, boxes: np.ndarray, grey: np.ndarray, matrix: np.ndarray
) -> np.ndarray:
    """Each part's moments, and the share by which it is darker than the paper around it, times its area."""
    sums = np.zeros((len(parts), DEPTH + 1))
    for n in range(len(parts)):
        darkest, lightest = 255, 1
        for y in range(boxes[n, 1] - 2, boxes[n, 3] + 2):
            for x in range(boxes[n, 0] - 2, boxes[n, 2] + 2):
                column = int(matrix[0, 0] * (x + 0.5) + matrix[0, 1] * (y + 0.5) + matrix[0, 2])
                row = int(matrix[1, 0] * (x + 0.5) + matrix[1, 1] * (y + 0.5) + matrix[1, 2])
                shade = int(grey[min(max(row, 0), len(grey) - 1), min(max(column, 0), grey.shape[1] - 1)])
                lightest = max(lightest, shade)
                is_inside = boxes[n, 1] <= y < boxes[n, 3] and boxes[n, 0] <= x < boxes[n, 2]
                if is_inside and labels[y, x] == parts[n] + 1:
                    darkest = min(darkest, shade)
                    sums[n, AREA] += 1
                    sums[n, X] += x
                    sums[n, Y] += y
                    sums[n, XY] += x * y
                    sums[n, YY] += y * y
        sums[n, DEPTH] = sums[n, AREA] * max(1 - darkest / lightest, 0.01)
    return sums


def _slants(sums: np.ndarray) -> np.ndarray:
    """How far ink leans to the right for each pixel that it rises."""
    area, x, y, xy, yy = sums[:, :DEPTH].T
    return np.clip((x * y / area - xy) / (yy - y * y / area + area), -1.5, 1.5)


def _medians(values: np.ndarray, known: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """The median of the known values of each row."""
    ordered, counts, rows = np.sort(np.where(known, values, np.inf)), known.sum(axis=1), np.arange(len(known))
    return np.where(
        counts > 0, (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2, otherwise
    )


def _beside(candidates: Candidates, among: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The `count` of these parts on either side of each run, and whether each is in its line."""
    before = np.searchsorted(among, candidates.starts)[:, None] + np.arange(-count, 0)
    after = np.searchsorted(among, candidates.stops)[:, None] + np.arange(count)
    places = np.hstack([before, after])
    parts = np.append(among, 0)[places.clip(0, len(among))]
    same_line = candidates.lines[parts] == candidates.lines[candidates.starts, None]
    return parts, same_line & (places >= 0) & (places < len(among))


def _neighbours(
    candidates: Candidates, parts: np.ndarray, known: np.ndarray, slants: np.ndarray
) -> np.ndarray:
    """Where parts beside each run lie, as seen from the run, and their shape."""
    heights = candidates.heights[candidates.starts, None]
    left, top, right, bottom = np.moveaxis(candidates.part_boxes[parts], 2, 0) / heights
    own = candidates.boxes / heights
    is_before = parts < candidates.starts[:, None]
    gaps = np.where(is_before, own[:, [0]] - right, left - own[:, [2]]).clip(max=MEASURE.farthest)
    measures = (
        1,
        2 * gaps,
        3 * (top - own[:, [1]]),
        3 * (bottom - own[:, [3]]),
        2 * (right - left),
        2 * slants[parts],
    )
    return np.hstack([known * measure for measure in measures])


def measure_runs(candidates: Candidates, grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of measures for each run, and its slant. `grey` is the image, with dark ink."""
    ink, starts, stops, boxes = candidates.ink, candidates.starts, candidates.stops, candidates.part_boxes
    grey = np.require(grey, requirements=["C", "W"])
    sums = _sum_parts(candidates.pieces.labels, candidates.parts, boxes, grey, ink.matrix)
    slants, depths = _slants(sums), sums[:, DEPTH] / sums[:, AREA]
    own = np.add.reduceat(np.vstack([sums, sums[:1]]), np.column_stack([starts, stops]).ravel())[::2]
    slant, depth, area = _slants(own), own[:, DEPTH] / own[:, AREA], own[:, AREA]
    height, sizes = candidates.heights[starts], (boxes[:, 2:] - boxes[:, :2]) / candidates.heights[:, None]
    left, top, right, bottom = candidates.boxes.T / height

    near, known = _beside(candidates, np.flatnonzero(sizes[:, 1] > MEASURE.tall), MEASURE.each_side)
    tops, bottoms = boxes[near, 1] / height[:, None], boxes[near, 3] / height[:, None]
    line_top, base = _medians(tops, known, top), _medians(bottoms, known, bottom)
    unevenness = _medians(np.abs(bottoms - base[:, None]) + np.abs(tops - line_top[:, None]), known, 0 * top)
    is_speck = (stops - starts == 1) & (sizes[starts].max(axis=1) < SMALL_PIECE)
    is_speck &= np.abs(top + bottom - line_top - base) / 2 > MEASURE.off_line
    seams, links = np.append(candidates.seams, 0), np.append(candidates.links.min(axis=1), np.inf)
    measures = (
        *(2 * (right - left), 2 * (bottom - top), np.log(right - left), np.log(bottom - top)),
        *(np.log(area / ink.stroke**2) / 2, 2 * area / (height**2 * (right - left) * (bottom - top))),
        *(
            3 * (top - line_top),
            3 * (bottom - base),
            3 * (base - line_top - 1),
            2 * (own[:, Y] / area / height - base),
        ),
        *(3 * slant, 3 * (slant - _medians(slants[near], known, slant))),
        *(depth, 3 * np.log(depth / _medians(depths[near], known, depth))),
        *((stops - starts - 1) / 2, 4 * candidates.gaps),
        *(seams[starts] > 0, seams[starts] / 2, seams[stops] > 0, seams[stops] / 2),
        *(np.sqrt(4 * links[ends].clip(0, MEASURE.tall)) for ends in (starts, stops)),
        *(8 * ink.stroke / height, np.log(height / MEASURE.usual_pixels), 8 * unevenness, known.mean(axis=1)),
        np.full(len(starts), 4 * candidates.spacing),
        np.full(len(starts), np.sqrt(20 * is_speck.sum() / len(boxes))),
    )
    nearest = slice(MEASURE.each_side - 2, MEASURE.each_side + 2)
    return np.column_stack(
        [
            *measures,
            _neighbours(candidates, near[:, nearest], known[:, nearest], slants),
            _neighbours(candidates, *_beside(candidates, np.arange(len(boxes)), 1), slants),
        ]
    ), slant
