"""Connected pieces of ink: which are the glyph, and which are specks.

These run inside the frame kernel, where a call to SciPy's labelling would cost more than recognition.
"""

import math

import numpy as np
import scipy

from ..kernels.compiler.jit import kernel, lazy_kernel, step
from ..kernels.compiler.vector import as_written, item, lowest, popcount, store
from .bitmaps import WORD, bitmap_of

CUT = 110
"""Ink is at or above this in a prepared picture. Below the middle, so that faint thin strokes hold."""
AREA, TOP, LEFT, BOTTOM, RIGHT, KEPT = range(6)
ROW, START, STOP, LINK = range(4)
MAJOR_SHARE = 6
"""A piece with at least one in this many of the largest piece's pixels is part of the glyph."""
MAX_PIECES = 16
"""More kept pieces than this, none of them a quarter of the ink, are noise."""
LEAST_EXTENT = 4  # pixels; a piece that is shorter and narrower is a speck
DOT_PARTS = 12  # so is a solid one that spans less than one in this many of the picture's long side
RIM_PARTS = 16  # the rim along each edge is one in this many of the long side,
RIM_DISCOUNT = 16  # and a piece within it must be this many times as large as any other to be the glyph
REACH = 1.25  # how far a small piece may lie from kept ink, in roots of its area
LEAST_JUDGED = 12  # pixels a side; in a smaller picture, noise cannot be told by its neighbours
COHERENCE = 0.22  # of the way from chance to always: how often a stroke's pixel has ink beside it
DENSEST_NOISE = 0.7  # share of the pixels


@step
def _of(runs: np.ndarray, run: int, column: int) -> int:
    return item(runs, run * (LINK + 1) + column) + 0  # which makes it an int64


@step
def _link(runs: np.ndarray, run: int, to: int) -> None:
    store(runs, run * (LINK + 1) + LINK, np.int32(to))


@step
def _first_run(runs: np.ndarray, run: int) -> int:
    """The earliest run known to be in the same piece."""
    first = _of(runs, run, LINK)
    while _of(runs, first, LINK) != first:
        _link(runs, run, _of(runs, first, LINK))
        run, first = first, _of(runs, first, LINK)
    return first


@kernel
def _find_runs(rows: np.ndarray) -> np.ndarray:
    """The runs of a bitmap's marks along its rows, each linked to itself."""
    (height, words), most, count = rows.shape, 0, 0
    for y in range(height):
        for w in range(words):
            as_written()
            most += popcount(np.int64(rows[y, w]) & ~(np.int64(rows[y, w]) << 1))
    runs = np.empty((most, LINK + 1), np.int32)
    for y in range(height):
        for w in range(words):
            word = np.int64(rows[y, w])
            starts, stops = word & ~(word << 1), word << 1 & ~word
            if w and word & np.int64(rows[y, w - 1]) >> WORD - 1:  # it goes on from the last word
                runs[count - 1, STOP] = w * WORD + lowest(stops)
                starts, stops = starts & starts - 1, stops & stops - 1
            while starts:
                start, stop = np.int32(w * WORD + lowest(starts)), np.int32(w * WORD + lowest(stops))
                store(runs, count * (LINK + 1), (np.int32(y), start, stop, np.int32(count)))
                starts, stops, count = starts & starts - 1, stops & stops - 1, count + 1
    return runs[:count]


@kernel
def find_pieces(rows: np.ndarray, corners: bool) -> tuple[np.ndarray, np.ndarray]:
    """A bitmap's runs, whose `LINK` is their piece, from 1; and a table row for each piece.

    `corners` says whether pixels that meet at one are connected. Row 0 of the table is empty.
    """
    runs, above, count = _find_runs(rows), 0, 0
    for r in range(len(runs)):
        y, start, stop, own = _of(runs, r, ROW), _of(runs, r, START), _of(runs, r, STOP), r
        # A row above a column makes one number, so that one comparison places a run of the row above.
        while (_of(runs, above, ROW) + 1 << 32) + _of(runs, above, STOP) < (y << 32) + start + 1 - corners:
            above += 1
        other = above
        while (_of(runs, other, ROW) + 1 << 32) + _of(runs, other, START) < (y << 32) + stop + corners:
            first = _first_run(runs, other)
            _link(runs, max(first, own), min(first, own))
            own, other = min(first, own), other + 1
        _link(runs, r, own)
    for r in range(len(runs)):  # each link becomes the number of the piece
        first = _of(runs, r, LINK)
        count += first == r
        _link(runs, r, count if first == r else _of(runs, first, LINK))
    table = np.zeros((count + 1, KEPT + 1), np.int32)
    for r in range(len(runs)):
        y, start, stop, p = (
            _of(runs, r, ROW),
            _of(runs, r, START),
            _of(runs, r, STOP),
            np.uint64(_of(runs, r, LINK)),
        )
        is_new = table[p, AREA] == 0
        table[p, TOP], table[p, BOTTOM] = y if is_new else table[p, TOP], y + 1
        table[p, LEFT] = start if is_new else min(table[p, LEFT], start)
        table[p, AREA], table[p, RIGHT] = table[p, AREA] + stop - start, max(table[p, RIGHT], stop)
    return runs, table


@find_pieces.in_numpy
def _find_pieces(rows: np.ndarray, corners: bool) -> tuple[np.ndarray, np.ndarray]:
    marks = np.unpackbits(rows.view(np.uint8), axis=1, bitorder="little")
    labels, count = scipy.ndimage.label(marks, np.ones((3, 3)) if corners else None)
    ys, xs = np.nonzero(np.diff(marks, prepend=np.uint8(0), append=np.uint8(0)))
    runs = np.stack([ys[::2], xs[::2], xs[1::2], labels[ys[::2], xs[::2]]], axis=1).astype(np.int32)
    table = np.zeros((count + 1, KEPT + 1), np.int32)
    np.add.at(table[:, AREA], runs[:, LINK], runs[:, STOP] - runs[:, START])
    for piece, (down, across) in zip(table[1:], scipy.ndimage.find_objects(labels), strict=True):
        piece[[TOP, LEFT, BOTTOM, RIGHT]] = down.start, across.start, down.stop, across.stop
    return runs, table


@lazy_kernel
def labels_of(runs: np.ndarray, height: int, width: int) -> np.ndarray:
    labels = np.zeros((height, width), np.int32)
    for r in range(len(runs)):
        labels[runs[r, ROW], runs[r, START] : runs[r, STOP]] = runs[r, LINK]
    return labels


@lazy_kernel
def label_pieces(picture: np.ndarray, cut: int, light: bool) -> tuple[np.ndarray, np.ndarray]:
    """The piece of each of the light or the dark pixels, or 0; and the table of `find_pieces`."""
    runs, table = find_pieces(bitmap_of(((picture >= cut) == light).astype(np.uint8), 1, True), True)
    return labels_of(runs, picture.shape[0], picture.shape[1]), table


@lazy_kernel
def largest_share(picture: np.ndarray, cut: int, light: bool) -> float:
    """The part of the light or the dark pixels that lies in their largest piece."""
    table = find_pieces(bitmap_of(picture, cut, light), True)[1]
    largest = total = 0
    for p in range(len(table)):
        largest, total = max(largest, table[p, AREA]), total + table[p, AREA]
    return largest / max(total, 1)


@lazy_kernel
def _is_on_rim(piece: np.ndarray, height: int, width: int) -> bool:
    """Whether a piece lies wholly along one edge, as what is left of a form's box does."""
    rim = max(height, width) // RIM_PARTS
    across, down = min(piece[RIGHT], width - piece[LEFT]), min(piece[BOTTOM], height - piece[TOP])
    return across <= min(rim, width // 8) or down <= min(rim, height // 8)


@lazy_kernel
def _is_near_kept(labels: np.ndarray, table: np.ndarray, p: int) -> bool:
    """Whether kept ink is about as near as the piece is large, as an i is to its dot."""
    reach = 1 + int(REACH * math.sqrt(table[p, AREA]))
    for y in range(max(table[p, TOP] - reach, 0), min(table[p, BOTTOM] + reach, labels.shape[0])):
        for x in range(max(table[p, LEFT] - reach, 0), min(table[p, RIGHT] + reach, labels.shape[1])):
            if table[labels[y, x], KEPT]:
                return True
    return False


@kernel
def _inked_pairs(picture: np.ndarray, dy: int, dx: int) -> int:
    """The pixels of ink whose neighbour, `dy` down and `dx` to the right, is ink too."""
    flat, width = picture.ravel(), picture.shape[1]
    later, pairs, cut = flat[dy * width + dx :], np.int32(0), np.uint8(CUT)
    for i in range(len(later)):  # one long loop vectorises
        pairs = np.int32(pairs + np.int32(min(flat[i], later[i]) >= cut))
    wrapped = 0
    for i in range(width - 1 if dx > 0 else 0, len(later) if dx else 0, width):
        wrapped += min(flat[i], later[i]) >= cut
    return int(pairs) - wrapped


@_inked_pairs.in_numpy
def _inked_pairs_at_once(picture: np.ndarray, dy: int, dx: int) -> int:
    ink = np.pad(picture >= CUT, 1)
    return int(np.count_nonzero(ink & np.roll(ink, (dy, dx), (0, 1))))


@lazy_kernel
def _is_noise(picture: np.ndarray, table: np.ndarray, main: int) -> bool:
    """Whether the kept ink is a speck, a scatter, or pixels that tell nothing of their neighbours."""
    height, width = picture.shape
    tall, wide = table[main, BOTTOM] - table[main, TOP], table[main, RIGHT] - table[main, LEFT]
    extent, side = max(tall, wide), max(height, width)
    is_dot = DOT_PARTS * extent < side and 2 * table[main, AREA] > extent * extent
    if extent < min(LEAST_EXTENT, side // 2) or is_dot:
        return True
    pieces = area = 0
    for p in range(len(table)):
        pieces, area = pieces + table[p, KEPT], area + table[p, KEPT] * table[p, AREA]
    if pieces > MAX_PIECES and 4 * table[main, AREA] < area and 3 * extent < side:
        return True
    if min(height, width) < LEAST_JUDGED:
        return False
    chance = area / picture.size
    for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1)):
        if _inked_pairs(picture, dy, dx) / area - chance >= COHERENCE * (1 - chance):
            return False
    return chance < DENSEST_NOISE


@lazy_kernel
def sift_pieces(picture: np.ndarray, clean: bool) -> tuple[bool, np.ndarray]:
    """Erase a light-ink picture's pieces that are not the glyph. Give whether one is left, and their table.

    On `clean` paper, a single piece of at least `LEAST_EXTENT` rows is never noise.
    """
    height, width = picture.shape
    runs, table = find_pieces(bitmap_of(picture, CUT, True), True)
    if len(table) == 1:
        return False, table
    if clean and len(table) == 2 and table[1, BOTTOM] - table[1, TOP] >= LEAST_EXTENT:
        table[1, KEPT] = 1
        return True, table
    main = best = 0
    for p in range(1, len(table)):
        weight = table[p, AREA] * (1 if _is_on_rim(table[p], height, width) else RIM_DISCOUNT)
        if weight > best:
            main, best = p, weight
    small = 0
    for p in range(1, len(table)):
        major = MAJOR_SHARE * table[p, AREA] >= table[main, AREA]
        table[p, KEPT] = p == main or (major and not _is_on_rim(table[p], height, width))
        small += 1 - table[p, KEPT]
    if small:
        labels = labels_of(runs, height, width)
        for _ in range(3):  # a broken stroke is a chain of pieces; a longer chain is a trail of specks
            for p in range(1, len(table)):
                if not table[p, KEPT] and not _is_on_rim(table[p], height, width):
                    table[p, KEPT] = _is_near_kept(labels, table, p)
        for r in range(len(runs)):
            if not table[runs[r, LINK], KEPT]:
                for x in range(runs[r, START], runs[r, STOP]):
                    as_written()
                    picture[runs[r, ROW], x] = 0
    return not _is_noise(picture, table, main), table


@lazy_kernel
def erase_specks(picture: np.ndarray, clean: bool) -> bool:
    """`sift_pieces` without the table."""
    return sift_pieces(picture, clean)[0]
