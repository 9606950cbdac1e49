"""A font file: which characters it has, and pictures of shaped text."""

import logging
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont, features

from ...errors import CellprojError, needs_extra
from ...runtime.files import PathLike


class Drawing(NamedTuple):
    """Text cropped to its ink. Places are in pixels from the pen's start on the base line, y downwards."""

    picture: np.ndarray
    """uint8 coverage: 255 is ink."""
    top: int
    left: int
    advance: float


def can_shape() -> bool:
    """Whether Pillow can reorder and join characters, which takes raqm and FriBiDi."""
    return bool(features.check("raqm"))


def needs_shaping(text: str) -> bool:
    return any(unicodedata.category(character) in ("Mn", "Mc") for character in text)


def crop(picture: np.ndarray, top: int, left: int, advance: float) -> Drawing:
    rows, columns = np.flatnonzero(picture.any(axis=1)), np.flatnonzero(picture.any(axis=0))
    if not len(rows):
        return Drawing(picture[:0, :0], 0, 0, advance)
    inked = picture[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return Drawing(inked, top + int(rows[0]), left + int(columns[0]), advance)


@lru_cache(maxsize=64)
def _sized(path: Path, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(path), size)


class Face:
    """One font file (the first font of a collection)."""

    def __init__(self, path: PathLike) -> None:
        with needs_extra("fonts"):
            from fontTools.ttLib import TTFont

        logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on harmless flaws of old fonts
        self.path = Path(path).absolute()
        if not self.path.is_file():
            raise CellprojError(f"{path}: no such font file; name a .ttf or .otf file")
        try:
            with self.path.open("rb") as file:
                self._codes = set(TTFont(file, fontNumber=0, lazy=True).getBestCmap() or ())
            self.name = " ".join(filter(None, _sized(self.path, 32).getname())) or self.path.stem
        except Exception as error:  # the parser raises whatever a damaged table leads it to
            raise CellprojError(
                f"{path}: cannot read the font ({error}); name a .ttf or .otf file"
            ) from error

    def has(self, text: str) -> bool:
        """Whether the font maps every character of `text`. If not, it would draw empty boxes."""
        return all(ord(character) in self._codes for character in text)

    def draw(self, text: str, size: float) -> Drawing:
        """Shape and draw `text` at `size` pixels to the em."""
        if needs_shaping(text) and not can_shape():
            raise CellprojError(
                f"{text!r} needs text shaping, which this Pillow lacks; install FriBiDi "
                "(Debian: libfribidi0, Homebrew: fribidi) so that Pillow can use raqm"
            )
        if lacking := [character for character in text if not self.has(character)]:
            raise CellprojError(
                f"{self.path}: has no {lacking[0]!r} (U+{ord(lacking[0]):04X}); choose another font"
            )
        font = _sized(self.path, size)
        left, top, right, bottom = map(int, font.getbbox(text, anchor="ls"))
        canvas = Image.new("L", (right - left + 4, bottom - top + 4))
        ImageDraw.Draw(canvas).text((2 - left, 2 - top), text, 255, font, anchor="ls")
        return crop(np.asarray(canvas), top - 2, left - 2, font.getlength(text))
