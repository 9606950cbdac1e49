"""Pieces to glyphs. Doubtful pieces are cut into parts, every short run of parts is recognised, and each line
takes the runs that cost least in all. So one search joins broken strokes and splits touching glyphs.

Costs are in nats, more or less. Lengths are in glyph heights.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...frames import Frames
from ...model import Recognition
from ...model.device import Recogniser
from ..page.pieces import Pieces
from .crops import glyph_frames, group_boxes
from .cuts import cut_piece, gaps_between
from .layout import SMALL_PIECE, Layout, by_centres
from .runs import WIDEST_GAP, cheapest_runs, find_runs

BATCH = 8192


class Costs(NamedTuple):
    """Fitted to the pages of benchmarks/synthetic_pages.py."""

    glyph: float = -1.0
    distance: float = 9.0
    """For a distance of twice the page's usual one."""
    doubt: float = 0.3
    """For each nat by which the odds of the label fall short of `SURE`."""
    wide: float = 9.0
    widest: float = 1.0
    low: float = 12.0
    low_zero: float = 4.0
    """Many write their zeros small."""
    lowest: float = 0.7
    gap: float = 9.0
    """For the gaps inside a glyph."""
    cut: float = 0.5
    crossing: float = 0.4
    """For each stroke that a cut crosses."""
    crowding: float = 15.0
    """For parting glyphs that are much closer than the page's usually are."""
    overlap: float = 3.0
    drop: float = 25.0
    """For leaving out a piece, by the square of its size."""


COSTS = Costs()
PRINT_COSTS = Costs(glyph=-1.5, distance=16, doubt=0.25, wide=3, widest=1.1, gap=24, crossing=1, crowding=10)
"""For Latin print, whose letters are seldom broken and may be wide. Fitted to lines drawn from fonts."""
SURE = 6.0


class _Limits(NamedTuple):
    """Which pieces are cut, and which parts may be left out."""

    first_spacing: float = 0.15  # the gap between glyphs that is assumed before any is seen
    touching: float = 1.4  # width of a piece for each pair of touching glyphs in it
    usual_gap: int = 35  # percentile
    spacings: tuple[float, float] = (0.02, 0.6)  # the least and the greatest usual gap
    whole_height: float = 0.6  # at least, for a piece to set the usual distance
    whole_width: float = 1.2  # at most, for the same
    least_usual: float = 4.0  # bits of usual distance
    voted_distance: float = 16.0  # what stands for the distance of a glyph that is clear by its votes
    clear_odds: float = 4.0  # each nat below these odds adds one to that
    poor: float = 1.1  # times the usual distance
    cut_any: float = 1.1  # a wider piece is cut
    cut_poor: float = 0.55  # and a poor match that is wider than this and a gap
    most_credit: float = 0.1  # share of the usual distance by which a nearer match gains
    free_overlap: float = 0.3  # share of the narrower neighbour's width
    flat: float = 0.35  # a lower part is flat
    width_share: float = 0.7  # of a part's width that counts as its size
    flat_share: float = 0.4  # the same for a flat one
    largest_drop: float = 0.6  # size of a part that may be left out
    dot: float = 0.45  # size of a part that may belong to a sign from afar, as in a colon or a percent sign
    dot_aside: float = 0.25  # from the sign's other part, at most


GLYPH = _Limits()


class Answers(NamedTuple):
    classes: np.ndarray
    confidences: np.ndarray
    distances: np.ndarray
    odds: np.ndarray
    """The logarithm of the odds that the class is right."""


@dataclass(frozen=True, eq=False)
class Found:
    """The glyphs of a line, from left to right."""

    boxes: np.ndarray
    answers: Answers
    dotted: np.ndarray
    runs: np.ndarray
    """Which of the `Candidates` they are."""
    height: float

    def only(self, kept: np.ndarray) -> "Found":
        answers = Answers(*(values[kept] for values in self.answers))
        return Found(self.boxes[kept], answers, self.dotted[kept], self.runs[kept], self.height)


def _distances(answers: Recognition, odds: np.ndarray) -> np.ndarray:
    """To the nearest prototype. Votes give none, but their odds also say how unlike any glyph a shape is."""
    if answers.distances.shape[1]:
        return answers.distances[:, 0]
    return GLYPH.voted_distance + np.maximum(GLYPH.clear_odds - odds, 0)


def _ask(layout: Layout, recogniser: Recogniser | None, groups: list[np.ndarray]) -> Answers:
    if recogniser is None:  # every shape is as good as any other
        nothing = np.zeros(len(groups))
        return Answers(nothing, nothing, nothing, nothing + SURE)
    batches = []
    for start in range(0, len(groups), BATCH):
        frames = glyph_frames(layout.ink.pixels, layout.pieces, groups[start : start + BATCH])
        got = recogniser.recognise(frames)
        slope, offset = got.model.calibration
        odds = slope * got.margins + offset
        batches.append((got.classes, got.confidences, _distances(got, odds), odds))
    return Answers(*map(np.concatenate, zip(*batches, strict=True)))


def _spacing(layout: Layout) -> float:
    """The usual gap between glyphs. A piece that is too wide for one glyph counts as a gap of 0."""
    gaps = [np.full(2, GLYPH.first_spacing)]
    for line, height in zip(layout.lines, layout.heights, strict=True):
        boxes = layout.pieces.boxes[line[layout.pieces.heights[line] > height / 2]] / height
        touching = ((boxes[:, 2] - boxes[:, 0]) / GLYPH.touching).astype(int).sum()
        gaps += [boxes[1:, 0] - boxes[:-1, 2], np.zeros(touching)]
    return float(np.clip(np.percentile(np.concatenate(gaps), GLYPH.usual_gap), *GLYPH.spacings))


def _cut_doubtful(layout: Layout, doubtful: np.ndarray) -> tuple[Layout, np.ndarray, np.ndarray]:
    """Also returns, for each part, the piece that it came from and the cost of the seam on its left."""
    pieces, lines = layout.pieces, []
    origins, seams = list(range(len(pieces))), [0.0] * len(pieces)
    for line, height in zip(layout.lines, layout.heights, strict=True):
        first = len(origins)
        for piece in line[doubtful[line]].tolist():
            costs = cut_piece(pieces.window(piece), piece + 1, height, layout.ink.stroke, len(origins) + 1)
            origins += [piece] * len(costs)
            seams += costs.tolist()
        lines.append(np.concatenate([line, np.arange(first, len(origins))]))
    parts = Pieces.of(pieces.labels, len(origins)) if len(origins) > len(pieces) else pieces
    lines = [by_centres(parts, line[parts.areas[line] > 0]) for line in lines]
    cut = replace(layout, pieces=parts, lines=lines, dotted=layout.dotted[origins])
    return cut, np.array(origins), np.array(seams)


def _are_stacked(first: np.ndarray, second: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Whether one of each pair of boxes is a dot above or below the other."""
    dots = sum((boxes[:, 2:] - boxes[:, :2]).max(axis=1) < GLYPH.dot * heights for boxes in (first, second))
    aside = np.maximum(first[:, 0] - second[:, 2], second[:, 0] - first[:, 2])
    return (dots > 0) & (aside < (dots - 1) * GLYPH.dot_aside * heights)


class Candidates:
    """Every run of parts that could be a glyph, with the recogniser's answer if there is a recogniser."""

    def __init__(self, layout: Layout, recogniser: Recogniser | None) -> None:
        self.spacing = _spacing(layout)
        layout, origins, seams = _cut_doubtful(layout, self._doubtful(layout, recogniser))
        parts, pieces = np.concatenate(layout.lines), layout.pieces
        self.lines = np.repeat(np.arange(len(layout.lines)), list(map(len, layout.lines)))
        self.heights, self.part_boxes = layout.heights[self.lines], pieces.boxes[parts]
        self.seams, self.is_cut = seams[parts], np.bincount(origins)[origins[parts]] > 1
        self.links = np.full((len(parts), 3), np.inf)
        for back in (1, 2, 3):
            later = back + np.flatnonzero(self.lines[back:] == self.lines[:-back])
            pairs, heights = np.column_stack([parts[later - back], parts[later]]), self.heights[later]
            gaps = gaps_between(pieces.labels, pieces.boxes, pairs, 1.01 * WIDEST_GAP * heights)
            stacked = (
                _are_stacked(pieces.boxes[pairs[:, 0]], pieces.boxes[pairs[:, 1]], heights) & layout.has_signs
            )
            self.links[later, back - 1] = np.minimum(
                gaps / heights, np.where(stacked, 0.99 * WIDEST_GAP, np.inf)
            )
        runs = find_runs(self.part_boxes, self.lines, self.heights, self.links)
        self.starts, self.stops, self.gaps = runs[:, 0].astype(int), runs[:, 1].astype(int), runs[:, 2]
        groups = [parts[start:stop] for start, stop in zip(self.starts, self.stops, strict=True)]
        self.boxes, self.answers = group_boxes(pieces, groups), _ask(layout, recogniser, groups)
        self.ink, self.pieces, self.parts, self._groups = layout.ink, pieces, parts, groups
        dots = np.concatenate([[0], np.cumsum(layout.dotted[parts])])
        self.dotted = dots[self.stops] > dots[self.starts]

    def _doubtful(self, layout: Layout, recogniser: Recogniser | None) -> np.ndarray:
        """Recognise each piece as it is, note the usual distance, and say which pieces are worth cutting."""
        whole = np.concatenate(layout.lines)
        heights = np.repeat(layout.heights, list(map(len, layout.lines)))
        answers = _ask(layout, recogniser, list(whole[:, None]))
        widths = layout.pieces.widths[whole] / heights
        likely = (layout.pieces.heights[whole] > GLYPH.whole_height * heights) & (widths < GLYPH.whole_width)
        distances = answers.distances[likely] if likely.any() else answers.distances
        self.usual = max(float(np.median(distances)), GLYPH.least_usual)
        poor = (answers.odds < SURE) | (answers.distances > GLYPH.poor * self.usual)
        doubtful = np.zeros(len(layout.pieces), np.bool_)
        doubtful[whole] = (widths > GLYPH.cut_any) | (poor & (widths > GLYPH.cut_poor + self.spacing))
        return doubtful

    def costs(self, costs: Costs, zeros: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The cost of each run as a glyph, with that of the border on its left, and of dropping each part."""
        borders = self.border_costs(costs)
        return self.shape_costs(costs, zeros) + borders[self.starts], self.drop_costs(costs) + borders

    def shape_costs(self, costs: Costs, zeros: Sequence[int]) -> np.ndarray:
        """How unlike one of the model's glyphs each run is."""
        widths, heights = ((self.boxes[:, 2:] - self.boxes[:, :2]) / self.heights[self.starts, None]).T
        is_zero = np.isin(self.answers.classes, zeros) & (self.answers.odds > SURE / 2)
        excess = np.maximum(self.answers.distances / self.usual - 1, -GLYPH.most_credit).clip(max=1)
        return (
            costs.glyph
            + costs.distance * excess
            + costs.doubt * np.clip(SURE - self.answers.odds, 0, SURE)
            + costs.wide * np.maximum(widths - costs.widest, 0)
            + np.where(is_zero, costs.low_zero, costs.low) * np.maximum(costs.lowest - heights, 0)
            + costs.gap * self.gaps
        )

    def border_costs(self, costs: Costs) -> np.ndarray:
        """For starting a glyph at each part. A point may stand as close to its neighbours as it likes."""
        is_large = (self.part_boxes[:, 2:] - self.part_boxes[:, :2]).max(axis=1) >= SMALL_PIECE * self.heights
        is_large |= self.is_cut
        between = np.column_stack([is_large & np.roll(is_large, back) for back in (1, 2, 3)])
        links = np.where(between, self.links, np.inf)
        left, right = self.part_boxes[:, 0], self.part_boxes[:, 2]
        shared = np.minimum(right, np.roll(right, 1)) - np.maximum(left, np.roll(left, 1))
        narrower = np.minimum(right - left, np.roll(right - left, 1))
        overlap = np.maximum(shared / narrower - GLYPH.free_overlap, 0)
        return (
            costs.crowding * np.maximum(min(self.spacing, WIDEST_GAP) - links.min(axis=1), 0)
            + costs.overlap * overlap * np.isfinite(links[:, 0])
            + (self.seams > 0) * (costs.cut + costs.crossing * self.seams)
        )

    def drop_costs(self, costs: Costs) -> np.ndarray:
        sizes = (self.part_boxes[:, 2:] - self.part_boxes[:, :2]) / self.heights[:, None]
        share = np.where(sizes[:, 1] > GLYPH.flat, GLYPH.width_share, GLYPH.flat_share)
        size = np.maximum(sizes[:, 1], share * sizes[:, 0])
        return np.where(self.is_cut | (size > GLYPH.largest_drop), np.inf, costs.drop * size**2)

    def choose(self, costs: Costs = COSTS, zeros: Sequence[int] = ()) -> list[Found]:
        """The cheapest reading of each line. `zeros` are the classes that are the digit zero."""
        return self.cheapest(*self.costs(costs, zeros))

    def cheapest(self, costs: np.ndarray, drops: np.ndarray) -> list[Found]:
        """The same for any costs of the runs, and of dropping each part."""
        chosen = np.flatnonzero(cheapest_runs(self.starts, self.stops, costs, drops))
        lines = self.lines[self.starts[chosen]]
        every = Found(self.boxes, self.answers, self.dotted, np.arange(len(self.starts)), 0.0)
        return [
            replace(every.only(runs), height=float(self.heights[self.starts[runs[0]]]))
            for runs in np.split(chosen, np.flatnonzero(np.diff(lines)) + 1)
            if len(runs)
        ]

    def frames(self, runs: np.ndarray) -> Frames:
        return glyph_frames(self.ink.pixels, self.pieces, [self._groups[run] for run in runs])
