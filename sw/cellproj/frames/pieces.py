"""Connected pieces of ink: which are the glyph, and which are specks.

These run inside the frame kernel, where a call to SciPy's labelling would cost more than recognition.
"""

import numpy as np

from ..kernels.compiler.jit import kernel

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


@kernel
def _first_run(runs: np.ndarray, run: int) -> int:
    """The earliest run known to be in the same piece."""
    while runs[run, LINK] != run:
        runs[run, LINK] = runs[runs[run, LINK], LINK]
        run = runs[run, LINK]
    return run


@kernel
def _find_runs(picture: np.ndarray, cut: int, light: bool) -> np.ndarray:
    """The runs of light or dark pixels along the rows, each linked to an earlier one of its piece, if any."""
    height, width = picture.shape
    runs, edges = np.empty((height * (width // 2 + 1), LINK + 1), np.int32), np.empty(width + 2, np.int32)
    count = above = 0
    for y in range(height):
        found, inside, first = 0, False, count
        for x in range(width):
            now = (picture[y, x] >= cut) == light
            edges[found] = x
            found, inside = found + (now != inside), now
        edges[found] = width
        for at in range(0, found, 2):
            start, stop = edges[at], edges[at + 1]
            runs[count, ROW], runs[count, START], runs[count, STOP], runs[count, LINK] = y, start, stop, count
            while above < first and runs[above, STOP] < start:
                above += 1
            other = above
            while other < first and runs[other, START] <= stop:
                one, two = _first_run(runs, other), _first_run(runs, count)
                runs[max(one, two), LINK] = min(one, two)
                other += 1
            count += 1
        above = first
    return runs[:count]


@kernel
def label_pieces(picture: np.ndarray, cut: int, light: bool) -> tuple[np.ndarray, np.ndarray]:
    """Number the 8-connected pieces of the light or the dark pixels from 1, with a table row for each.

    Row 0 of the table stands for the other pixels and is empty.
    """
    runs, labels, count = _find_runs(picture, cut, light), np.zeros(picture.shape, np.int32), 0
    for r in range(len(runs)):  # each link becomes the number of the piece
        count += runs[r, LINK] == r
        runs[r, LINK] = count if runs[r, LINK] == r else runs[runs[r, LINK], LINK]
    table = np.zeros((count + 1, KEPT + 1), np.int32)
    for r in range(len(runs)):
        y, start, stop, p = runs[r, ROW], runs[r, START], runs[r, STOP], runs[r, LINK]
        for x in range(start, stop):
            labels[y, x] = p
        if not table[p, AREA]:
            table[p, TOP], table[p, LEFT] = y, start
        table[p, AREA] += stop - start
        table[p, LEFT], table[p, RIGHT] = min(table[p, LEFT], start), max(table[p, RIGHT], stop)
        table[p, BOTTOM] = y + 1
    return labels, table


@kernel
def largest_share(picture: np.ndarray, cut: int, light: bool) -> float:
    """The part of the light or the dark pixels that lies in their largest piece."""
    table = label_pieces(picture, cut, light)[1]
    largest = total = 0
    for p in range(len(table)):
        largest, total = max(largest, table[p, AREA]), total + table[p, AREA]
    return largest / max(total, 1)


@kernel
def _is_on_rim(piece: np.ndarray, height: int, width: int) -> bool:
    """Whether a piece lies wholly along one edge, as what is left of a form's box does."""
    rim = max(height, width) // RIM_PARTS
    across, down = min(piece[RIGHT], width - piece[LEFT]), min(piece[BOTTOM], height - piece[TOP])
    return across <= min(rim, width // 8) or down <= min(rim, height // 8)


@kernel
def _is_near_kept(labels: np.ndarray, table: np.ndarray, p: int) -> bool:
    """Whether kept ink is about as near as the piece is large, as an i is to its dot."""
    reach = 1 + int(REACH * table[p, AREA] ** 0.5)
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


@kernel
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


@kernel
def sift_pieces(picture: np.ndarray, clean: bool) -> tuple[bool, np.ndarray]:
    """Erase a light-ink picture's pieces that are not the glyph. Give whether one is left, and their table.

    On `clean` paper, a single piece of at least `LEAST_EXTENT` rows is never noise.
    """
    height, width = picture.shape
    labels, table = label_pieces(picture, CUT, True)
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
    for p in range(1, len(table)):
        major = MAJOR_SHARE * table[p, AREA] >= table[main, AREA]
        table[p, KEPT] = p == main or (major and not _is_on_rim(table[p], height, width))
    for _ in range(3):  # a broken stroke is a chain of pieces; a longer chain is a trail of specks
        for p in range(1, len(table)):
            if not table[p, KEPT] and not _is_on_rim(table[p], height, width):
                table[p, KEPT] = _is_near_kept(labels, table, p)
    for p in range(1, len(table)):
        if not table[p, KEPT]:
            for y in range(table[p, TOP], table[p, BOTTOM]):
                for x in range(table[p, LEFT], table[p, RIGHT]):
                    if labels[y, x] == p:
                        picture[y, x] = 0
    return not _is_noise(picture, table, main), table


@kernel
def erase_specks(picture: np.ndarray, clean: bool) -> bool:
    """`sift_pieces` without the table."""
    return sift_pieces(picture, clean)[0]
