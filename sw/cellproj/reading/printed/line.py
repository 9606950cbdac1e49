"""Reading one line: shapes, zones and neighbouring symbols decide together where symbols begin and end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model import Model
from ...model.device import Recogniser
from . import kernels, tamil
from .fragments import Fragments, Ink, upright
from .places import CHOICES, measure, place_words, weigh
from .search import Lattice, Penalties, cheapest_reading
from .shortlists import Shortlists, shortlist
from .symbols import COST_STEP, NO_SYMBOL, Symbols, script_of
from .zones import Zones, median


@dataclass(frozen=True)
class Weights:
    """What evidence is worth, in negative natural logarithms. Chosen on pages in the validation fonts."""

    temperature: float = 0.35
    """A prototype is e times as likely if it is nearer by this, times the root of the feature bits."""
    distance: float = 32.0
    """For each x-height of width, and all bits differing: a poor match is poor even without a rival."""
    narrowest: float = 0.5
    """A narrower run counts as this wide."""
    language: float = 0.5
    symbol: float = -2.0
    """For each symbol, against the language's bias to fewer of them."""
    cut: float = 1.0
    join: float = 4.0
    """For each x-height of white inside a symbol."""
    dirt: float = 2.0
    dirt_area: float = 32.0
    """For leaving a fragment out, and for each square x-height of its ink."""
    switch: float = 2.0
    kaal_as_ra: float = 3.0
    space: float = 0.16
    """The least gap, in x-heights beyond the usual one between letters, that is as likely a space as not."""
    space_share: float = 0.35
    """The same, as a part of the line's usual space."""
    space_blur: float = 0.07
    doubt: float = 0.85
    """The pieces of a symbol that is less likely than this are cut, and the line is read again."""


class _Limits(NamedTuple):
    """How a line's zones and spaces are estimated. Gaps are in x-heights."""

    least_unit: float = 0.6  # share of the usual piece's height that the x-height has
    likely: float = 0.7  # chance above which a symbol helps to fit the first zones
    first_gap: float = 0.1  # assumed between letters in the first reading
    changed: float = 0.05  # change of the space, or share of an x-height, that is worth a third reading
    letter_gaps: tuple[float, float] = (-0.2, 0.3)  # the least and the greatest usual gap
    few: int = 4  # gaps say too little
    default_gap: float = 0.05  # which is then assumed
    widest_space: float = 0.55  # beyond the usual gap; any wider gap is a space


LINE = _Limits()


class Symbol(NamedTuple):
    name: str
    box: list[int]
    """(left, top, right, bottom) in the page's ink map."""
    confidence: float
    margin: int
    """How many bits farther the nearest prototype of another class is."""
    after_space: bool


class _Reading(NamedTuple):
    runs: np.ndarray
    classes: np.ndarray
    confidences: np.ndarray
    margins: np.ndarray
    spaced: np.ndarray
    edges: np.ndarray


class LineReader:
    def __init__(self, model: Model, recogniser: Recogniser) -> None:
        self.model, self.weights, self.symbols = model, Weights(), Symbols.of(model)
        self.device = None if isinstance(recogniser, Model) else recogniser
        names = self.symbols.names
        found = sorted({"", *map(script_of, names)})
        self.scripts = np.array([found.index(script_of(name)) for name in names])
        self.no_symbol, self.kaal, self.ra = (
            names.index(name) if name in names else -1 for name in (NO_SYMBOL, tamil.KAAL, tamil.RA)
        )

    def read(self, ink: Ink, height: float) -> list[Symbol]:
        """The symbols of a line whose usual piece is `height` pixels tall."""
        zones = Zones.of_profile(ink.ys, self.scripts.max() + 1)
        unit = float(np.clip(zones.units[0], LINE.least_unit * height, height))
        level = upright(ink, unit)
        lists = shortlist(self.model, self.device, Fragments.of(level, unit), unit)
        classes, (chances, _, _) = self._weigh(lists, None)
        likely = np.flatnonzero(chances[:, 0] > LINE.likely)
        zones = self._refit(zones, lists, likely, classes[likely, 0])
        reading = self._search(lists, zones, self.weights.space + LINE.first_gap)

        zones = self._refit(zones, lists, reading.runs, reading.classes)
        space = self._space(reading, zones.units[0])
        doubted = np.ones(len(lists.fragments), np.bool_)
        for start, stop in lists.runs[reading.runs[reading.confidences >= self.weights.doubt]].tolist():
            doubted[lists.fragments.pieces[start:stop]] = False
        unit = zones.units[0]
        lists = shortlist(self.model, self.device, Fragments.of(level, unit, doubted), unit, zones)
        reading = self._search(lists, zones, space)

        # Where most symbols touch, the first reading told little of the zones and spaces.
        refitted = self._refit(zones, lists, reading.runs, reading.classes)
        respaced = self._space(reading, refitted.units[0])
        if max(abs(respaced - space), *np.abs(refitted.units / zones.units - 1)) > LINE.changed:
            reading = self._search(lists, refitted, respaced)
        return self._symbols(ink, lists, reading)

    def _weigh(self, lists: Shortlists, zones: Zones | None) -> tuple[np.ndarray, np.ndarray]:
        """Each run's likeliest classes, and their chances, distances and margins. Zones are optional."""
        count = len(lists.runs)
        places = np.empty((self.scripts.max() + 1, count, 0), np.uint64)
        if zones is not None:
            base = zones.base_at(lists.boxes)
            places = np.stack([place_words(measure(lists.boxes, base, unit)) for unit in zones.units])
        classes, found = np.zeros((count, CHOICES + 1), np.int64), np.zeros((3, count, CHOICES + 1))
        temperature = self.weights.temperature * self.model.spec.bits**0.5
        known = self.symbols.stations, self.model.owners, self.scripts, self.no_symbol
        weigh(lists.neighbours, lists.distances, places, *known, temperature, classes, found)
        if min(self.kaal, self.ra) >= 0:  # old type prints the two alike, so the last choice is kept for that
            runs, choices = np.nonzero((classes == self.kaal) & (found[0] > 0))
            classes[runs, -1], found[:, runs, -1] = self.ra, found[:, runs, choices]
        return classes, found

    def _refit(self, zones: Zones, lists: Shortlists, runs: np.ndarray, classes: np.ndarray) -> Zones:
        return zones.refitted(lists.boxes[runs], self.symbols.extents[classes], self.scripts[classes])

    def _search(self, lists: Shortlists, zones: Zones, space: float) -> _Reading:
        weights, fragments, unit = self.weights, lists.fragments, float(zones.units[0])
        classes, (chances, distances, margins) = self._weigh(lists, zones)
        widths = np.maximum(lists.boxes[:, 2] - lists.boxes[:, 0], weights.narrowest * unit) / unit
        white, is_cut = np.cumsum(np.maximum(fragments.gaps, 0)) / unit, fragments.is_cut
        starts, stops = lists.runs.T
        of_run = (
            weights.symbol + weights.cut * is_cut[starts] + weights.join * (white[stops - 1] - white[starts])
        )
        with np.errstate(divide="ignore"):
            costs = of_run[:, None] - np.log(chances)
        costs += weights.distance / self.model.spec.bits * widths[:, None] * distances
        costs[:, -1] += weights.kaal_as_ra
        skips = weights.dirt + weights.dirt_area * np.diff(fragments.ends) / unit**2 + weights.cut * is_cut
        edges = fragments.edges(lists.runs, lists.boxes, zones)
        lattice, bearings = Lattice(lists.runs, edges, classes, costs, skips), self.symbols.bearings * unit
        penalties = Penalties(
            weights.language * COST_STEP, space * unit, weights.space_blur * unit, weights.switch
        )
        found = cheapest_reading(lattice, self.scripts, bearings, self.symbols.language, penalties)
        runs, choices, spaced = found.T
        return _Reading(
            runs, classes[runs, choices], chances[runs, choices], margins[runs, choices], spaced, edges[runs]
        )

    def _space(self, reading: _Reading, unit: float) -> float:
        """The gap that parts this line's words, in x-heights: type is set tightly or loosely."""
        edges, bearings = reading.edges / unit, self.symbols.bearings[reading.classes]
        gaps = edges[1:, 0] - edges[:-1, 1] - bearings[1:, 0] - bearings[:-1, 1]
        usual = float(np.clip(median(gaps), *LINE.letter_gaps)) if len(gaps) > LINE.few else LINE.default_gap
        wide = gaps[gaps > usual + self.weights.space] - usual
        space = self.weights.space_share * median(wide) if len(wide) else 1
        return usual + float(np.clip(space, self.weights.space, LINE.widest_space))

    def _symbols(self, ink: Ink, lists: Shortlists, reading: _Reading) -> list[Symbol]:
        """The symbols with their boxes before the slant was taken out."""
        order, ends = lists.fragments.order, lists.fragments.ends
        owners = np.full(len(lists.fragments), len(reading.runs))
        for n, (start, stop) in enumerate(lists.runs[reading.runs].tolist()):
            owners[start:stop] = n
        boxes = kernels.boxes_of(ink.ys[order], ink.xs[order], np.repeat(owners, np.diff(ends)))
        return [
            Symbol(self.symbols.names[symbol], box, min(chance, 1.0), int(margin), bool(spaced))
            for box, symbol, chance, margin, spaced in zip(
                *(a.tolist() for a in (boxes, *reading[1:-1])), strict=False
            )
        ]
