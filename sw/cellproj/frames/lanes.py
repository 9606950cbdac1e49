"""The ink of several small pictures at once. Each has a lane, and a row of it is the bits of a uint32."""

import numpy as np

from ..kernels.compiler.jit import step
from ..kernels.compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    bits,
    convert,
    load,
    minimum,
    popcount,
    scratch,
    select,
    store,
)
from ..spec import FRAME_SIDE
from .backdrop import is_hazy, is_mostly_grey, is_on_border
from .faint import is_fine
from .pieces import LEAST_EXTENT

LANES = REGISTER_BYTES // 2
ROW, BITMAPS = Vector("uint32", LANES), Vector("uint32", (FRAME_SIDE + 2) * LANES)
"""Row `y` of a lane's picture is at ``(y + 1) * LANES + lane``. The rows above and below it are clear."""
_BROAD = 4


@step
def on_clean_paper(ink: np.ndarray, marked: Vector, height: int, width: int) -> int:
    """A bit for each lane with little that is neither ink nor paper, little ink on the border, and ink in
    `LEAST_EXTENT` rows. `marked` counts the pixels that are not paper.
    """
    inked = tall = convert(ROW, 0)
    border = popcount(load(ROW, ink, LANES)) + popcount(load(ROW, ink, height * LANES))
    for y in range(height):
        as_written()
        row = load(ROW, ink, (y + 1) * LANES)
        inked, tall = inked + popcount(row), tall + minimum(row, 1)
        border += (row & 1) + (row >> (width - 1))
    grey = marked - inked
    uneven = bits(is_mostly_grey(grey, inked)) | bits(is_hazy(grey, inked, height * width))
    return bits(tall >= LEAST_EXTENT) & ~(uneven | bits(is_on_border(border, height, width)))


@step
def _beyond(ink: np.ndarray, faint: np.ndarray, part: np.ndarray, height: int) -> tuple[int, int, int]:
    """A bit for each lane with faint pixels not beside ink; with some of them in `part`; with 3x3."""
    some = inside = solid = twice = once = convert(ROW, 0)
    for at in range(LANES, (height + 1) * LANES, LANES):
        as_written()
        near = load(ROW, ink, at - LANES) | load(ROW, ink, at) | load(ROW, ink, at + LANES)
        row = load(ROW, faint, at) & ~(near | near << 1 | near >> 1)
        wide, inside = row & row << 1 & row >> 1, inside | row & load(ROW, part, at)
        some, solid, twice, once = some | row, solid | twice & wide, once & wide, wide
    return bits(some != 0), bits(inside != 0), bits(solid != 0)


@step
def _fine(ink: np.ndarray, faint: np.ndarray, height: int) -> int:
    """A bit for each lane whose strokes are under `_BROAD` pixels, and fine for the rows that they take."""
    breadth, rows = convert(ROW, 1), convert(ROW, 0)
    for at in range(LANES, (height + 1) * LANES, LANES):
        rows += minimum(load(ROW, faint, at), 1)
    for side in range(2, _BROAD + 1):
        squares = convert(ROW, 0)
        for y in range(1, height - side + 2):
            as_written()
            solid = load(ROW, ink, y * LANES)
            for more in range(1, side):
                solid &= load(ROW, ink, (y + more) * LANES)
            for _ in range(1, side):
                solid &= solid >> 1
            squares |= solid
        breadth += minimum(squares, 1)
    return bits(breadth < _BROAD) & bits(is_fine(breadth, rows))


@step
def _seed(marks: np.ndarray, height: int, reached: np.ndarray) -> None:
    """Each lane's first mark."""
    seen = convert(ROW, 0)
    for at in range(0, (height + 2) * LANES, LANES):
        as_written()
        row = load(ROW, marks, at)
        store(reached, at, select(seen == 0, row & (0 - row), 0))
        seen |= row


@step
def _spread(marks: np.ndarray, height: int, reached: np.ndarray) -> int:
    """Add the marks that are 8-connected to those `reached`. Give a bit for each lane in which all are."""
    at, onward = 0, LANES
    while True:  # sweep down and up in turn
        last = grew = missing = convert(ROW, 0)
        for _ in range(height):
            at += onward
            row, before = load(ROW, marks, at), load(ROW, reached, at)
            near = last | (before | load(ROW, reached, at + onward))
            last = (near | near << 1 | near >> 1) & row
            last |= (last + row ^ row) & row  # a carry runs to the end of a stroke
            pairs = row & row >> 1
            last |= last >> 1 & row
            last |= last >> 2 & pairs
            last |= last >> 4 & (pairs & pairs >> 2)
            store(reached, at, last)
            grew, missing = grew | last ^ before, missing | last ^ row
        if not bits(minimum(grew, missing) != 0):
            return bits(missing == 0)
        at, onward = at + onward, -onward


@step
def _take_from(marks: np.ndarray, taken: np.ndarray, height: int, rest: np.ndarray) -> None:
    for at in range(0, (height + 2) * LANES, LANES):
        as_written()
        store(rest, at, load(ROW, marks, at) & ~load(ROW, taken, at))


@step
def _apart(one: np.ndarray, other: np.ndarray, height: int) -> int:
    shared = convert(ROW, 0)
    for at in range(LANES, (height + 1) * LANES, LANES):
        as_written()
        shared |= load(ROW, one, at) & load(ROW, other, at)
    return bits(shared == 0)


@step
def follow_strokes(ink: np.ndarray, faint: np.ndarray, height: int, lanes: int) -> tuple[int, int, int]:
    """Of some `lanes`, those of which `has_faint_strokes` is sure to say no, and yes; and those that are then
    one piece. Of the others it must be asked.
    """
    piece, rest = scratch(BITMAPS), scratch(BITMAPS)
    _seed(ink, height, piece)
    whole = _spread(ink, height, piece)
    if lanes & ~whole:
        _take_from(ink, piece, height, rest)
    joined = _spread(faint, height, piece)
    beyond, leads_on, broad = _beyond(ink, faint, piece, height)
    firm, mended = lanes & whole & ~leads_on, lanes & joined & (beyond | ~whole) & ~broad
    split = lanes & ~whole & ~beyond & ~joined
    if split:  # perhaps in two pieces that nothing faint joins
        split &= _apart(piece, rest, height)
        _seed(rest, height, piece)
        firm |= split & _spread(rest, height, piece)
    mended &= _fine(ink, faint, height) if mended else 0
    return firm, mended, firm & whole | mended
