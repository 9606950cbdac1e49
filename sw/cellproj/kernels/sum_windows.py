"""Summed windows: whether each window of each grey plane passes each bar, packed into feature words.

A normalised glyph's tones have four bits, so its planes are worked in bytes. Every sum of a plane is even:
as on a chip, its half is kept, in a byte that saturates.
"""

import numpy as np

from ..spec import FRAME_SIDE, SummedWindows
from .compiler.jit import step
from .compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    bits,
    convert,
    interleave,
    load,
    load_rows,
    maximum,
    minimum,
    minus,
    pair_sums,
    plus,
    ramp,
    repeat,
    scratch,
    select,
    slide,
    store,
    view,
)
from .grey_planes import GREYS
from .threshold import PIXELS

GLYPH = Vector("uint8", FRAME_SIDE * FRAME_SIDE)
_ACROSS, _STRIDE = SummedWindows.across, SummedWindows.stride
_BAND = (_ACROSS + 1) * GREYS
_CELL, _BARS, _BLOCKS = Vector("uint8", GREYS), Vector("uint8", 4 * GREYS), Vector("uint8", _BAND)
_ALL_BLOCKS, _ROWS = (
    Vector("uint8", (_ACROSS + 2) * _BAND),
    Vector("uint8", 2 * (FRAME_SIDE + 2) * FRAME_SIDE),
)
_TOGETHER, _SOME = REGISTER_BYTES // FRAME_SIDE, Vector("uint8", REGISTER_BYTES)
"""The rows that a register holds."""
_SMOOTHED = _ROWS.count // 2


def bar_lanes(cells: SummedWindows) -> np.ndarray:
    """Half of each bar, once for each plane, filled up to four with bars that nothing passes."""
    return np.array([*(bar // 2 for bar in cells.bars), *[255] * (4 - cells.levels)], np.uint8).repeat(GREYS)


@step
def _note_row(left: Vector, here: Vector, right: Vector, rows: np.ndarray, at: int) -> None:
    """Some rows' differences from left to right, and the rows smoothed. The border repeats."""
    x = ramp(_SOME) & FRAME_SIDE - 1
    left, right = select(x == 0, here, left), select(x == FRAME_SIDE - 1, here, right)
    store(rows, at + FRAME_SIDE, right - left)
    store(rows, at + FRAME_SIDE + _SMOOTHED, left + here + here + right)


@step
def _note_rows(glyph: np.ndarray, rows: np.ndarray) -> None:
    last = FRAME_SIDE * FRAME_SIDE - REGISTER_BYTES
    for at in (0, last):
        here = load(_SOME, glyph, at)
        _note_row(slide(here, -1), here, slide(here, 1), rows, at)
    for at in range(REGISTER_BYTES, last, REGISTER_BYTES):
        _note_row(load(_SOME, glyph, at - 1), load(_SOME, glyph, at), load(_SOME, glyph, at + 1), rows, at)
    for at in (0, _SMOOTHED):
        store(rows, at, load(PIXELS, rows, at + FRAME_SIDE))
        store(rows, at + _SMOOTHED - FRAME_SIDE, load(PIXELS, rows, at + _SMOOTHED - 2 * FRAME_SIDE))


@step
def _in_each_band(rows: np.ndarray, at: int) -> Vector:
    return load_rows(rows, at, _STRIDE * FRAME_SIDE)


@step
def _two_planes(low: Vector, high: Vector) -> Vector:
    """The sums of each four columns of two planes, as uint16 in turn."""
    one = convert(_SOME, 1)
    low_pairs, high_pairs = view(np.uint32, pair_sums(low, one)), view(np.uint32, pair_sums(high, one))
    lows, highs = low_pairs + (low_pairs >> 16), high_pairs + (high_pairs << 16)
    return view(np.uint16, lows & 0xFFFF | highs & 0xFFFF0000)


@step
def _four_planes(axis: Vector, diagonal: Vector, next_axis: Vector, next_diagonal: Vector) -> Vector:
    """For each block, a uint32 of four halved sums. The diagonals are given halved."""
    axes, diagonals = _two_planes(axis, next_axis) >> 1, _two_planes(diagonal, next_diagonal)
    return view(np.uint32, minimum(axes, 255) | minimum(diagonals, 255) << 8)


@step
def _sum_blocks(rows: np.ndarray, top: int) -> Vector:
    """A byte for each plane of each block of `_TOGETHER` bands.

    An axis has what the diagonals on either side leave of the gradient along it, also once summed.
    """
    east = south = west = north = south_east = south_west = north_west = north_east = convert(_SOME, 0)
    for y in range(top, top + _STRIDE):
        at = y * FRAME_SIDE
        here = _in_each_band(rows, at + FRAME_SIDE)
        gx = _in_each_band(rows, at) + here + here + _in_each_band(rows, at + 2 * FRAME_SIDE)
        above, below = (
            _in_each_band(rows, at + _SMOOTHED),
            _in_each_band(rows, at + _SMOOTHED + 2 * FRAME_SIDE),
        )
        right = view(np.uint8, maximum(view(np.int8, gx), 0))
        left, down, up = right - gx, minus(below, above), minus(above, below)
        east, south, west, north = east + right, south + down, west + left, north + up
        south_east, south_west = south_east + minimum(down, right), south_west + minimum(down, left)
        north_west, north_east = north_west + minimum(up, left), north_east + minimum(up, right)
    east, south = east - north_east - south_east, south - south_east - south_west
    west, north = west - south_west - north_west, north - north_west - north_east
    return interleave(
        _four_planes(east, south_east, south, south_west), _four_planes(west, north_west, north, north_east)
    )


@step
def sum_windows(glyph: np.ndarray, bars: np.ndarray, levels: int, octets: np.ndarray) -> None:
    """Fill `octets`, a row of feature words as bytes, from the grey planes of a normalised glyph."""
    rows, blocks, passed = scratch(_ROWS), scratch(_ALL_BLOCKS), view(np.int8, load(_BARS, bars, 0) ^ 128)
    _note_rows(glyph, rows)
    for i in range(0, _ACROSS + 1, _TOGETHER):
        as_written()
        store(blocks, i * _BAND, _sum_blocks(rows, i * _STRIDE))
    store(blocks, (_ACROSS + 1) * _BAND, convert(_CELL, 0))
    for at in range(0, _ACROSS * _BAND, _BAND):  # each block becomes the window that starts with it
        upper = plus(load(_BLOCKS, blocks, at), load(_BLOCKS, blocks, at + GREYS))
        lower = plus(load(_BLOCKS, blocks, at + _BAND), load(_BLOCKS, blocks, at + _BAND + GREYS))
        store(blocks, at, plus(upper, lower) ^ 128)  # signed bytes are quicker to compare
    store(octets, len(octets) - 8, np.uint64(0))
    for i in range(_ACROSS):
        as_written()
        for j in range(_ACROSS):
            sums = view(np.int8, repeat(_BARS, load(_CELL, blocks, i * _BAND + j * GREYS)))
            # The bytes beyond a cell's levels are zero, and the next cell or the last word takes them.
            store(octets, (i * _ACROSS + j) * levels, np.uint32(bits(sums > passed)))
