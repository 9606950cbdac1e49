"""Whether a glyph's ink is darker or lighter than its paper.

The evidence is one number a picture: positive for dark ink, negative for light, and infinite for a blank.
`evidence_of` gives it, or `evidence_on_shading` where the paper is uneven. Below `SURE`, a judge decides.
"""

import numpy as np

from ..kernels.compiler.jit import lazy_kernel, step
from .batch import Frames
from .contrast import border_from, count_from
from .pieces import largest_share

SURE = 1.0  # evidence that settles the polarity, either way
CERTAIN = 2 * SURE  # the evidence of clear paper, or of the user's word
CLEAR_BORDER = 0.42  # clear paper takes this share of the border beyond a half,
CLEAR_PRODUCT = 0.04  # and that times its share of the area beyond a half is more than this
SHARE_WEIGHT = 2  # evidence for a whole share of the area or of the border
PIECE_WEIGHT = 1.5  # evidence for dark pixels in one piece among scattered light ones
SKEW_WEIGHT = 0.5  # evidence for a skew of 1 on uneven paper
MOST_IF_CROPPED = 0.9 * SURE  # evidence on uneven paper whose border the ink reaches
EVIDENCE_WEIGHT = 0.02  # share of the feature bits that evidence of 1 counts for
EVIDENCE_ODDS = 4.0  # and the logarithm of the odds that it counts for
MAJORITY = 0.3  # share of a collection, beyond a half, that the doubtful pictures follow


@step
def middle(low: int, high: int) -> int:
    """The first tone that counts as light."""
    return (low + high + 1) >> 1


@step
def light_shares(in_all: int, on_border: int, height: int, width: int) -> tuple[float, float]:
    """From counts of light pixels, their shares of the area and of the border, less a half."""
    return in_all / (height * width) - 0.5, on_border / (2 * (height + width)) - 0.5


@step
def clear_evidence(area: float, border: float) -> float:
    """`CERTAIN`, either way, if paper takes nearly all the border and most of the area; else 0."""
    if abs(border) > CLEAR_BORDER and area * border > CLEAR_PRODUCT:
        return CERTAIN if border > 0 else -CERTAIN
    return 0.0


@lazy_kernel
def evidence_of(image: np.ndarray, cut: int) -> float:
    """Where a tight crop hides which tone is paper, it cuts the paper into pieces, while ink stays whole."""
    height, width = image.shape
    area, border = light_shares(count_from(image.ravel(), cut), border_from(image, cut), height, width)
    clear = clear_evidence(area, border)
    if clear:
        return clear
    wholeness = largest_share(image, cut, False) - largest_share(image, cut, True)
    return SHARE_WEIGHT * (area + border) + PIECE_WEIGHT * wholeness


def evidence_on_shading(departures: np.ndarray, cropped: bool) -> float:
    """Ink is the tail of the departures from the paper's tone: their skew gives the polarity."""
    skew = float(np.mean(departures**3) / (np.mean(departures**2) ** 1.5 + 1e-6))
    return float(np.clip(-skew, -MOST_IF_CROPPED, MOST_IF_CROPPED)) if cropped else -skew * SKEW_WEIGHT


def dark_is_nearer(dark: np.ndarray, light: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """A model's verdict, from each reading's distance to a prototype as a share of the bits.

    Where one reading has no ink its distance is NaN, and the evidence alone decides.
    """
    return np.nan_to_num(light - dark) + EVIDENCE_WEIGHT * evidence > 0


def dark_is_surer(dark: np.ndarray, light: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """The same from the logarithm of the odds that each reading's label is right."""
    return np.nan_to_num(dark - light) + EVIDENCE_ODDS * evidence > 0


def follow_the_rest(dark: Frames, light: Frames, leans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The judge for a training set: nearly always, a whole collection has one polarity."""
    dark_share = (np.concatenate([leans, others[np.isfinite(others)]]) > 0).mean()
    return np.full(len(leans), dark_share > 0.5) if abs(dark_share - 0.5) > MAJORITY else leans > 0
