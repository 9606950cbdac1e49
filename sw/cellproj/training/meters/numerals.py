"""The ten digits in random typefaces: engraved strokes, seven segments and dot matrices.

A typeface is (10, `SIDE`, `SIDE`) float32: the signed distance, in pixels, from each digit's outline, which
is negative inside. So whoever draws from it can still make the strokes bolder or lighter.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

SIDE, TALL, WIDE = 64, 48, 30
"""A digit fills a box of `WIDE` x `TALL` in the middle of its square."""
_FINE = 2
"""Outlines are drawn this many times larger."""

Point = tuple[float, float, bool]
"""Across and down the digit's box, from 0 to 1, and whether a corner there is rounded."""

# Paths are parted by ";" and points by spaces; "!" marks a sharp corner, and "w" is the height of the waist.
_STROKES = (
    (".5,0 1,0 1,1 0,1 0,0 .5,0",),
    (
        ".5,0 .5,1",
        ".15,.22 .62,0! .62,1",
        ".25,.12 .6,0! .6,1",
        ".1,.3 .7,0! .7,1",
        ".15,.18 .52,0! .52,1;.1,1 .9,1",
    ),
    (
        "0,.22 .05,0 1,0 1,.38 0,1! 1,1",
        "0,.25 0,0 1,0 1,.45 0,.68 0,1! 1,1",
        "0,.15 0,0 1,0 1,w 0,w 0,1! 1,1",
    ),
    (
        "0,.16 .1,0 .95,0 .95,w .35,w;.35,w 1,w 1,1 .08,1 0,.82",
        ".05,0 .95,0! .38,.4! 1,.4 1,1 .08,1 0,.82",
        ".05,0 .95,0 .95,w .3,w;.3,w 1,w 1,1 0,1",
    ),
    (
        ".75,1 .75,0! 0,.72! 1.05,.72",
        ".5,0 0,.76! 1.05,.76;.75,.45 .75,1",
        ".12,0 0,.66! 1.05,.66;.78,.2 .78,1",
    ),
    (".92,0 .12,0! .05,.46! .3,.37 1,.37 1,1 .08,1 0,.82", ".92,0 .05,0! .05,.42! 1,.42 1,1 0,1"),
    (
        ".95,.16 .88,0 0,0 0,1 1,1 1,.4 .2,.4 0,.6",
        ".7,0 0,.55 0,1 1,1 1,.42 .2,.42",
        ".68,0 .08,.58;.5,.43 1,.43 1,1 0,1 0,.43 .5,.43",
        ".78,0 0,.08 0,1 1,1 1,.42 0,.42",
    ),
    ("0,0 1,0! .3,1", "0,.16 0,0! 1,0! .35,1", "0,0 1,0! .42,.5 .35,1"),
    (".5,w .06,w .06,0 .94,0 .94,w .5,w;.5,w 0,w 0,1 1,1 1,w .5,w",),
)  # fmt: skip
_BARS = {
    "a": (0, 0, 1, 0), "b": (1, 0, 1, 0.5), "c": (1, 0.5, 1, 1), "d": (0, 1, 1, 1),
    "e": (0, 0.5, 0, 1), "f": (0, 0, 0, 0.5), "g": (0, 0.5, 1, 0.5),
}  # fmt: skip
_SEGMENTS = (
    "abcdef", "bc", "abged", "abgcd", "fgbc", "afgcd", "afgedc afgedc afgedc fgedc", "abc abcf", "abcdefg",
    "abfgcd abfgcd abfgcd abfgc",
)  # fmt: skip
# Seven rows of five dots, each row a digit in base 32.
_DOTS = (
    "ehjlphe ehhhhhe", "4c4444e 4ck444v", "eh1248v eh168gv", "v2421he eh161he", "26aiv22 8aaiv22",
    "vgu11he", "68guhhe ehguhhe", "v124888 v124444", "ehhehhe", "ehhf12c ehhf1he",
)  # fmt: skip


def from_masks(masks: Sequence[np.ndarray]) -> np.ndarray:
    """The typeface of ten bool pictures of the digits, which share a scale and are cropped or not."""
    crops = [mask[ndimage.find_objects(mask.astype(np.uint8))[0]] for mask in masks]
    scale = _FINE * WIDE / np.median([crop.shape[1] for crop in crops])
    pages = []
    for crop in crops:
        page, width = _page(), max(round(crop.shape[1] * scale), 1)
        digit = Image.fromarray(crop).convert("L").resize((width, _FINE * TALL), Image.Resampling.BILINEAR)
        page.paste(digit, ((page.width - digit.width) // 2, (page.height - digit.height) // 2))
        pages.append(page)
    return _distances(pages)


def _page() -> Image.Image:
    return Image.new("L", (_FINE * SIDE,) * 2)


def _distances(pages: Sequence[Image.Image]) -> np.ndarray:
    inks = (np.asarray(page) > 127 for page in pages)
    fine = np.stack(
        [ndimage.distance_transform_edt(~ink) - ndimage.distance_transform_edt(ink) for ink in inks]
    )
    return (fine.reshape(-1, SIDE, _FINE, SIDE, _FINE).mean(axis=(2, 4)) / _FINE).astype(np.float32)


def _placed(points: np.ndarray, pen: float) -> np.ndarray:
    """Points of the digit's box on a page, so that a pen of this width stays inside the box."""
    return _FINE * (SIDE / 2 + (points - 0.5) * (np.array([WIDE, TALL]) - pen))


def _parse(path: str, waist: float) -> list[Point]:
    pairs = ((point.rstrip("!").split(","), point[-1] != "!") for point in path.split())
    return [(float(x), waist if y == "w" else float(y), rounded) for (x, y), rounded in pairs]


def _rounded(points: np.ndarray, soft: Sequence[bool], reach: np.ndarray) -> np.ndarray:
    """A path whose soft corners are curves that start at most `reach` (across, down) from the corner."""
    path, t = [points[:1]], np.linspace(0, 1, 9)[:, None]
    for n in range(1, len(points) - 1):
        ends = []
        for other in (n - 1, n + 1):
            leg, shared = points[other] - points[n], 0 < other < len(points) - 1 and soft[other]
            ends.append(points[n] + leg * soft[n] * min(0.5 if shared else 1, 1 / np.hypot(*(leg / reach))))
        path.append((1 - t) ** 2 * ends[0] + 2 * t * (1 - t) * points[n] + t**2 * ends[1])
    return np.concatenate([*path, points[-1:]])


def engraved(rng: np.random.Generator) -> np.ndarray:
    """Digits of one stroke width, as on a counter's wheels: from boxy to round."""
    pen, waist, pages = rng.uniform(3.5, 9), rng.uniform(0.43, 0.5), []
    reach = rng.uniform(0.25, 0.8) * np.array([1, rng.uniform(0.45, 0.8)])
    for digit in range(10):
        forms, page = _STROKES[6 if digit == 9 else digit], _page()
        draw, radius = ImageDraw.Draw(page), _FINE * pen / 2
        for path in forms[rng.integers(len(forms))].split(";"):
            parsed = _parse(path, waist)
            points = np.array([point[:2] for point in parsed])
            points[1:-1] += rng.normal(0, 0.012, points[1:-1].shape)
            points = _rounded(points, [point[2] for point in parsed], reach)
            points = _placed(1 - points if digit == 9 else points, pen)
            for start, end in pairwise(points.tolist()):
                draw.line([*start, *end], 255, round(2 * radius))
            for x, y in points.tolist():
                draw.ellipse([x - radius, y - radius, x + radius, y + radius], 255)
        pages.append(page)
    return _distances(pages)


def segmented(rng: np.random.Generator) -> np.ndarray:
    """Seven-segment digits. A 1 stands at the right of its box."""
    pen, gap, flat, pages = rng.uniform(2.5, 8.5), rng.uniform(0, 2.2), rng.uniform(0.45, 1.1), []
    for forms in _SEGMENTS:
        pages.append(_page())
        for bar in str(rng.choice(forms.split())):
            start, end = _placed(np.reshape(_BARS[bar], (2, 2)), pen)
            along = _FINE * (end - start) / np.hypot(*(end - start))
            aside = along[::-1] * pen / 2 * (flat if bar in "adg" else 1)
            start, end, tip = start + gap * along, end - gap * along, along * pen / 2
            corners = (
                start,
                start + tip + aside,
                end - tip + aside,
                end,
                end - tip - aside,
                start + tip - aside,
            )
            ImageDraw.Draw(pages[-1]).polygon(np.ravel(corners).tolist(), 255)
    return _distances(pages)


def dotted(rng: np.random.Generator) -> np.ndarray:
    """Digits of five by seven dots."""
    half, pages = rng.uniform(0.36, 0.52) * _FINE * np.array([WIDE / 5, TALL / 7]), []
    for forms in _DOTS:
        pages.append(_page())
        for y, row in enumerate(str(rng.choice(forms.split()))):
            for x in (x for x in range(5) if int(row, 32) >> 4 - x & 1):
                middle = _placed((np.array([x, y]) + 0.5) / (5, 7), 0)
                ImageDraw.Draw(pages[-1]).rectangle([*(middle - half), *(middle + half)], 255)
    return _distances(pages)
