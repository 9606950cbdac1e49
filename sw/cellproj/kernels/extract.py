"""Extract: the OR of each cell of each plane, packed into feature words.

Windows take one glyph at a time. Projections take bitmaps of any size, one a lane.
Those are first packed, 32 pixels to a source word in reading order. A table of moves then builds each
32-bit word of the result. A move masks a source word; then it either turns the pixels to where their bits
belong, or, where they all lie in one cell, sets that cell's bit if any is ink.
"""

import numpy as np

from ..spec import FRAME_SIDE
from .compiler.jit import no_alloc_kernel, step
from .compiler.vector import (
    REGISTER_BYTES,
    Vector,
    as_written,
    bits,
    convert,
    interleave,
    item,
    load,
    lookup_in,
    lowest,
    prefetch,
    ramp,
    scratch,
    select,
    store,
)
from .edge_planes import EDGES

MAX_ACROSS = 16
PLANE_ROW = Vector("uint32", EDGES)
WINDOWS = Vector("uint32", 8 * EDGES)
"""Eight windows of a band, which give one word."""
CELLS = Vector("uint8", MAX_ACROSS * MAX_ACROSS + MAX_ACROSS)
WORD = Vector("uint8", 8)
PLAN = Vector("uint8", 3 * MAX_ACROSS * EDGES)
_TOGETHER, _THEIR_BITS = REGISTER_BYTES // EDGES, getattr(np, f"uint{REGISTER_BYTES}")
_BANDS, _SOME = Vector("uint32", MAX_ACROSS * EDGES), Vector("uint8", REGISTER_BYTES)

BITMAPS = REGISTER_BYTES // 4
WORDS, PAIRS = Vector("uint32", BITMAPS), Vector("uint64", BITMAPS)
PIXELS = Vector("uint8", 64)
SOURCE, MASK, SHIFT = range(3)
AHEAD = 8192
"""Bytes between the pixels being read and those asked for from memory."""


@step
def plan_windows(masks: np.ndarray, plan: np.ndarray) -> None:
    """A window lies in two bytes of a row. For each plane, note where the first is, and the masks of both."""
    for w in range(MAX_ACROSS):
        columns = np.int64(item(masks, w * EDGES))
        first = lowest(columns | 1 << FRAME_SIDE - 1) >> 3
        store(plan, w * EDGES, ramp(WORD) * 4 + first)
        store(plan, (MAX_ACROSS + w) * EDGES, convert(WORD, columns >> 8 * first))
        store(plan, (2 * MAX_ACROSS + w) * EDGES, convert(WORD, columns >> 8 * first + 8))


@step
def or_windows(planes: np.ndarray, spans: np.ndarray, plan: np.ndarray, words: np.ndarray) -> None:
    """`extract_windows` by a `PLAN`, `_TOGETHER` windows at a time."""
    across, bands, cells = len(spans), scratch(_BANDS), scratch(CELLS)
    for b in range(across):
        band, at, last = (
            convert(PLANE_ROW, 0),
            item(spans, 2 * b) * EDGES,
            (item(spans, 2 * b + 1) - 1) * EDGES,
        )
        while at <= last:
            as_written()
            band |= load(PLANE_ROW, planes, at) | load(PLANE_ROW, planes, min(at + EDGES, last))
            band |= load(PLANE_ROW, planes, min(at + 2 * EDGES, last)) | load(
                PLANE_ROW, planes, min(at + 3 * EDGES, last)
            )
            at += 4 * EDGES
        store(bands, b * EDGES, band)
    store(cells, across * across, 0)
    for w in range(
        across - 1 & -_TOGETHER, -1, -_TOGETHER
    ):  # backwards, as the last spill into the next band
        places, low = load(_SOME, plan, w * EDGES), load(_SOME, plan, (MAX_ACROSS + w) * EDGES)
        high = load(_SOME, plan, (2 * MAX_ACROSS + w) * EDGES)
        for b in range(across):
            as_written()
            inside = (
                lookup_in(bands, b * EDGES, places) & low | lookup_in(bands, b * EDGES, places + 1) & high
            )
            store(cells, b * across + w, _THEIR_BITS(bits(inside != 0)))
    for w in range(len(words)):
        as_written()
        store(words, w, load(WORD, cells, 8 * w))


@step
def extract_windows(planes: np.ndarray, spans: np.ndarray, masks: np.ndarray, words: np.ndarray) -> None:
    """Fill the `words` of one glyph. A cell gives one byte.

    Band `b` is the rows from ``spans[b, 0]`` up to ``spans[b, 1]``, and window `w` has the columns
    ``masks[w]``, at most 8 in a row. `masks` is (16, 8) uint32: the same for each plane, and 0 at the end.
    """
    plan = scratch(PLAN)
    plan_windows(masks, plan)
    or_windows(planes, spans, plan, words)


@step
def _last_pair(pixels: np.ndarray, at: int) -> int:
    ink = 0
    for x in range(min(64, len(pixels) - at)):
        as_written()
        ink |= (item(pixels, at + x) != 0) << x
    return ink


@step
def _pack(pixels: np.ndarray, area: int, first: int, count: int, packed: np.ndarray) -> None:
    """Read in order, two source words at a time, and then part them. Bits past a bitmap mean nothing."""
    for lane in range(count):
        at, end, to = (first + lane) * area, (first + lane + 1) * area, 2 * lane
        while at < min(end, len(pixels) - 63):
            as_written()
            prefetch(pixels, at + AHEAD, 4)
            store(packed, to, bits(load(PIXELS, pixels, at) != 0))
            at, to = at + 64, to + 2 * BITMAPS
        if at < end:
            store(packed, to, _last_pair(pixels, at))
    for to in range(0, packed.size, 2 * BITMAPS):
        pairs = load(PAIRS, packed, to)
        store(packed, to, convert(WORDS, pairs))
        store(packed, to + BITMAPS, convert(WORDS, pairs >> 32))


@step
def _masked(packed: np.ndarray, moves: np.ndarray, m: int) -> Vector:
    return load(WORDS, packed, item(moves, 3 * m + SOURCE)) & item(moves, 3 * m + MASK)


@step
def _build(packed: np.ndarray, ends: np.ndarray, moves: np.ndarray, w: int) -> Vector:
    """Word `w` has turning moves from ``ends[w, 0]`` to ``ends[w, 1]``, then others to ``ends[w, 2]``."""
    word = convert(WORDS, 0)
    for m in range(ends[w, 0], ends[w, 1]):
        part, shift = _masked(packed, moves, m), item(moves, 3 * m + SHIFT)
        word |= part << (shift & 31) | part >> (-shift & 31)
    for m in range(ends[w, 1], ends[w, 2]):
        word = select(_masked(packed, moves, m) != 0, word | item(moves, 3 * m + SHIFT), word)
    return word


@no_alloc_kernel
def extract_projection(
    pixels: np.ndarray, area: int, ends: np.ndarray, moves: np.ndarray, packed: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out` (n, words) from n flat bitmaps of `area` bytes. `packed` is (sources, BITMAPS) scratch."""
    result = scratch(PAIRS)
    for first in range(0, len(out), BITMAPS):
        count = min(BITMAPS, len(out) - first)
        _pack(pixels, area, first, count, packed)
        for w in range(out.shape[1]):
            low = _build(packed, ends, moves, 2 * w)
            high = _build(packed, ends, moves, 2 * w + 1)
            store(result, 0, interleave(low, high))
            for lane in range(count):
                store(out, (first + lane) * out.shape[1] + w, item(result, lane))
