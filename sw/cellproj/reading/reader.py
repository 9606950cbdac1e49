"""A page image to its text."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError
from ..frames.grey import to_grey
from ..frames.host import checked_overrides
from ..model import Model
from ..model.device import Recogniser
from .page.ink import InkMap, find_ink
from .page.polarities import Way, ways_to_read
from .pale import with_pale_lines
from .result import Page
from .separate.reader import read_separate
from .turning import Turn, checked_turn, find_turn, turned, turned_back, with_doubts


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


class _Reader(NamedTuple):
    """The steps that differ between the reader of print and that of separate glyphs."""

    model: Model
    recogniser: Recogniser
    threshold: int | None

    def find(self, grey: np.ndarray, way: str) -> InkMap:
        if is_typeset(self.model):
            from .printed import find_print

            return find_print(grey, ink=way, threshold=self.threshold)
        return find_ink(grey, ink=way, threshold=self.threshold)

    def read(self, grey: np.ndarray, way: str, ink: InkMap) -> tuple[float, Page]:
        """An upright page, after a score of how much of it looks like writing."""
        if (darkened := with_pale_lines(grey, way, ink, self.recogniser)) is not grey:
            grey, ink = darkened, self.find(darkened, way)
        if is_typeset(self.model):
            from .printed import read_print

            return 0.0, read_print(self.model, ink, self.recogniser)
        return read_separate(self.model, grey, self.recogniser, way, self.threshold, ink)


def _read_upright(reader: _Reader, ways: list[Way], may_turn: bool) -> Page:
    """Settle the ink, then the turn."""
    inks, best, page = [reader.find(way.grey, way.ink) for way in ways], 0, None
    if len(ways) > 1:
        readings = [reader.read(way.grey, way.ink, ink) for way, ink in zip(ways, inks, strict=True)]
        best = int(np.argmax([way.trust * score for way, (score, _) in zip(ways, readings, strict=True)]))
        page = readings[best][1]
    way, ink = ways[best], inks[best]
    turn = find_turn(ink, reader.recogniser) if may_turn else Turn()
    if turn.degrees:
        grey = turned(way.grey, turn.degrees)
        upright = reader.read(grey, way.ink, reader.find(grey, way.ink))[1]
        if len(upright.glyphs) > 1:  # or what spoke for the turn was no writing
            return turned_back(with_doubts(upright, turn), turn.degrees)
        turn = Turn()
    page = page or reader.read(way.grey, way.ink, ink)[1]
    return with_doubts(page, turn) if may_turn else page


def read_page(
    model: Model,
    image: Any,
    *,
    recogniser: Recogniser | None = None,
    ink: str = "auto",
    threshold: int | None = None,
    turn: int | str = "auto",
) -> Page:
    """Read a photo or scan, given as an array or a Pillow image. A page without writing has no lines.

    `ink` ("dark" or "light") and `threshold` (one grey value for the whole page) override the guesses.
    So does `turn`: 0, 90, 180 or 270, the degrees clockwise that set the page upright.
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
    degrees, grey = checked_turn(turn), to_grey(image)
    if degrees:
        grey = turned(grey, degrees)
    reader = _Reader(model, device_model(model) if recogniser is None else recogniser, threshold)
    ways = ways_to_read(grey, ink, bands=threshold is None, only_one=is_typeset(model))
    return turned_back(_read_upright(reader, ways, may_turn=degrees is None), degrees or 0)
