"""Threshold: grey pixels to ink levels."""

import numpy as np

from ..spec import FRAME_SIDE, LEVEL_BITS
from .compiler.jit import step
from .compiler.vector import (
    Vector,
    as_written,
    convert,
    item,
    load,
    minus,
    prefetch,
    ramp,
    scratch,
    select,
    store,
    view,
)

INK = 1 << (LEVEL_BITS - 1)
"""The lowest level that is ink."""
FULL = (1 << LEVEL_BITS) - 1

PIXELS = Vector("uint8", FRAME_SIDE)
LEVELS = Vector("int16", FRAME_SIDE)


@step
def load_row(pixels: np.ndarray, at: int) -> Vector:
    """32 pixels from a flat position on, whatever rows they lie in. Nothing is read past the array's end."""
    if at + FRAME_SIDE <= pixels.size:
        return load(PIXELS, pixels, at)
    last = scratch(PIXELS)
    store(last, 0, convert(PIXELS, 0))
    for x in range(pixels.size - at):
        as_written()
        store(last, x, item(pixels, at + x))
    return load(PIXELS, last, 0)


@step
def threshold(
    pixels: np.ndarray, n: int, height: int, width: int, cut: int, dark: bool, levels: np.ndarray
) -> None:
    """Fill `levels` (33 x 32 int16) from the top left `height` x `width` of frame `n`; the rest is 0.

    ``level = clip(8 + ((pixel - cut) >> 4), 0, 15)`` for light ink, and 15 minus that for dark ink. So
    light ink is ``pixel >= cut``, dark ink is ``pixel < cut``, and ink is the top bit of the level.
    """
    kept = select(ramp(LEVELS) < width, convert(LEVELS, FULL), 0)
    flip = INK ^ FULL if dark else INK
    for y in range(height):
        row = load_row(pixels, (n * pixels.shape[1] + y) * pixels.shape[2])
        prefetch(pixels, ((n + 2) * pixels.shape[1] + y) * pixels.shape[2], 1)
        excess = minus(view(np.int8, row ^ 128), cut - 128)
        store(levels, y * FRAME_SIDE, (convert(LEVELS, excess) >> (8 - LEVEL_BITS) ^ flip) & kept)
    for y in range(height, FRAME_SIDE + 1):
        as_written()
        store(levels, y * FRAME_SIDE, convert(LEVELS, 0))
