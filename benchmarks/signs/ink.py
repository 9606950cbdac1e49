"""Characters as stamps of ink, and the pages that they make."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont


class Stamp(NamedTuple):
    character: str
    left: int
    top: int
    """In pixels below the base line."""
    cover: np.ndarray
    """From 0 to 1."""


@lru_cache(maxsize=32)
def _font(path: Path, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size)


def print_line(text: str, path: Path, size: int) -> np.ndarray:
    """The cover of a line as Pillow sets it, with a margin."""
    font = _font(path, size)
    image = Image.new("L", (int(font.getlength(text)) + 2 * size, 5 * size // 2))
    ImageDraw.Draw(image).text((size, 8 * size // 5), text, 255, font, anchor="ls")
    return np.asarray(image) / 255


def print_stamps(text: str, path: Path, size: int, tracking: float, space: float) -> list[Stamp]:
    """The same a character at a time. `tracking` is added to each, and `space` to a space, in ems."""
    font, stamps, x = _font(path, size), [], 0.0
    for character, following in zip(text, text[1:] + " ", strict=True):
        image = Image.new("L", (5 * size // 2, 2 * size))
        if character != " ":
            ImageDraw.Draw(image).text((size // 2 + x % 1, 3 * size // 2), character, 255, font, anchor="ls")
        if box := image.getbbox():
            cover = np.asarray(image.crop(box)) / 255
            stamps.append(Stamp(character, int(x) + box[0] - size // 2, box[1] - 3 * size // 2, cover))
        x += font.getlength(character + following) - font.getlength(following)
        x += size * (tracking + space * (character == " "))
    return stamps


def stamp(stamps: list[Stamp], margin: int) -> tuple[np.ndarray, np.ndarray]:
    """The cover of a page, and which stamp, from 1, each pixel belongs to."""
    firsts = np.array([(s.top, s.left) for s in stamps])
    firsts += margin - firsts.min(axis=0)
    ink = np.zeros((firsts + [s.cover.shape for s in stamps]).max(axis=0) + margin)
    owners = np.zeros(ink.shape, np.int32)
    for number, ((top, left), (*_, cover)) in enumerate(zip(firsts, stamps, strict=True), 1):
        window = np.s_[top : top + cover.shape[0], left : left + cover.shape[1]]
        owners[window][cover > ink[window]] = number
        ink[window] = np.maximum(ink[window], cover)
    return ink, owners
