"""Frames of 320x240 with eight real wheels."""

import numpy as np
from PIL import Image

from cellproj.reading.meters import Layout, Window
from cellproj_sim.camera.rig import Rig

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


def stream(rig: Rig, frames: list[np.ndarray]) -> tuple[list[tuple[int, str | None, float, float]], float]:
    """A script that shows the next frame after each line, as fast as the reader takes them.

    Returns the frame, text, delay and time of that frame's end for each line; and the sensor's period.
    """
    sensor, lines, shown = rig.sensor, [], {}

    async def before_row(number: int, row: bytes) -> bytes:
        if number == 0:
            shown[sensor.starts[-1]] = next(n for n, frame in enumerate(frames) if frame is sensor.photo)
        return row

    sensor.before_row, sensor.photo = before_row, frames[0]
    while not lines or lines[-1][0] < len(frames) - 1:
        text, end = rig.line(), sensor.ends[-1]
        lines.append((shown[max(start for start in shown if start < end)], text, rig.received_at - end, end))
        sensor.photo = frames[min(len(lines), len(frames) - 1)]
    return lines, sensor.ends[-1] - sensor.ends[-2]
