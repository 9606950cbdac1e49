"""Colour to grey: by brightness, unless the ink differs from its paper in hue alone."""

from collections.abc import Callable
from operator import sub

import numpy as np

from ..spec import LUMA

JUDGED_SIDE = 512  # pixels; a larger picture is judged in a reduced copy
EDGE_PIXELS = 2  # an edge is the difference between pixels this far apart
CLEAR_EDGE = 48  # grey values; a picture with such an edge shows in its brightness
HUE_EDGE = 64  # the least edge in hue, as the distance between two colours of one brightness
HUE_GAIN = 4  # and the least number of times that it is as strong as any in brightness
TELLING_TONE = 8  # grey values between two hues, from which the darker stays the darker


def luma(colour: np.ndarray) -> np.ndarray:
    """The grey of uint8 pixels whose last axis starts with red, green and blue."""
    total = sum(colour[..., channel] * np.uint16(weight) for channel, weight in enumerate(LUMA))
    return ((np.asarray(total) + 128) >> 8).astype(np.uint8)


def _reduced(picture: np.ndarray) -> np.ndarray:
    factor = -(-max(picture.shape[:2]) // JUDGED_SIDE)
    if factor == 1:
        return picture
    from PIL import Image

    return np.asarray(Image.fromarray(picture).reduce(factor))


def _strongest_edges(pictures: np.ndarray) -> np.ndarray:
    """For each of (n, h, w), the greatest difference along a row or a column."""
    values = pictures.astype(np.int16)
    down, across = (
        values[:, EDGE_PIXELS:] - values[:, :-EDGE_PIXELS],
        values[:, :, EDGE_PIXELS:] - values[:, :, :-EDGE_PIXELS],
    )
    return np.maximum(*(np.abs(steps).max(axis=(1, 2), initial=0) for steps in (down, across)))


def may_hide_ink(greys: np.ndarray) -> np.ndarray:
    """The positions of those pictures of a stack that `by_hue` may change."""
    if max(greys.shape[1:]) > JUDGED_SIDE:
        return np.arange(len(greys))
    return np.flatnonzero(_strongest_edges(greys) < CLEAR_EDGE)


def by_hue(grey: np.ndarray, colours: Callable[[], np.ndarray]) -> np.ndarray:
    """`grey` itself, unless it hides what the (h, w, 3) `colours` show, as it does red on green.

    Then each pixel's grey is its place on the line along which the picture's hues differ most.
    """
    tones = _reduced(grey)
    middle = tones[len(tones) // 2].tolist()  # which nearly always settles it, and sooner
    if max(map(abs, map(sub, middle, middle[EDGE_PIXELS:])), default=0) >= CLEAR_EDGE:
        return grey
    if (tone_edge := int(_strongest_edges(tones[None])[0])) >= CLEAR_EDGE:
        return grey
    colour = colours()
    hues = _reduced(colour).astype(np.float64) - tones[..., None]
    axis = np.linalg.eigh(np.cov(hues.reshape(-1, 3).T, bias=True))[1][:, -1]
    places = hues @ axis
    if _strongest_edges(places[None])[0] < max(HUE_EDGE, HUE_GAIN * tone_edge):
        return grey
    high = places > (places.min() + places.max()) / 2
    lighter = tones[high].mean() - tones[~high].mean()
    if (lighter if abs(lighter) >= TELLING_TONE else high.mean() - 0.5) < 0:  # else the paper is the lighter
        axis = -axis
    weights = np.rint(256 * axis).astype(np.int32)
    whole = sum(colour[..., channel] * weights[channel] for channel in range(3)) - grey * weights.sum(
        dtype="i4"
    )
    whole -= whole.min()
    return (whole * 255 // whole.max()).astype(np.uint8)
