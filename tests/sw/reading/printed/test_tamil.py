"""Printed order against Unicode's logical order."""

import doctest
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellproj.reading.printed import tamil

SIGNS = ("", *"ாிீுூெேைொோௌ்")
SYLLABLES = [*tamil.VOWELS, "ஔ", *(c + sign for c in "கஙசஞடணதநபமயரலவழளறன" for sign in SIGNS)]


@pytest.mark.parametrize(
    ("text", "old", "printed"),
    [
        ("மலை", False, "ம ை ல"),
        ("மலை", True, "ம லை"),
        ("தோட்டம்", False, "ே த ா ட் ட ம்"),
        ("மௌனம்", False, "ெ ம ள ன ம்"),
        ("ஔவை", False, "ஒ ள ை வ"),
        ("வெள்ளை", False, "ெ வ ள் ை ள"),
        ("சொன்னோம்", True, "ெ ச ா ன் ே னா ம்"),
        ("பலகை", True, "ப ல ை க"),
        ("க்ஷேமம்", False, "ே க்ஷ ம ம்"),
        ("ஸ்ரீ", False, "ஸ்ரீ"),
    ],
)
def test_words_worked_by_hand(text, old, printed):
    assert tamil.printed_order(text, old) == printed.split()
    assert "".join(tamil.logical_order(printed.split())) == text


@given(st.lists(st.sampled_from(SYLLABLES), min_size=1, max_size=6), st.booleans())
def test_every_word_comes_back_from_print(syllables, old):
    word = "".join(syllables)
    back = "".join(tamil.logical_order(tamil.printed_order(word, old)))
    # The length mark of au and the letter ள are one shape, so those words are equal only in print.
    assert back == word or ("ள" in word and tamil.printed_order(back) == tamil.printed_order(word))


@given(st.lists(st.sampled_from([*tamil.SYMBOLS[::7], *"ாாெெேேைள1."]), max_size=8))
def test_any_symbols_give_nfc_in_which_signs_follow_consonants(symbols):
    text = "".join(tamil.logical_order(symbols))
    assert unicodedata.is_normalized("NFC", text)
    for before, sign in zip(" " + text, text, strict=False):
        assert unicodedata.category(sign)[0] != "M" or before in tamil.CONSONANTS


def test_the_long_a_without_a_consonant_is_ra():
    assert "".join(tamil.logical_order(["அ", "ா", "சு"])) == "அரசு"


def test_the_examples_run():
    assert doctest.testmod(tamil).failed == 0
