"""Finding the views of a line that suit a model, and what it says in each."""

from typing import NamedTuple

import numpy as np

from ...model.lines import LineModel
from .ink import Place, evened, find_place
from .paths import best_path
from .strips import OVERRUN, View, sample_strip, takes_place

_AS_IT_IS = np.arange(256, dtype=np.uint8)


class _Search(NamedTuple):
    pitches: tuple[float, ...] = (0.52, 0.72, 1.0, 1.38, 1.9)  # line heights, tried at first
    misfit: float = 1.0  # share of its worth that a view loses for each nat by which its pitch proves wrong
    even_odds: float = 0.4  # chance at which a glyph adds nothing to a view's worth
    margin: float = 0.8  # pitches beyond the outer glyphs, in which the line is placed again
    inset: float = 0.2  # line heights by which the top or the bottom is moved in, for labels beside them
    doubt: float = 0.25  # worth that such a view must gain


SEARCH = _Search()
NUDGES = np.array([
    (0, 0, 0, 0), (1, 1, -1, 1), (-1, -1, -1, 1), (1, -1, 1, 1), (-1, 1, 1, 1),
    (1, 1, 1, -1), (-1, -1, 1, -1), (1, -1, -1, -1), (-1, 1, -1, -1),
]) * (0.035, 0.07, 0.06, 0.07)  # fmt: skip
"""The last views: moved down by line heights, taller by nats, more slanted, and wider by nats."""
PHASE = 0.382
"""Windows by which each of those starts before the last, so that they fall between each other."""


class Look(NamedTuple):
    """What the model says in one view."""

    view: View
    ink: np.ndarray
    step: float
    chances: np.ndarray
    """(windows, classes + 1) float32."""
    text: np.ndarray
    centres: np.ndarray
    """Of each glyph of the text, in the ink's columns."""


def look(model: LineModel, ink: np.ndarray, view: View) -> Look:
    """`ink` is `evened`."""
    scores = model.scan(sample_strip(ink, view.knots(model.spec), _AS_IT_IS))
    odds = np.exp(
        np.maximum((scores - scores.max(axis=1, keepdims=True)) * np.float32(model.score_unit), -30),
        dtype=np.float32,
    )
    chances, step = odds / odds.sum(axis=1, keepdims=True), view.step(model.spec)
    text, windows = best_path(chances)
    return Look(view, ink, step, chances, text, view.start + step * windows)


def placed(model: LineModel, text: np.ndarray) -> np.ndarray:
    """Which glyphs take a place."""
    return np.array([takes_place(str(model.classes[n])) for n in text.tolist()], np.bool_)


def pitch_of(centres: np.ndarray, otherwise: float) -> float:
    """The usual step between glyphs: the mean of those that are near the median."""
    if len(centres) < 2:
        return otherwise
    steps = np.maximum(np.diff(centres), 1)
    median = np.sort(steps)[len(steps) // 2]
    return float(steps[np.abs(steps - median) <= median / 2].mean())


def _pitch(model: LineModel, seen: Look) -> float:
    found = pitch_of(seen.centres[placed(model, seen.text)], seen.view.pitch)
    return min(max(found, seen.view.pitch / 2), seen.view.pitch * 2)


def worth(model: LineModel, seen: Look) -> float:
    """About the number of glyphs that are clear in a view, less if they are not a pitch apart."""
    kept = placed(model, seen.text)
    windows = (seen.centres[kept] - seen.view.start) / seen.step
    around = np.minimum(windows.astype(int)[:, None] + (0, 1), len(seen.chances) - 1)
    clear = seen.chances[around, seen.text[kept, None]].max(axis=1, initial=0) - SEARCH.even_odds
    return float(clear.sum() * np.exp(-SEARCH.misfit * abs(np.log(_pitch(model, seen) / seen.view.pitch))))


def survey(model: LineModel, darkness: np.ndarray) -> Look:
    """The best of the views at each pitch."""
    place = find_place(darkness)
    ink, width = evened(darkness, place), darkness.shape[1]
    looks = (look(model, ink, View(place, pitch * place.height, 0, width)) for pitch in SEARCH.pitches)
    return max(looks, key=lambda seen: worth(model, seen))


def _places(darkness: np.ndarray, seen: Look) -> list[Place]:
    place, margin = seen.view.place, SEARCH.margin * seen.view.pitch
    if len(seen.text):
        place = find_place(
            darkness, slice(max(int(seen.centres[0] - margin), 0), int(seen.centres[-1] + margin) + 1)
        )
    inset = SEARCH.inset * place.height
    lower = (
        place._replace(middle=place.middle + way * inset / 2, height=place.height - inset) for way in (-1, 1)
    )
    return [place, *lower]


def settle(model: LineModel, darkness: np.ndarray, first: Look) -> list[Look]:
    """The views that are read together: around the place of the glyphs that `first` found, at their pitch."""
    places, view = _places(darkness, first), first.view._replace(pitch=_pitch(model, first))
    ink = evened(darkness, places[0])
    tried = [look(model, ink, view._replace(place=place)) for place in places]
    best = max(
        zip(tried, (0, SEARCH.doubt, SEARCH.doubt), strict=True),
        key=lambda pair: worth(model, pair[0]) - pair[1],
    )[0]
    place, pitch, looks = best.view.place, _pitch(model, best), []
    start = -OVERRUN * pitch
    for n, (down, taller, slant, wider) in enumerate(NUDGES):
        moved = Place(
            place.middle + down * place.height, place.height * np.exp(taller), place.tilt, place.slant + slant
        )
        looks.append(
            look(
                model, ink, View(moved, pitch * np.exp(wider), start - best.step * (n * PHASE % 1), view.stop)
            )
        )
    return looks
