"""Which way up a page lies, and its reading put back into the image as it was given.

A sample of the ink's pieces is recognised in all four turns. That takes milliseconds, whatever the page.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import CellprojError
from ..model.device import Recogniser
from .likeness import LIKE, View, evenly, glyph_sized, misfits
from .page.ink import InkMap
from .page.pieces import Pieces, find_pieces
from .result import Box, Page

TURNS = (0, 90, 180, 270)
REVERSIBLE = frozenset("01689-+:/%$() \n")
"""What is still a digit or a sign upside down. A point or a comma shows where the line's foot is."""
_UPSIDE_DOWN = str.maketrans("69()", "96)(")


class _Limits(NamedTuple):
    """Evidence is in nats. A mean is over the sample, by the weights of `likeness.Misfits`."""

    sample: int = 64  # pieces
    window: int = 300  # strokes along the side of the part of a large page that is sampled first
    solid: float = 0.5  # share of the darker pieces' darkness below which a piece is left out
    darker: int = 85  # percentile of the pieces
    across: float = 1.5  # against a turn, for each piece whose nearest neighbour it would put above or below
    lead: float = 5.0  # over the page as given, to turn it: more than any one piece can give
    mean_lead: float = 1.0  # the same for the mean
    mean_misfit: float = 0.7  # of the turn, at most: what is not the model's writing has no best side
    rival: float = 0.25  # another turn that trails by less gets a warning
    rival_once_turned: float = 2.5  # the same on a page that was turned
    rival_misfit: float = 0.9  # its mean, at most


TURN = _Limits()


class Turn(NamedTuple):
    degrees: int = 0
    """Clockwise, to set the page upright."""
    rival: int | None = None
    """Another turn that may as well be the right one."""


def checked_turn(turn: object) -> int | None:
    """The degrees that a caller asks for; None for "auto"."""
    if isinstance(turn, str) and turn == "auto":
        return None
    if not isinstance(turn, int | np.integer) or isinstance(turn, bool) or turn not in TURNS:
        raise CellprojError(f"turn must be 'auto', 0, 90, 180 or 270, not {turn!r}")
    return int(turn)


def turned(grey: np.ndarray, degrees: int) -> np.ndarray:
    """An image turned clockwise."""
    return np.ascontiguousarray(np.rot90(grey, -degrees // 90))


def _middle(ink: InkMap) -> tuple[slice, slice]:
    """A window about the middle of the ink."""
    side, step = int(TURN.window * ink.stroke), max(int(ink.stroke), 1)
    starts = []
    for axis, length in enumerate(ink.pixels.shape):
        below = ink.pixels[::step, ::step].sum(axis=1 - axis, dtype=np.int64).cumsum()
        starts.append(max(min(step * int(below.searchsorted(below[-1] / 2)) - side // 2, length - side), 0))
    return slice(starts[0], starts[0] + side), slice(starts[1], starts[1] + side)


def _likely_glyphs(ink: InkMap, window: tuple[slice, slice]) -> tuple[np.ndarray, Pieces, np.ndarray]:
    """The pixels of a window, their pieces, and those of them that can tell which way is up."""
    pixels = np.ascontiguousarray(ink.pixels[window])
    pieces = find_pieces(pixels)
    among = np.flatnonzero(pieces.widths < LIKE.bar * pieces.heights)  # a dash is a 1 on its side
    among = among[np.maximum(pieces.widths, pieces.heights)[among] >= LIKE.least]
    if len(among) and ink.dark is not None:  # a table's grain is fainter than writing
        inked = pieces.labels > 0
        depths = (np.bincount(pieces.labels[inked], ink.dark.pixels[window][inked])[1:] / pieces.areas)[among]
        darker = np.quantile(depths, TURN.darker / 100, weights=depths**2, method="inverted_cdf")
        among = among[depths >= TURN.solid * darker]
    return pixels, pieces, glyph_sized(pieces, among, ink.stroke)


def _in_rows(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each box, 1 if the nearest other is beside it, -1 if it is above or below, and 0 without one."""
    own, other = (some[:, :2] + some[:, 2:] for some in (boxes, others))
    offsets = np.abs(own[:, None] - other)
    distances = np.linalg.norm(offsets, axis=2)
    across, down = offsets[np.arange(len(own)), np.where(distances, distances, np.inf).argmin(axis=1)].T
    return np.sign(across - down)


def find_turn(ink: InkMap, recogniser: Recogniser) -> Turn:
    """The page stays as it is given unless its glyphs agree that another way is far better."""
    if not ink.stroke:
        return Turn()
    pixels, pieces, among = _likely_glyphs(ink, _middle(ink))
    if len(among) < TURN.sample and pixels.size < ink.pixels.size:
        pixels, pieces, among = _likely_glyphs(ink, (slice(None), slice(None)))
    if not len(among):
        return Turn()
    chosen = evenly(among, TURN.sample)
    found = misfits(recogniser, pixels, pieces, chosen, [View(degrees) for degrees in TURNS])
    count, means = found.weights.sum(), found.totals / found.weights.sum()
    rows = TURN.across * float(_in_rows(pieces.boxes[chosen], pieces.boxes[among]) @ found.weights)
    # A column of upright glyphs is a fair page, so lines that run down count only against turning it.
    costs = found.totals + np.maximum([0, rows, -rows, rows], 0)
    best = int(costs.argmin())
    if costs[0] - costs[best] <= max(TURN.lead, TURN.mean_lead * count) or means[best] > TURN.mean_misfit:
        best = 0
    near = costs < costs[best] + (TURN.rival_once_turned if best else TURN.rival)
    rivals = [
        n for n in np.argsort(costs, kind="stable") if n != best and near[n] and means[n] < TURN.rival_misfit
    ]
    return Turn(TURNS[best], TURNS[rivals[0]] if rivals else None)


def with_doubts(page: Page, turn: Turn) -> Page:
    """The page with a warning if it could be another way up."""
    rival, is_reversible = turn.rival, set(page.text) <= REVERSIBLE
    is_settled = is_reversible or re.search(r"\d[.,]\d", page.text)  # against being upside down
    if is_reversible and page.text[::-1].translate(_UPSIDE_DOWN) != page.text:
        rival = (turn.degrees + 180) % 360
    elif rival is None or not page.lines or (is_settled and (rival - turn.degrees) % 180 == 0):
        return page
    doubt = "could be either way up" if (rival - turn.degrees) % 180 == 0 else "may lie on its side"
    how = f"turned by {turn.degrees} degrees" if turn.degrees else "as it lies"
    warning = f"the text {doubt}; it was read {how}. Settle it with --turn {turn.degrees} or --turn {rival}"
    return replace(page, warnings=(*page.warnings, warning))


def turned_back(page: Page, degrees: int) -> Page:
    """The reading of an image that was turned clockwise, with its boxes and size in the image before that."""
    if not degrees:
        return page

    def back(box: Box) -> Box:
        (left, top, right, bottom), width, height = box, page.width, page.height
        for _ in range(degrees // 90):
            left, top, right, bottom, width, height = top, width - right, bottom, width - left, height, width
        return left, top, right, bottom

    lines = tuple(
        replace(line, glyphs=tuple(replace(glyph, box=back(glyph.box)) for glyph in line.glyphs))
        for line in page.lines
    )
    width, height = back((0, 0, page.width, page.height))[2:]
    return replace(page, lines=lines, width=width, height=height, turn=degrees)
