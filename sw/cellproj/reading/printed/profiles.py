"""Dhanya and Ramakrishnan's segmentation: lines and words by projection profiles, symbols by components."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..page.pieces import Pieces, find_pieces
from .zones import profile_zones

ZONE_MARGIN = 2
"""Pixels by which a symbol may pass the top or base line and still lie in the middle zone."""
VALLEY = 0.08
"""Rows with less than this share of the ink of the fuller rows lie between lines."""
WORD_GAP = 0.7
SPECK = 0.13
"""In x-heights, and in heights of a usual piece."""


class Isolated(NamedTuple):
    bitmap: np.ndarray
    box: tuple[int, int, int, int]
    """Left, top, right and bottom."""
    group: int
    """1: all three zones; 2: middle and lower; 3: middle and upper; 4: middle alone."""


def zone_group(top: int, bottom: int, top_line: int, base_line: int) -> int:
    upper, lower = top < top_line - ZONE_MARGIN, bottom > base_line + ZONE_MARGIN
    return (1 if upper else 2) if lower else (3 if upper else 4)


def _bands(filled: np.ndarray) -> np.ndarray:
    """The (start, stop) of each stretch of true values."""
    return np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2)


def _stacks(pieces: Pieces, word: np.ndarray) -> Iterator[list[int]]:
    """A word's symbols: components, each with those above or below it, such as a pulli or the dot of an i."""
    stack: list[int] = []
    left = right = 0
    for piece in word[np.argsort(pieces.boxes[word, 0], kind="stable")].tolist():
        start, _, stop, _ = pieces.boxes[piece].tolist()
        if stack and 2 * (min(right, stop) - start) < min(right - left, stop - start):
            yield stack
            stack = []
        left, right = (left, max(right, stop)) if stack else (start, stop)
        stack.append(piece)
    yield stack


def _words(pieces: Pieces, line: np.ndarray) -> list[list[Isolated]]:
    (left, top), (right, bottom) = pieces.boxes[line, :2].min(axis=0), pieces.boxes[line, 2:].max(axis=0)
    ink = np.isin(pieces.labels[top:bottom, left:right], line + 1)
    top_line, base_line = (top + row for row in profile_zones(ink.sum(axis=1)))
    bands = _bands(ink.sum(axis=0) > 0) + left
    starts = bands[1:, 0][bands[1:, 0] - bands[:-1, 1] > WORD_GAP * (base_line - top_line)]
    numbers = np.searchsorted(starts, pieces.boxes[line, 0], side="right")

    def isolate(stack: list[int]) -> Isolated:
        (x0, y0), (x1, y1) = (
            pieces.boxes[stack, :2].min(axis=0).tolist(),
            pieces.boxes[stack, 2:].max(axis=0).tolist(),
        )
        bitmap = (pieces.labels[y0:y1, x0:x1, None] - 1 == stack).any(axis=2)
        return Isolated(bitmap, (x0, y0, x1, y1), zone_group(y0, y1, top_line, base_line))

    return [[*map(isolate, _stacks(pieces, line[numbers == n]))] for n in range(len(starts) + 1)]


def segment(pixels: np.ndarray) -> list[list[list[Isolated]]]:
    """The lines of words of symbols of a level, one-column page, given as `InkMap.pixels` or a bitmap."""
    pieces = find_pieces(pixels)
    if not len(pieces):
        return []
    usual = pieces.usual_height()
    kept = np.flatnonzero(pieces.areas >= (SPECK * usual) ** 2 / 2)
    profile = np.count_nonzero(pieces.labels, axis=1)
    bands = _bands(profile > VALLEY * np.percentile(profile[profile > 0], 90))
    bands = bands[bands[:, 1] - bands[:, 0] >= usual / 2]
    if not len(bands):
        return []
    valleys = [a + int(profile[a:b].argmin()) for a, b in zip(bands[:-1, 1], bands[1:, 0], strict=True)]
    numbers = np.searchsorted(valleys, pieces.boxes[kept][:, [1, 3]].mean(axis=1))
    return [_words(pieces, kept[numbers == n]) for n in np.unique(numbers)]
