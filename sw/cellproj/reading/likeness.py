"""How like the model's glyphs some pieces of ink are, when they are turned or mirrored.

Evidence is in nats, more or less. Its settings are fitted to pages of training glyphs and fonts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..frames import Frames
from ..frames.pieces import CUT
from ..model.device import Recogniser
from .page.pieces import Pieces
from .separate.crops import glyph_frames


class _Limits(NamedTuple):
    """A piece's size is the longer side of its box."""

    least: int = 7  # pixels of size
    strokes: float = 2.5  # that a glyph is long, at least
    heaviest: int = 3  # times the median area that a piece counts for, at most
    smallest: float = 0.55  # times the usual size
    largest: float = 1.8  # times the same
    bar: float = 3.0  # times as long as wide
    nat: float = 0.32  # bits of distance, over the root of the feature bits
    surest: float = 8.0  # odds of a vote, beyond which they say no more
    alike: float = 0.7  # by which a view may trail a piece's best at no cost
    most: float = 4.5  # that one piece can cost a view
    repeats: float = 2.4  # pieces that all those with the same labels count for, at most


LIKE = _Limits()


class View(NamedTuple):
    turn: int
    """Degrees clockwise."""
    mirrored: bool = False


class Misfits(NamedTuple):
    costs: np.ndarray
    """(views, pieces): by how much each view trails the piece's best."""
    weights: np.ndarray
    """(pieces,): a shape that comes again says little more than it did the first time."""

    @property
    def totals(self) -> np.ndarray:
        return self.costs @ self.weights


def glyph_sized(pieces: Pieces, among: np.ndarray, stroke: float) -> np.ndarray:
    """Those that may each be a glyph, whichever way up: no dots, specks, rules or drawings."""
    sizes = np.maximum(pieces.widths, pieces.heights)
    among = among[sizes[among] >= max(LIKE.least, LIKE.strokes * stroke)]
    if not len(among):
        return among
    weights = np.minimum(pieces.areas[among], LIKE.heaviest * np.median(pieces.areas[among]))
    usual = np.quantile(sizes[among], 0.5, weights=weights, method="inverted_cdf")
    return among[(sizes[among] >= LIKE.smallest * usual) & (sizes[among] <= LIKE.largest * usual)]


def evenly(among: np.ndarray, most: int) -> np.ndarray:
    """At most so many, from first to last."""
    return among[np.linspace(0, len(among) - 1, min(len(among), most)).astype(int)]


def misfits(
    recogniser: Recogniser, pixels: np.ndarray, pieces: Pieces, chosen: np.ndarray, views: Sequence[View]
) -> Misfits:
    """Recognise the `chosen` pieces of a light-ink image in each view.

    The distance to the nearest prototype is the judge, as a turned glyph often has a wide margin for some
    wrong label. A model that votes gives no distance, but its odds fall for what is unlike any glyph.
    """
    frames = glyph_frames(pixels, pieces, list(chosen[:, None]))
    pictures = [
        slot[:rows, :columns] for slot, (rows, columns) in zip(frames.pixels, frames.shapes, strict=True)
    ]
    seen = [
        np.rot90(p[:, ::-1] if view.mirrored else p, -view.turn // 90) for view in views for p in pictures
    ]
    got = recogniser.recognise(Frames.of(seen, CUT, False))
    if got.distances.shape[1]:
        likeness = -got.distances[:, 0] / (LIKE.nat * got.model.spec.bits**0.5)
    else:
        slope, offset = got.model.calibration
        likeness = np.clip(slope * got.margins + offset, 0, LIKE.surest)
    likeness, classes = likeness.reshape(len(views), -1), got.classes.reshape(len(views), -1)
    repeats = np.ones(len(chosen))
    for pair in classes.reshape(2, -1, len(chosen)).swapaxes(0, 1):  # each view with that half the list on
        _, kinds, counts = np.unique(pair.T, axis=0, return_inverse=True, return_counts=True)
        repeats = np.maximum(repeats, counts[kinds.ravel()])
    costs = np.clip(likeness.max(axis=0) - likeness - LIKE.alike, 0, LIKE.most)
    return Misfits(costs, np.minimum(repeats**0.5, LIKE.repeats) / repeats)
