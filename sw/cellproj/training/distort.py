"""Distorted copies of glyphs: other slants, shapes, pens and resolutions."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..frames import Frames
from ..kernels.compiler.jit import float_kernel, kernel
from ..spec import FRAME_SIDE
from .strokes import whole_frames

AREA = FRAME_SIDE * FRAME_SIDE
BORDER = 3
"""Paper around a glyph on its sheet, so that neighbourhoods need no bounds checks."""
PITCH = FRAME_SIDE + 2 * BORDER
HALF = 128
"""On a sheet, ink is this value and above."""
FIELDS = 96


@dataclass(frozen=True, kw_only=True)
class Distortion:
    """How far copies stray. Each amount is a standard deviation unless it is a share."""

    rotation: float = 0.15
    """Radians."""
    shear: float = 0.1
    stretch: float = 0.12
    """The logarithm of the change of width over height."""
    elastic: float = 0.045
    """Smooth displacement, as a part of the glyph's size."""
    stroke: float = 0.015
    """The movement of each edge of a stroke, as a part of the glyph's size."""
    coarse: float = 0.1
    """The share of copies that are drawn at a lower resolution."""
    plain: float = 0.15
    """The share of copies that get none of the above."""
    shift: float = 0.022
    """After the normaliser, as a part of the bitmap."""
    zoom: float = 0.06
    """After the normaliser, along each axis."""
    slant: float = 0.08
    """After the normaliser."""


@cache
def _fields() -> np.ndarray:
    """Smooth random functions on the frame with unit variance: sums of a few long waves."""
    rng = np.random.default_rng(0)
    places = np.indices((FRAME_SIDE, FRAME_SIDE)).reshape(2, AREA)
    waves = 8
    phases = rng.normal(0, 0.15, (FIELDS, waves, 2)) @ places + rng.uniform(0, 2 * np.pi, (FIELDS, waves, 1))
    return (np.cos(phases).sum(axis=1) * np.sqrt(2 / waves)).astype(np.float32)


@kernel
def _lay_out(frames: tuple[np.ndarray, ...], sheets: np.ndarray) -> np.ndarray:
    """Copy frames as light ink to sheets of their paper; return each ink's centre (y, x), height, width."""
    pixels, shapes, cuts, dark = frames
    boxes = np.empty((len(pixels), 4))
    for n in range(len(pixels)):
        top, left, bottom, right = FRAME_SIDE, FRAME_SIDE, 1, 1
        sheet, paper = sheets[n], 255
        sheet[:] = 0
        for y in range(shapes[n, 0]):
            for x in range(shapes[n, 1]):
                excess = np.int64(pixels[n, y, x]) - np.int64(cuts[n])
                excess = -1 - excess if dark[n] else excess
                tone = min(max(HALF + int(excess), 0), 255)
                sheet[(y + BORDER) * PITCH + x + BORDER], paper = tone, min(paper, tone)
                if excess >= 0:
                    top, left, bottom, right = min(top, y), min(left, x), y + 1, max(right, x + 1)
        for i in range(len(sheet) if paper < HALF else 0):
            sheet[i] = max(sheet[i], paper)
        boxes[n, 0], boxes[n, 1] = BORDER + (top + bottom - 1) / 2, BORDER + (left + right - 1) / 2
        boxes[n, 2], boxes[n, 3] = bottom - top, right - left
    return boxes


@kernel
def _spread(sheet: np.ndarray, flip: int, out: np.ndarray) -> None:
    """Grey dilation by a cross, or erosion if `flip` is 255."""
    left, middle, right = sheet[PITCH - 1 :], sheet[PITCH:], sheet[PITCH + 1 :]
    below, to = sheet[2 * PITCH :], out[PITCH:]
    f = np.uint8(flip)
    for i in range(PITCH):
        out[i], out[-1 - i] = sheet[i], sheet[-1 - i]
    for i in range(PITCH * (PITCH - 2)):
        across = max(np.uint8(left[i] ^ f), np.uint8(right[i] ^ f))
        down = max(np.uint8(sheet[i] ^ f), np.uint8(below[i] ^ f))
        to[i] = max(np.uint8(middle[i] ^ f), max(across, down)) ^ f


@kernel
def _change_pen(sheet: np.ndarray, amount: float, spare: np.ndarray, out: np.ndarray) -> None:
    """Move the edges of strokes outwards by `amount`, -1 to 1 pixel. Thinning spares what it would break."""
    limit, opened = spare[0], spare[1]
    _spread(sheet, 255 if amount < 0 else 0, limit)
    if amount < 0:
        _spread(limit, 0, opened)
        for i in range(PITCH * PITCH):
            limit[i] = np.uint8(limit[i] + np.uint8(sheet[i] - opened[i]))
    weight = np.uint16(abs(amount) * 256)
    rest = np.uint16(256 - weight)
    for i in range(PITCH * PITCH):
        out[i] = np.uint16(np.uint16(sheet[i] * rest) + np.uint16(limit[i] * weight)) >> 8


@float_kernel
def _draw(
    sheets: np.ndarray,
    sources: np.ndarray,
    maps: np.ndarray,
    pens: np.ndarray,
    fields: np.ndarray,
    picks: np.ndarray,
    out: np.ndarray,
) -> None:
    """Along each axis, pixel (i, j) of a copy comes from ``map . (1, i, j, a field, another field)``."""
    spare, sheet = np.zeros((2, PITCH * PITCH), np.uint8), np.zeros(PITCH * PITCH, np.uint8)
    quads, found = np.zeros(PITCH * PITCH, np.uint32), np.empty(AREA, np.uint32)
    fixed, at = np.empty((2, AREA), np.int32), np.empty(AREA, np.uint16)
    right, below, across = sheet[1:], sheet[PITCH:], sheet[PITCH + 1 :]
    ys, xs = fixed[0], fixed[1]
    for n in range(len(sources)):
        _change_pen(sheets[sources[n]], pens[n], spare, sheet)
        for i in range(PITCH * (PITCH - 1) - 1):  # four neighbours in a word: one scattered load a pixel
            quads[i] = sheet[i] | (right[i] << 8) | (below[i] << 16) | (across[i] << 24)
        for axis in range(2):
            m, to = maps[n, axis], fixed[axis]
            start, down, along, a, b = m[0], m[1], m[2], m[3], m[4]
            one, other = fields[picks[n, axis, 0]], fields[picks[n, axis, 1]]
            for i in range(AREA):
                row, column = np.float32(np.int32(i) >> 5), np.float32(np.int32(i) & 31)
                place = start + down * row + along * column + a * one[i] + b * other[i]
                to[i] = np.int32(min(max(place, np.float32(0)), np.float32(PITCH - 2)) * np.float32(16))
        for i in range(AREA):
            at[i] = (ys[i] >> 4) * PITCH + (xs[i] >> 4)
        for i in range(AREA):
            found[i] = quads[at[i]]
        copy = out[n]
        for i in range(AREA):
            y, x, quad = np.uint32(ys[i] & 15), np.uint32(xs[i] & 15), found[i]
            pair = np.uint32((quad & 0xFFFF & 0xFF | (quad & 0xFF00) << 8) * (16 - y))
            pair = np.uint32(pair + np.uint32(((quad >> 16) & 0xFF | (quad >> 24) << 16) * y))
            copy[i] = np.uint32((pair & 0xFFFF) * (16 - x) + (pair >> 16) * x) >> 8


class Distorter:
    """Draws distorted copies of frames, none of which may be blank."""

    def __init__(self, frames: Frames, distortion: Distortion) -> None:
        self.distortion = distortion
        self.sheets = np.empty((len(frames), PITCH * PITCH), np.uint8)
        self.boxes = _lay_out(frames.arrays(0, len(frames)), self.sheets)

    def copies(self, sources: np.ndarray, rng: np.random.Generator) -> Frames:
        """One copy of each of the frames numbered in `sources`."""
        how, n = self.distortion, len(sources)
        centres, sides = self.boxes[sources, :2], self.boxes[sources, 2:]
        size = np.maximum(sides[:, 0], sides[:, 1])
        noise = rng.standard_normal((8, n), np.float32).clip(-2.5, 2.5)
        cos, sin = np.cos(how.rotation * noise[0]), np.sin(how.rotation * noise[0])
        shear, wide = how.shear * noise[1], np.exp(how.stretch * noise[2] / 2)
        # The glyph is mapped by [[a, b], [c, d]], whose determinant is 1, then scaled to fit the frame.
        a, b, c, d = cos / wide, sin / wide, (shear * cos - sin) * wide, (shear * sin + cos) * wide
        reach = np.maximum(
            abs(a) * sides[:, 0] + 0.7 * abs(b) * sides[:, 1],
            0.7 * abs(c) * sides[:, 0] + abs(d) * sides[:, 1],
        )
        step = (reach + 1 + 2 * how.elastic * size) / FRAME_SIDE
        coarse = np.maximum(step, np.minimum(size / rng.uniform(12, 20, n), 1.7))
        step = np.where(rng.random(n) < how.coarse, coarse, step)
        maps = np.empty((n, 2, 5), np.float32)
        for axis, (down, along) in enumerate(((d * step, -b * step), (-c * step, a * step))):
            maps[:, axis, 0] = centres[:, axis] - (FRAME_SIDE - 1) / 2 * (down + along)
            maps[:, axis, 1], maps[:, axis, 2] = down, along
            bend = how.elastic * np.sqrt(sides[:, axis] * size / 2)
            maps[:, axis, 3], maps[:, axis, 4] = bend * noise[3 + axis], bend * noise[5 + axis]
        pens = (how.stroke * size * noise[7]).clip(-1, 1)
        pixels = np.empty((n, AREA), np.uint8)
        _draw(self.sheets, sources, maps, pens, _fields(), rng.integers(FIELDS, size=(n, 2, 2)), pixels)
        return whole_frames(pixels)
