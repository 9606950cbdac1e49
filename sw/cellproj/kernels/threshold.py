"""Threshold: grey pixels to ink levels."""

import numpy as np

from ..spec import FRAME_SIDE, LEVEL_BITS
from .compiler.jit import step
from .compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    convert,
    flat_from,
    interleave,
    item,
    load,
    load_rows,
    minus,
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
PADDED = Vector("uint8", (FRAME_SIDE + 1) * FRAME_SIDE)
"""A frame and one row more."""
_TOGETHER, _SOME = REGISTER_BYTES // FRAME_SIDE, Vector("uint8", REGISTER_BYTES)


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
def copy_if_last(pictures: np.ndarray, n: int, spare: np.ndarray) -> bool:
    """Whether a row of 32 from picture `n` of a small stack may pass its end; then it fills `spare`."""
    area = pictures.shape[1] * pictures.shape[2]
    is_last = (n + 1) * area + FRAME_SIDE > pictures.size
    for at in range(0, area + FRAME_SIDE if is_last else 0, FRAME_SIDE):
        as_written()
        store(spare, at, load_row(pictures, n * area + at))
    return is_last


@step
def level_row(levels: np.ndarray, y: int) -> Vector:
    """A row as bytes, whether `levels` are of uint8 or of int16."""
    if levels.itemsize == 1:
        return load(PIXELS, levels, y * FRAME_SIDE)
    return convert(PIXELS, load(LEVELS, levels, y * FRAME_SIDE))


@step
def _put_rows(levels: np.ndarray, y: int, rows: Vector) -> None:
    if levels.itemsize == 1:
        store(levels, y * FRAME_SIDE, rows)
    else:
        store(levels, y * FRAME_SIDE, view(np.uint16, interleave(rows, rows & 0)))


@step
def threshold(
    pixels: np.ndarray, n: int, height: int, width: int, cut: int, dark: bool, levels: np.ndarray
) -> None:
    """Fill `levels` (33 x 32) from the top left `height` x `width` of frame `n`; the rest is 0.

    ``level = clip(8 + ((pixel - cut) >> 4), 0, 15)`` for light ink, and 15 minus that for dark ink. So
    light ink is ``pixel >= cut``, dark ink is ``pixel < cut``, and ink is the top bit of the level.
    """
    kept = select(ramp(_SOME) & FRAME_SIDE - 1 < width, convert(_SOME, FULL), 0)
    flip, spare = INK ^ FULL if dark else INK, scratch(PADDED)
    frame = (
        spare if copy_if_last(pixels, n, spare) else flat_from(pixels, n * pixels.shape[1] * pixels.shape[2])
    )
    for y in range(0, height, _TOGETHER):
        rows = load_rows(frame, y * pixels.shape[2], pixels.shape[2] * (y + 1 < height))
        excess = minus(view(np.int8, rows ^ 128), cut - 128)
        _put_rows(levels, y, (view(np.uint8, view(np.uint16, excess) >> 8 - LEVEL_BITS) ^ flip) & kept)
    for y in range(height, FRAME_SIDE + 1):
        as_written()
        _put_rows(levels, y, convert(PIXELS, 0))
