"""Pieces to lines in reading order. Each line is followed from left to right, so it may bend or fan out."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import lazy_kernel
from .pieces import Pieces

MINOR = 0.5
"""A piece lower than this share of the usual height does not steer a line; it joins the nearest."""
TALL = 1.7
"""Nor does one higher than this, which may be two glyphs of different lines."""
SMALL_PRINT = 8
"""The least height, in pixels, of a line that is much smaller than the rest."""


class _Limits(NamedTuple):
    """Lengths are in glyph heights."""

    off: float = 0.62  # from a line's middle, for a box to continue it
    gap_cost: float = 0.04  # added to that offset for each height of gap
    most_gap_cost: float = 0.4  # added in all
    pull: float = 0.45  # share of its offset by which a box moves the line's middle
    height_pull: float = 0.6  # share of that pull, for the line's height
    short: int = 3  # times fewer pieces make a line short beside another
    merge_short: float = 0.75  # mean offset within which a short line joins another
    merge: float = 0.55  # the same for any line
    adopt: float = 1.1  # from a line's middle, for a stray piece to join it
    reach: int = 3  # beyond a line's ends, for the same
    most_crossed: int = 4  # lines; a piece through more is not cut
    least_pitch: float = 0.8  # between two lines that a piece is cut between
    off_centre: int = 3  # ink that a cut may cross to lie midway, by the square of its offset
    smallest_print: int = 6  # times lower than the usual piece
    small_pieces: int = 3  # in a line of small print, at least
    small_pitch: int = 2  # between them, at most


LINE = _Limits()


class _Track(NamedTuple):
    members: np.ndarray
    xs: np.ndarray
    ys: np.ndarray
    """The height of the line's middle at each of `xs`."""
    height: float

    def middle(self, xs: np.ndarray) -> np.ndarray:
        return np.interp(xs, self.xs, self.ys)


@lazy_kernel
def _follow(boxes: np.ndarray) -> np.ndarray:
    """Number the line of each box, given from left to right: the one whose recent boxes it continues best."""
    lines = np.empty(len(boxes), np.int64)
    middles, heights, ends = np.empty(len(boxes)), np.empty(len(boxes)), np.empty(len(boxes))
    count = 0
    for n in range(len(boxes)):
        middle, height = (boxes[n, 1] + boxes[n, 3]) / 2, float(boxes[n, 3] - boxes[n, 1])
        best, least = count, np.inf
        for line in range(count):
            size = max(height, heights[line])
            off, gap = abs(middle - middles[line]) / size, max(boxes[n, 0] - ends[line], 0) / size
            cost = off + min(LINE.gap_cost * gap, LINE.most_gap_cost)
            if off < LINE.off and cost < least:
                best, least = line, cost
        if best == count:
            middles[best], heights[best], count = middle, height, count + 1
        share = min(height / heights[best], 1.0)
        trust = LINE.pull * (share * share)
        middles[best] += trust * (middle - middles[best])
        heights[best] += trust * LINE.height_pull * (height - heights[best])
        lines[n], ends[best] = best, boxes[n, 2]
    return lines


def _centres(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (boxes[:, 0] + boxes[:, 2]) / 2, (boxes[:, 1] + boxes[:, 3]) / 2


def _track(pieces: Pieces, members: np.ndarray) -> _Track:
    boxes = pieces.boxes[members]
    xs, ys = _centres(boxes)
    order, heights = np.argsort(xs, kind="stable"), boxes[:, 3] - boxes[:, 1]
    weights = heights[order] ** 2.0
    total, weight = (np.convolve(values, np.ones(5))[2:-2] for values in (ys[order] * weights, weights))
    return _Track(members, xs[order], total / weight, float(np.sort(heights)[len(heights) * 2 // 3]))


def _tracks(pieces: Pieces, among: np.ndarray) -> list[_Track]:
    """The lines that pieces make. A short one that runs within a longer one is part of it."""
    among = among[np.argsort(pieces.boxes[among, 0], kind="stable")]
    numbers = _follow(pieces.boxes[among])
    order = np.argsort(numbers, kind="stable")
    found = np.split(among[order], np.flatnonzero(np.diff(numbers[order])) + 1) if len(among) else []
    tracks: list[_Track] = []
    spans = np.empty((len(found), 2))
    for members in sorted(found, key=len, reverse=True):
        new = _track(pieces, members)
        near = (spans[: len(tracks), 0] < new.ys.max()) & (spans[: len(tracks), 1] > new.ys.min())
        offs = {
            int(n): np.abs(tracks[n].middle(new.xs) - new.ys).mean() / max(tracks[n].height, new.height)
            for n in np.flatnonzero(near)
        }
        at = min(offs, key=offs.__getitem__, default=len(tracks))
        is_short = bool(offs) and LINE.short * len(members) <= len(tracks[at].members)
        if offs and offs[at] < (LINE.merge_short if is_short else LINE.merge):
            new = tracks[at] = _track(pieces, np.concatenate([tracks[at].members, members]))
        else:
            at = len(tracks)
            tracks.append(new)
        spans[at] = new.ys.min() - new.height, new.ys.max() + new.height
    return tracks


def _nearest(pieces: Pieces, among: np.ndarray, tracks: list[_Track]) -> np.ndarray:
    """The track that each piece lies in or beside, or -1."""
    xs, ys = _centres(pieces.boxes[among])
    nearest, least = np.full(len(among), -1), np.full(len(among), LINE.adopt)
    for n, track in enumerate(tracks):
        off = np.abs(track.middle(xs) - ys) / track.height
        reach = LINE.reach * track.height
        off[(xs < track.xs[0] - reach) | (xs > track.xs[-1] + reach)] = np.inf
        nearest[off < least] = n
        least = np.minimum(least, off)
    return nearest


def _in_order(tracks: list[_Track]) -> list[int]:
    """From top to bottom. Lines that fan out are compared along the long line that is nearest."""
    middle = np.median(np.concatenate([track.xs for track in tracks]), keepdims=True)
    long = [track for track in tracks if track.xs[0] <= middle[0] <= track.xs[-1]] or tracks

    def level(track: _Track) -> float:
        at = np.clip(middle, track.xs[0], track.xs[-1])
        y = track.middle(at)[0]
        if at[0] == middle[0]:
            return float(y)
        guide = min(long, key=lambda other: abs(other.middle(at)[0] - y))
        return float(y + guide.middle(middle)[0] - guide.middle(at)[0])

    return sorted(range(len(tracks)), key=lambda n: level(tracks[n]))


def _usual_tracks(pieces: Pieces, among: np.ndarray, usual: float) -> list[_Track]:
    heights = pieces.heights[among]
    return _tracks(pieces, among[(heights >= MINOR * usual) & (heights <= TALL * usual)])


def part_lines(pieces: Pieces, among: np.ndarray) -> tuple[Pieces, np.ndarray]:
    """Cut each piece that runs through several lines where it is thinnest between them.

    The labels are changed in place. Returns the new pieces, and `among` with the new ones added.
    """
    usual = pieces.usual_height(among)
    tall = among[pieces.heights[among] > TALL * usual]
    if not len(tall):
        return pieces, among
    tracks = [track for track in _usual_tracks(pieces, among, usual) if len(track.xs) > 1]
    xs, count = _centres(pieces.boxes[tall])[0], len(pieces)
    middles = np.sort([track.middle(xs) for track in tracks], axis=0).reshape(len(tracks), len(tall))
    for piece, levels in zip(tall, middles.T, strict=True):
        window = pieces.window(piece)
        crossed = (levels - pieces.boxes[piece, 1]).astype(int)
        crossed = crossed[(crossed >= 0) & (crossed < len(window))]
        own = window == piece + 1
        for upper, lower in pairwise(crossed) if len(crossed) <= LINE.most_crossed else ():
            if lower - upper > LINE.least_pitch * usual:
                off = np.abs(np.arange(upper, lower) - (upper + lower) / 2) / (lower - upper)
                row = upper + int((own[upper:lower].sum(axis=1) + LINE.off_centre * usual * off**2).argmin())
                count += 1
                window[row:][own[row:]] = count
    if count == len(pieces):
        return pieces, among
    return Pieces.of(pieces.labels, count), np.concatenate([among, np.arange(len(pieces), count)])


def find_lines(pieces: Pieces, among: np.ndarray | None = None) -> list[np.ndarray]:
    """The indices of the pieces of each line: lines from top to bottom, pieces by their left edges.

    Dots and fragments go to the nearest line, and specks far from any are left out. `among` names the pieces
    to consider; the default is all.
    """
    rest = np.flatnonzero(pieces.areas) if among is None else among
    if not len(rest):
        return []
    usual = pieces.usual_height(rest)
    tracks = _usual_tracks(pieces, rest, usual)
    rest = np.setdiff1d(rest, np.concatenate([track.members for track in tracks]))

    # Headings and small print make lines of their own.
    heights, stray = pieces.heights[rest], _nearest(pieces, rest, tracks) < 0
    large = _tracks(pieces, rest[stray & (heights > usual)])
    least = max(SMALL_PRINT, usual / LINE.smallest_print)
    small = _tracks(pieces, rest[stray & (heights < usual) & (heights >= least)])
    small = [t for t in small if len(t.xs) >= LINE.small_pieces]
    small = [t for t in small if np.median(np.diff(t.xs)) < LINE.small_pitch * t.height]
    tracks += large + small
    rest = np.setdiff1d(rest, np.concatenate([track.members for track in tracks]))

    nearest = _nearest(pieces, rest, tracks)
    lines = [np.concatenate([tracks[n].members, rest[nearest == n]]) for n in _in_order(tracks)]
    return [line[np.argsort(pieces.boxes[line, 0], kind="stable")] for line in lines]
