"""Lines to learn from, and distorted strips of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...reading.scanning.ink import Place
from ...reading.scanning.strips import OVERRUN, View, parts, sample_strip
from ...spec import Spec

TONE_TABLES = 512
FURTHEST = 2.3
"""Standard deviations of any distortion."""
_DOWN = np.linspace(-1, 1, 4)[:, None]


@dataclass
class Sample:
    ink: np.ndarray
    """`evened`."""
    place: Place
    text: np.ndarray
    """Positions among the classes."""
    centres: np.ndarray
    """Of each glyph, in the ink's columns."""
    pitch: float

    def view(self) -> View:
        return View(self.place, self.pitch, 0, self.ink.shape[1] - 2)


class Strip(NamedTuple):
    pixels: np.ndarray
    text: np.ndarray
    centres: np.ndarray
    """In windows."""


class Sway(NamedTuple):
    """How strips of one line differ. Standard deviations, unless said otherwise."""

    shift: float = 0.06
    """Down, in line heights."""
    height: float = 0.1
    pitch: float = 0.13
    """Both in nats."""
    tilt: float = 0.015
    slant: float = 0.12
    knots: float = 1.4
    """Of each knot, in the strip's pixels."""
    drift: float = 0.8
    """Of the middle, height and slant along the line, in the strip's pixels."""
    tones: float = 0.3
    """The most by which the tone of paper rises, or that of ink falls, as a share of the range."""
    spliced: float = 0.6
    """The share of strips that are put together from three lines, so that glyphs get new neighbours."""


class Strips:
    """Draws distorted strips of samples."""

    def __init__(self, samples: list[Sample], spec: Spec, sway: Sway, rng: np.random.Generator) -> None:
        self._samples, self._spec, self._sway, self._rng = samples, spec, sway, rng
        self._normaliser, self._cells = parts(spec)
        self._half = (self._cells.across + 1) * self._cells.stride / 2
        paper, ink, faint = sway.tones * rng.random((3, TONE_TABLES, 1)) ** 2
        tones = np.clip((np.arange(256) / 255 - paper) / (1 - ink - paper), 0, 1)
        self._tones = (
            255 * (1 - faint) * tones ** np.exp(0.7 * sway.tones * rng.normal(size=faint.shape))
        ).astype(np.uint8)

    def whole(self) -> Strip:
        rng, sway, sample = self._rng, self._sway, self._samples[self._rng.integers(len(self._samples))]
        shift, taller, wider, tilt, slant = (
            rng.standard_normal(5).clip(-FURTHEST, FURTHEST) * sway[:5]
        ).tolist()
        (middle, height, *_), width, pitch = (
            sample.place,
            sample.ink.shape[1] - 2,
            sample.pitch * np.exp(wider),
        )
        middle += shift * height - tilt * width / 2
        place = Place(middle, height * np.exp(taller), sample.place.tilt + tilt, sample.place.slant + slant)
        view = View(place, pitch, -(OVERRUN + rng.random() / 4) * pitch, width)
        knots = view.knots(self._spec)
        moves, drift = (
            sway.knots * rng.standard_normal(knots.shape),
            rng.standard_normal((3, knots.shape[2] + 1)),
        )
        down, grown, leant = sway.drift * (drift[:, 1:] + drift[:, :-1])
        knots[0] += (moves[0] + 0.7 * down + grown * _DOWN) * (height / self._normaliser.line)
        knots[1] += (moves[1] + leant * _DOWN) * (pitch / self._normaliser.pitch)
        pixels = sample_strip(sample.ink, knots, self._tones[rng.integers(TONE_TABLES)])
        return Strip(pixels, sample.text, (sample.centres - view.start) / view.step(self._spec))

    def _seam(self, strip: Strip, glyph: int) -> int:
        """The column with the least ink about half way between a glyph and the one before it."""
        centres, reach = strip.centres * self._cells.stride + self._half, self._normaliser.pitch // 4
        before = centres[glyph - 1] if glyph else centres[0] - 5 * reach
        after = centres[glyph] if glyph < len(centres) else centres[-1] + 5 * reach
        first = min(max(int(before + after) // 2 - reach, 0), strip.pixels.shape[1] - 2 * reach - 1)
        ink = strip.pixels[:, first : first + 2 * reach + 1].sum(axis=0, dtype=np.int64)
        return first + int((ink + 255 // 8 * np.abs(np.arange(-reach, reach + 1))).argmin())

    def spliced(self) -> Strip:
        """The start of one line, one or two glyphs of another, and the end of a third. They may overlap."""
        rng, pixels, texts, centres = self._rng, np.zeros((self._normaliser.size, 0), np.uint8), [], []
        for part, strip in enumerate([self.whole() for _ in range(3)]):
            if not (count := len(strip.text)):
                return strip
            start = int(rng.integers(count)) if part else 0
            stop = count if part == 2 else min(start + int(rng.integers(1, 3)), count)
            left = self._seam(strip, start) if part else 0
            piece = strip.pixels[:, left : None if part == 2 else self._seam(strip, stop)]
            at = max(pixels.shape[1] + int(rng.integers(-3, 2)), 0) if part else 0
            before, pixels = (
                pixels,
                np.zeros((len(pixels), max(at + piece.shape[1], pixels.shape[1])), np.uint8),
            )
            pixels[:, at : at + piece.shape[1]] = piece
            np.maximum(pixels[:, : before.shape[1]], before, out=pixels[:, : before.shape[1]])
            texts.append(strip.text[start:stop])
            centres.append(strip.centres[start:stop] + (at - left) / self._cells.stride)
        wide_enough = pixels.shape[1] >= 2 * self._half + 2 * self._cells.stride * sum(map(len, texts))
        return Strip(pixels, np.concatenate(texts), np.concatenate(centres)) if wide_enough else strip

    def draw(self, may_splice: bool) -> Strip:
        return self.spliced() if may_splice and self._rng.random() < self._sway.spliced else self.whole()
