"""A picture of one line to its darkness: which tone is ink, and which rows hold the line."""

from typing import NamedTuple

import numpy as np
import scipy

from ...errors import CellprojError
from .ink import HEIGHT, darkness, find_place, scaled


class _Limits(NamedTuple):
    longest: int = 100  # times its height that a picture may be wide
    shade: int = 25  # side of the square whose mean is the paper's shade, in scaled pixels
    clear_lean: float = 0.45  # skewness of the tones beyond which only one of them can be ink
    small: float = 0.36  # share of the picture's height; a lower line is cropped
    margin: float = 0.3  # line heights that a crop keeps above and below
    crops: int = 2
    stronger: float = 1.5  # times green's contrast, from which another channel is tried too


LIMITS = _Limits()


class Crop(NamedTuple):
    darkness: np.ndarray
    top: int
    bottom: int
    """The rows of the picture that it shows."""


def _lean(picture: np.ndarray) -> float:
    """Above 0 where the rarer tone, which is mostly the ink, is dark."""
    inner = (scipy.ndimage.uniform_filter(picture, LIMITS.shade) - picture)[HEIGHT // 8 : -HEIGHT // 8]
    limit = np.quantile(np.abs(inner[::2, ::2]), 0.95) + 1e-3
    inner = np.clip(inner / limit, -1, 1)
    inner -= inner.mean()
    return float(np.mean(inner * inner * inner) / (np.mean(inner * inner) ** 1.5 + 1e-6))


def _cropped(grey: np.ndarray, picture: np.ndarray, sign: int) -> Crop:
    crop = Crop(darkness(sign * picture), 0, len(grey))
    for _ in range(LIMITS.crops):
        place, scale = find_place(crop.darkness), (crop.bottom - crop.top) / HEIGHT
        ends = place.middle + 0.5 + np.array([0, place.tilt * crop.darkness.shape[1]])
        reach = (0.5 + LIMITS.margin) * place.height
        top = max(crop.top + int(scale * (ends.min() - reach)), 0)
        bottom = min(crop.top + int(scale * (ends.max() + reach)) + 1, len(grey))
        if place.height > LIMITS.small * HEIGHT or (bottom - top) * LIMITS.longest < grey.shape[1]:
            break
        crop = Crop(darkness(sign * scaled(grey[top:bottom])), top, bottom)
    return crop


def channels(picture: np.ndarray) -> list[np.ndarray]:
    """The greys in which to look for a line, the likelier first.

    Cameras resolve green best, and a backlight's other channels are often clipped or empty.
    """
    if picture.ndim == 2:
        return [picture]
    step = max(len(picture) // HEIGHT, 1)
    contrasts = np.abs(np.diff(picture[::step, :: 2 * step].astype(np.int16), axis=1)).sum(axis=(0, 1))
    best = int(contrasts.argmax())
    tried = (best, 1) if contrasts[best] > LIMITS.stronger * contrasts[1] else (1,)
    return [picture[..., channel] for channel in tried]


def crop_line(grey: np.ndarray, ink: str = "auto") -> list[Crop]:
    """The line for each tone that may be its ink, the likelier first."""
    if grey.shape[1] > LIMITS.longest * len(grey):
        raise CellprojError(
            f"a line may be {LIMITS.longest} times as wide as it is high, and this one is "
            f"{grey.shape[1]}x{len(grey)} pixels; cut it into parts"
        )
    picture = scaled(grey)
    lean = _lean(picture) if ink == "auto" else np.inf if ink == "dark" else -np.inf
    signs = (1, -1) if lean >= 0 else (-1, 1)
    return [_cropped(grey, picture, sign) for sign in signs[: 1 if abs(lean) > LIMITS.clear_lean else 2]]
