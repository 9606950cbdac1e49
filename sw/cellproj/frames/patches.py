"""Grey patches on the paper of a picture that is no larger than a frame. Both rules take light ink.

A patch on the ink's side of the paper would pass for ink: `is_stained` finds it. A patch on the other side
would pass for the paper, and the paper for haze: `paper_above_patches` finds the true paper.
"""

import numpy as np
import scipy

from ..kernels.compiler.jit import lazy_kernel
from ..spec import FRAME_SIDE
from .backdrop import FEW_PIXELS
from .contrast import count_from
from .pieces import CUT

FAINTEST_STAIN, STAIN = CUT - 10, 135  # the stretched tones that a stain may have
SOLID_STROKE = STAIN + 70  # stretched tones from `STAIN` up to this are the edges of strokes
STAIN_PER_EDGE = 3  # a stain has more than this many times the pixels of those edges,
INK_PER_STAIN = 4  # and stronger ink has fewer than this many times the stain's

SAME_TONE = 4  # grey values, either way
PAPER_SHARE = 0.2  # of the pixels have the paper's tone
PATCH_DEPTH, INK_HEIGHT = 32, 96  # the least grey values from the paper down to a patch, and up to the ink


@lazy_kernel
def is_stained(picture: np.ndarray) -> bool:
    """Whether a stretched picture has a flat patch, about as strong as the threshold, under stronger ink."""
    flat = picture.ravel()
    stronger = count_from(flat, STAIN)
    patch, edges = count_from(flat, FAINTEST_STAIN) - stronger, stronger - count_from(flat, SOLID_STROKE)
    return len(flat) > FEW_PIXELS and patch > STAIN_PER_EDGE * edges and INK_PER_STAIN * patch > stronger


def paper_above_patches(image: np.ndarray) -> float | None:
    """The one tone of the paper, if it has dark patches such as sharpening leaves."""
    tone = float(np.median(image))
    if max(image.shape) > FRAME_SIDE or np.mean(np.abs(image - tone) <= SAME_TONE) < PAPER_SHARE:
        return None
    solid = scipy.ndimage.minimum_filter(image, max(image.shape) // 4 | 1, mode="constant").max()
    between = image.min() + PATCH_DEPTH <= tone <= image.max() - INK_HEIGHT
    return tone if between and solid <= tone + 2 * SAME_TONE else None
