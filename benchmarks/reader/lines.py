"""Lines of digits at 320x240, for the reader without windows."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from PIL import Image

from cellproj.inputs import load_dataset
from cellproj_sim.camera.photos import sensor_frame

from ..public_data import DATA
from ..synthetic_pages import Scene, compose

Lines = Iterator[tuple[str, np.ndarray, str]]
"""The model's name, the frame, and its text."""


def drawn_lines(count: int = 10) -> Lines:
    """Training glyphs of five sizes, written on paper and photographed. They choose the settings."""
    sets = {"digits-best": "mnist/train-images-idx3-ubyte.gz", "bangla-digits-best": "numtadb/train.npz"}
    for (name, path), digits in product(sets.items(), (3, 6, 9, 13, 16)):
        data = load_dataset(DATA / path)
        glyphs, labels = np.asarray(data.images), np.asarray(data.labels)
        for seed in range(count):
            rng = np.random.default_rng([digits, seed])
            scene = Scene(
                lines=1,
                words=(digits,),
                gap=(0.35, 0.9),
                margin=1,
                pen=rng.uniform(2.5, 4.5),
                contrast=rng.uniform(0.45, 0.8),
                angle=3,
                shadow=rng.uniform(0, 0.3),
                specks=3,
            )
            grey, text = compose(glyphs, labels, scene, 100 * digits + seed)
            seen = sensor_frame(grey) * rng.uniform(0.55, 1) + rng.normal(0, 2, (240, 320))
            yield name, seen.clip(0, 255).astype(np.uint8), text


def photographed_lines() -> Lines:
    for path in sorted((DATA / "photos").glob("*.txt")):
        name = "bangla-digits-best" if path.name.startswith("bangla") else "digits-best"
        yield name, sensor_frame(Image.open(path.with_suffix(".jpg"))), "".join(path.read_text().split())
