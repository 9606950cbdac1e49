"""Pictures of single lines with known text, from fonts and writers that the networks have not learned."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from ..synthetic_pages import Scene, photograph
from . import texts
from .fonts import families
from .hands import Style, everyone, handwrite, writers
from .ink import print_line, stamp

SIZES = (20, 60)
"""Of print, in pixels to the em: from 10 points at 150 dpi to 14 at 300."""
HEIGHTS, PENS, GAPS = (24, 56), (0.05, 0.1), (0.08, 0.35)
"""Of handwriting: its digits in pixels, and its strokes and the gaps in its numbers as shares of that."""
PHOTO = Scene(angle=4, shadow=0.3, blur=0.7, noise=4)
CONTRAST = 0.75

Text = Callable[[Random], str]


class Sample(NamedTuple):
    grey: np.ndarray
    text: str
    source: str


def _picture(cover: np.ndarray, is_photo: bool, seed: int) -> np.ndarray:
    if is_photo:
        return photograph(1 - CONTRAST * cover, PHOTO, np.random.default_rng(seed))
    return np.rint(255 * (1 - cover)).astype(np.uint8)


def printed(split: str, seed: int, is_photo: bool = False, text: Text = texts.numbers) -> Sample:
    random = Random(f"{split} print {seed}")
    font, line = random.choice(random.choice(families(split))), text(random)
    size = random.randint(*SIZES)
    return Sample(_picture(print_line(line, font, size), is_photo, seed), line, f"{font.name} {size}")


def written(split: str, seed: int, is_photo: bool = False, text: Text = texts.numbers) -> Sample:
    """All its digits are one writer's, as are the signs that this writer has."""
    random = Random(f"{split} hand {seed}")
    writer, line = random.randrange(len(writers(split))), text(random)
    style = Style(random.uniform(*HEIGHTS), random.uniform(*PENS), GAPS)
    cover = stamp(
        handwrite(line, writers(split)[writer], everyone(split), style, random), round(style.height)
    )[0]
    return Sample(_picture(cover, is_photo, seed), line, f"writer {writer}")
