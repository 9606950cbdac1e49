"""A page image to its text."""

from typing import Any

from ..errors import CellprojError
from ..frames.grey import to_grey
from ..frames.host import checked_overrides
from ..model import Model
from ..model.device import Recogniser
from .page.ink import likely_inks
from .result import Page
from .separate.reader import read_separate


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
        read_separate(model, grey, model if recogniser is None else recogniser, way, threshold)
        for way in likely_inks(grey, ink)
    )
    return max(readings, key=lambda reading: reading[0])[1]
