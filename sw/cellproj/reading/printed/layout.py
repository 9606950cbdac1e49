"""A page of print to the ink of each line, at a size that suits the reader."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...kernels.compiler.jit import kernel, lazy_kernel
from ..page.ink import InkMap
from ..page.lines import MINOR, find_lines, part_lines
from ..page.pieces import Pieces, find_pieces
from .columns import find_blocks
from .fragments import Ink

SPECK = 0.07
"""A piece smaller than the square of this part of a usual height is dirt."""
SMALLEST = 5
"""Pixels of height below which a line cannot be read."""
HEIGHTS = (17, 28, 56)
"""A page whose usual piece is under the first height or over the last is scaled to the middle one."""
MOST_ENLARGED = 12_000_000
"""Pixels."""


class _Limits(NamedTuple):
    """Heights are those of a usual piece."""

    sharpen: float = 0.45  # strokes to the pixels that one is sharpened against
    tallest: int = 8  # heights; a taller piece is no print
    full_line: float = 0.3  # share of the fullest line's ink, for a line to set the pitch
    host: int = 3  # times the ink of a row of marks that its line has, at least
    mark_pitches: float = 0.62  # pitches between the two, at most
    mark_heights: float = 2.2  # heights, at most
    mark_heights_alone: float = 1.3  # the same where the pitch is unknown


PAGE = _Limits()


@kernel
def _sharpened(pixels: np.ndarray, reach: int, gain: int, boost: int) -> np.ndarray:
    """`boost` 64ths of each pixel, and `gain` 64ths of its lead over the mean of the four `reach` away."""
    out, width = pixels.copy(), pixels.shape[1] - 2 * reach
    for y in range(reach, len(pixels) - reach):
        left, own, right, new = pixels[y], pixels[y, reach:], pixels[y, 2 * reach :], out[y, reach:]
        above, below = pixels[y - reach, reach:], pixels[y + reach, reach:]
        for x in range(width):
            lead = 4 * np.int32(own[x]) - above[x] - below[x] - left[x] - right[x]
            new[x] = min(max((4 * boost * own[x] + gain * lead) >> 8, 0), 255)
    return out


@_sharpened.in_numpy
def _sharpened_at_once(pixels: np.ndarray, reach: int, gain: int, boost: int) -> np.ndarray:
    out, wide, inner = pixels.copy(), pixels.astype(np.int32), (slice(reach, -reach),) * 2
    lead = 4 * wide - sum(np.roll(wide, by, axis) for by in (reach, -reach) for axis in (0, 1))
    out[inner] = np.clip((4 * boost * wide + gain * lead) >> 8, 0, 255)[inner]
    return out


def for_print(ink: InkMap, sharpen: float, boost: float) -> tuple[InkMap, Pieces]:
    """Sharpen a page and boost its ink, and scale it if its print is small or large."""
    reach = max(round(PAGE.sharpen * ink.stroke), 1)
    pixels = _sharpened(ink.pixels, reach, int(64 * sharpen), int(64 * boost))
    pieces = find_pieces(pixels)
    usual, (height, width) = pieces.usual_height(), pixels.shape
    if usual < SMALLEST or HEIGHTS[0] <= usual <= HEIGHTS[2]:
        return replace(ink, pixels=pixels), pieces
    scale = min(HEIGHTS[1] / usual, max((MOST_ENLARGED / pixels.size) ** 0.5, 1))
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    pixels = np.array(Image.fromarray(pixels).resize(size, Image.Resampling.BICUBIC))
    matrix = ink.matrix @ np.diag([width / size[0], height / size[1], 1])
    return replace(ink, pixels=pixels, stroke=scale * ink.stroke, matrix=matrix, dark=None), find_pieces(
        pixels
    )


@lazy_kernel
def _adopt(labels: np.ndarray, boxes: np.ndarray, marks: np.ndarray, reach: int, lines: np.ndarray) -> None:
    """Give each mark the line of the nearest letter within `reach`. Distance upwards counts twice.

    ``lines[label]`` is -1 for what has no line.
    """
    letters = lines.copy()
    for mark in marks:
        letters[mark + 1] = -1
    for mark in marks:
        left, top, right, bottom = boxes[mark]
        least = reach * reach
        for y in range(max(top - reach // 2, 0), min(bottom + reach, len(labels))):
            down = max(2 * (top - y), y - bottom, 0)
            stop = min(right + reach, labels.shape[1]) if down * down < least else 0
            for x in range(max(left - reach, 0), stop):
                across = max(left - x, x - right, 0)
                if letters[labels[y, x]] >= 0 and down * down + across * across < least:
                    least, lines[mark + 1] = down * down + across * across, letters[labels[y, x]]


@lazy_kernel
def _pixels_of(labels: np.ndarray, boxes: np.ndarray, members: np.ndarray, count: int) -> np.ndarray:
    found, n = np.empty((3, count), np.int64), 0
    for number, piece in enumerate(members):
        for y in range(boxes[piece, 1], boxes[piece, 3]):
            for x in range(boxes[piece, 0], boxes[piece, 2]):
                if labels[y, x] == piece + 1:
                    found[0, n], found[1, n], found[2, n], n = y, x, number, n + 1
    return found


def _with_marks_joined(pieces: Pieces, lines: list[np.ndarray], usual: float) -> list[np.ndarray]:
    """Join to its line each row of marks that was taken for a line: pullis, or broken tops and tails."""
    areas = np.array([pieces.areas[line].sum() for line in lines])
    rows = np.array(
        [np.average(pieces.boxes[line, 1::2].mean(axis=1), weights=pieces.areas[line]) for line in lines]
    )
    if len(lines) < 2:
        return lines
    pitches = np.diff(np.sort(rows[areas > PAGE.full_line * areas.max()]))
    reach = PAGE.mark_heights_alone * usual
    if len(pitches) > 1:
        reach = min(PAGE.mark_pitches * np.median(pitches), PAGE.mark_heights * usual)
    hosts = np.arange(len(lines))
    for n in np.argsort(-areas, kind="stable"):
        apart = np.where(areas > PAGE.host * areas[n], np.abs(rows - rows[n]), np.inf)
        hosts[n] = hosts[apart.argmin()] if apart.min() < reach else n
    return [np.concatenate([lines[n] for n in np.flatnonzero(hosts == host)]) for host in np.unique(hosts)]


def lines_of(pieces: Pieces) -> Iterator[tuple[Ink, float]]:
    """The ink of each line of a level page in reading order, with the height of its usual piece."""
    usual = pieces.usual_height()
    kept = np.flatnonzero((pieces.areas >= (SPECK * usual) ** 2) & (pieces.heights <= PAGE.tallest * usual))
    for block in find_blocks(pieces.boxes[kept], usual):
        pieces, among = part_lines(pieces, kept[block])
        among = among[pieces.areas[among] > 0]
        found = _with_marks_joined(pieces, find_lines(pieces, among), usual)
        lines = np.full(len(pieces) + 1, -1)
        for number, members in enumerate(found):
            lines[members + 1] = number
        # A pulli stands so high that it may be nearer to the middle of the line above than to its own.
        _adopt(pieces.labels, pieces.boxes, among[pieces.heights[among] < MINOR * usual], int(usual), lines)
        for number in range(len(found)):
            members = np.flatnonzero(lines[1:] == number)
            if (height := pieces.usual_height(members)) >= SMALLEST:
                count = pieces.areas[members].sum()
                yield Ink(*_pixels_of(pieces.labels, pieces.boxes, members, count)), height
