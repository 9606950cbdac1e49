"""Frames of 320x240 for the stand-alone reader."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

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


def paper_frame(text, size, at=(12, 40)):
    """Print on unevenly lit paper, with a rule and the edge of a shadow."""
    image = Image.new("L", (320, 240), 255)
    draw = ImageDraw.Draw(image)
    for n, character in enumerate(text):
        draw.text((at[0] + n * size * 0.9, at[1]), character, 90, ImageFont.load_default(size))
    draw.line([0, 225, 320, 225], 120)
    light = np.linspace(0.6, 0.8, 320) * np.where(np.arange(320) > 300, 0.7, 1)
    return (np.asarray(image) * light + np.random.default_rng(size).normal(0, 1.5, (240, 320))).astype(
        np.uint8
    )
