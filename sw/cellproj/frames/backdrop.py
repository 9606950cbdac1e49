"""Telling clean paper from haze, a shadow or a desk, which one threshold may take for ink."""

from typing import Any

import numpy as np

from ..kernels.compiler.jit import lazy_kernel, step
from ..spec import FRAME_SIDE
from .bitmaps import bitmap_of, solid_side
from .contrast import count_from
from .pieces import CUT, largest_share

HYSTERESIS = 40
"""Grain at a shadow's soft edge crosses the threshold many times, but not this far."""
TINTED, GREY, SOLID = 8, 32, 248  # the stretched tones at which clean paper ends, paper ends, ink is solid
LARGE_SIDE = 4 * FRAME_SIDE  # pixels; a larger picture may show a whole sheet
FEW_PIXELS = 100  # among so few, several share a tone by chance
GREY_PER_INK = 3  # pixels that are neither paper nor ink, for each of ink
HAZE_PERCENT = 40  # of the pixels that are not ink
CLEAN_SHARE, SOLID_SHARE = 1 / 8, 1 / 4  # of the pixels; either excuses haze
SHEET_SHARE = 1 / 4  # of the pixels pass for ink, if that is a sheet
BORDER_PARTS = 12  # ink is on the border if it takes more than one in this many of its pixels
LEAST_SIDE, MOST_ASPECT = 20, 3  # pixels, and long side over short, of a picture with a backdrop
BACKDROP_PARTS, SHEET_PARTS = 7, 5  # each holds a solid square of one in this many of the long side
SHADOW_RATIO = 4  # the paper is less than this many times as bright as a shadow on it
WHOLE_DESK, WHOLE_SURROUND = 0.995, 0.999  # shares in one piece that leave nothing over for a glyph


@step
def is_mostly_grey(grey: Any, ink: Any) -> Any:
    """This and the next two take counts of pixels: numbers, or vectors with a picture in each lane."""
    return grey > GREY_PER_INK * ink


@step
def is_hazy(grey: Any, ink: Any, area: int) -> Any:
    return 100 * grey > HAZE_PERCENT * (area - ink)


@step
def is_on_border(ink: Any, height: int, width: int) -> Any:
    return BORDER_PARTS * ink > 2 * (height + width)


@lazy_kernel
def _ring(picture: np.ndarray) -> np.ndarray:
    """The border's pixels, in order around it."""
    height, width = picture.shape
    ring = np.empty(2 * (height + width), np.uint8)
    for x in range(width):
        ring[x], ring[2 * width + height - 1 - x] = picture[0, x], picture[height - 1, x]
    for y in range(height):
        ring[width + y], ring[len(ring) - 1 - y] = picture[y, width - 1], picture[y, 0]
    return ring


@step
def _next(place: int, length: int) -> int:
    return place + 1 if place + 1 < length else 0


@lazy_kernel
def _runs(ring: np.ndarray) -> int:
    """The stretches of ink on a ring that are longer than a speck."""
    runs, inked, reach = 0, True, 1 + len(ring) // 400
    first, second, third = 0, reach % len(ring), 2 * reach % len(ring)
    for i in range(2 * len(ring)):  # the first lap only finds out where the second starts
        three = ring[first], ring[second], ring[third]
        first, second, third = _next(first, len(ring)), _next(second, len(ring)), _next(third, len(ring))
        if not inked and min(three) >= CUT + HYSTERESIS // 2:
            runs, inked = runs + (i >= len(ring)), True
        elif inked and max(three) < CUT - HYSTERESIS // 2:
            inked = False
    return runs


@lazy_kernel
def has_backdrop(image: np.ndarray, picture: np.ndarray) -> bool:
    """Whether what passes for ink in the stretched `picture` is a shadow, or the desk beside the paper.

    Either comes in from the border in one stretch and is solid. Unlike a bold "L" that is cropped to its
    edges, a shadow is only a few times darker than the paper, and a desk leaves a glyph apart from it.
    """
    height, width = picture.shape
    side = max(height, width)
    if side < LEAST_SIDE or side > MOST_ASPECT * min(height, width):
        return False
    if _runs(_ring(picture)) != 1 or BACKDROP_PARTS * solid_side(bitmap_of(picture, CUT, True)) < side:
        return False
    low, high, ring = np.int64(255), np.int64(0), _ring(image)
    for i in range(len(ring)):  # two pixels apart from each other, so that a speck does not count
        low, high = min(low, np.int64(max(ring[i], ring[i - len(ring) // 200]))), max(high, np.int64(ring[i]))
    if SHADOW_RATIO * low > high:
        return True
    pieces = min(largest_share(picture, CUT, True), largest_share(picture, CUT, False))
    return side > 2 * FRAME_SIDE and pieces < WHOLE_DESK


@lazy_kernel
def is_sheet(picture: np.ndarray) -> bool:
    """Whether what passes for ink is a sheet of paper lying on a desk: broad, with the glyph for a hole."""
    broad = SHEET_PARTS * solid_side(bitmap_of(picture, CUT, True)) >= max(picture.shape)
    return broad and largest_share(picture, CUT, False) < WHOLE_SURROUND


@lazy_kernel
def needs_flattening(image: np.ndarray, picture: np.ndarray, on_border: bool) -> bool:
    """Whether much of a stretched picture is neither paper nor ink, or its ink is really a shadow."""
    flat, area = picture.ravel(), picture.size
    ink = count_from(flat, CUT)
    grey = count_from(flat, GREY) - ink
    if is_mostly_grey(grey, ink):
        return True
    if area > FEW_PIXELS and is_hazy(grey, ink, area):
        # Clean paper is left around a blurred glyph, and a bold one that is cropped has solid ink.
        clean, solid = area - count_from(flat, TINTED), count_from(flat, SOLID)
        if clean < CLEAN_SHARE * area and solid < SOLID_SHARE * area:
            return True
    if on_border:
        return has_backdrop(image, picture)
    return max(picture.shape) > LARGE_SIDE and ink > SHEET_SHARE * area and is_sheet(picture)
