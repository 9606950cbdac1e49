"""Which pictures a model must not take for one glyph. That depends on what its glyphs are."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from ..frames import Frames
from ..frames.several import DOUBTFUL, MANY, PAIR

_NAMED = 10


class SeveralGlyphsWarning(UserWarning):
    """A picture that gets one label may hold several glyphs."""


def least_suspect(classes: Sequence[object]) -> int:
    """The grade from which a picture may hold several glyphs. Above it, it does.

    A letter may be in two tall pieces, and a syllable or a word in any number.
    """
    names = [str(name) for name in classes]
    if any(len(name) > 1 for name in names):
        return MANY
    return DOUBTFUL if all(name.isdecimal() for name in names) else PAIR


def find_suspects(frames: Frames, classes: Sequence[object]) -> list[int]:
    """The positions of the frames whose pictures may hold several glyphs."""
    if frames.grades is None or not frames.grades.any():
        return []
    return np.flatnonzero(frames.grades >= least_suspect(classes)).tolist()


def warn_of_several(grades: Mapping[int, int], classes: Sequence[object]) -> None:
    """`grades` are by position, and may leave out those of one glyph."""
    least = least_suspect(classes) if grades else MANY
    if suspects := sorted(n for n, grade in grades.items() if grade >= least):
        more = f" and {len(suspects) - _NAMED:,} more" if len(suspects) > _NAMED else ""
        warnings.warn(
            f"image {', '.join(map(str, suspects[:_NAMED]))}{more}: it may hold several glyphs, and gets one "
            "label; read lines and pages with cellproj.reading.read_page",
            SeveralGlyphsWarning,
            stacklevel=3,
        )
