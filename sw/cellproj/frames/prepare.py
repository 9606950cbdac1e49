"""The frame kernel: steps 2 to 6 of the route that `host` sets out."""

import numpy as np

from ..kernels.compiler.jit import lazy_kernel
from ..spec import FRAME_SIDE
from .backdrop import is_on_border, needs_flattening
from .contrast import (
    FAINTEST,
    MIN_CONTRAST,
    as_light_ink,
    border_from,
    cut_between,
    extremes,
    is_blank,
    stretch,
)
from .faint import faint_cut, has_faint_strokes
from .patches import STAIN, is_stained
from .pieces import CUT, sift_pieces
from .polarity import CERTAIN, SURE, evidence_of, middle
from .reduce import reduce
from .several import ONE, grade_pieces

__all__ = ["MIN_CONTRAST", "STAIN", "SURE", "prepare", "prepare_each"]


@lazy_kernel
def _copy(picture: np.ndarray, slot: np.ndarray) -> None:
    height, width = picture.shape
    if width == slot.shape[1]:  # one long loop vectorises
        height, width = 1, picture.size
    source, to = picture.ravel(), slot.ravel()
    for y in range(height):
        row, place = source[y * width :], to[y * slot.shape[1] :]
        for x in range(width):
            place[x] = row[x]


@lazy_kernel
def prepare_each(
    greys: np.ndarray,
    places: np.ndarray,
    polarity: int,
    threshold: int,
    flattened: bool,
    pixels: np.ndarray,
    shapes: np.ndarray,
    leans: np.ndarray,
    grades: np.ndarray,
) -> int:
    """Make a frame with light ink and the threshold `CUT` of each of some `Greys` whose shape is still 0.

    `polarity` is 1 for dark ink, -1 for light, and 0 to guess; `threshold` is 0 to guess. `leans` gets the
    evidence for dark ink, or NaN if the image must be flattened first, which is never asked of one that is
    `flattened` already. `grades` gets how like several glyphs an image is that is larger than a frame.
    Return the number of images that must be flattened or are in doubt.
    """
    for n in range(len(places)):
        if shapes[n, 0]:
            continue
        start, height, width = places[n, 0], places[n, 1], places[n, 2]
        flat, fits = greys[start : start + height * width], max(height, width) <= FRAME_SIDE
        image, picture = flat.reshape(height, width), np.empty((height, width), np.uint8)
        low, high = extremes(flat)
        shapes[n, 0] = shapes[n, 1] = 1
        pixels[n].fill(0)
        grades[n] = ONE
        leans[n] = CERTAIN * polarity if polarity else np.inf
        if not (threshold and polarity) and is_blank(low, high, threshold):
            if high - low >= FAINTEST and not (fits or flattened):
                leans[n] = np.nan
            continue
        if not polarity:
            leans[n] = evidence_of(image, threshold or middle(low, high))
        flip, paper, peak = as_light_ink(low, high, leans[n] > 0)
        cut = (256 - threshold if flip else threshold) if threshold else cut_between(paper, peak)
        stretch(flat, flip, paper, cut, peak, picture.ravel())
        if not (threshold or flattened):
            on_border = is_on_border(border_from(picture, CUT), height, width)
            if needs_flattening(image, picture, on_border):
                leans[n] = np.nan
                continue
            if fits and on_border and is_stained(picture):
                paper += (peak - paper) * STAIN // 255
                stretch(flat, flip, paper, cut_between(paper, peak), peak, picture.ravel())
        if not threshold and has_faint_strokes(picture):
            stretch(flat, flip, paper, faint_cut(paper, peak), peak, picture.ravel())
        has_glyph, pieces = sift_pieces(picture, fits and abs(leans[n]) == CERTAIN and not polarity)
        if not fits:
            grades[n] = grade_pieces(pieces)
        if not has_glyph and not threshold:
            continue
        if fits:
            shapes[n, 0], shapes[n, 1] = height, width
            _copy(picture, pixels[n])
        else:
            shapes[n, 0], shapes[n, 1] = reduce(picture, pixels[n])
    unsettled = 0
    for evidence in leans:
        unsettled += not (evidence >= SURE or evidence <= -SURE)
    return unsettled


@lazy_kernel
def prepare(
    images: np.ndarray,
    polarity: int,
    threshold: int,
    flattened: bool,
    pixels: np.ndarray,
    shapes: np.ndarray,
    leans: np.ndarray,
) -> int:
    """`prepare_each` for a stack."""
    (count, height, width), places = images.shape, np.empty((len(images), 3), np.int64)
    for n in range(count):
        places[n, 0], places[n, 1], places[n, 2] = n * height * width, height, width
    grades = np.empty(count, np.uint8)
    return prepare_each(images.ravel(), places, polarity, threshold, flattened, pixels, shapes, leans, grades)
