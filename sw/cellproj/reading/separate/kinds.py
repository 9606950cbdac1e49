"""The kinds of mark that the sign reader tells apart, and the alphabets of the models that it serves."""

import string
from enum import IntEnum

import numpy as np

SIGNS = "-+.,:/%$()"
"""Read with every model of digits."""
PUNCTUATION = "?!;'\"&#*=@"
"""Read with a model of Latin letters too."""
KINDS = (*string.digits, "other digit", "letter", *SIGNS, *PUNCTUATION, "unknown", "noise", "miscut")
OTHER_DIGIT, LETTER = KINDS.index("other digit"), KINDS.index("letter")
"""A digit of another script, and a Latin letter."""
UNKNOWN, NOISE, MISCUT = (KINDS.index(name) for name in ("unknown", "noise", "miscut"))
"""Any other character or a scribble; a speck or the remains of a rule; part of a glyph, or of several."""


class Alphabet(IntEnum):
    LATIN_DIGITS = 0
    OTHER_DIGITS = 1
    LATIN_LETTERS = 2
    """With the digits."""


def kinds_of(characters: str) -> np.ndarray:
    """The position in `KINDS` of each character."""

    def kind(character: str) -> int:
        if character in KINDS:
            return KINDS.index(character)
        return (
            OTHER_DIGIT if character.isdecimal() else LETTER if character in string.ascii_letters else UNKNOWN
        )

    return np.array([kind(character) for character in characters], np.int64)
