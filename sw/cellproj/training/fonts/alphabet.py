"""An alphabet's symbols, and their glyphs in one font."""

import string
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...errors import CellprojError
from ...reading.printed import tamil
from ...reading.printed.symbols import script_of
from .face import Drawing, Face, crop

UNIT = 28
"""Glyphs are drawn with the middle zone (the x-height) this many pixels tall."""

ALPHABETS: dict[str, tuple[str, ...]] = {
    "tamil": tamil.SYMBOLS,
    "latin": (*string.ascii_letters, "fi", "fl", "ff"),
    "digits": tuple(string.digits),
    "punctuation": tuple(".,;:?!'\"-—()[]/%&"),
}
_OTHER_SHAPES = {"'": "‘’", '"': "“”"}
_CARRIER = "ப"
"""A plain consonant: a vowel sign drawn alone would get a dotted circle."""


@dataclass(frozen=True)
class GlyphSet:
    """The glyphs of one font. A symbol may have several shapes."""

    face: Face
    glyphs: list[tuple[str, Drawing]]
    lacking: list[str]


def parse_alphabet(alphabet: str | Iterable[str]) -> list[str]:
    """The symbols of an alphabet: a list of them, or text.

    In text, ``@name`` stands for one of `ALPHABETS`, and every other character with the marks that follow
    it is a symbol. White space only separates.

    >>> parse_alphabet("@digits kg")[8:]
    ['8', '9', 'k', 'g']
    """
    symbols: list[str] = []
    for item in alphabet.split() if isinstance(alphabet, str) else alphabet:
        if not isinstance(item, str) or item.split() != [item]:
            raise CellprojError(f"a symbol must be text without white space, not {item!r}")
        if not isinstance(alphabet, str):
            symbols.append(item)
        elif item[0] == "@" and item[1:].isalpha():
            if item[1:] not in ALPHABETS:
                raise CellprojError(f"there is no alphabet {item}; choose from @{', @'.join(ALPHABETS)}")
            symbols += ALPHABETS[item[1:]]
        else:
            for at, character in enumerate(item):
                joined = at and unicodedata.category(character)[0] == "M"
                symbols.append((symbols.pop() if joined else "") + character)
    if not symbols:
        raise CellprojError("the alphabet is empty; give its characters, or a name such as @digits")
    return list(dict.fromkeys(unicodedata.normalize("NFC", symbol) for symbol in symbols))


def em_size(face: Face, symbols: Sequence[str], unit: float) -> float:
    """The font size at which the short letters among `symbols` are `unit` pixels tall."""
    single = [s for s in symbols if len(s) == 1 and s.isalnum() and face.has(s)]
    sample = [s for s in single if script_of(s)] or single or [s for s in symbols if face.has(s)]
    tops = [-face.draw(symbol, 100).top for symbol in sample[:: len(sample) // 60 + 1]]
    tops = [top for top in tops if top > 0]
    return 100 * unit / max(float(np.percentile(tops, 20)) if tops else 50, 20)


def _side_sign(face: Face, sign: str, size: float) -> Drawing | None:
    """Cut a vowel sign from beside its carrier; None if the two touch."""
    pair, carrier = face.draw(_CARRIER + sign, size), face.draw(_CARRIER, size)
    pieces, count = ndimage.label(pair.picture > 100, np.ones((3, 3)))
    centres = np.array(ndimage.center_of_mass(pieces > 0, pieces, range(1, count + 1))).reshape(-1, 2)
    width, places = pair.advance - carrier.advance, centres[:, 1] + pair.left
    own = places > carrier.advance if sign == tamil.KAAL else places < width
    if own.all() or not own.any():
        return None
    picture = pair.picture * ndimage.binary_dilation(np.isin(pieces, np.flatnonzero(own) + 1))
    return crop(picture, pair.top, pair.left - round(carrier.advance) * (sign == tamil.KAAL), width)


def _is_old_form(face: Face, syllable: str, size: float) -> bool:
    """Whether the font draws a syllable otherwise than as its consonant beside the usual sign."""
    texts = syllable, syllable[0], _CARRIER + syllable[1], _CARRIER
    whole, consonant, pair, carrier = (face.draw(text, size) for text in texts)
    sign = pair.advance - carrier.advance
    return abs(whole.advance - consonant.advance - sign) > 0.2 * sign


def _shapes(face: Face, symbol: str, size: float) -> list[Drawing] | None:
    """The ways in which a font draws a symbol; None if it lacks it."""
    if not face.has(symbol):
        return None
    if symbol in (tamil.KAAL, *tamil.LEFT_SIGNS):
        sign = _side_sign(face, symbol, size) if face.has(_CARRIER) else None
        return None if sign is None else [sign]
    if symbol in tamil.OLD_FORMS and not (face.has(_CARRIER) and _is_old_form(face, symbol, size)):
        return []
    drawings = [face.draw(text, size) for text in (symbol, *_OTHER_SHAPES.get(symbol, "")) if face.has(text)]
    if not drawings[0].picture.size:
        return None
    if symbol in (tamil.SRI, tamil.KSSA, "fi", "fl", "ff"):  # these count only where they are ligatures
        parts = (symbol[:2], symbol[2:]) if len(symbol) > 2 else tuple(symbol)
        counts = [ndimage.label(face.draw(text, size).picture > 127)[1] for text in (symbol, *parts)]
        return drawings if counts[0] < sum(counts[1:]) else []
    return drawings


def draw_glyphs(face: Face, symbols: Sequence[str]) -> list[GlyphSet]:
    """The glyphs of `symbols` in a font: a set for each script, since each has its own x-height.

    Digits and punctuation go with the last script that the font has.
    """
    scripts = list(dict.fromkeys(script_of(s) for s in symbols if script_of(s) and face.has(s))) or [""]
    glyph_sets = []
    for script in scripts:
        wanted = [s for s in symbols if (script_of(s) if script_of(s) in scripts else scripts[-1]) == script]
        size = em_size(face, wanted, UNIT)
        shapes = {symbol: _shapes(face, symbol, size) for symbol in wanted}
        glyphs = [(symbol, drawing) for symbol, drawings in shapes.items() for drawing in drawings or ()]
        glyph_sets.append(
            GlyphSet(face, glyphs, [symbol for symbol, drawings in shapes.items() if drawings is None])
        )
    return glyph_sets
