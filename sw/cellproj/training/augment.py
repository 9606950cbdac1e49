"""A frame as another camera, in another light, might have seen it."""

from typing import NamedTuple

import numpy as np

from ..kernels.compiler.jit import float_kernel
from ..spec import FRAME_SIDE

_LAST = FRAME_SIDE - 1
_MIDDLE = _LAST / 2


class Augmentation(NamedTuple):
    """Standard deviations, unless said otherwise. Lengths are parts of the frame."""

    shift_x: float = 0.08
    shift_y: float = 0.05
    zoom: float = 0.07
    """Of the logarithm of each axis's scale."""
    shear: float = 0.05
    turn: float = 0.025
    """Of the slope of the rows."""
    bend: float = 0.015
    blur: float = 0.5
    """The chance of a blur."""
    gamma: float = 0.3
    light: float = 0.25
    """Of the change in brightness from one corner to the next, as a logarithm."""
    glare: float = 0.25
    """The chance of a bright or dark spot that washes the picture out."""
    shadow: float = 0.2
    """The chance of a shadow's edge."""
    noise: float = 0.06
    """The most noise, as a part of the frame's contrast."""


@float_kernel
def _normal(spread: float) -> float:
    return spread * min(max(np.random.standard_normal(), -2.5), 2.5)


@float_kernel
def _warp(frame: np.ndarray, how: Augmentation, page: np.ndarray) -> float:
    """Sample on a random grid; the border repeats. Return how far the picture's middle has moved up."""
    up, left = _normal(how.shift_y) * FRAME_SIDE, _normal(how.shift_x) * FRAME_SIDE
    both = _normal(how.zoom * 0.7)
    tall, wide = np.exp(both + _normal(how.zoom * 0.5)), np.exp(both + _normal(how.zoom * 0.9))
    shear, turn, bend, taper = _normal(how.shear), _normal(how.turn), _normal(how.bend), _normal(how.bend)
    for i in range(FRAME_SIDE):
        down = (i - _MIDDLE) / _MIDDLE
        step = np.float32(wide * (1 + 4 * taper * down))
        first_x = np.float32(
            _MIDDLE + left + _MIDDLE * (shear * down + 4 * bend * (down * down - 0.3) - step)
        )
        first_y = np.float32(_MIDDLE + up + _MIDDLE * (tall * down - turn))
        for j in range(FRAME_SIDE):
            x = min(max(first_x + step * np.float32(j), np.float32(0)), np.float32(_LAST - 0.001))
            y = min(max(first_y + np.float32(turn * j), np.float32(0)), np.float32(_LAST - 0.001))
            r, c = np.uint32(y), np.uint32(x)
            v, u, below, beside = y - np.float32(r), x - np.float32(c), r + np.uint32(1), c + np.uint32(1)
            upper = np.float32(frame[r, c]) * (np.float32(1) - u) + np.float32(frame[r, beside]) * u
            lower = np.float32(frame[below, c]) * (np.float32(1) - u) + np.float32(frame[below, beside]) * u
            page[i, j] = upper + (lower - upper) * v
    return up / tall / FRAME_SIDE


@float_kernel
def _smooth(page: np.ndarray, spare: np.ndarray, across: float, down: float) -> None:
    """Give each neighbour this part of a pixel. A negative part sharpens."""
    a, d = np.float32(across), np.float32(down)
    for i in range(FRAME_SIDE):
        above, below = page[max(i - 1, 0)], page[min(i + 1, _LAST)]
        for j in range(FRAME_SIDE):
            spare[i, j] = page[i, j] + d * (above[j] + below[j] - page[i, j] - page[i, j])
    for i in range(FRAME_SIDE):
        row = spare[i]
        page[i, 0], page[i, _LAST] = (
            row[0] + a * (row[1] - row[0]),
            row[_LAST] + a * (row[_LAST - 1] - row[_LAST]),
        )
        for j in range(1, _LAST):
            page[i, j] = row[j] + a * (row[j - 1] + row[j + 1] - row[j] - row[j])


@float_kernel
def _relight(page: np.ndarray, how: Augmentation, low: float, span: float, grain: np.ndarray) -> None:
    """Bring the tones to about 0 to 1, then bend them, and add uneven light and noise."""
    bent, haze = np.float32(min(max(_normal(how.gamma), -0.9), 0.9)), np.float32(np.random.random())
    across, down, twist = _normal(how.light), _normal(how.light), _normal(how.light)
    noise, at = np.float32(how.noise * np.random.random() ** 2), np.random.randint(len(grain) - page.size)
    paper, gain = np.float32(low), np.float32(1 / span)
    for i in range(FRAME_SIDE):
        y, grains = i / _LAST - 0.5, grain[at + i * FRAME_SIDE :]
        level, slope = np.float32(1 + down * y), np.float32(across + 2 * twist * y)
        for j in range(FRAME_SIDE):
            x, tone = np.float32(j) * np.float32(1 / _LAST) - np.float32(0.5), (page[i, j] - paper) * gain
            tone += bent * tone * (np.float32(1) - tone)
            page[i, j] = (tone + haze) * (level + slope * x) - haze + noise * grains[j]


@float_kernel
def _beyond() -> np.float32:
    """A tone well outside the picture's own, on either side: its negative must be served as well."""
    excess = np.random.uniform(0.1, 2)
    return np.float32(1 + excess if np.random.random() < 0.5 else -excess)


@float_kernel
def _glare(page: np.ndarray) -> None:
    tone, strength = _beyond(), np.float32(np.random.uniform(0.2, 0.9))
    x, y = np.float32(np.random.uniform(-4, _LAST + 4)), np.random.uniform(-4, _LAST + 4)
    wide, tall = np.float32(np.exp(np.random.uniform(1.4, 3.4))), np.exp(np.random.uniform(1, 3))
    for i in range(FRAME_SIDE):
        near = np.float32(1 - ((i - y) / tall) ** 2)
        for j in range(FRAME_SIDE):
            aside = (np.float32(j) - x) / wide
            within = max(near - aside * aside, np.float32(0))
            page[i, j] += (tone - page[i, j]) * strength * within * within


@float_kernel
def _shadow(page: np.ndarray) -> None:
    tone, strength, angle = (
        _beyond(),
        np.float32(np.random.uniform(0.1, 0.5)),
        np.random.uniform(0, 2 * np.pi),
    )
    soft, offset = np.random.uniform(1.5, 12), np.random.uniform(-8, 16)
    across = np.float32(np.cos(angle) / soft)
    for i in range(FRAME_SIDE):
        first = np.float32(((i - _MIDDLE) * np.sin(angle) - offset) / soft - _MIDDLE * across)
        for j in range(FRAME_SIDE):
            within = min(max(first + across * np.float32(j), np.float32(0)), np.float32(1))
            page[i, j] += (tone - page[i, j]) * strength * within


@float_kernel
def augment(
    frames: np.ndarray,
    sources: np.ndarray,
    how: Augmentation,
    grain: np.ndarray,
    seed: int,
    copies: np.ndarray,
    rises: np.ndarray,
) -> None:
    """Fill `copies` from ``frames[sources]``, and `rises` with how far each has moved up, as a part of it.

    `grain` is float32 noise of unit spread, longer than a frame.
    """
    np.random.seed(seed)
    page, spare = (
        np.empty((FRAME_SIDE, FRAME_SIDE), np.float32),
        np.empty((FRAME_SIDE, FRAME_SIDE), np.float32),
    )
    for n in range(len(sources)):
        frame = frames[sources[n]]
        low, high = np.uint8(255), np.uint8(0)
        for pixel in frame.ravel():
            low, high = min(low, pixel), max(high, pixel)
        span = max(float(high) - float(low), 8.0)
        rises[n] = _warp(frame, how, page)
        if np.random.random() < how.blur:
            for _ in range(np.random.randint(1, 4)):
                _smooth(page, spare, np.random.uniform(0.1, 0.33), np.random.uniform(0, 0.25))
        else:  # sampling has blurred it, and cameras sharpen
            _smooth(page, spare, np.random.uniform(-0.4, 0), np.random.uniform(-0.4, 0))
        _relight(page, how, float(low), span, grain)
        if np.random.random() < how.shadow:
            _shadow(page)
        if np.random.random() < how.glare:
            _glare(page)
        darkest, lightest = np.float32(0), np.float32(1)
        for tone in page.ravel():
            darkest, lightest = min(darkest, tone), max(lightest, tone)
        contrast = np.float32(min(span * np.exp(np.random.uniform(-1.2, 0.5)), 280 / (lightest - darkest)))
        paper = np.float32(128.5 - contrast * (darkest + lightest) / 2)
        for i in range(FRAME_SIDE):
            for j in range(FRAME_SIDE):
                copies[n, i, j] = np.uint8(
                    min(max(paper + contrast * page[i, j], np.float32(0)), np.float32(255))
                )
