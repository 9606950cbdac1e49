"""Frames of 320x240 for the stand-alone reader."""

import numpy as np
from PIL import Image

from cellproj.reading.meters import Layout, Window
from tests.greys import wheel


def meter_frame(positions, rotate=0, decimals=0, slip=0, size=(36, 64)):
    """A frame of drawn wheels, and its layout."""
    width, height = size
    left, top = (320 - (width + 2) * len(positions)) // 2, (240 - height) // 2
    frame = np.full((240, 320), 90, np.uint8)
    windows = [Window(left + n * (width + 2), top, width, height) for n in range(len(positions))]
    for window, position in zip(windows, positions, strict=True):
        frame[top : top + height, window.x : window.x + width] = wheel(position, size=size)
    turned = Image.fromarray(np.roll(frame, slip, 1)).rotate(-rotate, Image.Resampling.BICUBIC, fillcolor=90)
    return np.asarray(turned), Layout(windows, rotate, decimals)
