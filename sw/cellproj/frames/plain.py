"""The short way to a frame, for a small picture of a glyph on clean paper.

It gives what `prepare` gives when polarity and threshold are guessed, and leaves every other picture to it.
The rules and the arithmetic are those of `prepare`; only the loops over pixels are its own, on vectors.
"""

from typing import Any

import numpy as np

from ..kernels.compiler.jit import no_alloc_kernel, step
from ..kernels.compiler.vector import (
    Vector,
    as_written,
    bits,
    convert,
    flat_from,
    greatest,
    item,
    least,
    load,
    maximum,
    minimum,
    popcount,
    prefetch,
    scratch,
    select,
    store,
    view,
)
from ..spec import FRAME_SIDE
from .backdrop import GREY
from .contrast import as_light_ink, cut_between, first_stretched_to, is_blank, slopes
from .faint import faint_cut, has_faint_strokes
from .lanes import BITMAPS, LANES, ROW, follow_strokes, on_clean_paper
from .pieces import CUT, erase_specks
from .polarity import clear_evidence, light_shares, middle

_RUN = 64
_PIXELS, _HALF = Vector("uint8", _RUN), Vector("int16", _RUN // 2)
_TONES = Vector("int64", LANES)
_WORD, _BORDER = Vector("uint64", LANES), Vector("uint64", FRAME_SIDE**2 // _RUN + 1)
_WORDS = Vector("uint64", _BORDER.count * LANES)
"""A bit for each pixel in reading order: word `w` of a lane's picture is at ``w * LANES + lane``."""


def _above_paper(peak: int) -> tuple[int, ...]:
    """For paper at 0: the usual cut, the faint one, the first grey tone, and the `slopes` of both cuts."""
    cuts = cut_between(0, peak), faint_cut(0, peak)
    return *cuts, first_stretched_to(GREY, 0, peak), 0, *slopes(0, cuts[0], peak), *slopes(0, cuts[1], peak)


_BY_CONTRAST = np.array([_above_paper(peak) for peak in range(256)], np.int32)
"""Looking these up is quicker than their divisions."""
_USUAL, _FAINT, _GREY, _SLOPES = 0, 1, 2, 4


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
def _mark_border(height: int, width: int, border: np.ndarray) -> None:
    """Set the bits of the border's pixels, in reading order."""
    store(border, 0, convert(_BORDER, 0))
    for y in range(height):
        as_written()
        row, at = (1 << width) - 1 if y == 0 or y == height - 1 else 1 << width - 1 | 1, y * width
        border[at // _RUN] |= row << at % _RUN
        border[at // _RUN + 1] |= row >> 1 >> _RUN - 1 - at % _RUN


@step
def _extremes(image: np.ndarray, area: int) -> tuple[int, int]:
    low = high = load(_PIXELS, image, area - _RUN)
    prefetch(image, area - _RUN + LANES * area, 2)
    for at in range(0, area - _RUN, _RUN):
        as_written()
        prefetch(image, at + LANES * area, 2)
        low, high = minimum(low, load(_PIXELS, image, at)), maximum(high, load(_PIXELS, image, at))
    return least(low), greatest(high)


@step
def _from(image: np.ndarray, at: int, flip: int, cut: int) -> Any:
    """A bit for each pixel of a run that reaches `cut`. Signed bytes are quicker to compare."""
    return np.uint64(bits(view(np.int8, load(_PIXELS, image, at) ^ (flip ^ 128)) > cut - 129))


@step
def _last_from(image: np.ndarray, area: int, flip: int, cut: int) -> Any:
    """The same for the last run, which may be short. Nothing is read past the picture's end."""
    return _from(image, area - _RUN, flip, cut) >> np.uint64(-area % _RUN)


@step
def _count_light(image: np.ndarray, area: int, width: int, cut: int, border: np.ndarray) -> tuple[int, int]:
    """The pixels that reach `cut`, in all and on the border, where each corner counts twice."""
    light, last = _last_from(image, area, 0, cut), (area - 1) // _RUN
    in_all, on_border = popcount(light), popcount(light & item(border, last))
    for w in range(last):
        as_written()
        light = _from(image, w * _RUN, 0, cut)
        in_all, on_border = in_all + popcount(light), on_border + popcount(light & item(border, w))
    for corner in (0, width - 1, area - width, area - 1):
        on_border += item(image, corner) >= cut
    return in_all, on_border


@step
def _along_lines(tones: Vector, cut: int, under: int, over: int) -> Vector:
    excess = view(np.int16, tones) - cut
    return view(np.uint16, excess * select(excess < 0, convert(_HALF, under), over) + (CUT << 8))


@step
def _stretch(image: np.ndarray, area: int, tones: tuple[int, int, int], which: int, out: np.ndarray) -> None:
    """As `contrast.stretch`, at the `_USUAL` or the `_FAINT` cut. The last run overlaps the one before."""
    flip, paper, peak = tones
    own = flat_from(_BY_CONTRAST, (peak - paper) * _BY_CONTRAST.shape[1])
    cut, under, over = (
        paper + item(own, which),
        item(own, _SLOPES + 2 * which),
        item(own, _SLOPES + 2 * which + 1),
    )
    is_stretched = (cut, under) == (CUT, 256) and over <= 257  # only the peak then moves
    for start in range(0, area, _RUN):
        as_written()
        at = min(start, area - _RUN)
        stretched = pixels = load(_PIXELS, image, at) ^ flip
        if not is_stretched:
            pairs = view(np.uint16, pixels)
            even, odd = (
                _along_lines(pairs & 255, cut, under, over),
                _along_lines(pairs >> 8, cut, under, over),
            )
            stretched = view(np.uint8, even >> 8 | odd & 0xFF00)
        store(out, at, select(pixels == peak, 255, stretched))


@step
def _mark(
    image: np.ndarray, area: int, tones: tuple[int, int, int], ink: np.ndarray, faint: np.ndarray
) -> int:
    """Fill a lane of the `_WORDS` of ink and of faint ink. Return the pixels that will not be paper."""
    (flip, paper, peak), last = tones, (area - 1) // _RUN
    own = flat_from(_BY_CONTRAST, (peak - paper) * _BY_CONTRAST.shape[1])
    cut, least_faint, least_grey = (
        paper + item(own, _USUAL),
        paper + item(own, _FAINT),
        paper + item(own, _GREY),
    )
    marked = popcount(_last_from(image, area, flip, least_grey))
    store(ink, last * LANES, _last_from(image, area, flip, cut))
    store(faint, last * LANES, _last_from(image, area, flip, least_faint))
    for w in range(last):
        as_written()
        strong, weak = _from(image, w * _RUN, flip, cut), _from(image, w * _RUN, flip, least_faint)
        marked += popcount(_from(image, w * _RUN, flip, least_grey))
        store(ink, w * LANES, strong)
        store(faint, w * LANES, weak)
    return marked


@step
def _cut_into_rows(words: np.ndarray, height: int, width: int, rows: np.ndarray) -> None:
    for y in range(height):
        as_written()
        at, by = y * width // _RUN * LANES, y * width % _RUN
        row = load(_WORD, words, at) >> by | load(_WORD, words, at + LANES) << 1 << _RUN - 1 - by
        store(rows, (y + 1) * LANES, convert(ROW, row) & (1 << width) - 1)


@no_alloc_kernel
def frame_plain(images: np.ndarray, pixels: np.ndarray, shapes: np.ndarray, leans: np.ndarray) -> int:
    """Fill the outputs for a small stack's plain pictures. The others get the shape 0; return how many."""
    count, height, width = images.shape
    area, others = height * width, 0
    ink, faint, ink_words, faint_words = scratch(BITMAPS), scratch(BITMAPS), scratch(_WORDS), scratch(_WORDS)
    lows, highs, marked, border = scratch(_TONES), scratch(_TONES), scratch(ROW), scratch(_BORDER)
    _mark_border(height, width, border)
    store(marked, 0, convert(ROW, 0))
    for at in (0, (height + 1) * LANES):
        store(ink, at, convert(ROW, 0))
        store(faint, at, convert(ROW, 0))
    for at in range(0, len(ink_words), LANES):
        store(ink_words, at, convert(_WORD, 0))
        store(faint_words, at, convert(_WORD, 0))
    for first in range(0, count, LANES):  # each step takes all the lanes, so that none waits for the last
        lanes = min(LANES, count - first)
        for lane in range(lanes):
            lows[lane], highs[lane] = _extremes(flat_from(images, (first + lane) * area), area)
        for lane in range(lanes):
            n, low, high = first + lane, lows[lane], highs[lane]
            image = flat_from(images, n * area)
            light, on_border = _count_light(image, area, width, max(middle(low, high), 1), border)
            share, border_share = light_shares(light, on_border, height, width)
            leans[n] = 0.0 if is_blank(low, high, 0) else clear_evidence(share, border_share)
        clear = 0
        for lane in range(lanes):
            n = first + lane
            if leans[n]:
                tones, clear = as_light_ink(lows[lane], highs[lane], leans[n] > 0), clear | 1 << lane
                own = flat_from(ink_words, lane), flat_from(faint_words, lane)
                marked[lane] = _mark(flat_from(images, n * area), area, tones, own[0], own[1])
        _cut_into_rows(ink_words, height, width, ink)
        _cut_into_rows(faint_words, height, width, faint)
        clean = clear & on_clean_paper(ink, load(ROW, marked, 0), height, width)
        firm, mended, whole = follow_strokes(ink, faint, height, clean)
        for lane in range(lanes):
            n, taken = first + lane, clean >> lane & 1
            if taken:
                tones = as_light_ink(lows[lane], highs[lane], leans[n] > 0)
                image, out = flat_from(images, n * area), flat_from(pixels, n * area)
                _stretch(image, area, tones, _FAINT if mended >> lane & 1 else _USUAL, out)
                if not (firm | mended) >> lane & 1 and has_faint_strokes(pixels[n]):
                    _stretch(image, area, tones, _FAINT, out)
                if not whole >> lane & 1:
                    taken = np.int64(erase_specks(pixels[n], True))
            shapes[n, 0], shapes[n, 1], others = taken * height, taken * width, others + 1 - taken
    return others
