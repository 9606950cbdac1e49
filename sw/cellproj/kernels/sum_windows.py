"""Summed windows: whether each window of each grey plane passes each bar, packed into feature words."""

import numpy as np

from ..spec import FRAME_SIDE, SummedWindows
from .compiler.jit import step
from .compiler.vector import Vector, as_written, bits, load, repeat, scratch, store
from .grey_planes import GREYS, RUNNING, grey_planes
from .sum_cells import BAND, BARS, CELL, sum_band

GLYPH = Vector("uint8", FRAME_SIDE * FRAME_SIDE)
_ACROSS, _SIDE, _STRIDE = SummedWindows.across, SummedWindows.side, SummedWindows.stride


def bar_lanes(cells: SummedWindows) -> np.ndarray:
    """Each bar once for each plane, filled up to `BARS` with bars that nothing passes."""
    return np.array([*cells.bars, *[0xFFFF] * (4 - cells.levels)], np.uint16).repeat(GREYS)


@step
def _block(band: np.ndarray, n: int) -> Vector:
    at = n * _STRIDE * GREYS
    near, far = load(CELL, band, at) + load(CELL, band, at + GREYS), load(CELL, band, at + 2 * GREYS)
    return near + far + load(CELL, band, at + 3 * GREYS)


@step
def sum_windows(glyph: np.ndarray, bars: np.ndarray, levels: int, octets: np.ndarray) -> None:
    """Fill `octets`, a row of feature words as bytes, from the grey planes of a normalised glyph."""
    running, band, passed = scratch(RUNNING), scratch(BAND), load(BARS, bars, 0)
    grey_planes(glyph, running)
    store(octets, len(octets) - 8, np.uint64(0))
    for i in range(_ACROSS):
        sum_band(running, i * _STRIDE, i * _STRIDE + _SIDE, band)
        left = _block(band, 0)
        for j in range(_ACROSS):
            as_written()
            right = _block(band, j + 1)
            # The bytes beyond a cell's levels are zero, and the next cell or the last word takes them.
            store(octets, (i * _ACROSS + j) * levels, np.uint32(bits(repeat(BARS, left + right) > passed)))
            left = right
