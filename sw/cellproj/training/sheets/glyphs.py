"""The labelled glyphs of a sheet."""

from dataclasses import dataclass

import numpy as np

from ...frames import Frames
from ...reading.result import Glyph, Line, Page


@dataclass(frozen=True, eq=False)
class SheetGlyphs:
    frames: Frames
    labels: list[str]
    boxes: np.ndarray
    """(n, 4): left, top, right and bottom in the image."""
    notes: list[str]
    """What was left out, and why."""

    def as_page(self, width: int, height: int) -> Page:
        """For drawing an overlay."""
        boxes = self.boxes.tolist()
        glyphs = tuple(Glyph(label, tuple(box), 1.0) for label, box in zip(self.labels, boxes, strict=True))
        return Page((Line("".join(self.labels), glyphs),), width, height)
