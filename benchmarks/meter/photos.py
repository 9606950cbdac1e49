"""Photos of whole meters, put together from the real crops of one device."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from cellproj.reading.meters import Layout, Window

from .crops import Crops

WHEELS, WIDTH, HEIGHT, GAP, SIDE = 6, 36, 64, 4, 320
"""A photo is square, so that it holds its windows at any angle."""


class Photo(NamedTuple):
    picture: Image.Image
    layout: Layout
    text: str

    def slipped(self, right: int, down: int) -> Image.Image:
        return Image.fromarray(np.roll(self.picture, (down, right), (0, 1)))


def _positions(rng: np.random.Generator, display: bool) -> tuple[list[int], str]:
    """A counter's wheels in tenths, and its reading. A third are caught while several wheels turn."""
    digits, turn = rng.integers(10, size=WHEELS).tolist(), 0 if display else int(rng.integers(9))
    if not display and rng.random() < 1 / 3:
        nines = int(rng.integers(1, 4))
        digits[-nines:] = [9] * nines
    turning = [all(digit == 9 for digit in digits[n + 1 :]) for n in range(WHEELS)]
    return [10 * digit + turn * turns for digit, turns in zip(digits, turning, strict=True)], "".join(
        map(str, digits)
    )


def photos(data: Crops, count: int, rng: np.random.Generator) -> Iterator[Photo]:
    """Up to `count` of each device that has crops enough, turned by up to 40 degrees."""
    left, top = (SIDE - WHEELS * (WIDTH + GAP)) // 2, (SIDE - HEIGHT) // 2
    windows = tuple(Window(left + n * (WIDTH + GAP), top, WIDTH, HEIGHT) for n in range(WHEELS))
    for device in np.unique(data.devices):
        own, made = data.where(data.devices == device), 0
        for _ in range(20 * count):
            positions, text = _positions(rng, own.displays[0])
            if made == count or not np.isin(positions, own.tenths).all():
                continue
            row = [
                np.asarray(
                    Image.fromarray(rng.choice(own.images[own.tenths == tenths])).resize((WIDTH, HEIGHT))
                )
                for tenths in positions
            ]
            strip = np.hstack([np.pad(crop, ((0, 0), (0, GAP)), "edge") for crop in row])
            level = np.pad(strip, ((top, top), (left, left)), "edge")
            angle, made = round(rng.uniform(-40, 40), 1), made + 1
            yield Photo(
                Image.fromarray(level).rotate(-angle, Image.Resampling.BICUBIC), Layout(windows, angle), text
            )
