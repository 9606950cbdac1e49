"""Tamil as it is printed, left to right, against Tamil as Unicode stores it.

A *symbol* is what stands apart in print: a letter with any sign that is joined to it or sits above it, or a
vowel sign that is drawn beside its consonant. Its name is its text.
"""

import re
import unicodedata

VOWELS = "அஆஇஈஉஊஎஏஐஒஓஃ"
CONSONANTS = "கஙசஞடணதநபமயரலவழளறனஜஷஸஹ"
PULLI = "்"
JOINED_SIGNS = "ிீுூ"
LEFT_SIGNS = "ெேை"
KAAL = "ா"
"""The sign of the long a, which is also the right half of the signs of o."""
RA, LLA, AU_MARK = "ர", "ள", "ௗ"
SRI, KSSA = "ஸ்ரீ", "க்ஷ"
OLD_FORMS = ("ணா", "றா", "னா", "ணை", "லை", "ளை", "னை")
"""Syllables that were one symbol each until the script reform of 1978."""
_UNUSED = ("ஙி", "ஙீ", "ஙு", "ஙூ", "ஞீ", "ஞூ", "ஷூ", "ஸூ", "ஹூ")

SYMBOLS = (
    *VOWELS,
    *CONSONANTS,
    *(c + sign for c in CONSONANTS for sign in PULLI + JOINED_SIGNS if c + sign not in _UNUSED),
    KAAL,
    *LEFT_SIGNS,
    SRI,
    KSSA,
    *OLD_FORMS,
)

_BASE = f"{KSSA}(?![{PULLI}{JOINED_SIGNS}])|[{CONSONANTS}]"
_STORED = re.compile(f"({_BASE})([{LEFT_SIGNS}])")
_SYMBOL = f"{SRI}|{KSSA}(?![{PULLI}{JOINED_SIGNS}])|[{CONSONANTS}][{PULLI}{JOINED_SIGNS}]?|."


def printed_order(text: str, old: bool = False) -> list[str]:
    """The symbols of a text from left to right, with the `OLD_FORMS` if `old`.

    >>> printed_order("கொடி")
    ['ெ', 'க', 'ா', 'டி']
    """
    text = re.sub("[\u0b80-\u0bff]+", lambda run: unicodedata.normalize("NFD", run[0]), text)
    whole = "|".join(OLD_FORMS) + "|" if old else ""
    # The NUL keeps a moved sign of ai from being taken for that of the consonant before it.
    moved = _STORED.sub(lambda m: m[0] if old and m[0] in OLD_FORMS else "\0" + m[2] + m[1], text)
    return [s for s in re.findall(whole + _SYMBOL, moved.replace(AU_MARK, LLA)) if s != "\0"]


def is_bare(symbol: str) -> bool:
    """Whether a symbol is a consonant that can still take a vowel sign."""
    return symbol == KSSA or (len(symbol) == 1 and symbol in CONSONANTS)


def can_follow(before: str, symbol: str) -> bool:
    """Whether two symbols can be neighbours in print. A space stands for the end or start of a word."""
    if before in tuple(LEFT_SIGNS):
        return is_bare(symbol) or (before != "ை" and symbol in OLD_FORMS[:3])
    return symbol != KAAL or is_bare(before)


def logical_order(symbols: list[str]) -> list[str]:
    """The text of each symbol of a printed word, such that their concatenation is NFC in logical order.

    A syllable's whole text goes to its consonant, and its signs get "". The length mark of au is printed
    like the letter ள, and ர often like the sign ா: their places tell them apart.

    >>> logical_order(["ெ", "க", "ா", "டி"])
    ['', 'கொ', '', 'டி']
    """
    texts, padded, at = [""] * len(symbols), [*symbols, " ", " ", " "], 0
    while at < len(symbols):
        left = padded[at] if padded[at] in tuple(LEFT_SIGNS) else ""
        if left and not can_follow(left, padded[at + 1]):
            at += 1  # a sign without its consonant has no place in Unicode text
            continue
        at += bool(left)
        base, after, right = RA if padded[at] == KAAL else padded[at], padded[at + 1], ""
        if is_bare(base) and after == KAAL and left != "ை":
            right = KAAL
        elif after == LLA and padded[at + 2] != KAAL and (base == "ஒ" or (left == "ெ" and is_bare(base))):
            right = AU_MARK
        stem, joined = (base[0], base[1:]) if base in OLD_FORMS else (base, "")
        texts[at] = unicodedata.normalize("NFC", stem + left + joined + right)
        at += 1 + bool(right)
    return texts
