"""Drawn windows of meters: wheels at any position, displays, and windows without a digit."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import float_kernel
from ...spec import FRAME_SIDE
from .numerals import SIDE, TALL, WIDE, dotted, engraved, segmented

FINE = 2 * FRAME_SIDE
"""A window is drawn at this size, and then halved."""
WHEEL, DISPLAY, EMPTY = range(3)
SHARES = (0.5, 0.455, 0.045)
"""Of wheels, displays and empty windows."""


class Typefaces(NamedTuple):
    """Stacks of the typefaces of `numerals`."""

    wheels: np.ndarray
    displays: np.ndarray

    @classmethod
    def drawn(cls, count: int, rng: np.random.Generator) -> "Typefaces":
        """`count` typefaces for wheels, and half as many for displays."""
        displays = [(segmented if n % 4 else dotted)(rng) for n in range(-(-count // 2))]
        return cls(np.stack([engraved(rng) for _ in range(count)]), np.stack(displays))


class _Place(NamedTuple):
    """A digit's middle and size, as parts of the window."""

    x: float
    y: float
    wide: float
    tall: float
    slant: float
    bolder: float
    """In pixels of the typeface."""


@float_kernel
def _between(low: float, high: float) -> float:
    return low + (high - low) * np.random.random()


@float_kernel
def _digit(page: np.ndarray, shape: np.ndarray, at: _Place, tone: float, curl: float) -> None:
    """Add a digit. `curl` squeezes it towards the top and bottom, as a wheel's surface turns away."""
    for i in range(FINE):
        y = (i + 0.5) / FINE - 0.5
        y = (0.5 + y * (1 + curl * y * y) - at.y) / at.tall
        row = (SIDE - 1) / 2 + y * TALL
        if not 0 <= row < SIDE - 1:
            continue
        for j in range(FINE):
            column = (SIDE - 1) / 2 + (((j + 0.5) / FINE - at.x) / at.wide + at.slant * y) * WIDE
            if 0 <= column < SIDE - 1:
                r, c = int(row), int(column)
                upper = shape[r, c] + (shape[r, c + 1] - shape[r, c]) * (column - c)
                lower = shape[r + 1, c] + (shape[r + 1, c + 1] - shape[r + 1, c]) * (column - c)
                cover = min(max(0.5 + at.bolder - upper - (lower - upper) * (row - r), 0.0), 1.0)
                page[i, j] += (tone - page[i, j]) * cover


@float_kernel
def _box(page: np.ndarray, left: float, top: float, right: float, bottom: float, tone: float) -> None:
    for i in range(max(int(top * FINE), 0), min(int(bottom * FINE), FINE)):
        for j in range(max(int(left * FINE), 0), min(int(right * FINE), FINE)):
            page[i, j] = tone


@float_kernel
def _bezel(page: np.ndarray, across: float, down: float) -> None:
    """Edges, gaps and gear teeth, up to `across` from the sides and `down` from the top and bottom."""
    for side in range(2):
        if np.random.random() < 0.35:
            wide, pitch, tone = _between(0.3, 1) * across, _between(0.05, 0.4), _between(-0.6, 1.2)
            top, tall = _between(-pitch, 0), pitch * _between(0.2, 0.6)
            while top < 1:
                _box(page, side - wide, top, side + wide, top + tall, tone)
                top += pitch
        edge = across
        for _ in range(np.random.randint(3)):
            edge *= _between(0.3, 1)
            _box(page, side - edge, 0.0, side + edge, 1.0, _between(-0.6, 1.3))
        edge = down
        for _ in range(np.random.randint(3)):
            edge *= _between(0.35, 1)
            _box(page, 0.0, side - edge, 1.0, side + edge, _between(-0.6, 1.3))


@float_kernel
def _wheel(page: np.ndarray, face: np.ndarray, position: float) -> None:
    tall, wide, bolder = _between(0.36, 0.74), _between(0.3, 0.74), _between(-0.8, 1.0)
    pitch, curl = min(tall * _between(1.12, 1.55), 1.0), _between(0, 0.8)
    x, y = 0.5 + _between(-0.2, 0.2) * (1 - wide), 0.5 + _between(-0.015, 0.015)
    for digit in range(int(position) - 1, int(position) + 3):
        place = _Place(x, y + (digit - position) * pitch, wide, tall, 0.0, bolder)
        _digit(page, face[digit % 10], place, 1.0, curl)
    _bezel(page, 0.47 - wide / 2 - abs(x - 0.5), min(0.52 - tall / 2, 0.26))


@float_kernel
def _display(page: np.ndarray, face: np.ndarray, digit: int) -> None:
    """A `digit` below 0 leaves the middle place of the display dark."""
    tall, wide, bolder = _between(0.34, 0.9), _between(0.38, 0.84), _between(-0.9, 0.8)
    slant = _between(0, 0.5) if np.random.random() < 0.6 else 0.0
    x, y = 0.5 + _between(-0.2, 0.2) * (1 - wide), 0.5 + _between(-0.36, 0.36) * (1 - tall)
    pitch, ghost = wide * _between(1.18, 1.7), _between(0, 0.2) if np.random.random() < 0.25 else 0.0
    for step in range(-1, 2):
        place = _Place(x + step * pitch, y, wide, tall, slant, bolder)
        if ghost and digit >= 0:
            _digit(page, face[8], place, ghost, 0.0)
        if (step == 0 and digit >= 0) or (step != 0 and np.random.random() < 0.75):
            _digit(page, face[np.random.randint(10) if step else digit], place, 1.0, 0.0)
        if np.random.random() < 0.15:  # a decimal point
            left, foot = place.x + pitch / 2 - slant * wide / 2 - 0.05, y + tall / 2
            _box(page, left, foot - 0.06, left + 0.1, foot + _between(0.01, 0.08), 1.0)
    for side in (-1, 1):
        if np.random.random() < 0.25:  # another row, or a unit's label
            place = _Place(
                _between(0, 1), y + side * tall * _between(0.9, 1.1), wide * 0.7, tall * 0.6, slant, 0.0
            )
            _digit(page, face[np.random.randint(10)], place, 1.0, 0.0)
        if np.random.random() < 0.2:  # a printed rule, or a frame around the digit
            rule, thick = y + side * (tall / 2 + _between(0.04, 0.15)), _between(0.01, 0.03)
            _box(page, 0.0, rule - thick, 1.0, rule + thick, _between(0.4, 1.5))
        if np.random.random() < 0.1:
            rule, thick = (
                x + side * (wide / 2 + slant * wide / 2 + _between(0.05, 0.15)),
                _between(0.01, 0.03),
            )
            _box(page, rule - thick, 0.0, rule + thick, 1.0, _between(0.4, 1.5))
    if np.random.random() < 0.6:
        _bezel(page, 0.1 * np.random.random() * (1 - wide), 0.48 - tall / 2 - abs(y - 0.5))


@float_kernel
def _grain(page: np.ndarray) -> None:
    """Noise, of any coarseness and strength."""
    side, strength = np.random.randint(1, 9), _between(0, 1) ** 2
    for i in range(0, FINE, side):
        for j in range(0, FINE, side):
            _box(
                page, j / FINE, i / FINE, (j + side) / FINE, (i + side) / FINE, strength * np.random.random()
            )


@float_kernel
def _arcs(page: np.ndarray) -> None:
    """The rims of large circles: edges and lines at any angle."""
    for _ in range(np.random.randint(1, 4)):
        radius, angle, tone = FINE * np.exp(_between(-0.3, 3)), _between(0, 2 * np.pi), _between(-0.6, 1.3)
        x, y = FINE * _between(0, 1) + radius * np.cos(angle), FINE * _between(0, 1) + radius * np.sin(angle)
        inner = max(radius - np.exp(_between(0.5, 5)), 0.0)
        for i in range(FINE):
            for j in range(FINE):
                if inner * inner <= (j - x) ** 2 + (i - y) ** 2 < radius * radius:
                    page[i, j] = tone


@float_kernel
def _empty(page: np.ndarray, face: np.ndarray) -> None:
    """A dark place of a display, a bare bezel, part of a housing, or noise."""
    kind = np.random.randint(5)
    if kind == 0:
        _display(page, face, -1)
    elif kind == 1:
        _bezel(page, 0.35, 0.4)
    elif kind == 2:
        for _ in range(np.random.randint(1, 5)):
            x, y, wide, tall = _between(0, 1), _between(0, 1), _between(0, 1) ** 2, _between(0, 1) ** 2
            _box(page, x - wide, y - tall, x + wide, y + tall, _between(-0.6, 1.3))
    elif kind == 3:
        _arcs(page)
    else:
        _grain(page)


@float_kernel
def _draw(faces: Typefaces, kinds: np.ndarray, positions: np.ndarray, seed: int, frames: np.ndarray) -> None:
    np.random.seed(seed)
    page = np.empty((FINE, FINE), np.float32)
    for n in range(len(frames)):
        page[:] = 0
        display = faces.displays[np.random.randint(len(faces.displays))]
        if kinds[n] == WHEEL:
            _wheel(page, faces.wheels[np.random.randint(len(faces.wheels))], positions[n])
        elif kinds[n] == DISPLAY:
            _display(page, display, int(positions[n]))
        else:
            _empty(page, display)
        shade, contrast = _between(0, 2) * (kinds[n] == WHEEL), _between(40, 110)
        for i in range(FRAME_SIDE):
            light = contrast * (1 - shade * ((i + 0.5) / FRAME_SIDE - 0.5) ** 2)
            for j in range(FRAME_SIDE):
                y, x = 2 * i, 2 * j
                tone = (page[y, x] + page[y, x + 1] + page[y + 1, x] + page[y + 1, x + 1]) / 4
                frames[n, i, j] = np.uint8(30 + light * (tone + 0.7))


def draw_windows(faces: Typefaces, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Clean frames, (count, 32, 32) uint8, and their positions; NaN for a window without a digit."""
    kinds, positions = rng.choice(len(SHARES), count, p=SHARES), rng.uniform(0, 10, count)
    resting = rng.random(count) < 0.25  # most wheels of a counter stand still
    positions = np.where(resting, (np.floor(positions) + rng.normal(0, 0.05, count)) % 10, positions)
    positions = np.where(kinds == DISPLAY, np.floor(positions), np.where(kinds == EMPTY, np.nan, positions))
    frames = np.empty((count, FRAME_SIDE, FRAME_SIDE), np.uint8)
    _draw(faces, kinds, positions, int(rng.integers(1 << 31)), frames)
    return frames, positions
