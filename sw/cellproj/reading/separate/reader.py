"""The lines of a page whose glyphs stand apart."""

from itertools import pairwise

import numpy as np

from ...model import NO_CLASS, Model
from ...model.device import Recogniser
from ..page.ink import InkMap, find_ink
from ..result import REJECTED, Glyph, Line, Page
from .glyphs import COSTS, PRINT_COSTS, Candidates, Found
from .layout import lay_out
from .noise import without_noise
from .words import has_both_cases, settle_latin, word_starts


def _line(model: Model, ink: InkMap, found: Found) -> Line:
    names = [str(name) for name in model.classes]
    labels = [REJECTED if number == NO_CLASS else names[number] for number in found.answers.classes]
    lettered = has_both_cases(names)
    starts = word_starts(found.boxes, found.height, labels if lettered else None)
    if lettered:
        labels = settle_latin(labels, found.boxes, found.dotted, starts, names)
    boxes, confidences = ink.boxes_in_image(found.boxes).tolist(), found.answers.confidences.tolist()
    return Line(
        " ".join("".join(labels[start:stop]) for start, stop in pairwise([0, *starts, len(labels)])),
        tuple(
            Glyph(None if label is REJECTED else label, tuple(box), confidence)
            for label, box, confidence in zip(labels, boxes, confidences, strict=True)
        ),
    )


def read_separate(
    model: Model,
    grey: np.ndarray,
    recogniser: Recogniser,
    way: str,
    threshold: int | None,
    ink: InkMap | None = None,
) -> tuple[float, Page]:
    """The page if its ink is "dark" or "light", after a score of how much of it looks like writing."""
    ink = ink or find_ink(grey, ink=way, threshold=threshold)  # unless the caller has found it already
    names = [str(name) for name in model.classes]
    layout = lay_out(ink, dots=not all(map(str.isdigit, names)))
    costs = PRINT_COSTS if has_both_cases(names) else COSTS
    zeros = [n for n, name in enumerate(names) if name.isdecimal() and int(name) == 0]
    found = Candidates(layout, recogniser).choose(costs, zeros) if layout.lines else []
    found, score = without_noise(grey if way == "dark" else 255 - grey, ink, found)
    lines = tuple(_line(model, ink, line) for line in found)
    return score, Page(lines, *ink.size, ink.angle if lines else 0.0)
