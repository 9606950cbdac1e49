"""What was read from a page."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Line:
    text: str
    glyphs: tuple[Glyph, ...]
    """From left to right; never empty."""

    @property
    def box(self) -> Box:
        lefts, tops, rights, bottoms = zip(*(glyph.box for glyph in self.glyphs), strict=True)
        return min(lefts), min(tops), max(rights), max(bottoms)


@dataclass(frozen=True)
class Page:
    lines: tuple[Line, ...]
    """From top to bottom."""
    width: int
    height: int
    angle: float = 0.0
    """The skew that was taken out, in degrees; positive where the lines fall to the right."""
    warnings: tuple[str, ...] = ()
    """Why the text may be wrong, beyond what the confidences say."""

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def glyphs(self) -> tuple[Glyph, ...]:
        return tuple(glyph for line in self.lines for glyph in line.glyphs)

    def to_dict(self) -> dict[str, Any]:
        """The page as plain JSON values. Each glyph names its line, counted from 0."""
        return {
            "text": self.text,
            "width": self.width,
            "height": self.height,
            "angle": round(self.angle, 2),
            "warnings": list(self.warnings),
            "lines": [{"text": line.text, "box": list(line.box)} for line in self.lines],
            "glyphs": [
                {"label": g.label, "box": list(g.box), "confidence": round(g.confidence, 4), "line": number}
                for number, line in enumerate(self.lines)
                for g in line.glyphs
            ],
        }
