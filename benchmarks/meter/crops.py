"""The real crops of meters, with the device that each is from."""

from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.corpus import DATA
from cellproj.inputs import load_dataset
from cellproj.model.wheels import label_tenths, nearest_digit, tenths_apart

FOLDS = (
    ("techem", "heliowatt", "abl", "japander", "pb", "liflitz", "t330"),
    ("iskra", "integra", "timm", "pilg", "oovw", "ck83", "metrona"),
)
"""Training devices that are left out together. The other four share meters, and always stay in."""


class Crops(NamedTuple):
    images: np.ndarray
    """Grey pictures of any size, as objects."""
    tenths: np.ndarray
    devices: np.ndarray
    displays: np.ndarray
    """True for a display's digit, and False for a wheel."""

    def where(self, kept: np.ndarray) -> "Crops":
        return Crops(*(part[kept] for part in self))

    @property
    def digits(self) -> np.ndarray:
        return nearest_digit(self.tenths)

    @property
    def upright(self) -> np.ndarray:
        return tenths_apart(self.tenths, 10 * self.digits) <= 1


def _read(name: str) -> Crops:
    data = load_dataset(DATA / name)
    devices = np.array([path.split("/")[-1].split("__")[0] for path in data.images.names])
    images = np.fromiter(data.images, object)
    return Crops(images, label_tenths(data.labels)[0], devices, np.full(len(images), "lcd" in name))


@cache
def crops(split: str) -> Crops:
    """Wheels at any position, which include the upright ones, and then displays."""
    parts = _read(f"meter-wheels/rolling-{split}.zip"), _read(f"meter-lcd/{split}.zip")
    return Crops(*map(np.concatenate, zip(*parts, strict=True)))
