"""A line's ink to the strip that a model scans."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import kernel
from ...spec import ScannedCells, Spec, StripNormaliser
from .ink import Place

KNOT = 12
"""Pixels of a strip between the points whose places in the ink are given. Those between are interpolated."""
OVERRUN = 0.3
"""Pitches before the picture at which a scan starts. The place of a segment 1 is left of its ink."""
_ROWS = np.arange(0, StripNormaliser.size + 1, KNOT)[:, None] - (StripNormaliser.size - 1) / 2


def parts(spec: Spec) -> tuple[StripNormaliser, ScannedCells]:
    assert isinstance(spec.normaliser, StripNormaliser) and isinstance(spec.cells, ScannedCells)
    return spec.normaliser, spec.cells


def takes_place(character: str) -> bool:
    """Whether it has a step of the pitch to itself. A point stands between two places."""
    return character not in ".,:'"


class View(NamedTuple):
    """One way to make a strip of some ink. Lengths are in the ink's pixels."""

    place: Place
    pitch: float
    """From one glyph to the next."""
    start: float
    stop: float
    """The columns of the line's middle on which the first window, and about the last, are centred."""

    def step(self, spec: Spec) -> float:
        """From a window to the next."""
        return self.pitch / parts(spec)[0].pitch * ScannedCells.stride

    def knots(self, spec: Spec) -> np.ndarray:
        """(2, 4, n) float32: the row and the column of each knot."""
        (normaliser, cells), place, step = parts(spec), self.place, self.step(spec)
        window = (cells.across + 1) * cells.stride
        pixels = window + (self.stop - self.start) / step * cells.stride
        along = self.start + (np.arange(0, pixels + KNOT, KNOT) - (window - 1) / 2) * (step / cells.stride)
        down = _ROWS * (place.height / normaliser.line)
        columns = along - place.slant * down
        return np.array([place.middle + down + place.tilt * columns, columns], np.float32)


@kernel
def sample_strip(ink: np.ndarray, knots: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """The strip at these `View.knots`, with each grey value replaced by its entry in `tones`.

    The ink has a border of paper, one pixel wide, which repeats.
    """
    one, part = np.float32(1), np.float32(1 / KNOT)
    lowest, furthest = np.float32(len(ink) - 1.01), np.float32(ink.shape[1] - 1.01)
    strip = np.empty((KNOT * (knots.shape[1] - 1), KNOT * (knots.shape[2] - 1)), np.uint8)
    line = np.empty((2, knots.shape[2]), np.float32)
    for i in range(len(strip)):
        for axis in range(2):
            upper, lower = knots[axis, i // KNOT], knots[axis, i // KNOT + 1]
            for k in range(len(upper)):
                line[axis, k] = one + upper[k] + (lower[k] - upper[k]) * (np.float32(i % KNOT) * part)
        for k in range(line.shape[1] - 1):
            top, left = line[0, k], line[1, k]
            fall, step = (line[0, k + 1] - top) * part, (line[1, k + 1] - left) * part
            for j in range(KNOT):
                y = min(max(top + fall * np.float32(j), np.float32(0)), lowest)
                x = min(max(left + step * np.float32(j), np.float32(0)), furthest)
                r, c = np.uint32(y), np.uint32(x)
                v, u, below, beside = y - np.float32(r), x - np.float32(c), r + np.uint32(1), c + np.uint32(1)
                above = np.float32(ink[r, c]) * (one - u) + np.float32(ink[r, beside]) * u
                under = np.float32(ink[below, c]) * (one - u) + np.float32(ink[below, beside]) * u
                strip[i, np.uint32(k * KNOT + j)] = tones[np.uint32(above + (under - above) * v)]
    return strip


@sample_strip.in_numpy
def _sample_strip(ink: np.ndarray, knots: np.ndarray, tones: np.ndarray) -> np.ndarray:
    steps, part = np.arange(KNOT, dtype=np.float32), np.float32(1 / KNOT)
    upper, lower = knots[:, :-1, None], knots[:, 1:, None]
    lines = (1 + upper + (lower - upper) * (steps * part)[:, None]).reshape(2, -1, knots.shape[2], 1)
    places = (lines[:, :, :-1] + np.diff(lines, axis=2) * part * steps).reshape(*lines.shape[:2], -1)
    y, x = (along.clip(0, np.float32(side - 1.01)) for along, side in zip(places, ink.shape, strict=True))
    r, c, v, u = y.astype(np.intp), x.astype(np.intp), y % 1, x % 1
    above, under = (ink[row, c] * (1 - u) + ink[row, c + 1] * u for row in (r, r + 1))
    return tones[(above + (under - above) * v).astype(np.intp)]
