"""Scoring a model on pictures of lines against their texts."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from .result import Page


def as_line(text: Any) -> str:
    """A text as it is learned and compared: composed, and with single spaces."""
    return " ".join(unicodedata.normalize("NFC", str(text)).split())


def _plain(text: str) -> str:
    """With digits of any script as their values."""
    return "".join(str(unicodedata.decimal(c, c)) for c in as_line(text))


def score_lines(pages: Sequence[Page], texts: Sequence[str]) -> dict[str, Any]:
    """A line is correct if all of its text is. A wrong one is `silent` if it has text but no warning."""
    wrong = [
        n
        for n, (page, text) in enumerate(zip(pages, texts, strict=True))
        if _plain(page.text) != _plain(text)
    ]
    return {
        "samples": len(pages),
        "correct": len(pages) - len(wrong),
        "accuracy": 1 - len(wrong) / len(pages),
        "wrong": len(wrong),
        "warned": sum(bool(page.warnings) for page in pages),
        "silent": sum(bool(pages[n].lines and not pages[n].warnings) for n in wrong),
        "mistakes": [{"index": n, "text": texts[n], "read": pages[n].text} for n in wrong],
    }
