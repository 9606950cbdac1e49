"""Stretch: a window of any size and angle to 32x32, each pixel the mean of the samples on its area."""

import numpy as np

from ..spec import FRAME_SIDE, GRID_BITS, LUMA, MAX_SAMPLE_BITS, Grid
from .compiler.jit import lazy_no_alloc_kernel, no_alloc_kernel, step
from .compiler.vector import Vector, as_written, convert, item, load, scratch, store, thirds
from .threshold import PIXELS

WIDEST = 1024
"""The widest picture that is summed a whole row at a time."""
_RED, _GREEN, _BLUE = (np.uint16(weight) for weight in LUMA)
_ROW, _COLUMNS = Vector("uint16", WIDEST + FRAME_SIDE), Vector("uint16", FRAME_SIDE)
_SUMS, _COLOURS = Vector("uint32", FRAME_SIDE), Vector("uint8", 3 * FRAME_SIDE)


@step
def sample_bits(length: int) -> int:
    """The samples of a pixel along a side this long, as a power of 2: two or more, at most a pixel apart."""
    bits = 1
    while FRAME_SIDE << bits < length and bits < MAX_SAMPLE_BITS:
        bits += 1
    return bits


@lazy_no_alloc_kernel
def whole_grid(height: int, width: int) -> Grid:
    """The grid that covers a picture."""
    down_bits, across_bits = sample_bits(height), sample_bits(width)
    down, across = height << MAX_SAMPLE_BITS - down_bits, width << MAX_SAMPLE_BITS - across_bits
    return Grid(down >> 1, across >> 1, down, 0, 0, across, down_bits, across_bits)


@step
def _grey(picture: np.ndarray, at: int, channels: int) -> np.uint8:
    if channels == 1:
        return np.uint8(item(picture, at))
    red, green, blue = item(picture, 3 * at), item(picture, 3 * at + 1), item(picture, 3 * at + 2)
    return np.uint8(np.uint16(red * _RED + green * _GREEN + blue * _BLUE + 128) >> 8)


@step
def _sample(
    picture: np.ndarray, first: int, shape: tuple[int, int, int], grid: Grid, glyph: np.ndarray
) -> None:
    (height, width, channels), sums = shape, scratch(_SUMS)
    for i in range(FRAME_SIDE):
        store(sums, 0, convert(_SUMS, 0))
        for row in range(i << grid.down_bits, i + 1 << grid.down_bits):
            y, x = grid.y + row * grid.down_y, grid.x + row * grid.down_x
            for column in range(FRAME_SIDE << grid.across_bits):
                as_written()
                at = min(max(y >> GRID_BITS, 0), height - 1) * width + min(max(x >> GRID_BITS, 0), width - 1)
                j = column >> grid.across_bits
                store(sums, j, np.uint32(item(sums, j) + _grey(picture, first + at, channels)))
                y, x = y + grid.across_y, x + grid.across_x
        store(
            glyph, i * FRAME_SIDE, convert(PIXELS, load(_SUMS, sums, 0) >> grid.down_bits + grid.across_bits)
        )


@no_alloc_kernel
def stretch(picture: np.ndarray, grid: Grid, glyph: np.ndarray) -> None:
    """Fill the 32x32 `glyph` from a grey picture. Outside the picture its border repeats."""
    _sample(picture, 0, (picture.shape[0], picture.shape[1], 1), grid, glyph)


@stretch.in_numpy
def _stretch(picture: np.ndarray, grid: Grid, glyph: np.ndarray) -> None:
    from .. import reference

    glyph[:] = reference.stretch(picture, grid)


@step
def _whole(picture: np.ndarray, first: int, shape: tuple[int, int, int], glyph: np.ndarray) -> None:
    """An upright grid samples the same columns of every row, so a band's rows are added first."""
    height, width, channels = shape
    grid = whole_grid(height, width)
    if width > WIDEST:
        _sample(picture, first, shape, grid, glyph)
        return
    band, sums = scratch(_ROW), scratch(_SUMS)
    for i in range(FRAME_SIDE):
        for x in range(0, width, FRAME_SIDE):
            as_written()
            store(band, x, convert(_COLUMNS, 0))
        for row in range(i << grid.down_bits, i + 1 << grid.down_bits):
            at = first + (grid.y + row * grid.down_y >> GRID_BITS) * width
            for x in range(0, width, FRAME_SIDE):
                as_written()
                store(band, x, load(_COLUMNS, band, x) + _greys(picture, at + x, channels))
        store(sums, 0, convert(_SUMS, 0))
        for column in range(1 << grid.across_bits):
            x = grid.x + column * grid.across_x
            for j in range(FRAME_SIDE):
                at = x + j * (width << MAX_SAMPLE_BITS) >> GRID_BITS
                store(sums, j, np.uint32(item(sums, j) + item(band, at)))
        store(
            glyph, i * FRAME_SIDE, convert(PIXELS, load(_SUMS, sums, 0) >> grid.down_bits + grid.across_bits)
        )


@step
def _greys(picture: np.ndarray, at: int, channels: int) -> Vector:
    """The greys of 32 pixels from a flat position on, whatever rows they lie in; 0 past the last."""
    count, greys = min(picture.size // channels - at, FRAME_SIDE), scratch(PIXELS)
    if count < FRAME_SIDE:
        store(greys, 0, convert(PIXELS, 0))
        for x in range(count):
            as_written()
            store(greys, x, _grey(picture, at + x, channels))
        return convert(_COLUMNS, load(PIXELS, greys, 0))
    if channels == 1:
        return convert(_COLUMNS, load(PIXELS, picture, at))
    colours = load(_COLOURS, picture, 3 * at)
    red, green, blue = thirds(colours, 0), thirds(colours, 1), thirds(colours, 2)
    return (
        convert(_COLUMNS, red) * _RED
        + convert(_COLUMNS, green) * _GREEN
        + convert(_COLUMNS, blue) * _BLUE
        + 128
        >> 8
    )


@no_alloc_kernel
def stretch_whole(pictures: np.ndarray, glyphs: np.ndarray, to: int) -> None:
    """Fill `glyphs` from `to` on with the whole of each picture. They are (n, height, width, 1 or 3)."""
    count, height, width, channels = pictures.shape
    for n in range(count):
        _whole(pictures, n * height * width, (height, width, channels), glyphs[to + n])


@stretch_whole.in_numpy
def _stretch_whole(pictures: np.ndarray, glyphs: np.ndarray, to: int) -> None:
    for picture, glyph in zip(pictures, glyphs[to:], strict=False):
        grey = picture @ np.array(LUMA) + 128 >> 8 if picture.shape[2] > 1 else picture[..., 0]
        _stretch(grey, whole_grid.uncompiled(*grey.shape), glyph)
