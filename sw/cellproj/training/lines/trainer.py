"""Pictures of lines, with their texts, to a model that reads such lines."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import CellprojError, whole_number
from ...frames.grey import to_colour
from ...frames.host import checked_overrides
from ...model.lines import LineModel
from ...model.voting import MAX_VOTERS
from ...reading.scanning.crops import channels, crop_line
from ...reading.scanning.ink import Place, evened, find_place
from ...reading.scanning.strips import takes_place
from ...reading.scoring import as_line
from ...runtime.progress import Progress, silent
from .learner import Course, learn_lines
from .samples import Sample

STEPS_A_LINE, STEPS = 16, (2000, 24_000)
"""At an effort of 1: steps for each line, and the least and the most in all."""
PAPER, ENDS = 90, (0.015, 0.98)
"""The tone below which ink is not counted, and the shares of the rest between which the text is first put."""
LONE_PITCH = 0.85
"""In line heights, for a line of one glyph."""
NARROWEST = 0.2
"""Line heights for each glyph, below which a text cannot be its picture's."""


def _spread_out(ink: np.ndarray, place: Place, text: str) -> tuple[np.ndarray, float]:
    """A first guess of the centres and the pitch: evenly along the ink."""
    middle = place.middle + place.tilt * ink.shape[1] / 2
    band = ink[max(int(middle - place.height / 2), 0) : int(middle + place.height / 2) + 2].clip(PAPER)
    sides = np.cumsum(np.abs(np.diff(band.astype(int))).sum(axis=0))
    left, right = np.searchsorted(sides, np.multiply(ENDS, sides[-1]))
    widths = np.array([float(takes_place(character)) for character in text])
    if widths.sum() < 2:
        return np.full(len(text), (left + right) / 2), LONE_PITCH * place.height
    pitch = max((right - left) / widths.sum(), NARROWEST * place.height)
    return left + pitch * (np.cumsum(widths) - widths / 2), pitch


def _sample(image: Any, text: str, classes: str, ink: str) -> Sample:
    darkness = crop_line(channels(to_colour(image))[0], ink)[0].darkness
    place = find_place(darkness)
    if sum(map(takes_place, text)) * NARROWEST * place.height > darkness.shape[1]:
        raise CellprojError(f"its text {text[:40]!r} is too long for its picture; is it another line's?")
    tones = evened(darkness, place)
    return Sample(
        tones, place, np.array([classes.index(c) for c in text], np.int64), *_spread_out(tones, place, text)
    )


def train_lines(
    images: Sequence[Any] | np.ndarray,
    texts: Sequence[str],
    *,
    prototypes: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    ink: str = "auto",
    names: Sequence[str] | None = None,
    progress: Progress = silent,
) -> LineModel:
    """Learn to read lines whose glyphs may touch. Each picture holds one line, and no glyph need be marked.

    The classes are the characters of `texts`; other marks in the pictures are learned as nothing. `names`
    say which picture an error is about. The same data and seed give the same model.
    """
    checked_overrides(ink, None)
    if isinstance(texts, str) or len(images) != len(texts):
        raise CellprojError(f"each of the {len(images)} pictures needs one text")
    if not 0 < effort < math.inf:
        raise CellprojError(f"effort must be above 0, not {effort}")
    texts = [as_line(text) for text in texts]
    if not (classes := "".join(sorted({*"".join(texts)}))):
        raise CellprojError("no line has any text")
    count = max(Course().prototypes, min(8 * len(classes), 1024)) if prototypes is None else prototypes
    course = Course(
        prototypes=whole_number("prototypes", count, 1, MAX_VOTERS),
        steps=max(int(effort * np.clip(STEPS_A_LINE * len(texts), *STEPS)), 1),
    )
    rng, samples = np.random.default_rng(whole_number("seed", seed, 0)), []
    for n, text in enumerate(texts):
        try:
            samples.append(_sample(images[n], text, classes, ink))
        except CellprojError as error:
            raise CellprojError(f"{f'line {n}' if names is None else names[n]}: {error}") from error
        progress("preparing lines", n + 1, len(texts))
    model = learn_lines(samples, classes, course, rng, progress)
    return replace(model, about={"lines": len(texts), "seed": seed, "effort": effort})
