"""A page image to its text. Each kind of reader is imported only when a page needs it."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError
from ..frames.grey import to_colour, to_grey
from ..frames.host import checked_overrides
from ..model import Model
from ..model.device import Recogniser
from ..model.lines import LineModel
from ..runtime.patience import patience
from .page.ink import InkMap, find_ink
from .page.polarities import Way, best_way, ways_to_read
from .pale import settle_pale_lines
from .result import Page
from .turning import Turn, checked_turn, find_turn, turned, turned_back, with_doubts

TALLEST_GLYPH = 2.2
"""Times its width."""
PIXEL_SECONDS, PRINT_PIXEL_SECONDS = 2e-6, 3e-5
"""About what each pixel of a page takes without compiled code."""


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


def check_scans(threshold: int | None, has_device: bool) -> None:
    """Refuse what a model of whole lines cannot do."""
    if threshold is not None:
        raise CellprojError("this model scans the grey picture, and takes no threshold; leave it out")
    if has_device:
        raise CellprojError("no gateware scans a line; leave out --device")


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

    def read_displays(self, way: Way, ink: InkMap) -> Page | None:
        if is_typeset(self.model) or self.threshold:
            return None
        from .displays import read_displays
        from .separate.kinds import Alphabet
        from .separate.signs import alphabet_of

        if alphabet_of(self.model) != Alphabet.LATIN_DIGITS:
            return None
        return read_displays(self.model, way.grey if way.ink == "dark" else 255 - way.grey, ink)

    def read(self, grey: np.ndarray, way: str, ink: InkMap) -> tuple[float, Page]:
        """An upright page, after a score of how much of it looks like writing."""
        grey, settled = settle_pale_lines(grey, way, ink, self.recogniser)
        ink = settled or self.find(grey, way)
        if is_typeset(self.model):
            from .printed import read_print

            page = read_print(self.model, ink, self.recogniser)
            return sum(glyph.confidence for glyph in page.glyphs), page
        from .separate.reader import read_separate

        return read_separate(self.model, grey, way, ink, self.recogniser)


def _read_upright(reader: _Reader, ways: list[Way], may_turn: bool) -> Page:
    """Settle the ink, then the turn."""
    inks, best, page = [reader.find(way.grey, way.ink) for way in ways], 0, None
    for way, ink in zip(ways, inks, strict=True):
        if shown := reader.read_displays(way, ink):
            return shown
    if len(ways) > 1:
        readings = [reader.read(way.grey, way.ink, ink) for way, ink in zip(ways, inks, strict=True)]
        best = best_way(ways, [score for score, _ in readings])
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


def _scan(model: LineModel, picture: np.ndarray, ink: str, degrees: int | None) -> Page:
    """Only a picture too tall for one glyph is turned unasked: upside down, most segments are digits too."""
    from .scanning.reader import least_confidence, read_line

    is_tall = len(picture) > TALLEST_GLYPH * picture.shape[1]
    turns = [degrees] if degrees is not None else [0, 90, 270] if is_tall else [0]
    readings = [read_line(model, turned(picture, turn), ink, least_confidence(model)) for turn in turns]
    best = int(np.argmax([score for score, _ in readings]))
    page = with_doubts(readings[best][1], Turn(turns[best], 360 - turns[best])) if best else readings[best][1]
    return turned_back(page, turns[best])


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
    `recogniser` is a device that holds ``device_model(model)``. A `LineModel` reads one cropped line.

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
    patience.extend()
    if isinstance(model, LineModel):
        check_scans(threshold, recogniser is not None and recogniser is not model)
        return _scan(model, to_colour(image), ink, checked_turn(turn))
    degrees, grey = checked_turn(turn), to_grey(image)
    patience.allows(grey.size * (PRINT_PIXEL_SECONDS if is_typeset(model) else PIXEL_SECONDS))
    if degrees:
        grey = turned(grey, degrees)
    reader = _Reader(model, device_model(model) if recogniser is None else recogniser, threshold)
    ways = ways_to_read(grey, ink, bands=threshold is None, only_one=is_typeset(model))
    return turned_back(_read_upright(reader, ways, may_turn=degrees is None), degrees or 0)
