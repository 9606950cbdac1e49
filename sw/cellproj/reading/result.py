"""What was read from a page."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

Box = tuple[int, int, int, int]
"""Left, top, right and bottom in the pixels of the image as given; right and bottom are excluded."""

REJECTED = "\ufffd"
"""Stands in the text for a glyph that has no label."""


@dataclass(frozen=True)
class Glyph:
    label: str | None
    """None if the model rejected the glyph."""
    box: Box
    confidence: float
    """The model's estimate, from 0 to 1, of the chance that the label is right."""


def box_around(glyphs: Iterable[Glyph]) -> Box:
    lefts, tops, rights, bottoms = zip(*(glyph.box for glyph in glyphs), strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)


@dataclass(frozen=True)
class Word:
    text: str
    glyphs: tuple[Glyph, ...]
    """Never empty."""

    @property
    def box(self) -> Box:
        return box_around(self.glyphs)

    @property
    def confidence(self) -> float:
        """That of its least sure glyph; 0 if one was rejected."""
        return min(0.0 if glyph.label is None else glyph.confidence for glyph in self.glyphs)


@dataclass(frozen=True)
class Line:
    text: str
    glyphs: tuple[Glyph, ...]
    """From left to right, once the page is upright; never empty."""
    word_starts: tuple[int, ...] | None = field(default=None, kw_only=True)
    """The first glyph of each word but the first. Needed only where the labels do not spell the text."""

    @property
    def box(self) -> Box:
        return box_around(self.glyphs)

    @property
    def words(self) -> tuple[Word, ...]:
        """The text between spaces, with its glyphs. A space inside a label parts nothing."""
        starts, texts = (
            self._spelled() if self.word_starts is None else (self.word_starts, self.text.split(" "))
        )
        spans = pairwise([0, *starts, len(self.glyphs)])
        return tuple(Word(text, self.glyphs[a:b]) for text, (a, b) in zip(texts, spans, strict=True))

    def _spelled(self) -> tuple[tuple[int, ...], list[str]]:
        """The words' starts and texts, from finding each label in the text. That may hold more: a point."""
        starts, cuts, end = [], [], 0
        for n, glyph in enumerate(self.glyphs):
            if glyph.label is None:  # any one character stands for it
                start, length = len(self.text) - len(self.text[end:].lstrip(" ")), 1
            else:
                start, length = self.text.find(glyph.label, end), len(glyph.label)
            if start < 0:
                continue
            if n and (space := self.text.find(" ", end, start)) >= 0:
                starts.append(n)
                cuts.append(space)
            end = start + length
        return tuple(starts), [self.text[a + 1 : b] for a, b in pairwise([-1, *cuts, len(self.text)])]


@dataclass(frozen=True)
class Page:
    lines: tuple[Line, ...]
    """From top to bottom."""
    width: int
    height: int
    angle: float = 0.0
    """The skew that was taken out, in degrees; positive where the lines fall to the right."""
    turn: int = field(default=0, kw_only=True)
    """0, 90, 180 or 270: the degrees by which the image was turned clockwise to be read. Skew comes after."""
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    """Why the text may be wrong, beyond what the confidences say."""

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def glyphs(self) -> tuple[Glyph, ...]:
        return tuple(glyph for line in self.lines for glyph in line.glyphs)

    def in_image(self, box: Box) -> Box:
        """One of its boxes in the image as given, where all but a meter's already are."""
        return box

    def to_dict(self) -> dict[str, Any]:
        """The page as plain JSON values. Each glyph names its line, counted from 0."""
        return {
            "text": self.text,
            "width": self.width,
            "height": self.height,
            "turn": self.turn,
            "angle": round(self.angle, 2),
            "warnings": list(self.warnings),
            "lines": [{"text": line.text, "box": list(line.box)} for line in self.lines],
            "glyphs": [
                {"label": g.label, "box": list(g.box), "confidence": round(g.confidence, 4), "line": number}
                for number, line in enumerate(self.lines)
                for g in line.glyphs
            ],
        }
