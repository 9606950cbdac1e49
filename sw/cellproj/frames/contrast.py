"""Counting a picture's tones, and stretching them so that paper is 0 and ink starts at `CUT`.

The steps are the arithmetic that `prepare` and its short cut, `frame_plain`, share.
"""

import numpy as np

from ..kernels.compiler.jit import kernel, step
from .pieces import CUT

MIN_CONTRAST = 16
"""Grey values closer than this are all paper, unless they count up from 0, as a 0-and-1 bitmap's do."""
FAINTEST = 8
"""But down to this, a picture is flattened and searched for ink that stands far clear of the noise."""


@kernel
def extremes(flat: np.ndarray) -> tuple[np.int64, np.int64]:
    low = high = flat[0]
    for i in range(len(flat)):
        low, high = min(low, flat[i]), max(high, flat[i])
    return np.int64(low), np.int64(high)


@kernel
def count_from(flat: np.ndarray, cut: int) -> np.int64:
    count, least = np.int32(0), np.uint8(cut)
    for i in range(len(flat)):
        count = np.int32(count + np.int32(flat[i] >= least))
    return np.int64(count)


@kernel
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


@kernel
def stretch(flat: np.ndarray, flip: int, paper: int, cut: int, peak: int, out: np.ndarray) -> None:
    """Map ``pixel ^ flip`` by the two lines of `slopes`."""
    under, over = slopes(paper, cut, peak)
    for i in range(len(flat)):
        excess = np.int32(np.int32(flat[i] ^ np.uint8(flip)) - np.int32(cut))
        slope = np.int32(under) if excess < 0 else np.int32(over)
        value = np.int32(np.int32(CUT) + (np.int32(excess * slope) >> np.int32(8)))
        out[i] = np.uint8(255) if excess == peak - cut and excess >= 0 else np.uint8(max(value, np.int32(0)))
