"""What printing and scanning do to clean type: ink spreads or starves, optics blur, sensors add noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from PIL import Image
from scipy import ndimage

from ...kernels.compiler.jit import kernel

TILE, TILE_GRAIN = 512, 16


@cache
def _tile() -> np.ndarray:
    """Noise of unit variance that changes over `TILE_GRAIN` pixels and repeats without a seam."""
    white = np.random.default_rng(0).standard_normal((TILE, TILE), np.float32)
    tile = ndimage.gaussian_filter(white, 0.42 * TILE_GRAIN, mode="wrap")
    return (tile - tile.mean()) / tile.std()


@kernel
def _sample_tile(tile: np.ndarray, top: int, left: int, cos: int, sin: int, out: np.ndarray) -> None:
    """Positions have 16 fraction bits."""
    for y in range(len(out)):
        for x in range(out.shape[1]):
            row, column = (top + y * cos + x * sin) >> 16, (left + x * cos - y * sin) >> 16
            out[y, x] = tile[row & (TILE - 1), column & (TILE - 1)]


def smooth_noise(shape: tuple[int, ...], grain: float, rng: np.random.Generator) -> np.ndarray:
    """Noise of about unit variance that changes over `grain` pixels: one tile, turned at random."""
    out, step = np.empty(shape, np.float32), 65536 * TILE_GRAIN / grain * np.exp(2j * np.pi * rng.random())
    _sample_tile(_tile(), *rng.integers(TILE << 16, size=2), int(step.real), int(step.imag), out)
    return out


@dataclass(frozen=True, kw_only=True)
class Degradation:
    """Lengths are fractions of the x-height."""

    blur: tuple[float, float] = (0.03, 0.03)
    """Down and across. Unequal values change the contrast between stems and bars."""
    weight: float = 0.0
    """Above 0 strokes thicken and touch; below 0 they thin and break. From about -0.2 to 0.3."""
    roughness: float = 0.04
    """Ragged edges."""
    blotches: float = 0.0
    """Uneven inking, over a part of a symbol."""

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Degradation":
        """Anything from a laser print to old metal type."""
        age = rng.random()
        down, across = rng.uniform(0.015, 0.03 + 0.045 * age, 2)
        return cls(
            blur=(float(down), float(across)),
            weight=rng.uniform(-0.14, 0.3),
            roughness=0.02 + 0.07 * age * rng.random(),
            blotches=0.22 * age * rng.random(),
        )

    def press(self, coverage: np.ndarray, unit: float, rng: np.random.Generator) -> np.ndarray:
        """The print of clean `coverage` (0 to 1) whose x-height is `unit` pixels. Ink is above 0.5."""
        soft = ndimage.gaussian_filter(coverage, np.multiply(self.blur, unit), output=np.float32, truncate=3)
        inked = np.sort(soft[::3, ::3][soft[::3, ::3] > 0.2])
        peak = inked[len(inked) * 7 // 10] if len(inked) else 1.0
        noise = self.roughness * smooth_noise(soft.shape, max(unit / 12, 1.2), rng)
        noise += self.blotches * smooth_noise(soft.shape, unit / 3, rng)
        soft /= peak  # so that a hairline font fades no more than a bold one
        ink = 0.5 + 2 * (soft - 0.5 + self.weight + noise * np.minimum(4 * soft, 1))
        return np.clip(ink, 0, 1) * (soft > 0.02)


def scan(
    ink: np.ndarray, rng: np.random.Generator, *, skew: float = 0.0, noise: float = 12.0, dust: float = 2e-5
) -> np.ndarray:
    """A grey scan of a print (0 to 1): turned by `skew` degrees, blurred, unevenly lit, with Gaussian `noise`
    in grey levels and `dust` specks a pixel."""
    ink = ink.astype(np.float32)
    for y, x, side in rng.integers((0, 0, 1), (*ink.shape, 4), (int(dust * ink.size), 3)):
        ink[y : y + side, x : x + side] = 1
    turned = np.asarray(Image.fromarray(ink).rotate(skew, Image.Resampling.BILINEAR, expand=True))
    paper = 225 + 8 * smooth_noise(turned.shape, 600, rng)
    grey = paper - (paper - 45) * ndimage.gaussian_filter(turned, 0.7)
    return np.clip(grey + noise * rng.standard_normal(grey.shape, np.float32), 0, 255).astype(np.uint8)
