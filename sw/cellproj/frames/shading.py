"""Flattening a photo of one glyph: take out the paper's shading and grain."""

import numpy as np
from PIL import Image
from scipy import ndimage

from ..spec import FRAME_SIDE
from .backdrop import LARGE_SIDE
from .contrast import FAINTEST, MIN_CONTRAST
from .patches import paper_above_patches
from .polarity import CERTAIN, evidence_on_shading

WORKING_SIDE = 1024
THUMBNAIL_SIDE = 24
GRAIN_PARTS = 30  # grain of more than one in this many of the range of tones is smoothed,
LEAST_SMOOTHED = 12  # in a picture of at least this many pixels a side
CROPPED_SWING = 4.1  # the sum of the steep steps around the border, in ranges of tones
SHEET_AREA, SHEET_BORDER = 0.2, 0.1  # a sheet's least share of the picture, and its greatest of the border
SHEET_SPAN = 0.9  # share of a sheet that its corners span; those of a bold "0" span at most 0.8
INK_SPREADS, GLYPH_SPREADS = 3.5, 7  # deviations of the paper's noise: to any ink, and to a glyph's peak
FAINT_SPREADS = 12  # and to a peak of less than `MIN_CONTRAST`, in a picture larger than a frame


def _thumbnail(image: np.ndarray) -> np.ndarray:
    size = (min(image.shape[1], THUMBNAIL_SIDE), min(image.shape[0], THUMBNAIL_SIDE))
    return np.asarray(Image.fromarray(image.astype(np.float32)).resize(size, Image.Resampling.BOX))


def _grain(image: np.ndarray) -> float:
    """The standard deviation of the noise, from the differences of neighbours."""
    steps = np.abs(np.diff(image, axis=int(image.shape[1] > 1)))
    return 1.05 * float(np.median(steps))


def _ring(image: np.ndarray) -> np.ndarray:
    return np.concatenate([image[0], image[:, -1], image[-1, ::-1], image[::-1, 0]])


def _is_cropped(small: np.ndarray) -> bool:
    """Whether ink reaches the border. Shading and shadows go up and down only once around it."""
    ring = _ring(small)
    steps = np.abs(ring - np.roll(ring, 2))
    return bool(steps[steps > np.ptp(small) / 5].sum() > CROPPED_SWING * np.ptp(small))


def _fitted_paper(image: np.ndarray) -> np.ndarray:
    """The plane through the paper of a light-ink image, however much of it the ink covers."""
    y, x = np.indices(image.shape, np.float32)
    every = max(1, image.size // 4000) | 1
    terms = np.stack([np.ones_like(y), y, x], axis=-1)
    points, values = terms.reshape(-1, 3)[::every], image.ravel()[::every]
    paper = np.ones(len(values), np.bool_)
    for _ in range(4):
        plane = np.linalg.lstsq(points[paper], values[paper])[0]
        excess = values - points @ plane
        paper = excess <= max(excess.max() / 5, excess.min())
    return terms @ plane


def _opened_paper(image: np.ndarray) -> np.ndarray:
    """A light-ink image without anything as thin as a stroke. Gradients and the edges of shadows stay."""
    window = max(image.shape) // 3 | 1
    return ndimage.grey_opening(np.pad(image, window, "edge"), window)[window:-window, window:-window]


def _without_desk(image: np.ndarray) -> np.ndarray:
    """Where a light sheet with something on it lies on a darker desk, carry its paper on over the desk."""
    pieces, count = ndimage.label(image > (np.percentile(image, 5) + np.percentile(image, 95)) / 2)
    paper = pieces == 1 + np.bincount(pieces.ravel(), minlength=2)[1:].argmax()
    sheet = ndimage.binary_fill_holes(paper)
    y, x = np.nonzero(sheet)
    lies_apart = _ring(sheet).mean() <= SHEET_BORDER and len(y) >= SHEET_AREA * sheet.size
    if not count or not lies_apart or paper.sum() == len(y):
        return image
    span = 0.0
    for u, v in ((x, y), (x + y, y - x)):
        a, b, c, d = (np.array([x[at], y[at]]) for at in (u.argmin(), v.argmin(), u.argmax(), v.argmax()))
        span = max(span, abs(np.linalg.det([c - a, d - b])) / 2)
    inside = ndimage.minimum_filter(sheet, max(image.shape) // 16 | 1)
    if span < SHEET_SPAN * len(y) or not inside.any():
        return image
    nearest = ndimage.distance_transform_edt(~(inside & paper), return_distances=False, return_indices=True)
    return np.where(inside, image, image[tuple(nearest)])


def _departures(image: np.ndarray, small: np.ndarray, cropped: bool) -> np.ndarray:
    """How much lighter than the paper each pixel is, while it is not known which way the ink lies."""
    if cropped:
        return small - small.mean()
    paper = Image.fromarray(ndimage.median_filter(small, THUMBNAIL_SIDE // 2 + 1, mode="nearest"))
    return image - np.asarray(paper.resize(image.shape[::-1], Image.Resampling.BILINEAR))


def flatten(grey: np.ndarray, polarity: int) -> tuple[np.ndarray, float]:
    """The image as light ink on black, all black if it holds only noise, and the evidence for dark ink."""
    factor = -(-max(grey.shape) // WORKING_SIDE)
    image = np.asarray(Image.fromarray(grey).reduce(factor), np.float32)
    if grey.min() == 0 and 0 < grey.max() < 2 * MIN_CONTRAST:
        image = image * (255 / int(grey.max()))
    if max(image.shape) > LARGE_SIDE and polarity >= 0:
        image = _without_desk(image)
    sharp = image
    if min(image.shape) >= LEAST_SMOOTHED and _grain(image) > np.ptp(image) / GRAIN_PARTS:
        image = ndimage.gaussian_filter(image, 0.7 if max(image.shape) < 48 else 1.0)
    small = _thumbnail(image)
    cropped = _is_cropped(small)
    evidence = CERTAIN * polarity or evidence_on_shading(_departures(image, small, cropped), cropped)
    if evidence > 0:
        image, sharp = 255 - image, 255 - sharp
    if (tone := paper_above_patches(sharp)) is not None:
        return ((sharp - tone).clip(0) * (255 / (sharp.max() - tone))).astype(np.uint8), evidence
    paper = _fitted_paper(image) if cropped else _opened_paper(image)
    ink = image - paper
    floor = float(np.percentile(ink, 25 if cropped else 40))
    ink -= floor
    spread = float(np.sqrt(np.mean(ink[ink <= 0] ** 2)))
    if evidence > 0:  # dark ink takes away a share of the light, so it is fainter in a shadow
        light = np.maximum(255 - paper, 32)
        ink *= light.mean() / light

    # The ink's strength is read off its heaviest piece: a speck may be darker than any pencil stroke.
    pieces, count = ndimage.label(ink > max(INK_SPREADS * spread, ink.max() / 5), np.ones((3, 3)))
    if count:
        heaviest = 1 + np.bincount(pieces.ravel(), ink.ravel())[1:].argmax()
        peak = float(np.percentile(ink[pieces == heaviest], 90))
        is_clear = max(grey.shape) > FRAME_SIDE and peak >= max(FAINTEST, FAINT_SPREADS * spread)
        if is_clear or peak >= max(MIN_CONTRAST, GLYPH_SPREADS * spread):
            return np.clip((ink - spread) * (255 / (peak - spread)), 0, 255).astype(np.uint8), evidence
    return np.zeros(ink.shape, np.uint8), evidence
