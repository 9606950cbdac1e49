"""A photo or scan to a map of its ink: flat, level, light on black, and at a scale that suits its strokes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter

from ...frames.host import checked_overrides
from .paper import Darkness, darkness, polarity, shrunk
from .pieces import find_pieces
from .rules import without_rules
from .skew import find_skew, turn
from .strokes import evenness, stretch, stroke_width, usual_darkness

THUMBNAIL_PIXELS = 300_000
WORKING_PIXELS = 20_000_000
"""A larger image is reduced, however thin its strokes."""
WORKING_STROKE = 3.5
"""An image is reduced by the largest whole factor that leaves its strokes this many pixels wide."""
LEVEL = 0.25
"""A skew of fewer degrees is not worth the blur of turning."""
SURELY_DARK, SURELY_LIGHT = 0.4, -0.9
"""Between these polarities, a page is tried both ways."""
GRAINY = 0.8
"""Strokes that are less even than this would fall apart, so they are smoothed and cut lower."""


class _Limits(NamedTuple):
    """Windows are the squares in which the paper's shade is found."""

    thumbnail_window: int = 9  # pixels, at least
    cropped_thumbnail: int = 100  # pixels; a smaller one is taken to be cropped to its ink
    rough_window: int = 8  # strokes, while their width is only a guess
    least_window: int = 15  # pixels
    window: int = 6  # strokes
    most_windows: int = 50  # along the side of a square page
    cropped_page: int = 4  # windows; a narrower one is taken to be cropped to its ink
    noisy: int = 3  # grey values of noise above which faint ink is smoothed
    smoothable: int = 2  # pixels of stroke, at least
    faint: int = 16  # deviations of the noise
    mend_blur: float = 0.35  # strokes
    mend_noise: float = 0.7  # share of the noise that the blur leaves
    mend_boost: float = 1.3  # times the ink
    mended_stroke: float = 2.2  # old strokes, at most
    mended_height: float = 5.5  # new strokes that a glyph is tall, at least


INK = _Limits()


@dataclass(frozen=True, eq=False)
class InkMap:
    pixels: np.ndarray
    """(h, w) uint8. Ink is at or above `frames.pieces.CUT`."""
    stroke: float
    """The usual width of a stroke, in these pixels; 0 if there is no ink."""
    angle: float
    """The skew that was taken out, in degrees."""
    matrix: np.ndarray
    """(3, 3): takes (x, y, 1) of `pixels` to the image."""
    size: tuple[int, int]
    """The image's width and height."""
    dark: Darkness | None = None
    """What `pixels` were stretched from. It still has the marks that were too faint for them."""

    @property
    def scale(self) -> float:
        """The image's pixels to one of these."""
        return float(np.hypot(*self.matrix[0, :2]))

    def corners_in_image(self, boxes: np.ndarray) -> np.ndarray:
        """The (n, 4, 2) corners in the image of (n, 4) boxes of `pixels`."""
        corners = np.asarray(boxes).reshape(-1, 4)[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
        return corners @ self.matrix[:2, :2].T + self.matrix[:2, 2]

    def boxes_in_image(self, boxes: np.ndarray) -> np.ndarray:
        """The upright boxes of the image that hold (n, 4) boxes of `pixels`: left, top, right, bottom."""
        corners, size = self.corners_in_image(boxes), np.array(self.size)
        first = np.clip(np.floor(corners.min(axis=1) + 1e-6), 0, size - 1)
        return np.hstack([first, np.clip(np.ceil(corners.max(axis=1) - 1e-6), first + 1, size)]).astype(int)


def _factor_for(grey: np.ndarray, pixels: int) -> int:
    return math.ceil((grey.size / pixels) ** 0.5)


def page_polarity(grey: np.ndarray) -> float:
    """From 1 if a page's ink is surely dark to -1 if it is surely light."""
    return polarity(shrunk(grey, _factor_for(grey, THUMBNAIL_PIXELS)))


def inks_for(score: float) -> list[str]:
    """Which of "dark" and "light" are worth trying at this polarity."""
    return ["dark"] * (score > SURELY_LIGHT) + ["light"] * (score < SURELY_DARK)


def likely_inks(grey: np.ndarray, ink: str) -> list[str]:
    """Which of "dark" and "light" are worth trying."""
    return inks_for(page_polarity(grey)) if ink == "auto" else [ink]


def _rough_stroke(grey: np.ndarray) -> float:
    """The width of dark strokes of any size, from a thumbnail. Those thinner than its pixels seem wider."""
    factor = _factor_for(grey, THUMBNAIL_PIXELS)
    small = shrunk(grey, factor)
    window = max(INK.thumbnail_window, min(max(small.shape) // 3, min(small.shape) * 2 // 3))
    stroke = 0.0
    for _ in range(2):  # again with a closer window, which shadows and blots do not fit in
        dark = darkness(small, window, cropped=max(small.shape) < INK.cropped_thumbnail)
        stroke = stroke_width(stretch(dark, max(stroke, window / INK.rough_window)), dark.pixels)
        window = min(window, max(INK.least_window, int(INK.rough_window * stroke)))
    return max(stroke, 1.0) * factor


def _smoothed(grey: np.ndarray) -> np.ndarray:
    return np.array(Image.fromarray(grey).filter(ImageFilter.Kernel((3, 3), (1, 2, 1, 2, 4, 2, 1, 2, 1))))


def _darkness(grey: np.ndarray, stroke: float) -> Darkness:
    window = int(max(INK.window * stroke, INK.least_window, grey.size**0.5 / INK.most_windows))
    cropped = min(grey.shape) < INK.cropped_page * window
    dark = darkness(grey, window, cropped)
    is_noisy = dark.noise > INK.noisy and stroke >= INK.smoothable
    if is_noisy and usual_darkness(dark, stroke) < INK.faint * dark.noise:
        return darkness(_smoothed(grey), window, cropped)
    return dark


def _mended(dark: Darkness, stroke: float) -> tuple[np.ndarray, float] | None:
    """Grainy ink made whole, and its stroke; None if that fills its loops, as it does in small print."""
    blurred = np.array(Image.fromarray(dark.pixels).filter(ImageFilter.GaussianBlur(INK.mend_blur * stroke)))
    pixels = stretch(Darkness(blurred, INK.mend_noise * dark.noise), stroke, boost=INK.mend_boost)
    wider = stroke_width(pixels, blurred)
    if wider < INK.mended_stroke * stroke and find_pieces(pixels).usual_height() > INK.mended_height * wider:
        return pixels, wider
    return None


def find_ink(
    grey: np.ndarray,
    *,
    ink: str = "auto",
    threshold: int | None = None,
    rules: bool = True,
    shrink: bool = True,
    grain: bool = True,
) -> InkMap:
    """Threshold a (h, w) uint8 page locally, and level it.

    `ink` ("dark" or "light") and `threshold` (one grey value for the whole page) override the guesses. With
    `rules`, ruled lines, boxes and combs are erased. With `shrink`, a page with wide strokes is reduced.
    With `grain`, the strokes of pencil and chalk are mended.
    """
    checked_overrides(ink, threshold)
    size = grey.shape[1], grey.shape[0]
    is_light = ink == "light" or (ink == "auto" and page_polarity(grey) < 0)
    if threshold is not None:
        grey = np.where((grey >= threshold) == is_light, np.uint8(0), np.uint8(255))
    elif is_light:
        grey = 255 - grey
    grey = np.require(grey, requirements=["C", "W"])
    stroke = _rough_stroke(grey)
    factor = max(_factor_for(grey, WORKING_PIXELS), int(stroke / WORKING_STROKE) if shrink else 1)
    grey, stroke = shrunk(grey, factor), stroke / factor
    dark = _darkness(grey, stroke) if threshold is None else Darkness(255 - grey, 10.0)
    pixels = stretch(dark, stroke)
    stroke = stroke_width(pixels, dark.pixels)
    angle, matrix = find_skew(pixels, stroke), np.eye(3)
    if abs(angle) < LEVEL:
        angle = 0.0
    else:
        turned, matrix = turn(dark.pixels, angle)
        dark = Darkness(turned, dark.noise)
    bare = without_rules(dark, stroke) if rules and stroke else dark
    if bare is not dark:
        stroke = stroke_width(stretch(bare, stroke), bare.pixels)
    if angle or bare is not dark:
        pixels = stretch(bare, stroke)
    if grain and stroke >= INK.smoothable and evenness(pixels, bare.pixels) < GRAINY:
        pixels, stroke = _mended(bare, stroke) or (pixels, stroke)
    return InkMap(pixels, stroke, angle, np.diag([factor, factor, 1.0]) @ matrix, size, bare)
