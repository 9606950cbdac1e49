"""Reading a printed page."""

from itertools import pairwise

import numpy as np

from ...model import Model
from ...model.device import Recogniser
from ..page.ink import InkMap, find_ink
from ..result import REJECTED, Glyph, Line, Page
from .layout import for_print, lines_of
from .line import LineReader, Symbol
from .tamil import logical_order

LEGIBLE = 0.35
"""A line whose symbols are on average less likely than this is an ornament or a stain."""
SHORT_LINE, SHORT_EXTRA = 12, 0.25
"""A few marks look like symbols by chance, so a line of fewer symbols must be this much likelier."""
INKINGS = ((2.5, 1.1), (1.0, 1.4))
"""(sharpen, boost). The first opens loops and parts neighbours; the second mends strokes that are faint."""
POOR = 0.75
"""A page whose symbols are on average less likely than this is also read with the second inking."""


def _line(symbols: list[Symbol], ink_map: InkMap, reject: int) -> Line | None:
    starts = [n for n, symbol in enumerate(symbols) if symbol.after_space or not n]
    names = [REJECTED if symbol.margin < reject else symbol.name for symbol in symbols]
    words = ["".join(logical_order(names[a:b])) for a, b in pairwise([*starts, len(names)])]
    text = " ".join(filter(None, words)).replace("''", '"')
    if not any(s.name.isalnum() or len(s.name) > 1 for s in symbols) or not text:
        return None
    least = LEGIBLE + SHORT_EXTRA * (len(symbols) < SHORT_LINE)
    if np.mean([symbol.confidence for symbol in symbols]) < least:
        return None
    boxes = ink_map.boxes_in_image(np.array([symbol.box for symbol in symbols])).tolist()
    glyphs = (
        Glyph(None if name == REJECTED else name, tuple(box), min(symbol.confidence, 1.0))
        for name, box, symbol in zip(names, boxes, symbols, strict=True)
    )
    with_text = [start for start, word in zip(starts, words, strict=True) if word]
    return Line(text, tuple(glyphs), word_starts=tuple(with_text[1:]))


def read_typeset(
    model: Model,
    grey: np.ndarray,
    *,
    recogniser: Recogniser | None = None,
    ink: str = "auto",
    threshold: int | None = None,
) -> Page:
    """Read an upright (h, w) uint8 page with a model that was trained from fonts.

    The text is NFC in logical order. The glyphs are the printed symbols from left to right, so a vowel sign
    may come before its consonant there. A device given as `recogniser` must hold ``for_reading(model)``.
    """
    return read_print(model, find_print(grey, ink=ink, threshold=threshold), recogniser or model)


def find_print(grey: np.ndarray, *, ink: str, threshold: int | None) -> InkMap:
    return find_ink(grey, ink=ink, threshold=threshold, rules=False, shrink=False, grain=False)


def read_print(model: Model, found: InkMap, recogniser: Recogniser) -> Page:
    reader = LineReader(model, recogniser)
    best, surest = Page((), *found.size), -1.0
    for inking in INKINGS:
        ink_map, pieces = for_print(found, *inking)
        read = [reader.read(*line) for line in lines_of(pieces)]
        sureness = float(np.mean([symbol.confidence for line in read for symbol in line] or [1]))
        if sureness > surest:
            lines = (_line(symbols, ink_map, model.reject) for symbols in read)
            best, surest = Page(tuple(filter(None, lines)), *found.size, found.angle), sureness
        if surest >= POOR:
            break
    return best
