"""Drawn photos of displays: a cropped line of segments or dots, among labels, a bezel, glare and noise."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from ..meters.numerals import SIDE, TALL, WIDE, dotted, segmented

HEIGHT = 64
"""Of the page on which a line is drawn, in pixels. The photo is smaller."""
UNITS = "kWh kW kVAh kVArh CUM h V A mA mV Hz °C °F % kg g lb m³ W bar psi rpm MAX MIN AM PM HOLD R Y B km/h"


class Drawn(NamedTuple):
    picture: np.ndarray
    """uint8, with dark digits."""
    text: str
    centres: np.ndarray
    """Of each character, in heights of the picture from its left."""
    pitch: float
    """From one digit to the next, in the same unit."""
    band: tuple[float, float]
    """The middle of the digits, from the top, and their height."""


class _Shape(NamedTuple):
    """Of the digits of one line, in pixels of the page."""

    top: float
    tall: float
    wide: float
    pitch: float
    bolder: float


def display_faces(count: int, rng: np.random.Generator) -> np.ndarray:
    """A stack of typefaces, of which one in five is of dots."""
    return np.stack([(segmented if n % 5 else dotted)(rng) for n in range(count)])


def _stamp(page: np.ndarray, cover: np.ndarray, left: float, top: float) -> None:
    x, y = round(left), round(top)
    cover = cover[max(-y, 0) :, max(-x, 0) :]
    part = page[max(y, 0) :, max(x, 0) :][: cover.shape[0], : cover.shape[1]]
    np.maximum(part, cover[: part.shape[0], : part.shape[1]], out=part)


def _resized(
    picture: np.ndarray, width: float, height: float, how: int = Image.Resampling.BILINEAR
) -> np.ndarray:
    size = max(round(width), 1), max(round(height), 1)
    return np.asarray(Image.fromarray(np.asarray(picture, np.float32)).resize(size, how))


def _numeral(page: np.ndarray, outline: np.ndarray, x: float, shape: _Shape, tone: float = 1) -> None:
    cover = _resized(
        np.clip(0.5 + shape.bolder - outline, 0, 1), SIDE * shape.wide / WIDE, SIDE * shape.tall / TALL
    )
    _stamp(page, tone * cover, x - cover.shape[1] / 2, shape.top + (shape.tall - len(cover)) / 2)


def _bar(page: np.ndarray, x: float, y: float, wide: float, tall: float, tone: float = 1) -> None:
    _stamp(
        page,
        np.full((max(round(tall), 1), max(round(wide), 1)), tone, np.float32),
        x - wide / 2,
        y - tall / 2,
    )


def _figures(
    page: np.ndarray, face: np.ndarray, x: float, count: int, shape: _Shape, rng: np.random.Generator
) -> list[tuple[str, float]]:
    """Draw a number whose first place is centred on `x`. Return its characters, with their centres."""
    pen = max(np.mean(face[8, SIDE * 5 // 16] < shape.bolder) * SIDE / 2, 3) / WIDE
    ghost = rng.uniform(0.03, 0.25) * (rng.random() < 0.2)
    small = rng.uniform(0.45, 0.85) if rng.random() < 0.25 and count > 2 else 1.0
    digits = rng.choice(10, count, p=np.array([1.5, 1.3, 1, 1, 1, 1, 1, 1.1, 1, 1]) / 10.9)
    minus = count > 1 and rng.random() < 0.15
    mark, before = (
        rng.choice(list(".: "), p=(0.7, 0.08, 0.22)),
        rng.integers(1 + minus, max(count, 2 + minus)),
    )
    found, foot = [], shape.top + shape.tall
    for n, digit in enumerate(digits):
        shrinks = small < 1 and n == count - 1
        if shrinks or (n == before and mark != " " and small == 1):
            # A smaller last digit is a decimal, with or without a point before it.
            extra = shape.pitch * (rng.uniform(0.1, 0.4) if mark == ":" else max(rng.uniform(-0.5, 0.3), 0))
            gap, size = x - shape.pitch / 2 + extra / 2, shape.tall * rng.uniform(0.07, 0.16)
            wide = min(
                size * shape.wide / shape.tall * rng.uniform(1, 1.9), shape.pitch - shape.wide + extra + 1
            )
            if mark == ":" and not shrinks:
                for y in (0.3, 0.7):
                    _bar(page, gap, shape.top + y * shape.tall, wide, size)
            elif not shrinks or rng.random() < 0.4:
                _bar(page, gap, foot + size * (rng.random() ** 3 - 0.55), wide, size, rng.uniform(0.7, 1.1))
            found.append((":" if mark == ":" and not shrinks else ".", gap))
            x += extra
        if shrinks:
            tall, wide = small * shape.tall, rng.uniform(small, 0.9) * shape.wide
            x -= (shape.wide - wide) * rng.uniform(0.4, 0.7)
            if rng.random() < 0.3:
                _stamp(page, _label(0.7 * (shape.tall - tall), 1, rng), x - wide / 2, shape.top - 2)
            top = foot - tall + shape.tall * rng.uniform(-0.05, 0.1)
            shape = _Shape(top, tall, wide, shape.pitch, shape.bolder + rng.uniform(0, 1))
        if ghost:
            _numeral(page, face[8], x, shape, ghost)
        if n == 0 and minus:
            _bar(
                page,
                x,
                shape.top + shape.tall / 2,
                shape.wide * rng.uniform(0.5, 0.9),
                pen * shape.tall * 0.55,
            )
            found.append(("-", x))
        else:
            _numeral(page, face[digit], x, shape)
            found.append((str(digit), x))
        x += shape.pitch
    return found


def _label(height: float, aspect: float, rng: np.random.Generator) -> np.ndarray:
    text, font = str(rng.choice(UNITS.split())), ImageFont.load_default(28)
    page = Image.new("L", (24 * len(text) + 12, 40))
    ImageDraw.Draw(page).text((2, 0), text, 255, font, stroke_width=int(rng.integers(2)))
    cover = np.asarray(page.crop(page.getbbox()), np.float32) / 255
    cover = 1 - np.pad(cover, 3) if rng.random() < 0.12 else cover
    return _resized(cover, cover.shape[1] / len(cover) * height * aspect, height)


def _labels(page: np.ndarray, left: float, right: float, shape: _Shape, rng: np.random.Generator) -> None:
    """Words beside the number, which reaches from `left` to `right`, and above or below it."""
    aspect = shape.pitch / shape.tall * rng.uniform(0.7, 1.3)
    for where in rng.choice(4, rng.integers(5), p=(0.4, 0.15, 0.25, 0.2)):
        cover = _label(shape.tall * rng.uniform(0.18, 0.5), aspect, rng) * rng.uniform(0.6, 1.3)
        (tall, wide), gap = cover.shape, shape.tall * rng.uniform(0.05, 0.3)
        beside = shape.top + rng.uniform(-0.15, 1.15) * (shape.tall - tall)
        along = rng.uniform(0, page.shape[1] - wide / 2)
        places = (
            (right + gap, beside),
            (left - gap - wide, beside),
            (along, shape.top + shape.tall + gap / 2),
            (along, shape.top - gap / 2 - tall),
        )
        _stamp(page, cover, *places[where])


def _cloud(shape: tuple[int, ...], wide: float, tall: float, rng: np.random.Generator) -> np.ndarray:
    """Smooth noise of about unit spread, whose patches have this size."""
    knots = rng.standard_normal((int(shape[0] / tall) + 2, int(shape[1] / wide) + 2), np.float32)
    return _resized(knots, shape[1], shape[0], Image.Resampling.BICUBIC)


def _bezel(tones: np.ndarray, margins: tuple[float, ...], tilt: float, rng: np.random.Generator) -> None:
    """Rims and frames in the margins at the left, right, top and bottom."""
    (height, width), lean = tones.shape, rng.normal(0, 0.15)
    y, x = np.arange(height)[:, None], np.arange(width)
    across, down = x + lean * (y - height / 2), y - (tilt + rng.normal(0, 0.01)) * (x - width / 2)
    for depth, margin in zip((across, width - across, down, height - down), margins, strict=True):
        edge = margin * rng.uniform(0.2, 1.05)
        for _ in range(rng.choice(3, p=(0.55, 0.3, 0.15))):
            tones[depth < edge] = rng.uniform(-1, 2.5)
            edge -= rng.uniform(2, 9)


def _lit(tones: np.ndarray, harm: float, rng: np.random.Generator) -> np.ndarray:
    """Uneven light, glare, scratches and dirt."""
    shape, y, x = tones.shape, np.arange(len(tones))[:, None], np.arange(tones.shape[1])
    tones = tones + harm * rng.uniform(0, 1.2) * _cloud(shape, 90, 45, rng)
    for _ in range(rng.poisson(2 * harm)):
        wide, tall = np.exp(rng.uniform(1, 4)), np.exp(rng.uniform(0.7, 3.2))
        spot = np.exp(-(((y - rng.uniform(0, shape[0])) / tall) ** 2)) * np.exp(
            -(((x - rng.uniform(0, shape[1])) / wide) ** 2)
        )
        tones += (rng.uniform(-2.5, 1.2) - tones) * spot * rng.uniform(0.2, 0.85)
    for _ in range(rng.poisson(0.7 * harm)):
        off = (
            y - rng.uniform(0, shape[0]) - rng.normal(0, 0.5) * (x - rng.uniform(0, shape[1]))
        ) / rng.uniform(1, 3)
        tones += rng.uniform(-0.7, 0.35) * (np.maximum(1 - off**2, 0) if rng.random() < 0.6 else off > 0)
    for side in (rng.uniform(2, 4), rng.uniform(4, 12)):
        tones += harm * 0.3 * rng.random() ** 2 * _cloud(shape, side * rng.uniform(1, 2.5), side, rng)
    return tones


def _photographed(tones: np.ndarray, harm: float, rng: np.random.Generator) -> np.ndarray:
    blur = 0.3 + harm * rng.uniform(0, 1) * np.array([rng.uniform(1, 2.6), rng.uniform(1, 4.2)])
    height = rng.uniform(24, 40) if rng.random() < 0.75 else HEIGHT
    small = _resized(
        ndimage.gaussian_filter(tones, blur, mode="nearest"), tones.shape[1] * height / HEIGHT, height
    )
    contrast = min(np.exp(rng.uniform(2.7, 5)), 250 / (np.ptp(small) + 0.1))
    grey = Image.fromarray((252 - contrast * (small - small.min())).astype(np.uint8))
    if rng.random() < 0.4 * harm:
        grey.save(file := io.BytesIO(), "JPEG", quality=int(rng.integers(50, 95)))
        return np.asarray(Image.open(file))
    return np.asarray(grey)


def draw_display(face: np.ndarray, rng: np.random.Generator) -> Drawn:
    """One line in a typeface of `numerals`."""
    tall, count = HEIGHT * rng.uniform(0.42, 0.92), int(rng.integers(1, 9))
    pitch = tall * np.exp(rng.uniform(-0.65, 0.55))
    shape = _Shape(
        (HEIGHT - tall) * rng.uniform(0.1, 0.9),
        tall,
        pitch * rng.uniform(0.58, 0.88),
        pitch,
        rng.uniform(-0.7, 0.9),
    )
    slant, tilt = rng.uniform(-0.08, 0.4) * pitch / tall * (rng.random() < 0.8), rng.normal(0, 0.015)
    left, right = abs(slant) * tall / 2 + pitch * 2.2 * rng.random(2) ** 2
    is_tight = rng.random() < 0.12  # cropped to its ink, which in a 1 is only the right of its place
    page = np.zeros((HEIGHT, int(left + (count + 0.3) * pitch + right)), np.float32)
    found = _figures(page, face, left + pitch / 2, count, shape, rng) if rng.random() < 0.97 else []
    middle = shape.top + tall / 2
    _labels(page, left, (found[-1][1] if found else left) + pitch / 2, shape, rng)
    lean = (1, slant, -slant * middle, -tilt, 1, tilt * page.shape[1] / 2)
    page = np.asarray(
        Image.fromarray(page).transform(
            page.shape[::-1], Image.Transform.AFFINE, lean, Image.Resampling.BILINEAR
        )
    )
    harm = rng.uniform(0.2, 1) * (rng.random() < 0.9)
    tones = page * np.exp(
        harm * (0.35 * _cloud(page.shape, 80, 40, rng) + 0.22 * _cloud(page.shape, 14, 14, rng))
    )
    margins = (
        left - abs(slant) * tall / 2,
        right - abs(slant) * tall / 2,
        shape.top,
        HEIGHT - shape.top - tall,
    )
    _bezel(tones, margins, tilt, rng)
    centres = np.array([x for _, x in found]) / HEIGHT
    if is_tight and found:
        cut = int(
            left + pitch / 2 - abs(slant) * tall / 2 + shape.wide * (0.15 if found[0][0] == "1" else -0.5)
        )
        tones, centres = tones[:, max(cut, 0) :], centres - max(cut, 0) / HEIGHT
    picture = _photographed(_lit(tones, harm, rng), harm, rng)
    return Drawn(
        picture,
        "".join(character for character, _ in found),
        centres,
        pitch / HEIGHT,
        (middle / HEIGHT, tall / HEIGHT),
    )
