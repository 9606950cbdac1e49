"""The short way to a frame, for a small picture of one piece of ink, faint in places or not, on clean paper.

It gives what `prepare` gives when polarity and threshold are guessed, and leaves every other picture to it.
The rules and the arithmetic are those of `prepare`; only the loops over pixels are its own, on vectors.
"""

from typing import Any

import numpy as np

from ..kernels.compiler.jit import no_alloc_kernel, step
from ..kernels.compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    bits,
    convert,
    greatest,
    least,
    load,
    maximum,
    minimum,
    popcount,
    prefetch,
    ramp,
    scratch,
    select,
    store,
    total,
)
from ..kernels.threshold import LEVELS, PIXELS, load_row
from ..spec import FRAME_SIDE
from .backdrop import GREY, is_hazy, is_mostly_grey, is_on_border
from .contrast import as_light_ink, cut_between, is_blank, slopes
from .faint import faint_cut, is_fine
from .pieces import CUT, LEAST_EXTENT
from .polarity import clear_evidence, light_shares, middle

LANES = REGISTER_BYTES // 2
"""Pictures whose ink is followed at once."""
_RUN, _BROAD = 64, 4
_BYTES, _WIDE = Vector("uint8", _RUN), Vector("uint16", _RUN)
_ROW = Vector("uint32", LANES)
_ROWS = Vector("uint32", (FRAME_SIDE + 2) * LANES)
"""Row `y` of a lane's picture is at ``(y + 1) * LANES + lane``."""


def is_small_stack(images: Any) -> bool:
    """Whether `frame_plain` takes these. Few enough columns to be colour channels are too few."""
    return (
        type(images) is np.ndarray
        and images.dtype.char == "B"
        and images.ndim == 3
        and 8 <= images.shape[1] <= FRAME_SIDE
        and 8 <= images.shape[2] <= FRAME_SIDE
    )


@step
def _extremes(images: np.ndarray, first: int, area: int) -> tuple[int, int]:
    low = high = load(_BYTES, images, first + area - _RUN)
    for at in range(first, first + area - _RUN, _RUN):
        low, high = minimum(low, load(_BYTES, images, at)), maximum(high, load(_BYTES, images, at))
    return least(low), greatest(high)


@step
def _count_light(images: np.ndarray, n: int, cut: int) -> tuple[int, int]:
    """The pixels that reach `cut`, in all and on the border, where each corner counts twice."""
    _, height, width = images.shape
    x, columns = ramp(PIXELS), convert(PIXELS, 0)
    for y in range(n * height, (n + 1) * height):
        columns = select(load_row(images, y * width) >= cut, columns + 1, columns)
    border = total(select((x == 0) | (x == width - 1), columns, 0))
    for y in (n * height, (n + 1) * height - 1):
        border += popcount(bits(load_row(images, y * width) >= cut) & ((1 << width) - 1))
    return total(convert(LEVELS, select(x < width, columns, 0))), border


@step
def _stretch(
    images: np.ndarray, first: int, area: int, flip: int, paper: int, cut: int, peak: int, out: np.ndarray
) -> int:
    """As `contrast.stretch`. Return the number of pixels that are not paper."""
    under, over = slopes(paper, cut, peak)
    marked = 0
    for start in range(first, first + area, _RUN):
        at = min(start, first + area - _RUN)  # the last run overlaps the one before
        prefetch(images, at + 2 * area, 1)
        pixels = load(_BYTES, images, at) ^ flip
        wide = convert(_WIDE, pixels)
        line = (wide - cut) * select(wide < cut, convert(_WIDE, under), over) + (CUT << 8)
        pixels = select(pixels == peak, 255, convert(_BYTES, line >> 8))
        store(out, at, pixels)
        marked += popcount(bits(pixels >= GREY) & -1 << (start - at))
    return marked


@step
def _frame(
    images: np.ndarray, n: int, ink: np.ndarray, faint: np.ndarray, lane: int, pixels: np.ndarray
) -> tuple[float, int]:
    """Stretch a picture; mark its ink and what is `faint`. Return `clear_evidence` and `_stretch`'s count."""
    _, height, width = images.shape
    area = height * width
    low, high = _extremes(images, n * area, area)
    light, light_border = _count_light(images, n, middle(low, high))
    share, border_share = light_shares(light, light_border, height, width)
    evidence = clear_evidence(share, border_share)
    if is_blank(low, high, 0) or not evidence:
        return 0.0, 0
    flip, paper, peak = as_light_ink(low, high, evidence > 0)
    cut, least_faint, inside = cut_between(paper, peak), faint_cut(paper, peak), (1 << width) - 1
    for y in range(height):
        row = load_row(images, (n * height + y) * width) ^ flip
        store(ink, (y + 1) * LANES + lane, np.uint32(bits(row >= cut) & inside))
        store(faint, (y + 1) * LANES + lane, np.uint32(bits(row >= least_faint) & inside))
    return evidence, _stretch(images, n * area, area, flip, paper, cut, peak, pixels)


@step
def _mend(images: np.ndarray, n: int, dark: bool, pixels: np.ndarray) -> None:
    """Stretch a picture anew, with the threshold for faint strokes."""
    area = images.shape[1] * images.shape[2]
    low, high = _extremes(images, n * area, area)
    flip, paper, peak = as_light_ink(low, high, dark)
    _stretch(images, n * area, area, flip, paper, faint_cut(paper, peak), peak, pixels)


@step
def _clean(ink: np.ndarray, marked: Vector, height: int, width: int) -> int:
    """A bit for each lane with little that is neither ink nor paper, and little ink on the border."""
    inked = convert(_ROW, 0)
    border = popcount(load(_ROW, ink, LANES)) + popcount(load(_ROW, ink, height * LANES))
    for y in range(height):
        row = load(_ROW, ink, (y + 1) * LANES)
        inked, border = inked + popcount(row), border + (row & 1) + (row >> (width - 1))
    grey = marked - inked
    uneven = bits(is_mostly_grey(grey, inked)) | bits(is_hazy(grey, inked, height * width))
    return ~(uneven | bits(is_on_border(border, height, width)))


@step
def _beyond(ink: np.ndarray, faint: np.ndarray, height: int) -> tuple[int, int]:
    """A bit for each lane with faint pixels that are not beside ink; and for each with 3x3 of them."""
    some = solid = twice = once = convert(_ROW, 0)
    for at in range(LANES, (height + 1) * LANES, LANES):
        near = load(_ROW, ink, at - LANES) | load(_ROW, ink, at) | load(_ROW, ink, at + LANES)
        row = load(_ROW, faint, at) & ~(near | near << 1 | near >> 1)
        wide = row & row << 1 & row >> 1
        some, solid, twice, once = some | row, solid | twice & wide, once & wide, wide
    return bits(some != 0), bits(solid != 0)


@step
def _fine(ink: np.ndarray, faint: np.ndarray, height: int) -> int:
    """A bit for each lane whose strokes are under `_BROAD` pixels, and fine for the rows that they take."""
    breadth, rows = convert(_ROW, 1), convert(_ROW, 0)
    for at in range(LANES, (height + 1) * LANES, LANES):
        rows += minimum(load(_ROW, faint, at), 1)
    for side in range(2, _BROAD + 1):
        squares = convert(_ROW, 0)
        for y in range(1, height - side + 2):
            as_written()
            solid = load(_ROW, ink, y * LANES)
            for more in range(1, side):
                solid &= load(_ROW, ink, (y + more) * LANES)
            for _ in range(1, side):
                solid &= solid >> 1
            squares |= solid
        breadth += minimum(squares, 1)
    return bits(breadth < _BROAD) & bits(is_fine(breadth, rows))


@step
def _one_piece(ink: np.ndarray, height: int) -> tuple[int, int]:
    """A bit for each lane whose ink is 8-connected; and for each in which `LEAST_EXTENT` rows have ink."""
    reached, none = scratch(_ROWS), convert(_ROW, 0)
    tall = none
    for at in range(0, (height + 2) * LANES, LANES):
        row = load(_ROW, ink, at)
        store(reached, at, select(tall == 0, row & (0 - row), 0))
        tall += minimum(row, 1)
    at, onward = 0, LANES
    while True:  # sweep down and up in turn
        last = grew = missing = none
        for _ in range(height):
            at += onward
            row, before = load(_ROW, ink, at), load(_ROW, reached, at)
            near = last | (before | load(_ROW, reached, at + onward))
            last = (near | near << 1 | near >> 1) & row
            last |= (last + row ^ row) & row  # a carry runs to the end of a stroke
            pairs = row & row >> 1
            last |= last >> 1 & row
            last |= last >> 2 & pairs
            last |= last >> 4 & (pairs & pairs >> 2)
            store(reached, at, last)
            grew, missing = grew | last ^ before, missing | last ^ row
        if not bits(minimum(grew, missing) != 0):
            return bits(missing == 0), bits(tall >= LEAST_EXTENT)
        at, onward = at + onward, -onward


@no_alloc_kernel
def frame_plain(images: np.ndarray, pixels: np.ndarray, shapes: np.ndarray, leans: np.ndarray) -> int:
    """Fill the outputs for a small stack's plain pictures. The others get the shape 0; return how many."""
    count, height, width = images.shape
    ink, faint, marked, others = scratch(_ROWS), scratch(_ROWS), scratch(_ROW), 0
    store(marked, 0, convert(_ROW, 0))
    for at in range(0, (height + 2) * LANES, LANES):
        store(ink, at, convert(_ROW, 0))
        store(faint, at, convert(_ROW, 0))
    for first in range(0, count, LANES):
        lanes = min(LANES, count - first)
        for lane in range(lanes):
            leans[first + lane], marked[lane] = _frame(images, first + lane, ink, faint, lane, pixels)
        (whole, tall), (beyond, broad) = _one_piece(ink, height), _beyond(ink, faint, height)
        clean = _clean(ink, load(_ROW, marked, 0), height, width) & tall
        mended = clean & (beyond | ~whole) & ~broad
        mended &= _one_piece(faint, height)[0] & _fine(ink, faint, height) if mended else 0
        plain = clean & whole & ~beyond | mended
        for lane in range(lanes):
            taken = (plain >> lane & 1) * (leans[first + lane] != 0)
            shapes[first + lane, 0], shapes[first + lane, 1] = taken * height, taken * width
            others += 1 - taken
            if taken and mended >> lane & 1:
                _mend(images, first + lane, leans[first + lane] > 0, pixels)
    return others
