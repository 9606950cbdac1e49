"""Summed cells: whether each cell of each grey plane passes each level, packed into feature words."""

from typing import NamedTuple

import numpy as np

from ..spec import FRAME_SIDE, SummedCells
from .compiler.jit import no_alloc_kernel, step
from .compiler.vector import (
    Vector,
    as_written,
    bits,
    convert,
    interleave,
    item,
    load,
    ramp,
    repeat,
    scratch,
    store,
)
from .grey_planes import GREYS, RUNNING, grey_planes
from .threshold import LEVELS

CELL, BARS = Vector("uint16", GREYS), Vector("uint16", 4 * GREYS)
BAND, _OCTETS = Vector("uint16", FRAME_SIDE * GREYS), Vector("uint8", 512)
_WORD = Vector("uint8", 8)


class Cells(NamedTuple):
    """`SummedCells` as a kernel takes them."""

    spans: np.ndarray
    """(views, 2, across, 2) int64: the start and the stop of each band's rows, and of each cell's columns."""
    levels: int
    floor: int
    flat: int

    @classmethod
    def of(cls, cells: SummedCells) -> "Cells":
        spans = [[[(s.start, s.stop) for s in cells.spans(shift)] for shift in view] for view in cells.views]
        return cls(np.array(spans, np.int64), cells.levels, cells.floor, cells.flat)


@step
def _plane(running: np.ndarray, start: int, stop: int, plane: int) -> Vector:
    at = plane * FRAME_SIDE
    return load(LEVELS, running, stop * GREYS * FRAME_SIDE + at) - load(
        LEVELS, running, start * GREYS * FRAME_SIDE + at
    )


@step
def sum_band(running: np.ndarray, start: int, stop: int, band: np.ndarray) -> None:
    """Fill ``band[x, plane]`` with the sums of some rows."""
    even = interleave(
        interleave(_plane(running, start, stop, 0), _plane(running, start, stop, 4)),
        interleave(_plane(running, start, stop, 2), _plane(running, start, stop, 6)),
    )
    odd = interleave(
        interleave(_plane(running, start, stop, 1), _plane(running, start, stop, 5)),
        interleave(_plane(running, start, stop, 3), _plane(running, start, stop, 7)),
    )
    store(band, 0, interleave(even, odd))


@step
def sum_cells(running: np.ndarray, unit: int, cells: Cells, view: int, octets: np.ndarray) -> None:
    """Fill `octets` with one view: a byte for each level of each cell."""
    band, bars, across = scratch(BAND), convert(BARS, unit) << (ramp(BARS) >> 3), cells.spans.shape[2]
    rows, columns = 4 * across * view, 4 * across * view + 2 * across
    for i in range(across):
        sum_band(running, item(cells.spans, rows + 2 * i), item(cells.spans, rows + 2 * i + 1), band)
        for j in range(across):
            sums = convert(CELL, 0)
            for x in range(item(cells.spans, columns + 2 * j), item(cells.spans, columns + 2 * j + 1)):
                as_written()
                sums += load(CELL, band, x * GREYS)
            store(octets, (i * across + j) * cells.levels, np.uint32(bits(repeat(BARS, sums) > bars)))


@no_alloc_kernel
def grey_features(glyphs: np.ndarray, cells: Cells, words: np.ndarray, blank: np.ndarray) -> None:
    """Fill `words` and `blank` from (n, 32, 32) glyphs."""
    running, octets, views = scratch(RUNNING), scratch(_OCTETS), len(cells.spans)
    each = words.shape[1] // views
    for n in range(len(glyphs)):
        unit, strongest = grey_planes(glyphs[n], running)
        blank[n] = strongest <= cells.flat
        for view in range(views):
            sum_cells(running, unit + cells.floor, cells, view, octets)
            for w in range(each):
                as_written()
                store(
                    words,
                    (n * views + view) * each + w,
                    load(_WORD, octets, 8 * w) & (0 if blank[n] else 255),
                )
