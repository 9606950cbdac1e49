"""The forms that `moved` gives to old imports: boxes as (top, left, bottom, right), and a flat search."""

from typing import Any

import numpy as np

from . import fragments, kernels, places, search, shortlists, symbols
from .zones import Zones as _Zones


def _swapped(boxes: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(boxes[..., [1, 0, 3, 2]])


def _turned(own: fragments.Fragments, kind: type = fragments.Fragments) -> Any:
    return kind(own.ink, own.order, own.ends, _swapped(own.boxes), own.pieces)


def boxes_of(ys: Any, xs: Any, parts: Any) -> np.ndarray:
    return _swapped(kernels.boxes_of(ys, xs, parts))


def cut_pieces(xs: Any, pieces: Any, boxes: Any, cut: Any, unit: float) -> np.ndarray:
    return kernels.cut_pieces(xs, pieces, _swapped(boxes), cut, unit)


def draw_runs(ys: Any, xs: Any, ends: Any, runs: Any, boxes: Any, frames: Any) -> None:
    kernels.draw_runs(ys, xs, ends, runs, _swapped(boxes), frames)


def measure(boxes: Any, base: Any, unit: Any) -> np.ndarray:
    return places.measure(_swapped(boxes), base, unit)


class Zones(_Zones):
    def refitted(self, boxes: Any, extents: Any, scripts: Any) -> "Zones":
        return Zones(*super().refitted(_swapped(boxes), extents, scripts))

    def base_at(self, boxes: Any) -> np.ndarray:
        return super().base_at(_swapped(boxes))


class Fragments(fragments.Fragments):
    @classmethod
    def of(cls, ink: Any, unit: float, cut: Any = None) -> "Fragments":
        return _turned(fragments.Fragments.of(ink, unit, cut), cls)

    @property
    def gaps(self) -> np.ndarray:
        return _turned(self).gaps

    def runs(self, unit: float) -> tuple[np.ndarray, np.ndarray]:
        runs, boxes = _turned(self).runs(unit)
        return runs, _swapped(boxes)

    def edges(self, runs: Any, boxes: Any, zones: Any) -> np.ndarray:
        return super().edges(runs, _swapped(boxes), zones)

    def frames(self, runs: Any, boxes: Any) -> Any:
        return super().frames(runs, _swapped(boxes))


def shortlist(model: Any, device: Any, fragments: Any, unit: float, zones: Any = None) -> Any:
    found = shortlists.shortlist(model, device, _turned(fragments), unit, zones and _Zones(*zones))
    return found._replace(fragments=fragments, boxes=_swapped(found.boxes))


def cheapest_reading(
    runs: Any,
    edges: Any,
    classes: Any,
    costs: Any,
    skips: Any,
    scripts: Any,
    bearings: Any,
    tables: Any,
    language: float,
    space: float,
    blur: float,
    switch: float,
) -> np.ndarray:
    lattice = search.Lattice(runs, edges, classes, costs, skips)
    penalties = search.Penalties(language, space, blur, switch)
    return search.cheapest_reading(lattice, scripts, bearings, symbols.Language(*tables), penalties)
