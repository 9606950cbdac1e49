"""Marks that were read as glyphs but are not writing: a sheet's edge, a crease, things on the table.

No one sign is proof, since real glyphs are also faint, odd or in shadow. It takes two.
"""

import numpy as np

from ..page.ink import InkMap
from .glyphs import Found

APART = 1.2
"""Marks more than this many glyph heights apart are judged separately."""
_SIDE = np.linspace(0, 1, 6, endpoint=False)
_RING = np.block([[_SIDE, np.ones(6), 1 - _SIDE, np.zeros(6)], [np.zeros(6), _SIDE, np.ones(6), 1 - _SIDE]])


def _surroundings(grey: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, ...]:
    """The paper's shade on a ring around each box, its range and its roughness, and the ink's contrast.

    Range and roughness are shares of the ink's depth.
    """
    margins = 1 + (boxes[:, 2:] - boxes[:, :2]).max(axis=1, keepdims=True) // 5
    first, last = boxes[:, :2] - margins, boxes[:, 2:] + margins
    xs, ys = (first[:, :, None] + _RING * (last - first)[:, :, None]).astype(int).swapaxes(0, 1)
    ring = grey[ys.clip(0, grey.shape[0] - 1), xs.clip(0, grey.shape[1] - 1)] + 1.0
    low, shade, high = np.sort(ring)[:, [7, 14, 21]].T
    darkest = np.array([grey[top:bottom, left:right].min() for left, top, right, bottom in boxes.tolist()])
    depth, steps = np.maximum(high - darkest, 1), np.median(np.abs(np.diff(ring)), axis=1)
    return shade, (high - low) / depth, steps / depth, np.maximum(1 - darkest / shade, 0.01)


def _worth(grey: np.ndarray, boxes: np.ndarray, lines: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """How much each mark, given in reading order, counts as writing: 0 for a scrap."""
    shade, uneven, rough, contrast = _surroundings(grey, boxes)
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    is_far = boxes[1:, 0] - boxes[:-1, 2] > APART * np.maximum(heights[1:], heights[:-1])
    groups = np.concatenate([[0], np.cumsum(is_far | (np.diff(lines) > 0))])
    sizes = np.bincount(groups)[groups]
    is_bar = widths < 0.3 * heights
    is_cut = ((boxes[:, :2] <= 0) | (boxes[:, 2:] >= grey.shape[::-1])).any(axis=1)
    # What is usual is learned from the marks that are surest to be writing.
    trust = contrast**2 * np.minimum(sizes, 4) * 0.2 ** (1.0 * is_bar + is_cut + (uneven > 0.25) + (odds < 2))

    def usual(values: np.ndarray, share: float = 0.5) -> float:
        return float(np.quantile(values, share, weights=trust, method="inverted_cdf"))

    signs = (
        uneven > 0.25,
        (uneven > 0.4) & (contrast < 0.3),
        rough > 0.12,
        rough > 0.2,
        (shade < 0.7 * usual(shade, 0.15)) | (shade > 1.4 * usual(shade, 0.85)),
        contrast < max(0.6 * usual(contrast), 0.1),
        contrast < 0.35 * usual(contrast),
        (heights > 1.7 * usual(heights)) | (heights < 0.55 * usual(heights)),
        is_cut & (heights < 0.6 * grey.shape[0]),
        is_bar | (odds < 1),
    )
    is_clear = (odds > 3) & ~is_bar & ~is_cut & (contrast > 0.45)
    is_all_table = usual(uneven) > 0.25 and usual(contrast) < 0.4
    doubts = np.maximum(np.sum(signs, axis=0) + is_all_table - is_clear, 0)
    in_group = np.bincount(groups, doubts)[groups] / sizes
    is_scrap = (in_group >= np.where(sizes > 2, 2.4, 2)) | (doubts >= 4)
    if is_scrap.sum() > max(3, len(boxes) / 3):  # among so many scraps, less is needed
        is_scrap |= (in_group > 1.2) | (np.bincount(groups, uneven < 0.15)[groups] < sizes / 3)
    return np.where(is_scrap, 0, contrast * 0.5**doubts)


def without_scraps(grey: np.ndarray, ink: InkMap, found: list[Found]) -> tuple[list[Found], float]:
    """The lines of a dark-ink image without their scraps, and a score of how much writing they hold."""
    if not found:
        return [], 0.0
    boxes = ink.boxes_in_image(np.concatenate([line.boxes for line in found]))
    numbers = np.repeat(np.arange(len(found)), [len(line.boxes) for line in found])
    odds = np.concatenate([line.answers.odds for line in found])
    worth = _worth(grey, boxes, numbers, odds)
    kept = (line.only(worth[numbers == n] > 0) for n, line in enumerate(found))
    score = float((worth * odds.clip(0.5, 6) * (boxes[:, 3] - boxes[:, 1])).sum())
    return [line for line in kept if len(line.boxes)], score
