"""A page image to its text."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import CellprojError
from ..frames.grey import to_grey
from ..frames.host import checked_overrides
from ..model import NO_CLASS, Model
from ..model.device import Recogniser
from .page.ink import InkMap, find_ink, likely_inks
from .result import REJECTED, Glyph, Line, Page
from .separate.glyphs import COSTS, PRINT_COSTS, Candidates, Found
from .separate.layout import lay_out
from .separate.noise import without_noise
from .separate.words import has_both_cases, settle_latin, word_starts


def is_typeset(model: Model) -> bool:
    """Whether a model was made from fonts, for the reader of printed pages."""
    return model.about.get("reader") == "typeset"


def device_model(model: Model) -> Model:
    """What a device must hold to read pages for `model`."""
    if not is_typeset(model):
        return model
    from .printed import for_reading

    return for_reading(model)


def check_finds_glyphs(model: Model) -> None:
    if model.spec.stretches:
        raise CellprojError(
            "this model reads only the windows that it is shown; draw them with `cellproj windows PHOTO -o "
            "page.html`, and name their file with --windows"
        )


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


def _read(
    model: Model, grey: np.ndarray, recogniser: Recogniser, way: str, threshold: int | None
) -> tuple[float, Page]:
    """The page if its ink is "dark" or "light", after a score of how much of it looks like writing."""
    ink = find_ink(grey, ink=way, threshold=threshold)
    names = [str(name) for name in model.classes]
    layout = lay_out(ink, dots=not all(map(str.isdigit, names)))
    costs = PRINT_COSTS if has_both_cases(names) else COSTS
    zeros = [n for n, name in enumerate(names) if name.isdecimal() and int(name) == 0]
    found = Candidates(layout, recogniser).choose(costs, zeros) if layout.lines else []
    found, score = without_noise(grey if way == "dark" else 255 - grey, ink, found)
    lines = tuple(_line(model, ink, line) for line in found)
    return score, Page(lines, *ink.size, ink.angle if lines else 0.0)


def read_page(
    model: Model,
    image: Any,
    *,
    recogniser: Recogniser | None = None,
    ink: str = "auto",
    threshold: int | None = None,
) -> Page:
    """Read a photo or scan, given as an array or a Pillow image. A page without writing has no lines.

    `ink` ("dark" or "light") and `threshold` (one grey value for the whole page) override the guesses.
    `recogniser` is a device that holds ``device_model(model)``.

    >>> import numpy as np
    >>> from cellproj import load
    >>> paper = np.full((100, 200), 220, np.uint8)
    >>> paper[25:75, 60:66] = paper[25:75, 100:106] = 40
    >>> page = read_page(load("digits"), paper)
    >>> page.text, page.glyphs[0].box
    ('11', (60, 25, 66, 75))
    """
    checked_overrides(ink, threshold)
    check_finds_glyphs(model)
    grey = to_grey(image)
    if is_typeset(model):
        from .printed import read_typeset

        reader = device_model(model) if recogniser is None else recogniser
        return read_typeset(model, grey, recogniser=reader, ink=ink, threshold=threshold)
    readings = (
        _read(model, grey, model if recogniser is None else recogniser, way, threshold)
        for way in likely_inks(grey, ink)
    )
    return max(readings, key=lambda reading: reading[0])[1]
