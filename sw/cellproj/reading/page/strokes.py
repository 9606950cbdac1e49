"""Local thresholding, second step: each pixel against the ink around it."""

import numpy as np

from ...frames.pieces import CUT
from ...kernels.compiler.jit import kernel
from .paper import Darkness, running

SIGNIFICANT = 6.0
"""A stroke is somewhere this many deviations of the noise darker than its paper."""
FAINTEST = 0.3
"""Marks with less than this share of the usual ink's darkness are left to `reading.pale`."""
RUN_PER_STROKE = 1.15
"""The median run is this many strokes long, as slopes run longer."""


@kernel
def _fill_peaks(pixels: np.ndarray, block: int, tallest: np.ndarray, peaks: np.ndarray) -> None:
    height, width = pixels.shape
    for i in range(len(peaks)):
        for y in range(i * block, min((i + 1) * block, height)):
            for x in range(width):
                tallest[x] = max(tallest[x], pixels[y, x])
        for j in range(peaks.shape[1]):
            for x in range(j * block, min((j + 1) * block, width)):
                peaks[i, j], tallest[x] = max(peaks[i, j], tallest[x]), 0


@_fill_peaks.in_numpy
def _fill_peaks_at_once(pixels: np.ndarray, block: int, tallest: np.ndarray, peaks: np.ndarray) -> None:
    rows, columns = (np.arange(0, side, block) for side in pixels.shape)
    peaks[:] = np.maximum.reduceat(np.maximum.reduceat(pixels, rows, axis=0), columns, axis=1)


def block_peaks(pixels: np.ndarray, block: int) -> np.ndarray:
    """The darkest pixel of each square of `block` pixels a side."""
    peaks = np.zeros([-(-side // block) for side in pixels.shape], np.uint8)
    _fill_peaks(pixels, block, np.zeros(pixels.shape[1], np.uint8), peaks)
    return peaks


@kernel
def _divide(
    pixels: np.ndarray, peaks: np.ndarray, block: int, least: float, full: int, out: np.ndarray
) -> None:
    """Scale each block so that the highest peak beside it is `full`, if that peak is at least `least`."""
    height, width = pixels.shape
    rows, columns = peaks.shape
    for i in range(rows):
        for j in range(columns):
            if 5 * peaks[i, j] < least:
                continue
            peak = 0
            for y in range(max(i - 1, 0), min(i + 2, rows)):
                for x in range(max(j - 1, 0), min(j + 2, columns)):
                    peak = max(peak, peaks[y, x])
            if peak >= least:
                gain = (full << 8) // peak
                for y in range(i * block, min((i + 1) * block, height)):
                    for x in range(j * block, min((j + 1) * block, width)):
                        out[y, x] = min(pixels[y, x] * gain >> 8, 255)


@_divide.in_numpy
def _divide_at_once(
    pixels: np.ndarray, peaks: np.ndarray, block: int, least: float, full: int, out: np.ndarray
) -> None:
    highest = running(np.maximum, np.pad(peaks, 1), 3).astype(np.int64)
    gains = np.where((5.0 * peaks >= least) & (highest >= least), (full << 8) // np.maximum(highest, 1), 0)
    ys, xs = (np.arange(side) // block for side in pixels.shape)
    out[:] = np.minimum(pixels * gains[ys][:, xs] >> 8, 255)


def _usual(peaks: np.ndarray, noise: float) -> float:
    values = np.arange(256)
    weights = np.cumsum(np.bincount(peaks.ravel(), minlength=256) * values * (values >= SIGNIFICANT * noise))
    return float(np.searchsorted(weights, weights[-1] / 2))


def usual_darkness(dark: Darkness, stroke: float) -> float:
    """The darkness at the middle of a usual stroke; 0 if there is none."""
    return _usual(block_peaks(dark.pixels, max(2, round(stroke))), dark.noise)


def stretch(dark: Darkness, stroke: float, boost: float = 1.0, faintest: float = FAINTEST) -> np.ndarray:
    """Bring every stroke to full strength, so that `CUT` is about half way up its sides, or `boost` lower."""
    block = max(2, round(stroke))
    peaks = block_peaks(dark.pixels, block)
    least = max(SIGNIFICANT * dark.noise, faintest * _usual(peaks, dark.noise))
    out = np.zeros(dark.pixels.shape, np.uint8)
    _divide(dark.pixels, peaks, block, least, int(255 * boost), out)
    return out


@kernel
def _weigh_runs(
    pixels: np.ndarray, dark: np.ndarray, cut: int, lengths: np.ndarray, tops: np.ndarray
) -> None:
    for y in range(len(pixels)):
        run = peak = top = 0
        for x in range(pixels.shape[1]):
            if pixels[y, x] >= cut:
                run, peak, top = run + 1, max(peak, dark[y, x]), max(top, pixels[y, x])
            if run and (pixels[y, x] < cut or x + 1 == pixels.shape[1]):
                lengths[run] += peak * peak
                tops[top] += peak
                run = peak = top = 0


@_weigh_runs.in_numpy
def _weigh_runs_at_once(
    pixels: np.ndarray, dark: np.ndarray, cut: int, lengths: np.ndarray, tops: np.ndarray
) -> None:
    ink = pixels >= cut
    runs = np.diff(np.flatnonzero(np.diff(ink, prepend=False, append=False)))[::2]
    starts = np.cumsum(runs) - runs
    peaks, highest = (np.maximum.reduceat(plane[ink], starts).astype(np.int64) for plane in (dark, pixels))
    np.add.at(lengths, runs, peaks * peaks)
    np.add.at(tops, highest, peaks)


def _runs(pixels: np.ndarray, dark: np.ndarray, cut: int) -> tuple[np.ndarray, np.ndarray]:
    """Histograms of the length and the highest pixel of runs across and down. Darker runs count for more."""
    lengths, tops = np.zeros(max(pixels.shape) + 1, np.int64), np.zeros(256, np.int64)
    step = 1 + pixels.size // 500_000
    for ink, strength in ((pixels[::step], dark[::step]), (pixels.T[::step], dark.T[::step])):
        _weigh_runs(np.ascontiguousarray(ink), np.ascontiguousarray(strength), cut, lengths, tops)
    return lengths, tops


def stroke_width(pixels: np.ndarray, dark: np.ndarray) -> float:
    """From the median run of stretched ink; 0 without ink."""
    lengths = _runs(pixels, dark, CUT)[0]
    below = np.cumsum(lengths)
    if not below[-1]:
        return 0.0
    run = int(np.searchsorted(below, below[-1] / 2))
    median = float(run + 0.5 - (below[run] - below[-1] / 2) / lengths[run])
    return max(1.0, median / RUN_PER_STROKE)


def evenness(pixels: np.ndarray, dark: np.ndarray) -> float:
    """How dark the weaker places of stretched strokes are: 0.9 for a pen, and 0.7 for pencil or chalk."""
    below = np.cumsum(_runs(pixels, dark, CUT // 2)[1])
    return float(np.searchsorted(below, below[-1] / 4)) / 255 if below[-1] else 1.0
