"""MNIST, as raw images and as feature words of several lengths."""

from dataclasses import replace
from functools import cache

import numpy as np

import cellproj
from benchmarks.corpus import raw
from cellproj import PRESETS
from cellproj.model.features import stages
from cellproj.spec import Projection, Windows

SPECS = {
    64: replace(PRESETS["paper"], cells=Projection(directions="h")),
    128: PRESETS["paper"],
    256: replace(PRESETS["paper"], cells=Projection(cells=8)),
    512: PRESETS["compact"],
    1024: PRESETS["accurate"],
    2048: replace(PRESETS["accurate"], cells=Windows(across=16, side=4, stride=2)),
}


def images(split: str) -> np.ndarray:
    return np.array(raw("mnist", split).images)


@cache
def _frames(split: str) -> cellproj.Frames:
    return cellproj.to_frames(images(split))


def words(split: str, bits: int, count: int) -> np.ndarray:
    """Beyond the split's size, its glyphs come again with one bit in 32 flipped at random."""
    real = cellproj.extract(_frames(split)[:count], SPECS[bits]).words
    rng, shape = np.random.default_rng(0), (count, real.shape[1])
    flips = np.bitwise_and.reduce([rng.integers(0, 2**64, shape, np.uint64) for _ in range(5)])
    flips[: len(real)] = 0
    return np.resize(real, shape) ^ flips


def bitmaps(count: int) -> np.ndarray:
    """The test glyphs at 16x16, over and over."""
    return np.resize(stages(_frames("test"), PRESETS["paper"]).bitmaps, (count, 16, 16))
