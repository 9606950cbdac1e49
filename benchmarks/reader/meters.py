"""Frames of 320x240 with eight real wheels."""

import numpy as np
from PIL import Image

from cellproj.reading.meters import Layout, Window

from ..meter.crops import Crops

WHEELS, WIDTH, HEIGHT, PITCH = 8, 34, 64, 36
SLIPS = 0, 5, -3, 0, -6, 2


def meter_frames(data: Crops, count: int, angle: float = 12.0) -> tuple[Layout, list[np.ndarray]]:
    """Each has upright wheels of one device, and a last one at any position. The camera slips in most."""
    rng, left, top = np.random.default_rng(0), (320 - WHEELS * PITCH) // 2, (240 - HEIGHT) // 2
    devices, frames = np.unique(data.devices[data.tenths % 10 == 0]), []
    for n in range(count):
        own = data.where(data.devices == devices[n % len(devices)])
        crops = [*rng.choice(own.images[own.tenths % 10 == 0], WHEELS - 1), rng.choice(own.images)]
        wheels = (np.asarray(Image.fromarray(crop).resize((WIDTH, HEIGHT))) for crop in crops)
        strip = np.hstack([np.pad(wheel, ((0, 0), (0, PITCH - WIDTH)), "edge") for wheel in wheels])
        slip = SLIPS[n % len(SLIPS)]
        level = Image.fromarray(np.pad(strip, ((top, top), (left + slip, left - slip)), "edge"))
        frames.append(np.asarray(level.rotate(-angle, Image.Resampling.BICUBIC)))
    return Layout(
        tuple(Window(left + n * PITCH, top, WIDTH, HEIGHT) for n in range(WHEELS)), angle, 2
    ), frames
