"""Small printed letters, slanted, washed, blurred and speckled. Pictures are uint8 with light ink."""

import numpy as np
from scipy import ndimage
from skimage.util import random_noise

from ..estimators.images import ink_box, ink_cut, resize

HEIGHT, WIDTH = 20, 17
"""The size of the letters in Camacho and Hong's screenshot."""
SLANTS = (5.0, 15.0)
"""The least and the greatest slant, in degrees either way."""
FADES = (0.2, 0.6)
"""The least and the greatest share of the ink that washing takes from the palest spot."""


def small(grey: np.ndarray) -> np.ndarray:
    """The ink's bounding box, stretched to 17 x 20."""
    return resize(grey[ink_box(grey >= ink_cut(grey))], HEIGHT, WIDTH)


def slanted(grey: np.ndarray, degrees: float) -> np.ndarray:
    """Sheared about the middle row; positive slants to the right."""
    shear = np.tan(np.radians(degrees))
    room = np.pad(grey, ((0, 0), (int(abs(shear) * len(grey) / 2) + 1,) * 2), constant_values=grey.min())
    offset = 0, -shear * (len(grey) - 1) / 2
    return ndimage.affine_transform(room, [[1, 0], [shear, 1]], offset, order=1, cval=grey.min())


def washed(grey: np.ndarray, fade: float, random: np.random.Generator) -> np.ndarray:
    """Faded in soft blotches, by nothing at the strongest spot and by `fade` at the palest."""
    blotches = ndimage.gaussian_filter(random.normal(size=grey.shape), 2)
    return np.rint(grey * (1 - fade * (blotches - blotches.min()) / np.ptp(blotches))).astype(np.uint8)


def degraded(grey: np.ndarray, kind: str, random: np.random.Generator) -> np.ndarray:
    """A small letter that is "slanted", "washed" or "both", by random amounts."""
    if kind != "washed":
        grey = slanted(grey, random.uniform(*SLANTS) * random.choice([-1, 1]))
    return small(grey) if kind == "slanted" else washed(small(grey), random.uniform(*FADES), random)


def blurred(stack: np.ndarray, sigma: float) -> np.ndarray:
    """Gaussian blur, with paper beyond the edges."""
    soft = ndimage.gaussian_filter(stack.astype(float), (0, sigma, sigma), mode="constant")
    return np.rint(soft).astype(np.uint8)


def speckled(stack: np.ndarray, amount: float, random: np.random.Generator) -> np.ndarray:
    """Salt and pepper on a share `amount` of the pixels."""
    return np.rint(255 * random_noise(stack, "s&p", rng=random, amount=amount)).astype(np.uint8)
