"""A page's ink as lines of pieces, with small pieces joined to their glyphs and noise left out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..page.ink import InkMap
from ..page.lines import find_lines, part_lines
from ..page.pieces import Pieces, find_pieces
from .cuts import gaps_between

SMALLEST = 6
"""The least height of a glyph, in pixels."""
SMALL_PIECE = 0.3
"""A piece smaller than this many glyph heights each way is a dot, a speck or a bit of a broken stroke."""
NEAR = 0.14
"""A small piece this many glyph heights from a larger piece belongs to it."""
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
    has_signs: bool = False
    """Whether the lines also hold the small pieces that may be points, commas or parts of other signs."""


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
    busy = scipy.ndimage.uniform_filter(np.minimum(*changes), 2) > BUSY
    xs, ys = ((pieces.boxes[:, :2] + pieces.boxes[:, 2:]) // (2 * tile)).T
    return scipy.ndimage.binary_dilation(busy, np.ones((3, 3)))[
        ys.clip(max=rows - 1), xs.clip(max=columns - 1)
    ]


class _Shapes(NamedTuple):
    """What is not writing. Heights are the usual piece's; a fill is the share of a box that is ink."""

    glyph: float = 2.5  # strokes that a glyph is long, at least
    glyphs_across: int = 4  # unless fewer than this fit across the page
    speck: int = 12  # pixels, at most
    specks_across: int = 60  # or more, as long as this many fit across the page
    speck_fill: float = 0.6  # at least
    inner: int = 4  # pieces off the border set the height, if they hold one part in this many of the ink
    sheet_scale: int = 4  # reduction above which one stout shape is a bare sheet on a table
    sheet_height: float = 2.2  # strokes
    flat_width: float = 1.6  # heights, for the remains of a rule
    flat_height: float = 0.35  # heights
    sparse_ink: float = 0.25  # share of the ink of one stroke along the piece
    sparse_size: float = 0.5  # heights
    hollow_fill: float = 0.05  # at most, for a frame or a drawing
    large: int = 3  # heights, if hollow or at the border
    huge: int = 6  # heights, in any event
    rim_height: float = 1.5  # heights, for the paper's edge
    rim_width: float = 0.3  # heights
    blot: int = 4  # strokes each way, at least
    blot_fill: float = 0.7  # at least
    blot_holes: float = 1.005  # times its area once its holes are filled, at most


SHAPE = _Shapes()


def _writing(ink: InkMap, pieces: Pieces, at_border: np.ndarray) -> np.ndarray:
    """The pieces that may be writing: not the paper's edge, a drawing, a blot or the remains of a rule."""
    heights, widths = pieces.heights, pieces.widths
    sizes = np.maximum(heights, widths)
    is_long = (sizes >= SHAPE.glyph * ink.stroke) | (sizes > min(ink.pixels.shape) / SHAPE.glyphs_across)
    is_small = sizes <= max(SHAPE.speck, ink.pixels.size**0.5 / SHAPE.specks_across)
    speck = is_small & (pieces.areas >= SHAPE.speck_fill * sizes**2)
    halftone = _in_halftone(pieces)
    stroked = (heights >= SMALLEST) & is_long & ~speck & ~halftone
    inner = stroked & ~at_border
    trusted = inner if SHAPE.inner * pieces.areas[inner].sum() > pieces.areas[stroked].sum() else stroked
    usual = pieces.usual_height(np.flatnonzero(trusted))
    if not usual or (ink.scale > SHAPE.sheet_scale and usual < SHAPE.sheet_height * ink.stroke):
        return np.empty(0, np.int64)
    flat = (widths > SHAPE.flat_width * usual) & (heights < SHAPE.flat_height * usual)
    sparse = (pieces.areas < SHAPE.sparse_ink * ink.stroke * sizes) & (sizes > SHAPE.sparse_size * usual)
    hollow = pieces.areas < SHAPE.hollow_fill * heights * widths
    huge = (heights > SHAPE.large * usual) & (at_border | hollow | (heights > SHAPE.huge * usual))
    rim = at_border & (heights > SHAPE.rim_height * usual) & (widths < SHAPE.rim_width * usual)
    is_thick = np.minimum(heights, widths) > max(SHAPE.blot * ink.stroke, SHAPE.speck)
    blot = is_thick & (pieces.areas > SHAPE.blot_fill * heights * widths)
    for piece in np.flatnonzero(blot):  # a heavy glyph still has an eye
        own = pieces.window(piece) == piece + 1
        blot[piece] = scipy.ndimage.binary_fill_holes(own).sum() < SHAPE.blot_holes * pieces.areas[piece]
    return np.flatnonzero(~(flat | huge | rim | blot | halftone | sparse))


class _Limits(NamedTuple):
    """A line's height, and what joins its glyphs. Lengths are in glyph heights."""

    low: float = 0.6  # a lower piece does not count towards the height
    quantile: float = 0.7  # of the others' heights
    few: int = 4  # pieces say little: they may all be halves of broken glyphs
    page_weight: int = 2  # pieces that the page's height then counts for
    cut_off_ink: float = 0.6  # share of a line's ink at the border, for it to be cut off
    cut_off_height: float = 0.75  # at most
    near_strokes: float = 0.8  # the least that `NEAR` comes to, in strokes
    chain: int = 4  # small pieces in a row that may make up a broken stroke
    dot_area: float = 0.3  # square strokes, at least
    dot_aside: float = 0.1  # from its letter, at most
    dot_above: float = 0.35  # at most
    dot_pull: int = 4  # times nearer that a dot counts to the letter below it
    sign_area: float = 0.15  # square strokes that a small piece covers, at least, to be a sign
    sign_pixels: int = 2  # and pixels
    core: float = 0.22  # inside a glyph's left and right edges, where no sign stands
    least_core: float = 0.06  # either side of its centre, however narrow it is


LINE = _Limits()


def _line_height(pieces: Pieces, line: np.ndarray, usual: float) -> float:
    heights = pieces.heights[line]
    heights = np.sort(heights[heights >= LINE.low * pieces.usual_height(line)])
    own = float(heights[int(LINE.quantile * len(heights))])
    if len(heights) > LINE.few or own > usual:
        return own
    return (own * len(heights) + LINE.page_weight * usual) / (len(heights) + LINE.page_weight)


def _is_cut_off(pieces: Pieces, line: np.ndarray, at_border: np.ndarray, usual: float) -> bool:
    """Whether a line is only what the border left of its glyphs."""
    cut_off = pieces.areas[line][at_border[line]].sum() > LINE.cut_off_ink * pieces.areas[line].sum()
    return bool(cut_off and pieces.usual_height(line) < LINE.cut_off_height * usual)


def _possible_signs(
    pieces: Pieces, large: np.ndarray, small: np.ndarray, height: float, stroke: float
) -> tuple[np.ndarray, np.ndarray]:
    """The small pieces with ink enough for a sign, and those of them that stand beside the larger ones."""
    inked = small[pieces.areas[small] >= max(LINE.sign_area * stroke**2, LINE.sign_pixels)]
    centres, others = (pieces.boxes[these][:, [0, 2]].mean(axis=1) for these in (inked, large))
    cores = np.maximum(pieces.widths[large] / 2 - LINE.core * height, LINE.least_core * height)
    return inked, inked[(np.abs(centres[:, None] - others) > cores).all(axis=1)]


def _hosts(
    pieces: Pieces, large: np.ndarray, small: np.ndarray, height: float, stroke: float, dots: bool
) -> tuple[np.ndarray, ...]:
    """The pieces of a line that are kept, their hosts among the `large`, and those with a dot above them."""
    host = dict(zip(large.tolist(), large.tolist(), strict=True))
    near, dotted, reached = max(NEAR * height, LINE.near_strokes * stroke), [], large
    for round_ in range(LINE.chain):
        if not (len(small) and len(reached)):
            break
        own, big = pieces.boxes[small][:, None], pieces.boxes[reached]
        apart = np.maximum(own[..., :2] - big[:, 2:], big[:, :2] - own[..., 2:])
        above = (own[..., 3] <= big[:, 1] + 1) & (dots and not round_)
        above &= (pieces.areas[small] >= LINE.dot_area * stroke**2)[:, None]
        above &= (apart[..., 0] < LINE.dot_aside * height) & (apart[..., 1] < LINE.dot_above * height)
        rows, columns = np.nonzero(above | (apart.max(axis=2) <= near))
        pairs = np.column_stack([small[rows], reached[columns]])
        gaps = gaps_between(pieces.labels, pieces.boxes, pairs, np.full(len(pairs), height / 2))
        gaps[above[rows, columns]] /= LINE.dot_pull
        for n in np.argsort(gaps, kind="stable"):
            piece, other = pairs[n].tolist()
            if gaps[n] <= near and piece not in host:
                host[piece] = host[other]
                dotted += [other] * int(above[rows[n], columns[n]])
        taken = np.isin(small, list(host))
        reached, small = small[taken], small[~taken]
    members, hosts = np.array(list(host), np.int64), np.array(list(host.values()), np.int64)
    return members, hosts, np.array(dotted, int)


def by_centres(pieces: Pieces, line: np.ndarray) -> np.ndarray:
    return line[np.argsort(pieces.boxes[line, 0] + pieces.boxes[line, 2], kind="stable")]


def lay_out(ink: InkMap, dots: bool = False, signs: bool = False) -> Layout:
    """Find the lines of a page. With `dots`, glyphs may have a dot above them, as i and j do.

    With `signs`, small pieces that may be points or commas are neither joined to a glyph nor left out.
    """
    pieces = find_pieces(ink.pixels)
    pieces, among = part_lines(pieces, _writing(ink, pieces, _at_border(ink, pieces)))
    at_border, found = _at_border(ink, pieces), find_lines(pieces, among)
    usual = pieces.usual_height(np.concatenate(found)) if found else 0.0
    names, dotted = np.arange(len(pieces) + 1, dtype=np.int32), np.zeros(len(pieces), np.bool_)
    lines, heights = [], []
    for line in found:
        height = _line_height(pieces, line, usual)
        is_small = np.maximum(pieces.widths[line], pieces.heights[line]) < SMALL_PIECE * height
        if is_small.all() or height < SMALLEST or _is_cut_off(pieces, line, at_border, usual):
            continue
        large, small = line[~is_small], line[is_small]
        inked, beside = _possible_signs(pieces, large, small if signs else small[:0], height, ink.stroke)
        members, hosts, with_dots = _hosts(
            pieces, large, small[~np.isin(small, beside)], height, ink.stroke, dots
        )
        names[members + 1], dotted[with_dots] = hosts + 1, True
        loose = inked[~np.isin(inked, members)]
        dotted[loose] = dots  # one that ends up in a letter is its dot
        lines.append(np.concatenate([large, loose]))
        heights.append(height)
    pieces = pieces.renamed(names)
    return Layout(ink, pieces, [by_centres(pieces, line) for line in lines], np.array(heights), dotted, signs)
