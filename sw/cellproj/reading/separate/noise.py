"""Marks that were read as glyphs but are not writing: a sheet's edge, a crease, things on the table.

No one sign is proof, since real glyphs are also faint, odd or in shadow. It takes two.
"""

from typing import NamedTuple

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


class _Signs(NamedTuple):
    """What speaks against a mark. The units are those of `_surroundings`; odds are in nats."""

    uneven: float = 0.25  # range of the paper around it
    very_uneven: float = 0.4  # a second sign, if the mark is also pale
    pale: float = 0.3  # contrast
    rough: float = 0.12  # roughness of that paper
    very_rough: float = 0.2  # a second sign
    dark_quantile: float = 0.15  # of the paper's shade over all marks
    light_quantile: float = 0.85  # of the same
    darker: float = 0.7  # times the first
    lighter: float = 1.4  # times the second
    faint: float = 0.6  # times the usual contrast
    least_contrast: float = 0.1  # whatever the usual one
    very_faint: float = 0.35  # times the usual contrast: a second sign
    tall: float = 1.7  # times the usual height
    low: float = 0.55  # times the same
    cut_off: float = 0.6  # share of the image's height below which a mark at the border is cut off
    bar: float = 0.3  # width over height
    unlikely: int = 1  # odds of its label
    table: float = 0.4  # usual contrast below which uneven paper is a table
    clear_odds: int = 3  # above which a mark of clear contrast is forgiven one sign
    clear_contrast: float = 0.45  # at least


SIGN = _Signs()


class _Verdict(NamedTuple):
    """How signs add up. A group is a stretch of marks that are not `APART`."""

    unsure: int = 2  # odds below which a mark has a flaw
    trusted_group: int = 4  # marks; a larger group is trusted no more
    flaw: float = 0.2  # times the trust, for each flaw
    small_group: int = 2  # marks
    in_group: float = 2.4  # mean signs of its marks that make a group noise
    in_small_group: int = 2  # the same for a small one
    alone: int = 4  # signs that make a mark noise in any group
    much: int = 3  # marks of noise, and one in this many of all, make a noisy page
    in_noisy_group: float = 1.2  # mean signs that are then enough
    even: float = 0.15  # range of plain paper
    on_paper: int = 3  # one mark in this many of a group must then lie on plain paper
    worth: float = 0.5  # times a mark's worth, for each sign
    scored_odds: tuple[float, int] = (0.5, 6)  # the least and the most that a mark scores


NOISE = _Verdict()


def _worth(grey: np.ndarray, boxes: np.ndarray, lines: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """How much each mark, given in reading order, counts as writing: 0 for noise."""
    shade, uneven, rough, contrast = _surroundings(grey, boxes)
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    is_far = boxes[1:, 0] - boxes[:-1, 2] > APART * np.maximum(heights[1:], heights[:-1])
    groups = np.concatenate([[0], np.cumsum(is_far | (np.diff(lines) > 0))])
    sizes = np.bincount(groups)[groups]
    is_bar = widths < SIGN.bar * heights
    is_cut = ((boxes[:, :2] <= 0) | (boxes[:, 2:] >= grey.shape[::-1])).any(axis=1)
    # What is usual is learned from the marks that are surest to be writing.
    flaws = 1.0 * is_bar + is_cut + (uneven > SIGN.uneven) + (odds < NOISE.unsure)
    trust = contrast**2 * np.minimum(sizes, NOISE.trusted_group) * NOISE.flaw**flaws

    def usual(values: np.ndarray, share: float = 0.5) -> float:
        return float(np.quantile(values, share, weights=trust, method="inverted_cdf"))

    darkest, lightest = usual(shade, SIGN.dark_quantile), usual(shade, SIGN.light_quantile)
    signs = (
        uneven > SIGN.uneven,
        (uneven > SIGN.very_uneven) & (contrast < SIGN.pale),
        rough > SIGN.rough,
        rough > SIGN.very_rough,
        (shade < SIGN.darker * darkest) | (shade > SIGN.lighter * lightest),
        contrast < max(SIGN.faint * usual(contrast), SIGN.least_contrast),
        contrast < SIGN.very_faint * usual(contrast),
        (heights > SIGN.tall * usual(heights)) | (heights < SIGN.low * usual(heights)),
        is_cut & (heights < SIGN.cut_off * grey.shape[0]),
        is_bar | (odds < SIGN.unlikely),
    )
    is_clear = (odds > SIGN.clear_odds) & ~is_bar & ~is_cut & (contrast > SIGN.clear_contrast)
    is_all_table = usual(uneven) > SIGN.uneven and usual(contrast) < SIGN.table
    doubts = np.maximum(np.sum(signs, axis=0) + is_all_table - is_clear, 0)
    in_group = np.bincount(groups, doubts)[groups] / sizes
    enough = np.where(sizes > NOISE.small_group, NOISE.in_group, NOISE.in_small_group)
    is_noise = (in_group >= enough) | (doubts >= NOISE.alone)
    if is_noise.sum() > max(NOISE.much, len(boxes) / NOISE.much):  # among so much noise, less is needed
        on_paper = np.bincount(groups, uneven < NOISE.even)[groups]
        is_noise |= (in_group > NOISE.in_noisy_group) | (on_paper < sizes / NOISE.on_paper)
    return np.where(is_noise, 0, contrast * NOISE.worth**doubts)


def without_noise(grey: np.ndarray, ink: InkMap, found: list[Found]) -> tuple[list[Found], float]:
    """The lines of a dark-ink image without their noise, and a score of how much writing they hold."""
    if not found:
        return [], 0.0
    boxes = ink.boxes_in_image(np.concatenate([line.boxes for line in found]))
    numbers = np.repeat(np.arange(len(found)), [len(line.boxes) for line in found])
    odds = np.concatenate([line.answers.odds for line in found])
    worth = _worth(grey, boxes, numbers, odds)
    kept = (line.only(worth[numbers == n] > 0) for n, line in enumerate(found))
    score = float((worth * odds.clip(*NOISE.scored_odds) * (boxes[:, 3] - boxes[:, 1])).sum())
    return [line for line in kept if len(line.boxes)], score
