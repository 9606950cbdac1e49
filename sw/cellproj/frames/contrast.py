"""Counting a picture's tones, and stretching them so that paper is 0 and ink starts at `CUT`.

The steps are the arithmetic that `prepare` and its short cut, `frame_plain`, share.
"""

import numpy as np

from ..kernels.compiler.jit import kernel, lazy_kernel, step
from ..kernels.compiler.vector import Vector, as_written, convert, load, maximum, scratch, select, store
from ..kernels.threshold import PIXELS, load_row
from ..spec import FRAME_SIDE
from .pieces import CUT

MIN_CONTRAST = 16
"""Grey values closer than this are all paper, unless they count up from 0, as a 0-and-1 bitmap's do."""
FAINTEST = 8
"""But down to this, a picture is flattened and searched for ink that stands far clear of the noise."""
_WIDE = Vector("int32", FRAME_SIDE)


@kernel
def extremes(flat: np.ndarray) -> tuple[np.int64, np.int64]:
    low = high = flat[0]
    for i in range(len(flat)):
        low, high = min(low, flat[i]), max(high, flat[i])
    return np.int64(low), np.int64(high)


@extremes.in_numpy
def _extremes(flat: np.ndarray) -> tuple[int, int]:
    return int(flat.min()), int(flat.max())


@kernel
def count_from(flat: np.ndarray, cut: int) -> np.int64:
    count, least = np.int32(0), np.uint8(cut)
    for i in range(len(flat)):
        count = np.int32(count + np.int32(flat[i] >= least))
    return np.int64(count)


@count_from.in_numpy
def _count_from(flat: np.ndarray, cut: int) -> int:
    return int(np.count_nonzero(flat >= cut))


@lazy_kernel
def border_from(image: np.ndarray, cut: int) -> int:
    """The pixels of the border that reach `cut`. Each corner counts twice."""
    height, width = image.shape
    count = 0
    for x in range(width):
        count += int(image[0, x] >= cut) + int(image[height - 1, x] >= cut)
    for y in range(height):
        count += int(image[y, 0] >= cut) + int(image[y, width - 1] >= cut)
    return count


@step
def is_blank(low: int, high: int, threshold: int) -> bool:
    return high - low < (MIN_CONTRAST if low and not threshold else 1)


@step
def as_light_ink(low: int, high: int, dark: bool) -> tuple[int, int, int]:
    """What to XOR the pixels with so that ink is light; then the tones of paper and of the strongest ink."""
    return (255, 255 - high, 255 - low) if dark else (0, low, high)


@step
def cut_between(paper: int, peak: int) -> int:
    """The guessed threshold: as far from `paper` to `peak` as `CUT` is from 0 to 255."""
    return paper + ((peak - paper) * CUT + 254) // 255


@step
def slopes(paper: int, cut: int, peak: int) -> tuple[int, int]:
    """In 256ths, those of the two straight lines that map `paper`, `cut` and `peak` to 0, `CUT` and 255."""
    return (CUT << 8) // max(cut - paper, 1), ((255 - CUT) << 8) // max(peak - cut, 1)


@step
def first_stretched_to(tone: int, paper: int, peak: int) -> int:
    """The first grey that the guessed threshold stretches to at least `tone`, which is below `CUT`."""
    cut = cut_between(paper, peak)
    return cut - ((CUT - tone) << 8) // slopes(paper, cut, peak)[0]


@kernel
def stretch(flat: np.ndarray, flip: int, paper: int, cut: int, peak: int, out: np.ndarray) -> None:
    """Map ``pixel ^ flip`` by the two lines of `slopes`."""
    (under, over), row = slopes(paper, cut, peak), scratch(PIXELS)
    for at in range(0, len(flat), FRAME_SIDE):
        as_written()
        excess = convert(_WIDE, load_row(flat, at) ^ flip) - cut
        tones = maximum(CUT + (excess * select(excess < 0, convert(_WIDE, under), over) >> 8), 0)
        store(row, 0, convert(PIXELS, select((excess == peak - cut) & (excess >= 0), 255, tones)))
        if at + FRAME_SIDE <= len(flat):
            store(out, at, load(PIXELS, row, 0))
        for x in range(len(flat) - at if at + FRAME_SIDE > len(flat) else 0):
            as_written()
            out[at + x] = row[x]


@stretch.in_numpy
def _stretch(flat: np.ndarray, flip: int, paper: int, cut: int, peak: int, out: np.ndarray) -> None:
    (under, over), excess = slopes(paper, cut, peak), (np.arange(256) ^ flip) - cut
    tones = np.maximum(CUT + (excess * np.where(excess < 0, under, over) >> 8), 0)
    np.where((excess == peak - cut) & (excess >= 0), 255, tones).astype(np.uint8).take(flat, out=out)
