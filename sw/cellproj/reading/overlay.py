"""A picture of what was read, drawn over the page."""

import io

import numpy as np
from PIL import Image

from .result import Page

SURE, UNSURE, REFUSED = (0, 130, 60), (225, 120, 0), (210, 0, 30)
CONFIDENT = 0.9


def _caption(label: str | None) -> str:
    """Pillow's own font has only Latin letters, so other scripts' digits are drawn by their value."""
    if label is None:
        return "?"
    return str(int(label)) if label.isdecimal() else label if label.isascii() else ""


def draw_overlay(grey: np.ndarray, page: Page) -> Image.Image:
    """The page with each glyph's box and label: green, orange below 90% confidence, red if rejected."""
    from PIL import ImageDraw, ImageFont  # slow to import

    picture = Image.fromarray(grey).convert("RGB")
    draw = ImageDraw.Draw(picture)
    usual = float(np.median([glyph.box[3] - glyph.box[1] for glyph in page.glyphs] or [0]))
    size, width = max(8, round(0.4 * usual)), max(1, round(usual / 30))
    font = ImageFont.load_default(size)
    for glyph in page.glyphs:
        colour = REFUSED if glyph.label is None else SURE if glyph.confidence >= CONFIDENT else UNSURE
        left, top, right, bottom = glyph.box
        draw.rectangle(
            (left - width, top - width, right + width - 1, bottom + width - 1), None, colour, width
        )
        draw.text((left, max(top - width - 1.1 * size, 0)), _caption(glyph.label), colour, font)
    return picture


def overlay_png(grey: np.ndarray, page: Page) -> bytes:
    file = io.BytesIO()
    draw_overlay(grey, page).save(file, "PNG", compress_level=2)
    return file.getvalue()
