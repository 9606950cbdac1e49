"""Grey lines among black ones. What shows through from the back is as pale, but is blurred and mirrored."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.device import Recogniser
from .likeness import LIKE, View, evenly, glyph_sized, misfits
from .page.ink import InkMap
from .page.lines import find_lines
from .page.paper import Darkness, running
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
    faint: float = 5.0  # times paler than the black ink, as a table's grain and the page's back are
    faint_lead: float = 6.0  # that such a line needs
    tie: float = 1.0  # by which it may trail them, if the page's other pale lines do not
    alike: float = 0.75  # ratio of its glyphs' heights, at least, if it does not lead them by as much
    behind: float = 8.0  # by which they must trail them together, for all pale marks to be dropped
    upright: float = 2.0  # its lead over lying on its side, at least
    mean_misfit: float = 0.8  # at most
    bars: float = 0.7  # share of its glyphs that are bars, at most: wood grain is all bars
    ragged: float = 0.15  # heights by which its usual glyph's top or foot is out of line, at most
    window: float = 3.0  # strokes along the square in which its paper is found
    room: float = 2.0  # times darker that it could be before it is black, at least
    bare: int = 30  # percentile of the darkness in a glyph's box that is its paper's
    rough: float = 0.04  # share of the glyph's darkness that this has beyond the noise, at most
    quiet: float = 2.5  # deviations of the noise that are not darkened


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


def _is_neat(pieces: Pieces, glyphs: np.ndarray) -> bool:
    widths, heights = pieces.widths[glyphs], pieces.heights[glyphs]
    steps = np.median(np.abs(np.diff(pieces.boxes[glyphs, 1::2], axis=0)), axis=0)  # of tops, and of feet
    is_level = steps.min() <= PALE.ragged * np.median(heights)
    return bool(is_level and (LIKE.bar * widths <= heights).mean() <= PALE.bars)


class _PaleLine(NamedTuple):
    boxes: np.ndarray
    """Of all its pieces, in the ink map."""
    gain: float
    """How many times darker the black ink is."""
    lead: float
    """Over its mirror images."""
    is_writing: bool
    """Unless it is mirrored."""


def _pale_lines(
    ink: InkMap, dark: Darkness, recogniser: Recogniser
) -> tuple[list[_PaleLine], np.ndarray | None]:
    """The neat lines of pale marks, and if there are any, which pixels are far from black ink."""
    block = max(2, round(ink.stroke))
    peaks = block_peaks(dark.pixels, block)
    black = _black(peaks, dark.noise)
    is_free = running(np.maximum, np.pad(peaks, 1), 3) < PALE.pale * black
    if (is_free & (peaks >= PALE.clear * dark.noise)).sum() < PALE.blocks:
        return [], None
    is_free = is_free.repeat(block, axis=0).repeat(block, axis=1)[: len(dark.pixels), : dark.pixels.shape[1]]
    pixels = stretch(dark, ink.stroke, faintest=0) * is_free
    pieces, steep = find_pieces(pixels), _black_steepness(dark.pixels, peaks, block, black)
    lines = []
    for line in find_lines(pieces) if (pieces.heights >= LIKE.least).any() else ():
        glyphs = _in_company(pieces, glyph_sized(pieces, line, 1))
        if not len(glyphs) or not _is_neat(pieces, glyphs):
            continue
        glyphs = evenly(glyphs, PALE.sample)
        depth, steepness = map(np.median, _edges(dark.pixels, pieces.boxes[glyphs]))
        if not PALE.clear * dark.noise <= depth < PALE.pale * black:
            continue
        found = misfits(recogniser, pixels, pieces, glyphs, VIEWS)
        own, left, mirrored, flipped, right, _ = found.totals
        fits = own < min(PALE.mean_misfit * found.weights.sum(), min(left, right) - PALE.upright)
        lead, heights = min(mirrored, flipped) - own, pieces.heights[glyphs]
        is_telling = lead > PALE.tie or heights.min() >= PALE.alike * heights.max()
        is_telling &= black < PALE.faint * depth or lead > PALE.faint_lead
        is_writing = fits and is_telling and steepness >= PALE.sharp * steep
        lines.append(_PaleLine(pieces.boxes[line], black / depth, lead, is_writing))
    return lines, is_free


def _closed(patch: np.ndarray, window: int) -> np.ndarray:
    for extreme in (np.maximum, np.minimum):
        patch = running(extreme, np.pad(patch, window // 2, "edge"), window)
    return patch


def _darken(page: np.ndarray, ink: InkMap, noise: float, line: _PaleLine, out: np.ndarray) -> bool:
    """Darken a line of a dark-ink page in `out`, unless it is already dark there, or its paper is rough."""
    margin, window = max(2, round(ink.stroke / 2)), int(PALE.window * ink.stroke * ink.scale) | 1
    boxes = ink.boxes_in_image(line.boxes + margin * np.array([-1, -1, 1, 1]))
    places = [np.s_[top:bottom, left:right] for left, top, right, bottom in boxes]
    papers = [_closed(page[place], window) for place in places]
    depths = [paper - page[place] - PALE.quiet * noise for paper, place in zip(papers, places, strict=True)]
    grains, peaks = np.array([np.percentile(depth, [PALE.bare, 100]) for depth in depths]).T
    peaks = np.maximum(peaks, 1)
    room = np.median([paper.mean() for paper in papers] / peaks)
    if room < PALE.room or np.median(grains / peaks) > PALE.rough:
        return False
    for place, depth in zip(places, depths, strict=True):
        darker = page[place] - (min(line.gain, room) - 1) * np.maximum(depth, 0)
        np.minimum(out[place], np.maximum(darker, 0).astype(np.uint8), out=out[place])
    return True


def settle_pale_lines(
    grey: np.ndarray, way: str, ink: InkMap, recogniser: Recogniser
) -> tuple[np.ndarray, InkMap | None]:
    """An upright page with its pale writing as strong as the rest, and its ink without what shows through.

    `ink` was found in `grey`, and is "dark" or "light" by `way`. None in its place means: find it again.
    """
    if ink.dark is None or not ink.stroke:
        return grey, ink
    lines, is_free = _pale_lines(ink, ink.dark, recogniser)
    together = sum(line.lead for line in lines)
    least = -PALE.tie if together > -PALE.tie else PALE.lead
    if writing := [line for line in lines if line.is_writing and line.lead > least]:
        page = grey if way == "dark" else 255 - grey
        out = page.copy()
        if sum(_darken(page, ink, ink.dark.noise, line, out) for line in writing):
            return (out if way == "dark" else 255 - out), None
    if is_free is not None and together < -PALE.behind:
        return grey, replace(ink, pixels=ink.pixels * ~is_free)
    return grey, ink
