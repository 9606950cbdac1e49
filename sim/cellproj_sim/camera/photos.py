"""Photos as the sensor would see them."""

from typing import Any

import numpy as np
from PIL import Image

from cellproj.frames.grey import to_grey
from cellproj.reading.meters.finder import HEIGHT, WIDTH


def sensor_frame(image: Any) -> np.ndarray:
    """A photo of 320x240 as it is; any other scaled to fit, amid its own median grey."""
    grey = to_grey(image)
    if grey.shape == (HEIGHT, WIDTH):
        return grey
    height, width = grey.shape
    scale = min(WIDTH / width, HEIGHT / height)
    size = max(1, round(width * scale)), max(1, round(height * scale))
    small = Image.fromarray(grey).resize(size, Image.Resampling.LANCZOS)
    frame = Image.new("L", (WIDTH, HEIGHT), int(np.median(grey)))
    frame.paste(small, ((WIDTH - size[0]) // 2, (HEIGHT - size[1]) // 2))
    return np.asarray(frame)
