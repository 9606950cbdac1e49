"""The frame kernel: guess polarity and threshold, stretch the contrast, erase specks, reduce."""

import numpy as np

from ..kernels.compiler.jit import kernel
from ..spec import FRAME_SIDE
from .backdrop import has_backdrop, is_sheet
from .pieces import CUT, erase_specks, largest_share
from .reduce import reduce

MIN_CONTRAST = 16
"""Grey values closer than this are all paper, unless they count up from 0, as a 0-and-1 bitmap's do."""
STAIN = 135
"""In a stretched picture, the strongest tone that a stain on the paper may have."""
SURE = 1.0
"""A lean of at least this much, either way, settles the polarity."""


@kernel
def _extremes(flat: np.ndarray) -> tuple[np.int64, np.int64]:
    low = high = flat[0]
    for i in range(len(flat)):
        low, high = min(low, flat[i]), max(high, flat[i])
    return np.int64(low), np.int64(high)


@kernel
def _count_from(flat: np.ndarray, cut: int) -> np.int64:
    count, least = np.int32(0), np.uint8(cut)
    for i in range(len(flat)):
        count = np.int32(count + np.int32(flat[i] >= least))
    return np.int64(count)


@kernel
def _border_from(image: np.ndarray, cut: int) -> int:
    height, width = image.shape
    count = 0
    for x in range(width):
        count += int(image[0, x] >= cut) + int(image[height - 1, x] >= cut)
    for y in range(height):
        count += int(image[y, 0] >= cut) + int(image[y, width - 1] >= cut)
    return count


@kernel
def _lean(image: np.ndarray, cut: int) -> float:
    """Evidence that the ink is dark (positive) or light (negative).

    Paper takes most of the border and of the area. Where a tight crop hides that, it also cuts the paper
    into pieces, while the ink stays whole.
    """
    area = _count_from(image.ravel(), cut) / image.size - 0.5
    border = _border_from(image, cut) / (2 * (image.shape[0] + image.shape[1])) - 0.5
    if abs(border) > 0.42 and area * border > 0.04:
        return 2 * SURE if border > 0 else -2 * SURE
    return 2 * area + 2 * border + 1.5 * (largest_share(image, cut, False) - largest_share(image, cut, True))


@kernel
def _stretch(flat: np.ndarray, flip: int, paper: int, cut: int, peak: int, out: np.ndarray) -> None:
    """Map `paper`, `cut` and `peak` of ``pixel ^ flip`` to 0, `CUT` and 255, in two straight lines."""
    under, over = (
        np.int32((CUT << 8) // max(cut - paper, 1)),
        np.int32(((255 - CUT) << 8) // max(peak - cut, 1)),
    )
    for i in range(len(flat)):
        excess = np.int32(np.int32(flat[i] ^ np.uint8(flip)) - np.int32(cut))
        slope = under if excess < 0 else over
        value = np.int32(np.int32(CUT) + (np.int32(excess * slope) >> np.int32(8)))
        out[i] = np.uint8(255) if excess == peak - cut and excess >= 0 else np.uint8(max(value, np.int32(0)))


@kernel
def _needs_flattening(image: np.ndarray, picture: np.ndarray) -> bool:
    """Whether much of a stretched picture is neither paper nor ink, or its ink is really a shadow."""
    flat = picture.ravel()
    ink = _count_from(flat, CUT)
    between = _count_from(flat, 32) - ink
    if between > 3 * ink:
        return True
    hazy = len(flat) > 100 and 5 * between > 2 * (len(flat) - ink)
    # Clean paper is left around a blurred glyph, and a bold one that is cropped has solid ink.
    if hazy and 8 * _count_from(flat, 8) > 7 * len(flat) and 4 * _count_from(flat, 248) < len(flat):
        return True
    if 6 * _border_from(picture, CUT) > picture.shape[0] + picture.shape[1]:
        return has_backdrop(image, picture)
    return max(picture.shape) > 4 * FRAME_SIDE and 4 * ink > len(flat) and is_sheet(picture)


@kernel
def _is_stained(picture: np.ndarray) -> bool:
    """Whether a flat patch, about as dark as the threshold, comes in from the border under stronger ink."""
    if picture.size <= 100 or 6 * _border_from(picture, CUT) <= picture.shape[0] + picture.shape[1]:
        return False  # among few pixels, several share a tone by chance
    flat = picture.ravel()
    stronger = _count_from(flat, STAIN)
    patch, edges = _count_from(flat, CUT - 10) - stronger, stronger - _count_from(flat, STAIN + 70)
    return patch > 3 * edges and 4 * patch > stronger


@kernel
def prepare(
    images: np.ndarray,
    polarity: int,
    threshold: int,
    flattened: bool,
    pixels: np.ndarray,
    shapes: np.ndarray,
    leans: np.ndarray,
) -> int:
    """Make a frame with light ink and the threshold `CUT` of each image whose shape is still 0.

    `polarity` is 1 for dark ink, -1 for light, and 0 to guess; `threshold` is 0 to guess. An image's lean is
    NaN if it must be flattened first, which is never asked of one that is `flattened` already.
    Return the number of leans that are NaN or in doubt.
    """
    count, height, width = images.shape
    fits = max(height, width) <= FRAME_SIDE
    picture = np.empty((height, width), np.uint8)
    for n in range(count):
        if shapes[n, 0]:
            continue
        flat = images[n].ravel()
        low, high = _extremes(flat)
        shapes[n, 0] = shapes[n, 1] = 1
        for y in range(pixels.shape[1]):
            for x in range(pixels.shape[2]):
                pixels[n, y, x] = 0
        leans[n] = 2 * SURE * polarity if polarity else np.inf  # a blank leans no way, and is not asked again
        if not (threshold and polarity) and high - low < (MIN_CONTRAST if low and not threshold else 1):
            continue
        if not polarity:
            leans[n] = _lean(images[n], threshold or (low + high + 1) // 2)
        flip, paper, peak = (255, 255 - high, 255 - low) if leans[n] > 0 else (0, low, high)
        cut = paper + ((peak - paper) * CUT + 254) // 255
        if threshold:
            cut = 256 - threshold if flip else threshold
        _stretch(flat, flip, paper, cut, peak, picture.ravel())
        if not (threshold or flattened) and _needs_flattening(images[n], picture):
            leans[n] = np.nan
            continue
        if fits and not (threshold or flattened) and _is_stained(picture):
            paper += (peak - paper) * STAIN // 255
            _stretch(flat, flip, paper, paper + ((peak - paper) * CUT + 254) // 255, peak, picture.ravel())
        if not erase_specks(picture, fits and abs(leans[n]) == 2 * SURE and not polarity) and not threshold:
            continue
        if fits:
            shapes[n, 0], shapes[n, 1] = height, width
            for y in range(height):
                for x in range(width):
                    pixels[n, y, x] = picture[y, x]
        else:
            shapes[n, 0], shapes[n, 1] = reduce(picture, pixels[n])
    unsettled = 0
    for lean in leans:
        unsettled += not (lean >= SURE or lean <= -SURE)
    return unsettled
