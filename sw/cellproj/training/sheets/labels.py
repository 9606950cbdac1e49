"""Users' text to the labels of glyphs."""

import unicodedata

from ...errors import CellprojError

JOINERS = "\u200c\u200d"
LINKERS = "\u094d\u09cd\u0acd\u0b4d\u0c4d\u0d4d"
"""The viramas that make one conjunct of two consonants. Tamil's does not."""


def _glyphs(word: str) -> list[str]:
    """Each character with its marks."""
    glyphs: list[str] = []
    for character in unicodedata.normalize("NFC", word):
        is_mark = unicodedata.category(character).startswith("M") or character in JOINERS
        if glyphs and (
            is_mark or (glyphs[-1].rstrip("\u200d").endswith(tuple(LINKERS)) and character.isalpha())
        ):
            glyphs[-1] += character
        else:
            glyphs.append(character)
    return glyphs


def split_labels(text: str) -> list[str]:
    """The labels of a printed sheet: the words of the text if it has several, or else its characters.

    >>> split_labels("012"), split_labels("yes no")
    (['0', '1', '2'], ['yes', 'no'])
    """
    words = unicodedata.normalize("NFC", text).split()
    if not words:
        raise CellprojError("there are no labels; give them as in --labels 0123456789")
    return words if len(words) > 1 else _glyphs(words[0])


def split_rows(text: str) -> list[list[str]]:
    """The labels on each line of a text. Spaces and empty lines count for nothing.

    >>> split_rows("12 3\\n\\n4")
    [['1', '2', '3'], ['4']]
    """
    rows = [[glyph for word in line.split() for glyph in _glyphs(word)] for line in text.splitlines()]
    if not any(rows):
        raise CellprojError("the text is empty; give a line of text for each row of the sheet")
    return [row for row in rows if row]
