"""Frames to feature words: threshold, normaliser, planes and extractor in a row."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError
from ..frames import Frames, frames_for
from ..kernels.compiler.jit import no_alloc_kernel, step
from ..kernels.compiler.vector import Vector, as_written, convert, flat_from, load, scratch, store
from ..kernels.edge_planes import EDGES, edge_planes
from ..kernels.extract import MAX_ACROSS, PLAN, PLANE_ROW, or_windows, plan_windows
from ..kernels.normalise import (
    ROWS,
    measure_contrast,
    measure_moments,
    normalise_box,
    sample_grey,
    sample_moments,
    solve_moments,
)
from ..kernels.sum_cells import Cells, grey_features
from ..kernels.sum_windows import GLYPH, bar_lanes, sum_windows
from ..kernels.threshold import LEVELS, PADDED, level_row, threshold
from ..runtime.threads import even_chunk, run_chunks
from ..spec import (
    FRAME_SIDE,
    BoxNormaliser,
    MomentNormaliser,
    Projection,
    Spec,
    SummedCells,
    SummedWindows,
    Windows,
    as_spec,
)
from .projection import project_into
from .uncompiled import GLYPH_SECONDS, fill_features, stages_of

ALL_LEVELS = Vector("int16", (FRAME_SIDE + 1) * FRAME_SIDE)
ALL_PLANES = Vector("uint32", FRAME_SIDE * EDGES)
_TRACE_ROW = np.dtype([("levels", np.int16, FRAME_SIDE), ("planes", np.uint32, EDGES), ("bitmap", np.uint32)])
_GROUP, _LEVEL_BYTES, _NUMBERS = 8, PADDED.count, 8
_GROUP_LEVELS, _BITMAPS = Vector("uint8", _GROUP * _LEVEL_BYTES), Vector("uint32", _GROUP * FRAME_SIDE)
_GRIDS, _NO_GRID, _SUMS = Vector("int64", _GROUP * _NUMBERS), (0,) * 5, (0,) * 6
_NO_TRACE = np.empty((0, 0, 0), np.uint8)


class Features(NamedTuple):
    words: np.ndarray
    """(n, words) uint64; zero for a blank frame."""
    blank: np.ndarray
    """(n,) bool: the frame has no ink."""


class Stages(NamedTuple):
    """What each stage makes of a batch of frames, as uint8."""

    levels: np.ndarray
    """(n, 32, 32), 0 to 15."""
    bitmaps: np.ndarray
    """(n, size, size), 0 or 1."""
    planes: np.ndarray
    """(n, size, size); bit `p` of a pixel is plane `p`."""


class Tables(NamedTuple):
    """A spec, as the kernels take it."""

    size: int
    aspect: int
    gain: int
    """0 for the box normaliser."""
    spans: np.ndarray
    """With `masks`, what `extract_windows` takes. Empty if the cells are not windows."""
    masks: np.ndarray


class GreyTables(NamedTuple):
    """The same for a spec with summed windows."""

    aspect: int
    gain: int
    bars: np.ndarray
    levels: int


@step
def threshold_frame(frames: tuple[np.ndarray, ...], n: int, levels: np.ndarray) -> None:
    """`threshold` for frame `n` of the four arrays of some `Frames`."""
    pixels, shapes, cuts, dark = frames
    threshold(pixels, n, np.int64(shapes[n, 0]), np.int64(shapes[n, 1]), np.int64(cuts[n]), dark[n], levels)


@step
def _measure_group(
    frames: tuple[np.ndarray, ...],
    first: int,
    count: int,
    how: tuple[int, int, int],
    levels: np.ndarray,
    grids: np.ndarray,
) -> None:
    """The levels of some frames, and, given a gain, their grids: all 0 for a frame without ink.

    A stage takes all the frames before the next starts, so that one frame's divisions wait for no other's.
    """
    size, aspect, gain = how
    sums = scratch(_GRIDS)
    for n in range(count):
        threshold_frame(frames, first + n, flat_from(levels, n * _LEVEL_BYTES))
    for n in range(count if gain else 0):
        store(sums, n * _NUMBERS, measure_moments(flat_from(levels, n * _LEVEL_BYTES)))
    for n in range(count if gain else 0):
        own = load(_SUMS, sums, n * _NUMBERS)
        store(grids, n * _NUMBERS, solve_moments(own, size, aspect, gain) if own[0] else _NO_GRID)


@no_alloc_kernel
def _run(
    frames: tuple[np.ndarray, ...], tables: Tables, trace: np.ndarray, words: np.ndarray, blank: np.ndarray
) -> None:
    """Without `spans`, a row of `words` gets the bitmap. `trace` is empty, or gets all the stages."""
    size, aspect, gain, spans, masks = tables
    group, grids, bitmaps = scratch(_GROUP_LEVELS), scratch(_GRIDS), scratch(_BITMAPS)
    planes, plan = scratch(ALL_PLANES), scratch(PLAN)
    plan_windows(masks, plan)
    for first in range(0, len(blank), _GROUP):
        count = min(_GROUP, len(blank) - first)
        _measure_group(frames, first, count, (size, aspect, gain), group, grids)
        for n in range(count):
            levels, bitmap = flat_from(group, n * _LEVEL_BYTES), flat_from(bitmaps, n * FRAME_SIDE)
            store(bitmap, 0, convert(ROWS, 0))
            grid = load(_NO_GRID, grids, n * _NUMBERS)
            has_ink = grid[2] > 0 if gain else normalise_box(levels, size, aspect, bitmap)
            if gain and has_ink:
                sample_moments(levels, grid, size, bitmap)
            blank[first + n] = not has_ink
        for n in range(count):
            bitmap = flat_from(bitmaps, n * FRAME_SIDE)
            if len(spans):
                edge_planes(bitmap, planes)
                or_windows(planes, spans, plan, words[first + n])
            else:
                store(words, (first + n) * words.shape[1], load(ROWS, bitmap, 0))
            for y in range(FRAME_SIDE if len(trace) else 0):
                as_written()
                at = ((first + n) * FRAME_SIDE + y) * trace.shape[2]
                store(trace, at, convert(LEVELS, level_row(flat_from(group, n * _LEVEL_BYTES), y)))
                store(trace, at + 2 * FRAME_SIDE, load(PLANE_ROW, planes, y * EDGES))
                store(trace, at + 2 * FRAME_SIDE + 4 * EDGES, bitmap[y])


@no_alloc_kernel
def _run_grey(
    frames: tuple[np.ndarray, ...], tables: GreyTables, octets: np.ndarray, blank: np.ndarray
) -> None:
    """`octets` are the rows of feature words, as bytes."""
    group, grids, glyph, shapes = scratch(_GROUP_LEVELS), scratch(_GRIDS), scratch(GLYPH), frames[1]
    for first in range(0, len(blank), _GROUP):
        count = min(_GROUP, len(blank) - first)
        _measure_group(frames, first, count, (FRAME_SIDE, tables.aspect, tables.gain), group, grids)
        for n in range(first, first + count):
            levels, grid = (
                flat_from(group, (n - first) * _LEVEL_BYTES),
                load(_NO_GRID, grids, (n - first) * _NUMBERS),
            )
            blank[n] = grid[2] == 0
            if blank[n]:
                octets[n] = 0
                continue
            sample_grey(
                levels, grid, measure_contrast(levels, np.int64(shapes[n, 0]), np.int64(shapes[n, 1])), glyph
            )
            sum_windows(glyph, tables.bars, tables.levels, octets[n])


def _unpack(rows: np.ndarray, size: int) -> np.ndarray:
    """Rows of uint32 as `size` bytes of 0 or 1 each."""
    return np.unpackbits(np.ascontiguousarray(rows)[..., None].view(np.uint8), -1, size, "little")


class Extractor:
    """The tables of one spec, and the call of the kernel with them."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.words = spec, spec.words
        assert isinstance(spec.normaliser, BoxNormaliser | MomentNormaliser)
        gain = spec.normaliser.gain if isinstance(spec.normaliser, MomentNormaliser) else 0
        spans = spec.cells.spans(spec.size) if isinstance(spec.cells, Windows) else []
        masks = np.zeros((MAX_ACROSS, EDGES), np.uint32)
        for mask, span in zip(masks, spans, strict=False):
            mask[:] = sum(1 << x for x in span)
        bands = np.array([(span.start, span.stop) for span in spans], np.int64).reshape(-1, 2)
        self.tables = Tables(spec.size, spec.normaliser.aspect, gain, bands, masks)
        self._unnamed = tuple(self.tables)  # Numba is slower to call with a named tuple

    def fill(
        self,
        frames: Sequence[np.ndarray],
        words: np.ndarray,
        blank: np.ndarray,
        trace: np.ndarray = _NO_TRACE,
    ) -> None:
        """Fill `words` and `blank` from the four arrays of some `Frames`."""
        cells, size = self.spec.cells, self.spec.size
        if trace is _NO_TRACE and _run.can_wait(len(words) * GLYPH_SECONDS):
            fill_features(self.spec, frames, words, blank)
        elif isinstance(cells, Windows):
            _run(tuple(frames), self._unnamed, trace, words, blank)
        else:
            assert isinstance(cells, Projection)
            bitmaps = np.empty((len(words), FRAME_SIDE // 2), np.uint64)
            _run(tuple(frames), self._unnamed, trace, bitmaps, blank)
            rows = bitmaps.view(np.uint32)[:, :size].astype(f"<u{size // 8}")
            project_into(
                np.unpackbits(rows.view(np.uint8), bitorder="little").reshape(-1, size, size), cells, words
            )


class GreyExtractor:
    """The same for a spec that stretches, whose frames are 32x32."""

    def __init__(self, spec: Spec, cells: SummedCells) -> None:
        self.spec, self.words, self._cells = spec, spec.words, Cells.of(cells)

    def fill(self, frames: Sequence[np.ndarray], words: np.ndarray, blank: np.ndarray) -> None:
        if grey_features.can_wait(len(words) * GLYPH_SECONDS * self.spec.views):
            fill_features(self.spec, frames, words, blank)
        else:
            grey_features(frames[0], self._cells, words, blank)


class WindowSummer:
    """The same for a spec whose moment normaliser keeps the glyph grey."""

    def __init__(self, spec: Spec) -> None:
        assert isinstance(spec.normaliser, MomentNormaliser) and isinstance(spec.cells, SummedWindows)
        self.spec, self.words, cells = spec, spec.words, spec.cells
        self.tables = GreyTables(spec.normaliser.aspect, spec.normaliser.gain, bar_lanes(cells), cells.levels)

    def fill(self, frames: Sequence[np.ndarray], words: np.ndarray, blank: np.ndarray) -> None:
        if _run_grey.can_wait(len(words) * GLYPH_SECONDS):
            fill_features(self.spec, frames, words, blank)
        else:
            _run_grey(tuple(frames), self.tables, words.view(np.uint8), blank)


@lru_cache(maxsize=64)
def extractor_of(spec: Spec) -> Extractor | GreyExtractor | WindowSummer:
    if isinstance(spec.cells, SummedWindows):
        return WindowSummer(spec)
    return GreyExtractor(spec, spec.cells) if isinstance(spec.cells, SummedCells) else Extractor(spec)


def extract(images: Any, preset: str | Spec = "accurate", *, threads: int | None = None) -> Features:
    """The feature words of raw images or of `Frames`."""
    extractor = extractor_of(as_spec(preset))
    frames = frames_for(extractor.spec, images, threads=threads)
    words, blank = np.empty((len(frames), extractor.words), np.uint64), np.empty(len(frames), np.bool_)

    def work(start: int, stop: int) -> None:
        extractor.fill(frames.arrays(start, stop), words[start:stop], blank[start:stop])

    run_chunks(work, len(frames), even_chunk(len(frames), 1024, 16384, threads), threads)
    return Features(words, blank)


def stages(frames: Frames, spec: Spec) -> Stages:
    """The intermediate pictures of every frame, for drawing and for checking the gateware."""
    if spec.votes:
        raise CellprojError("the grey planes have no levels or bitmaps; see cellproj.reference.grey_planes")
    n, size = len(frames), spec.size
    if n and _run.can_wait(n * GLYPH_SECONDS):
        each = (stages_of(spec, frames.arrays(0, n), at) for at in range(n))
        return Stages(*(np.array(pictures, np.uint8) for pictures in zip(*each, strict=True)))
    rows = np.zeros((n, FRAME_SIDE), _TRACE_ROW)
    words, blank = np.empty((n, spec.words), np.uint64), np.empty(n, np.bool_)
    Extractor(spec).fill(frames.arrays(0, n), words, blank, rows[..., None].view(np.uint8))
    bitmaps = _unpack(rows["bitmap"][:, :size], size)
    if spec.planes == "ink":
        planes = bitmaps.copy()
    else:
        planes = np.packbits(_unpack(rows["planes"][:, :size], size), 2, "little")[:, :, 0]
    return Stages(rows["levels"].astype(np.uint8), bitmaps, planes)
