"""Segments and dot matrices on a page that a model of digits was given. The built-in `display` reads those.

Lengths are in heights of the line.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy
from PIL import Image

from ..frames.pieces import CUT
from ..model import Model
from ..model.lines import LineModel
from ..model.loading import BUILT_IN_FOLDER, read_model
from .page.ink import InkMap
from .page.pieces import find_pieces
from .result import Line, Page
from .scanning.reader import least_confidence, read_line

HEIGHT, MARGIN = 80, 20
"""The pixels of a line when it is judged, and those around it."""


class _Limits(NamedTuple):
    gap: float = 2.0  # strokes of paper between the rows of one line, at most
    strokes: tuple[float, float] = (4.0, 32.0)  # in a line's height
    least: int = 10  # pixels of the image in that height
    longest: int = 40
    label: float = 0.55  # times the tallest line, below which a line is a label
    cuts: tuple[float, ...] = (0.5, 0.8)  # of the way from paper to ink; the gaps of segments may be grey
    worn: float = 0.3  # share of a stroke that is then also worn away, to open them
    convex: float = 0.87  # a piece's area over that of the rectangle with its moments, at least
    segment: float = 0.62  # its height, at most
    bar: float = 0.22  # that of an upright one, at least
    astray: float = 0.1  # of its centre from that of the line's upper or lower half, at most
    half: float = 0.25  # share of the upright ones that each half has, at least
    share: float = 0.8  # of the ink, that is such pieces
    dots: int = 6  # at least
    alike: float = 1.6  # ratio of a dot's area to the usual one, at most
    square: float = 0.8  # share of the edges that are level or upright, in segments without gaps
    flat: float = 0.22  # of those, that are level


DISPLAY = _Limits()


@cache
def _display() -> LineModel:
    model = read_model(BUILT_IN_FOLDER / "display.model")
    assert isinstance(model, LineModel)
    return model


def _bands(ink: InkMap) -> np.ndarray:
    """The box of each run of inked rows."""
    rows = np.flatnonzero(ink.pixels.max(axis=1) >= CUT)
    boxes = []
    for run in np.split(rows, 1 + np.flatnonzero(np.diff(rows) > 1 + DISPLAY.gap * ink.stroke)):
        columns = np.flatnonzero(ink.pixels[run[0] : run[-1] + 1].max(axis=0) >= CUT)
        boxes.append((columns[0], run[0], columns[-1] + 1, run[-1] + 1))
    return np.array(boxes)


def _cut_out(dark: np.ndarray, ink: InkMap, box: np.ndarray) -> tuple[np.ndarray, InkMap]:
    """A line of the image, level and on plain paper, and a map that places it there."""
    step = (box[3] - box[1]) / HEIGHT
    matrix = ink.matrix @ np.array([[step, 0, box[0]], [0, step, box[1]], [0, 0, 1]])
    left, top, right, bottom = ink.boxes_in_image(box + np.array([-2, -2, 2, 2]))[0]
    factor = max(int(step * ink.scale), 1)
    part = Image.fromarray(dark[top:bottom, left:right]).reduce(factor)
    matrix[:, 2] = matrix @ (-MARGIN, -MARGIN, 1)
    inside = (matrix[:2] - [[0, 0, left], [0, 0, top]]).ravel() / factor
    size, paper = (
        (int((box[2] - box[0]) / step) + 2 * MARGIN, HEIGHT + 2 * MARGIN),
        int(np.quantile(np.asarray(part), 0.8)),
    )
    line = np.asarray(
        part.transform(
            size, Image.Transform.AFFINE, inside.tolist(), Image.Resampling.BILINEAR, fillcolor=paper
        )
    )
    return np.minimum(line, paper), replace(ink, matrix=matrix)


def _is_in_parts(inked: np.ndarray) -> bool:
    """Whether nearly all the ink is straight bars of half a line, or dots of one size."""
    pieces = find_pieces(inked)
    if len(pieces) < 2:
        return False
    (ys, xs), areas = np.nonzero(inked), pieces.areas
    y, x, yy, xy, xx = (
        np.bincount(pieces.labels[inked], v)[1:] / areas for v in (ys, xs, ys**2, xs * ys, xs**2)
    )
    spread = (yy - y * y + 1 / 12) * (xx - x * x + 1 / 12) - (xy - x * y) ** 2
    is_part = (areas >= DISPLAY.convex * 12 * spread**0.5) & (pieces.heights < DISPLAY.segment * HEIGHT)
    is_bar = is_part & (pieces.heights > np.maximum(DISPLAY.bar * HEIGHT, 1.3 * pieces.widths))
    halves = (is_bar & (np.abs((y - MARGIN) / HEIGHT - middle) < DISPLAY.astray) for middle in (0.27, 0.73))
    if is_bar.any() and all(areas[half].sum() >= DISPLAY.half * areas[is_bar].sum() for half in halves):
        return bool(areas[is_part].sum() >= DISPLAY.share * areas.sum())
    is_dot = is_part & (pieces.heights < DISPLAY.bar * HEIGHT)
    is_dot &= np.abs(np.log(areas / np.median(areas))) < np.log(DISPLAY.alike)
    return bool(is_dot.sum() >= DISPLAY.dots and areas[is_dot].sum() >= DISPLAY.share * areas.sum())


def _is_square(depth: np.ndarray) -> bool:
    """Whether it is made of level and upright strokes alone, at some slant."""
    down, across = np.gradient(scipy.ndimage.gaussian_filter(depth, 1))
    strengths, angles = np.hypot(down, across), np.degrees(np.arctan2(down, across))
    counts = np.bincount(np.rint(angles).astype(int).ravel() % 180, strengths.ravel(), 180)
    near = scipy.ndimage.uniform_filter1d(counts, 21, mode="wrap") * 21 / (counts.sum() + 1e-9)
    return bool(near[90] >= DISPLAY.flat and near[90] + near[np.arange(-3, 16)].max() >= DISPLAY.square)


def _has_gaps(depth: np.ndarray, stroke: float) -> bool:
    if any(_is_in_parts(depth > cut) for cut in DISPLAY.cuts):
        return True
    worn = scipy.ndimage.gaussian_filter(depth, DISPLAY.worn * stroke)
    return _is_in_parts(worn > DISPLAY.cuts[-1] * worn.max())


def read_displays(model: Model, dark: np.ndarray, ink: InkMap) -> Page | None:
    """None unless all the tall lines of a dark-ink page are a display's. `model` says what is rejected."""
    if not ink.stroke or ink.pixels.max() < CUT:
        return None
    boxes = _bands(ink)
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    is_tall, (fewest, most) = heights > DISPLAY.label * heights.max(), DISPLAY.strokes
    fits = (
        (fewest < heights / ink.stroke) & (heights / ink.stroke < most) & (widths < DISPLAY.longest * heights)
    )
    if not (fits & (heights * ink.scale >= DISPLAY.least))[is_tall].all():
        return None
    lines, warnings = [], []
    for box in boxes[is_tall]:
        picture, place = _cut_out(dark, ink, box)
        depth = (picture.max() - picture.astype(np.float32)) / max(int(np.ptp(picture)), 1)
        if not (has_gaps := _has_gaps(depth, HEIGHT * ink.stroke / (box[3] - box[1]))) and not _is_square(
            depth
        ):
            return None
        page = read_line(_display(), picture, "dark", least_confidence(model))[1]
        # The 1s and signs of any typeface are square.
        if not page.lines or not (has_gaps or (page.text.strip("1.:- ") and not page.warnings)):
            return None
        placed = place.boxes_in_image(np.array([glyph.box for glyph in page.glyphs])).tolist()
        glyphs = (replace(glyph, box=tuple(box)) for glyph, box in zip(page.glyphs, placed, strict=True))
        lines.append(Line(page.text, tuple(glyphs)))
        warnings += [f"line {len(lines)}: {warning}" for warning in page.warnings]
    warnings += ["smaller marks above or below the display's digits were left out"] * (not is_tall.all())
    return Page(tuple(lines), *ink.size, ink.angle, warnings=tuple(warnings))
