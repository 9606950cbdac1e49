"""The connected pieces of a page's ink."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ...frames.bitmaps import bitmap_of
from ...frames.pieces import AREA, BOTTOM, CUT, LEFT, RIGHT, TOP, labels_of
from ...frames.pieces import find_pieces as find_runs_and_pieces
from ...kernels.compiler.jit import kernel, read_only


@dataclass(frozen=True, eq=False)
class Pieces:
    labels: np.ndarray
    """(h, w) int32: 0 on paper, and ``i + 1`` on piece `i`."""
    boxes: np.ndarray
    """(n, 4) int64: left, top, right and bottom, the last two excluded."""
    areas: np.ndarray
    """(n,) int64, in pixels."""

    @classmethod
    def of(cls, labels: np.ndarray, count: int) -> "Pieces":
        """Measure the pieces of an image labelled up to `count`. A label that is not used has area 0."""
        boxes, areas = np.zeros((count, 4), np.int64), np.zeros(count, np.int64)
        _measure(labels, boxes, areas)
        return cls(labels, boxes, areas)

    def __len__(self) -> int:
        return len(self.areas)

    @cached_property
    def widths(self) -> np.ndarray:
        return self.boxes[:, 2] - self.boxes[:, 0]

    @cached_property
    def heights(self) -> np.ndarray:
        return self.boxes[:, 3] - self.boxes[:, 1]

    def window(self, piece: int | np.integer) -> np.ndarray:
        """A view of the labels in a piece's box."""
        left, top, right, bottom = self.boxes[piece]
        return self.labels[top:bottom, left:right]

    def renamed(self, names: np.ndarray) -> "Pieces":
        """The pieces after each label `i` has become ``names[i]``. The labels are changed in place."""
        boxes, areas = self.boxes.copy(), self.areas.copy()
        for piece in np.flatnonzero(names[1:] != np.arange(1, len(names))):
            window, host = self.window(piece), names[piece + 1] - 1
            window[window == piece + 1] = host + 1
            boxes[host, :2] = np.minimum(boxes[host, :2], boxes[piece, :2])
            boxes[host, 2:] = np.maximum(boxes[host, 2:], boxes[piece, 2:])
            areas[host], areas[piece] = areas[host] + areas[piece], 0
        return Pieces(self.labels, boxes, areas)

    def usual_height(self, among: np.ndarray | None = None) -> float:
        """The height of a usual glyph, which neither many specks nor a few large drawings sway."""
        heights, widths, areas = (
            values if among is None else values[among] for values in (self.heights, self.widths, self.areas)
        )
        if not len(heights):
            return 0.0
        weights = np.minimum(areas, heights * np.minimum(heights, widths + heights // 4)).astype(np.float64)
        if len(heights) > 3:
            weights = np.minimum(weights, np.partition(weights, -3)[-3])
        order = np.argsort(heights, kind="stable")
        below = np.cumsum(weights[order])
        return float(heights[order[np.searchsorted(below, below[-1] / 2)]])


@kernel
def _measure(labels: np.ndarray, boxes: np.ndarray, areas: np.ndarray) -> None:
    for y in range(len(labels)):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                p = labels[y, x] - 1
                if not areas[p]:
                    boxes[p, 0], boxes[p, 1] = x, y
                boxes[p, 0], boxes[p, 2], boxes[p, 3] = min(boxes[p, 0], x), max(boxes[p, 2], x + 1), y + 1
                areas[p] += 1


@_measure.in_numpy
def _measure_at_once(labels: np.ndarray, boxes: np.ndarray, areas: np.ndarray) -> None:
    areas[:] = np.bincount(labels.ravel(), minlength=len(areas) + 1)[1:]
    for p, found in enumerate(scipy.ndimage.find_objects(labels) if len(areas) else ()):
        if found:
            boxes[p] = found[1].start, found[0].start, found[1].stop, found[0].stop


@kernel
def _label(pixels: np.ndarray, cut: int, corners: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    runs, table = find_runs_and_pieces(bitmap_of(pixels, cut, True), corners)
    boxes, areas = np.empty((len(table) - 1, 4), np.int64), np.empty(len(table) - 1, np.int64)
    for p in range(len(areas)):
        boxes[p, 0], boxes[p, 1], areas[p] = table[p + 1, LEFT], table[p + 1, TOP], table[p + 1, AREA]
        boxes[p, 2], boxes[p, 3] = table[p + 1, RIGHT], table[p + 1, BOTTOM]
    return labels_of(runs, pixels.shape[0], pixels.shape[1]), boxes, areas


@_label.in_numpy
def _label_at_once(pixels: np.ndarray, cut: int, corners: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    found = Pieces.of(*scipy.ndimage.label(pixels >= cut, np.ones((3, 3)) if corners else None))
    return found.labels, found.boxes, found.areas


def find_pieces(pixels: np.ndarray, *, corners: bool = True) -> Pieces:
    """The pieces of a boolean image, or of a light-ink one at `CUT`: 8-connected, or without `corners` 4."""
    is_grey = pixels.dtype == np.uint8
    marks = pixels if is_grey else (pixels if pixels.dtype == bool else pixels >= CUT).view(np.uint8)
    return Pieces(*_label(read_only(np.ascontiguousarray(marks)), CUT if is_grey else 1, corners))
