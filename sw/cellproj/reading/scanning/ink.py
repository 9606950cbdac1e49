"""A picture of one line to its ink, and to where in it the line lies."""

from typing import NamedTuple

import numpy as np
import scipy
from PIL import Image

from ...kernels.compiler.jit import kernel

HEIGHT = 56
"""A line's picture is scaled to this many pixels from top to bottom. All lengths here are in those."""


class _Tuning(NamedTuple):
    grain: float = 0.9  # the blur that takes out noise
    stroke: tuple[int, int] = (15, 21)  # anything both taller and wider than this is not a stroke
    paper: float = 0.55  # quantile of the darkness that is still paper
    strong: float = 0.97  # quantile that is full ink
    edge: float = 1.2  # the blur before edges are measured
    bands: tuple[float, ...] = (
        0.15,
        0.25,
        0.4,
    )  # a row of the line has this share of the busiest row's edges
    least_band: int = 8
    reach: float = 0.6  # line heights to each side, over which ink sets the contrast
    faintest: float = 0.3  # share of the line's contrast, below which marks are not made up for


TUNING = _Tuning()
SLANTS = np.arange(-0.4, 1.21, 0.05)
TILTS = np.arange(-0.12, 0.121, 0.02)
SLANT_DOUBT, TILT_DOUBT = 0.15, 10.0
"""Times its square: the share of its sharpness that a slant or a tilt must gain to be believed."""


class Place(NamedTuple):
    """Where a line lies in its ink."""

    middle: float
    """The row of its middle, at the first column."""
    height: float
    tilt: float
    """Rows that it falls for each column."""
    slant: float
    """Columns that upright strokes lean to the right for each row."""


def scaled(grey: np.ndarray) -> np.ndarray:
    """A picture at `HEIGHT`, as float32."""
    width = max(round(grey.shape[1] * HEIGHT / grey.shape[0]), 2)
    return np.asarray(
        Image.fromarray(grey.astype(np.float32)).resize((width, HEIGHT), Image.Resampling.BICUBIC)
    )


def darkness(picture: np.ndarray) -> np.ndarray:
    """How much darker than the paper around it each pixel of a `scaled` picture is."""
    smooth = scipy.ndimage.gaussian_filter(picture, TUNING.grain, mode="nearest")
    depth = scipy.ndimage.grey_closing(smooth, TUNING.stroke, mode="nearest") - smooth
    return np.maximum(depth - np.quantile(depth[::2, ::2], TUNING.paper), 0)


@kernel
def _profiles(rows: np.ndarray, slopes: np.ndarray, margin: int) -> np.ndarray:
    """For each slope, the sum of the rows, each moved right by the slope times its place below the middle."""
    height, width = rows.shape
    sums = np.zeros((len(slopes), width + 2 * margin + 1), np.float32)
    for n in range(len(slopes)):
        for y in range(height):
            shift = margin + slopes[n] * (y - (height - 1) / 2)
            part, row = np.float32(shift - int(shift)), rows[y]
            here, beside = sums[n, int(shift) :], sums[n, int(shift) + 1 :]
            for x in range(width):
                here[x] += row[x] - part * row[x]
            for x in range(width):
                beside[x] += part * row[x]
    return sums


@_profiles.in_numpy
def _profiles_by_rows(rows: np.ndarray, slopes: np.ndarray, margin: int) -> np.ndarray:
    height, width = rows.shape
    sums = np.zeros((len(slopes), width + 2 * margin + 1), np.float32)
    for profile, slope in zip(sums, slopes.tolist(), strict=True):
        for y, row in enumerate(rows):
            start, part = divmod(margin + slope * (y - (height - 1) / 2), 1)
            profile[int(start) :][:width] += row - np.float32(part) * row
            profile[int(start) + 1 :][:width] += np.float32(part) * row
    return sums


def _sharpest(rows: np.ndarray, slopes: np.ndarray, doubt: float) -> tuple[float, np.ndarray]:
    """The slope at which the rows add up to the sharpest profile, and that profile."""
    margin = int(np.abs(slopes).max() * len(rows) / 2) + 1
    sums = _profiles(np.ascontiguousarray(rows, np.float32), slopes, margin)
    best = int((np.square(sums).sum(axis=1) * (1 - doubt * slopes**2)).argmax())
    return float(slopes[best]), sums[best, margin : margin + rows.shape[1]]


def _band(profile: np.ndarray, share: float) -> tuple[int, int]:
    """The run of rows that is most above this share of the busiest."""
    level = share * scipy.ndimage.uniform_filter1d(profile, TUNING.least_band).max()
    above = np.concatenate([[0], np.cumsum(profile - level)])
    gains = np.triu(above - above[:, None], TUNING.least_band)
    top, bottom = divmod(int(gains.argmax()), len(above))
    return (top, bottom) if bottom else (0, len(profile))


def find_place(ink: np.ndarray, columns: slice = slice(None)) -> Place:
    """By the sides of the strokes in some columns: rules, a bezel's rim and most guilloche have none."""
    capped = np.minimum(ink, np.quantile(ink[::2, columns], TUNING.strong))
    down, across = np.gradient(scipy.ndimage.gaussian_filter(capped, TUNING.edge, mode="nearest"))
    sides = np.zeros_like(ink)
    sides[:, columns] = np.maximum(np.abs(across) - np.abs(down) / 2, 0)[:, columns]
    rise, profile = _sharpest(sides.T, TILTS, TILT_DOUBT)
    top, bottom = np.mean([_band(profile, share) for share in TUNING.bands], axis=0).tolist()
    slant, _ = _sharpest(np.copysign(sides, across)[int(top) : int(bottom)], SLANTS, SLANT_DOUBT)
    return Place((top + bottom - 1 + rise * (ink.shape[1] - 1)) / 2, bottom - top, -rise, slant)


def evened(ink: np.ndarray, place: Place) -> np.ndarray:
    """The ink as uint8, with the line's strokes about equally strong all along it, in a border of paper."""
    rows = np.arange(len(ink))[:, None] - place.tilt * np.arange(ink.shape[1])
    strongest = np.where(np.abs(rows - place.middle) <= place.height / 2, ink, 0).max(axis=0)
    span = 2 * int(TUNING.reach * place.height) + 1
    local = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(strongest, span // 2 + 1), span)
    level = np.maximum(local, TUNING.faintest * np.quantile(local, 0.8) + 1e-3)
    return np.pad((np.minimum(ink / level, 1) * 255).astype(np.uint8), 1)
