"""A picture and its windows to a reading."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...frames import Frames
from ...frames.grey import to_grey
from ...model import NO_CLASS, Model, Recognition
from ...model.device import Recogniser
from ...model.wheels import reading
from ..result import Box, Glyph, Line, Page
from .windows import Layout

DOUBTFUL = "?"
SURE = 0.7
"""The least confidence at which a window is read, unless the model has a least margin of its own."""
SETTLED = 0.995
"""Unless every window is as sure as this, the camera may have slipped."""
SLIP = 1 / 8
"""Then the windows are also tried this part of their width to either side."""


@dataclass(frozen=True)
class Reading(Page):
    """One line, with a glyph for each window. Its boxes lie in the picture once turned by `angle`."""

    positions: tuple[float | None, ...] | None = None
    """From a model of wheels: each window's own position, before its neighbours are heard."""

    def in_image(self, box: Box) -> Box:
        size, cos, sin = (
            np.array([self.width, self.height]),
            *np.sin(np.radians([90 - self.angle, self.angle])),
        )
        corners = (np.array(box)[[[0, 1], [2, 1], [2, 3], [0, 3]]] - size / 2) @ [[cos, sin], [-sin, cos]]
        corners = np.rint(corners + size / 2).clip(0, size).astype(int)
        return (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    def to_dict(self) -> dict[str, Any]:
        values = super().to_dict()
        if self.positions is not None:
            values["positions"] = list(self.positions)
            for glyph, position in zip(values["glyphs"], self.positions, strict=True):
                glyph["position"] = position
        return values


def sure_margin(model: Model) -> int:
    """A glyph with less is doubtful."""
    return model.reject or model.calibration.margin_for(SURE)


def _steadiest(model: Model, reader: Recogniser, tries: Iterator[Frames]) -> Recognition:
    """The answers of the first try if they are settled, and else of the first with the most margin in all."""
    enough, first = model.calibration.margin_for(SETTLED), reader.recognise(next(tries))
    if first.margins.min() >= enough:
        return first
    return max(
        [first, *map(reader.recognise, tries)], key=lambda tried: np.minimum(tried.margins, enough).sum()
    )


def read_windows(
    model: Model,
    image: Any,
    layout: Layout,
    *,
    recogniser: Recogniser | None = None,
    ink: str = "auto",
    threshold: int | None = None,
) -> Reading:
    """Read a photo, given as an array or a Pillow image. `recogniser` is a device that holds the model."""
    grey = to_grey(image)
    reader, frames = recogniser or model, partial(model.frames, ink=ink, threshold=threshold, threads=1)
    if model.spec.stretches:
        answers = _steadiest(model, reader, map(frames, layout.slipped_frames(grey, SLIP)))
    else:
        answers = reader.recognise(frames(layout.crops(grey)))
    sure = (answers.classes != NO_CLASS) & (answers.margins >= sure_margin(model))
    seen = answers.classes if answers.tenths is None else answers.tenths
    classes = [value if known else None for value, known in zip(seen.tolist(), sure, strict=True)]
    positions = None
    if answers.positions is not None:
        classes, positions = (
            reading(classes),
            tuple(None if np.isnan(p) else p for p in answers.positions.tolist()),
        )
    labels = [None if position is None else str(model.classes[position]) for position in classes]
    characters = [DOUBTFUL if label is None else label for label in labels]
    if layout.decimals:
        characters.insert(-layout.decimals, ".")
    glyphs = map(Glyph, labels, (window.box for window in layout.windows), answers.confidences.tolist())
    return Reading(
        (Line("".join(characters), tuple(glyphs)),), grey.shape[1], grey.shape[0], layout.rotate, positions
    )
