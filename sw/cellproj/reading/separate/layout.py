"""A page's ink as lines of pieces, with crumbs joined to their glyphs and scraps left out."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..page.ink import InkMap
from ..page.lines import find_lines, part_lines
from ..page.pieces import Pieces, find_pieces
from .cuts import gaps_between

SMALLEST = 6
"""The least height of a glyph, in pixels."""
CRUMB = 0.3
"""A piece smaller than this many glyph heights each way is a dot, a speck or a bit of a broken stroke."""
NEAR = 0.14
"""A crumb this many glyph heights from a larger piece belongs to it."""
TILE, BUSY = 32, 0.3
"""A square of this side is a halftone if this share of its pixels differ from the next."""
_NEXT = ((0, 0), (0, 1), (1, 0))


@dataclass(frozen=True, eq=False)
class Layout:
    ink: InkMap
    pieces: Pieces
    lines: list[np.ndarray]
    """The pieces of each line, by their centres from left to right."""
    heights: np.ndarray
    """The height of each line's taller glyphs."""
    dotted: np.ndarray
    """For each piece, whether a dot above it was joined to it."""


def _at_border(ink: InkMap, pieces: Pieces) -> np.ndarray:
    """Whether each piece touches the image's border."""
    (width, height), scale = ink.size, ink.scale
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height], [0, 0]], np.float64)
    touching = np.zeros(len(pieces) + 1, np.bool_)
    for inset in (0.5 * scale, 2 * scale):
        ring = corners + np.where(corners > 0, -inset, inset)
        points = np.linspace(ring[:-1], ring[1:], int(max(ink.size) / scale) + 2).reshape(-1, 2)
        xs, ys = np.linalg.solve(ink.matrix[:2, :2], (points - ink.matrix[:2, 2]).T).astype(int)
        rows, columns = pieces.labels.shape
        touching[pieces.labels[ys.clip(0, rows - 1), xs.clip(0, columns - 1)]] = True
    return touching[1:]


def _in_halftone(pieces: Pieces) -> np.ndarray:
    """Whether each piece lies where ink and paper alternate too often for writing, both across and down."""
    tile = min(TILE, (min(pieces.labels.shape) - 1) // 4 * 4)
    if tile < TILE * 3 // 4:  # one small glyph is as busy
        return np.zeros(len(pieces), np.bool_)
    rows, columns = (np.array(pieces.labels.shape) - 1) // tile
    here, right, below = (pieces.labels[y::4, x:][: rows * tile // 4, : columns * tile] > 0 for y, x in _NEXT)
    changes = [(here != other).reshape(rows, -1, columns, tile).mean(axis=(1, 3)) for other in (right, below)]
    busy = ndimage.uniform_filter(np.minimum(*changes), 2) > BUSY
    xs, ys = ((pieces.boxes[:, :2] + pieces.boxes[:, 2:]) // (2 * tile)).T
    return ndimage.binary_dilation(busy, np.ones((3, 3)))[ys.clip(max=rows - 1), xs.clip(max=columns - 1)]


def _writing(ink: InkMap, pieces: Pieces, at_border: np.ndarray) -> np.ndarray:
    """The pieces that may be writing: not the paper's edge, a drawing, a blot or the remains of a rule."""
    heights, widths = pieces.heights, pieces.widths
    sizes = np.maximum(heights, widths)
    stroked = (heights >= SMALLEST) & ((sizes >= 2.5 * ink.stroke) | (sizes > min(ink.pixels.shape) / 4))
    stroked &= (sizes > max(12, ink.pixels.size**0.5 / 60)) | (pieces.areas < 0.6 * sizes**2)  # not a speck
    halftone = _in_halftone(pieces)
    stroked &= ~halftone
    inner = stroked & ~at_border
    trusted = inner if 4 * pieces.areas[inner].sum() > pieces.areas[stroked].sum() else stroked
    usual = pieces.usual_height(np.flatnonzero(trusted))
    if not usual or (ink.scale > 4 and usual < 2.2 * ink.stroke):  # a bare sheet on a table is such a shape
        return np.empty(0, np.int64)
    flat = (widths > 1.6 * usual) & (heights < 0.35 * usual)
    sparse = pieces.areas < 0.25 * ink.stroke * sizes
    huge = (heights > 3 * usual) & (
        at_border | (pieces.areas < 0.05 * heights * widths) | (heights > 6 * usual)
    )
    rim = at_border & (heights > 1.5 * usual) & (widths < 0.3 * usual)
    blot = (np.minimum(heights, widths) > max(4 * ink.stroke, 12)) & (pieces.areas > 0.7 * heights * widths)
    for piece in np.flatnonzero(blot):  # a heavy glyph still has an eye
        own = pieces.window(piece) == piece + 1
        blot[piece] = ndimage.binary_fill_holes(own).sum() < 1.005 * pieces.areas[piece]
    return np.flatnonzero(~(flat | huge | rim | blot | halftone | (sparse & (sizes > 0.5 * usual))))


def _line_height(pieces: Pieces, line: np.ndarray, usual: float) -> float:
    heights = pieces.heights[line]
    heights = np.sort(heights[heights >= 0.6 * pieces.usual_height(line)])
    own = float(heights[int(0.7 * len(heights))])
    # A few pieces say little: they may all be halves of broken glyphs.
    return own if len(heights) > 4 or own > usual else (own * len(heights) + 2 * usual) / (len(heights) + 2)


def _is_scrap(pieces: Pieces, line: np.ndarray, at_border: np.ndarray, usual: float) -> bool:
    """Whether a line is only what the border left of its glyphs."""
    cut_off = pieces.areas[line][at_border[line]].sum() > 0.6 * pieces.areas[line].sum()
    return bool(cut_off and pieces.usual_height(line) < 0.75 * usual)


def _hosts(
    pieces: Pieces, line: np.ndarray, height: float, stroke: float, dots: bool
) -> tuple[np.ndarray, ...]:
    """A line's larger pieces; all that are kept, with their hosts; and the pieces with a dot above them."""
    is_crumb = np.maximum(pieces.widths[line], pieces.heights[line]) < CRUMB * height
    large, crumbs = line[~is_crumb], line[is_crumb]
    host = dict(zip(large.tolist(), large.tolist(), strict=True))
    near, dotted, reached = max(NEAR * height, 0.8 * stroke), [], large
    for round_ in range(4):  # a broken stroke is a chain of crumbs
        if not (len(crumbs) and len(reached)):
            break
        small, big = pieces.boxes[crumbs][:, None], pieces.boxes[reached]
        apart = np.maximum(small[..., :2] - big[:, 2:], big[:, :2] - small[..., 2:])
        above = (small[..., 3] <= big[:, 1] + 1) & (apart[..., 0] < 0.1 * height) & (dots and not round_)
        above &= (pieces.areas[crumbs] >= 0.3 * stroke**2)[:, None] & (apart[..., 1] < 0.35 * height)
        rows, columns = np.nonzero(above | (apart.max(axis=2) <= near))
        pairs = np.column_stack([crumbs[rows], reached[columns]])
        gaps = gaps_between(pieces.labels, pieces.boxes, pairs, np.full(len(pairs), height / 2))
        gaps[above[rows, columns]] /= 4
        for n in np.argsort(gaps, kind="stable"):
            crumb, other = pairs[n].tolist()
            if gaps[n] <= near and crumb not in host:
                host[crumb] = host[other]
                dotted += [other] * int(above[rows[n], columns[n]])
        taken = np.isin(crumbs, list(host))
        reached, crumbs = crumbs[taken], crumbs[~taken]
    return (
        large,
        np.array(list(host), np.int64),
        np.array(list(host.values()), np.int64),
        np.array(dotted, int),
    )


def by_centres(pieces: Pieces, line: np.ndarray) -> np.ndarray:
    return line[np.argsort(pieces.boxes[line, 0] + pieces.boxes[line, 2], kind="stable")]


def lay_out(ink: InkMap, dots: bool = False) -> Layout:
    """Find the lines of a page. With `dots`, glyphs may have a dot above them, as i and j do."""
    pieces = find_pieces(ink.pixels)
    pieces, among = part_lines(pieces, _writing(ink, pieces, _at_border(ink, pieces)))
    at_border, found = _at_border(ink, pieces), find_lines(pieces, among)
    usual = pieces.usual_height(np.concatenate(found)) if found else 0.0
    names, dotted = np.arange(len(pieces) + 1, dtype=np.int32), np.zeros(len(pieces), np.bool_)
    lines, heights = [], []
    for line in found:
        height = _line_height(pieces, line, usual)
        large, members, hosts, with_dots = _hosts(pieces, line, height, ink.stroke, dots)
        if len(large) and height >= SMALLEST and not _is_scrap(pieces, line, at_border, usual):
            names[members + 1], dotted[with_dots] = hosts + 1, True
            lines.append(large)
            heights.append(height)
    pieces = pieces.renamed(names)
    return Layout(ink, pieces, [by_centres(pieces, line) for line in lines], np.array(heights), dotted)
