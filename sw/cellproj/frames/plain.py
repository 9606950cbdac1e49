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
    flat_from,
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
    view,
)
from ..kernels.normalise import ROWS
from ..kernels.threshold import PADDED, PIXELS, copy_if_last
from ..spec import FRAME_SIDE
from .backdrop import GREY, is_hazy, is_mostly_grey, is_on_border
from .contrast import as_light_ink, cut_between, first_stretched_to, is_blank, slopes
from .faint import faint_cut, is_fine
from .pieces import CUT, LEAST_EXTENT
from .polarity import clear_evidence, light_shares, middle

LANES = REGISTER_BYTES // 2
"""Pictures whose ink is followed at once."""
_BROAD, _SLOT = 4, PADDED.count
_HALF, _WEIGHTS = Vector("int16", FRAME_SIDE // 2), Vector("uint8", 2 * _SLOT)
_ROW, _TONES = Vector("uint32", LANES), Vector("int64", LANES)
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
def _signed(image: np.ndarray, at: int, flip: int) -> Vector:
    """32 pixels less 128, as signed bytes are quicker to compare."""
    return view(np.int8, load(PIXELS, image, at) ^ (flip ^ 128))


@step
def _weigh_border(height: int, width: int, weights: np.ndarray) -> None:
    """How often each pixel counts on the border; then 1 for each that is in the picture at all."""
    x, area = ramp(PIXELS), height * width
    for at in range(0, _SLOT, FRAME_SIDE):
        as_written()
        store(weights, at, convert(PIXELS, 0))
        store(weights, _SLOT + at, select(x < min(max(area - at, 0), FRAME_SIDE), convert(PIXELS, 1), 0))
    sides = select((x == 0) | (x == width - 1), convert(PIXELS, 1), 0)
    for y in range(height):
        as_written()
        store(weights, y * width, select(x < width, sides + np.int64(y == 0 or y == height - 1), 0))


@step
def _extremes(image: np.ndarray, area: int) -> tuple[int, int]:
    low = high = load(PIXELS, image, area - FRAME_SIDE)
    for at in range(0, area - FRAME_SIDE, FRAME_SIDE):
        prefetch(image, at + LANES * area, 2)
        low, high = minimum(low, load(PIXELS, image, at)), maximum(high, load(PIXELS, image, at))
    return least(low), greatest(high)


@step
def _count_light(image: np.ndarray, area: int, cut: int, weights: np.ndarray) -> tuple[int, int]:
    """The pixels that reach `cut`, in all and on the border."""
    in_all = on_border = convert(PIXELS, 0)
    for at in range(0, area, FRAME_SIDE):
        light = _signed(image, at, 0) > cut - 129
        in_all += select(light, load(PIXELS, weights, _SLOT + at), 0)
        on_border += select(light, load(PIXELS, weights, at), 0)
    return total(convert(ROWS, in_all)), total(convert(ROWS, on_border))


@step
def _along_lines(tones: Vector, cut: int, under: int, over: int) -> Vector:
    excess = view(np.int16, tones) - cut
    return view(np.uint16, excess * select(excess < 0, convert(_HALF, under), over) + (CUT << 8))


@step
def _stretch(
    image: np.ndarray, area: int, flip: int, paper: int, cut: int, peak: int, out: np.ndarray
) -> None:
    """As `contrast.stretch`. The last run overlaps the one before."""
    under, over = slopes(paper, cut, peak)
    is_stretched = (cut, under) == (CUT, 256) and over <= 257  # only the peak then moves
    for start in range(0, area, FRAME_SIDE):
        at = min(start, area - FRAME_SIDE)
        tones = pixels = load(PIXELS, image, at) ^ flip
        if not is_stretched:
            pairs = view(np.uint16, pixels)
            even, odd = (
                _along_lines(pairs & 255, cut, under, over),
                _along_lines(pairs >> 8, cut, under, over),
            )
            tones = view(np.uint8, even >> 8 | odd & 0xFF00)
        store(out, at, select(pixels == peak, 255, tones))


@step
def _mark(
    image: np.ndarray, shape: tuple[int, int], tones: tuple[int, int, int], ink: np.ndarray, faint: np.ndarray
) -> tuple[int, int]:
    """Fill a lane of `ink` and of `faint`. Return the pixels of ink, and those that will not be paper."""
    (height, width), (flip, paper, peak) = shape, tones
    cut, least_faint, inside = cut_between(paper, peak), faint_cut(paper, peak), (1 << width) - 1
    least_grey, inked, marked = first_stretched_to(GREY, paper, peak), 0, convert(PIXELS, 0)
    for y in range(height):
        row = _signed(image, y * width, flip)
        strong = bits(row > cut - 129) & inside
        store(ink, (y + 1) * LANES, np.uint32(strong))
        store(faint, (y + 1) * LANES, np.uint32(bits(row > least_faint - 129) & inside))
        inked, marked = inked + popcount(strong), select(row > least_grey - 129, marked + 1, marked)
    return inked, total(convert(ROWS, select(ramp(PIXELS) < width, marked, 0)))


@step
def _clean(ink: np.ndarray, inked: Vector, marked: Vector, height: int, width: int) -> int:
    """A bit for each lane with little that is neither ink nor paper, and little ink on the border."""
    border = popcount(load(_ROW, ink, LANES)) + popcount(load(_ROW, ink, height * LANES))
    for y in range(height):
        row = load(_ROW, ink, (y + 1) * LANES)
        border += (row & 1) + (row >> (width - 1))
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
    area, others = height * width, 0
    ink, faint, spare, weights = scratch(_ROWS), scratch(_ROWS), scratch(PADDED), scratch(_WEIGHTS)
    lows, highs, inked, marked = scratch(_TONES), scratch(_TONES), scratch(_ROW), scratch(_ROW)
    _weigh_border(height, width, weights)
    store(inked, 0, convert(_ROW, 0))
    store(marked, 0, convert(_ROW, 0))
    for at in range(0, (height + 2) * LANES, LANES):
        store(ink, at, convert(_ROW, 0))
        store(faint, at, convert(_ROW, 0))
    for first in range(0, count, LANES):  # each step takes all the lanes, so that none waits for the last
        lanes = min(LANES, count - first)
        for lane in range(lanes):
            lows[lane], highs[lane] = _extremes(flat_from(images, (first + lane) * area), area)
        for lane in range(lanes):
            n, low, high = first + lane, lows[lane], highs[lane]
            image = spare if copy_if_last(images, n, spare) else flat_from(images, n * area)
            light, on_border = _count_light(image, area, max(middle(low, high), 1), weights)
            share, border_share = light_shares(light, on_border, height, width)
            leans[n] = 0.0 if is_blank(low, high, 0) else clear_evidence(share, border_share)
        clear = 0
        for lane in range(lanes):
            n = first + lane
            if leans[n]:
                image = spare if copy_if_last(images, n, spare) else flat_from(images, n * area)
                tones, clear = as_light_ink(lows[lane], highs[lane], leans[n] > 0), clear | 1 << lane
                inked[lane], marked[lane] = _mark(
                    image, (height, width), tones, flat_from(ink, lane), flat_from(faint, lane)
                )
        (whole, tall), (beyond, broad) = _one_piece(ink, height), _beyond(ink, faint, height)
        clean = clear & tall & _clean(ink, load(_ROW, inked, 0), load(_ROW, marked, 0), height, width)
        mended = clean & (beyond | ~whole) & ~broad
        mended &= _one_piece(faint, height)[0] & _fine(ink, faint, height) if mended else 0
        plain = clean & whole & ~beyond | mended
        for lane in range(lanes):
            n, taken = first + lane, plain >> lane & 1
            shapes[n, 0], shapes[n, 1], others = taken * height, taken * width, others + 1 - taken
            if taken:
                flip, paper, peak = as_light_ink(lows[lane], highs[lane], leans[n] > 0)
                cut = faint_cut(paper, peak) if mended >> lane & 1 else cut_between(paper, peak)
                _stretch(
                    flat_from(images, n * area), area, flip, paper, cut, peak, flat_from(pixels, n * area)
                )
    return others
