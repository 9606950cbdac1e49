"""Grey lines among black ones. What shows through from the back is as pale, but is blurred and mirrored."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model.device import Recogniser
from .likeness import LIKE, View, evenly, glyph_sized, misfits
from .page.ink import InkMap
from .page.lines import find_lines
from .page.paper import Darkness
from .page.pieces import Pieces, find_pieces
from .page.strokes import SIGNIFICANT, block_peaks, stretch

VIEWS = (View(0), View(90), View(0, mirrored=True), View(180, mirrored=True), View(270), View(180))


class _Limits(NamedTuple):
    """Darkness is that of `page.paper`. Evidence is in nats, as in `likeness`."""

    pale: float = 0.45  # share of the black ink's darkness, at most
    clear: float = 8.0  # deviations of the noise that a pale glyph is dark, at least
    blocks: int = 6  # squares of a stroke's width that pale ink covers, at least
    fewest: int = 2  # glyphs in a line
    widest_gap: float = 1.5  # heights between a glyph and its nearest neighbour
    sample: int = 16  # glyphs of a line that are judged
    sharp: float = 0.8  # share of the steepness of the black ink's edges, at least
    lead: float = 3.0  # over its mirror images, for a line to be read on its own evidence
    tie: float = 1.0  # by which it may trail them, if the page's other pale lines do not
    upright: float = 2.0  # its lead over lying on its side, at least
    mean_misfit: float = 0.8  # at most
    quiet: float = 1.5  # deviations of the noise that are not darkened


PALE = _Limits()


def _black(peaks: np.ndarray, noise: float) -> float:
    """The darkness of the page's darker strokes."""
    values = np.arange(256)
    weights = np.cumsum(
        np.bincount(peaks.ravel(), minlength=256) * values**2 * (values >= SIGNIFICANT * noise)
    )
    return float(np.searchsorted(weights, weights[-1] / 2))


def _edges(dark: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The darkness in each box, and the share of it that its edges climb from one pixel to the next."""
    depths, steps = np.ones(len(boxes)), np.zeros(len(boxes))
    for n, (left, top, right, bottom) in enumerate(boxes.tolist()):
        patch = dark[max(top - 1, 0) : bottom + 1, max(left - 1, 0) : right + 1].astype(np.float32)
        slopes = np.hypot(np.diff(patch)[1:], np.diff(patch, axis=0)[:, 1:])
        if slopes.size:
            depths[n] = max(patch.max(), 1)
            steps[n] = (slopes**3).sum() / max((slopes**2).sum(), 1)
    return depths, steps / depths


def _black_steepness(dark: np.ndarray, peaks: np.ndarray, block: int, black: float) -> float:
    corners = evenly(np.argwhere(peaks >= black), PALE.sample * 4)[:, ::-1] * block
    return float(np.median(_edges(dark, np.hstack([corners - 2 * block, corners + 3 * block]))[1]))


def _in_company(pieces: Pieces, line: np.ndarray) -> np.ndarray:
    """Those of a line, given from left to right, that have a near neighbour."""
    if len(line) < PALE.fewest:
        return line[:0]
    boxes = pieces.boxes[line]
    near = boxes[1:, 0] - boxes[:-1, 2] < PALE.widest_gap * np.median(pieces.heights[line])
    return line[np.append(near, False) | np.append(False, near)]


def _pale_writing(ink: InkMap, dark: Darkness, recogniser: Recogniser) -> list[tuple[np.ndarray, float]]:
    """The boxes of the pieces of each pale line that is writing, and how many times darker it should be."""
    block = max(2, round(ink.stroke))
    peaks = block_peaks(dark.pixels, block)
    black = _black(peaks, dark.noise)
    is_free = ~ndimage.binary_dilation(peaks >= PALE.pale * black, np.ones((3, 3)))
    if (is_free & (peaks >= PALE.clear * dark.noise)).sum() < PALE.blocks:
        return []
    pixels = stretch(dark, ink.stroke, faintest=0)
    pixels *= is_free.repeat(block, axis=0).repeat(block, axis=1)[: len(pixels), : pixels.shape[1]]
    pieces, steep = find_pieces(pixels), _black_steepness(dark.pixels, peaks, block, black)
    if not (pieces.heights >= LIKE.least).any():
        return []
    lines = []
    for line in find_lines(pieces):
        glyphs = evenly(_in_company(pieces, glyph_sized(pieces, line, 1)), PALE.sample)
        if (LIKE.bar * pieces.widths[glyphs] <= pieces.heights[glyphs]).all():  # as wood grain is
            continue
        depth, steepness = map(np.median, _edges(dark.pixels, pieces.boxes[glyphs]))
        if depth < PALE.clear * dark.noise or steepness < PALE.sharp * steep:
            continue
        found = misfits(recogniser, pixels, pieces, glyphs, VIEWS)
        own, left, mirrored, flipped, right, _ = found.totals
        is_writing = own < min(PALE.mean_misfit * found.weights.sum(), min(left, right) - PALE.upright)
        lines.append((pieces.boxes[line], black / depth, min(mirrored, flipped) - own, is_writing))
    least = -PALE.tie if sum(lead for _, _, lead, _ in lines) > -PALE.tie else PALE.lead
    return [(boxes, gain) for boxes, gain, lead, is_writing in lines if is_writing and lead > least]


def with_pale_lines(grey: np.ndarray, way: str, ink: InkMap, recogniser: Recogniser) -> np.ndarray:
    """An upright page with its pale writing as strong as the rest; `grey` itself if it has none.

    `ink` was found in it, and is "dark" or "light" by `way`.
    """
    if ink.dark is None or not ink.stroke or not (lines := _pale_writing(ink, ink.dark, recogniser)):
        return grey
    page = grey if way == "dark" else 255 - grey
    out, margin = page.copy(), max(2, round(ink.stroke / 2)) * np.array([-1, -1, 1, 1])
    for boxes, gain in lines:
        for left, top, right, bottom in ink.boxes_in_image(boxes + margin).tolist():
            patch, target = page[top:bottom, left:right].astype(np.float32), out[top:bottom, left:right]
            paper = np.median(patch[patch >= patch.mean()])
            depth = np.maximum(paper - patch - PALE.quiet * ink.dark.noise, 0)
            np.minimum(target, np.maximum(patch - (gain - 1) * depth, 0).astype(np.uint8), out=target)
    return out if way == "dark" else 255 - out
