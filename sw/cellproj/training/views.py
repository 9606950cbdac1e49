"""Feature words of frames as a normaliser that is slightly off would see them.

The moment normaliser undoes most of a distortion made before it. But another writer's longer tail or heavier
loop moves the moments, and with them the whole glyph; only a nudge after the normaliser teaches that.
"""

import numpy as np

from ..frames import Frames
from ..kernels.compiler.jit import no_alloc_kernel, step
from ..kernels.compiler.vector import convert, scratch, store
from ..kernels.edge_planes import edge_planes
from ..kernels.extract import PLAN, or_windows, plan_windows
from ..kernels.normalise import (
    ROWS,
    Grid,
    measure_contrast,
    measure_moments,
    sample_grey,
    sample_moments,
    solve_moments,
)
from ..kernels.sum_windows import GLYPH, sum_windows
from ..model.features import (
    ALL_LEVELS,
    ALL_PLANES,
    Extractor,
    Features,
    GreyTables,
    Tables,
    WindowSummer,
    extract,
    threshold_frame,
)
from ..spec import FRAME_SIDE, MomentNormaliser, Spec, SummedWindows, Windows


@step
def _nudged(grid: Grid, nudge: np.ndarray, size: int) -> Grid:
    top, left, step_y, step_x, drift = grid
    more_y, more_x, more_drift = int(step_y * nudge[2]), int(step_x * nudge[3]), int(step_x * nudge[4])
    return (
        top + int(size * step_y * nudge[0]) - size // 2 * more_y,
        left + int(size * step_x * nudge[1]) - size // 2 * (more_x + more_drift),
        step_y + more_y,
        step_x + more_x,
        drift + more_drift,
    )


@no_alloc_kernel
def _look(
    frames: tuple[np.ndarray, ...], tables: Tables, nudges: np.ndarray, words: np.ndarray, blank: np.ndarray
) -> None:
    size, aspect, gain, spans, masks = tables
    levels, bitmap, planes = scratch(ALL_LEVELS), scratch(ROWS), scratch(ALL_PLANES)
    plan = scratch(PLAN)
    plan_windows(masks, plan)
    views = nudges.shape[1]
    store(bitmap, 0, convert(ROWS, 0))
    for n in range(len(frames[0])):
        threshold_frame(frames, n, levels)
        sums = measure_moments(levels)
        for view in range(views):
            blank[n * views + view] = sums[0] == 0
        if sums[0] == 0:
            continue
        grid = solve_moments(sums, size, aspect, gain)
        for view in range(views):
            sample_moments(levels, _nudged(grid, nudges[n, view], size), size, bitmap)
            edge_planes(bitmap, planes)
            or_windows(planes, spans, plan, words[n * views + view])


@no_alloc_kernel
def _look_grey(
    frames: tuple[np.ndarray, ...],
    tables: GreyTables,
    nudges: np.ndarray,
    octets: np.ndarray,
    blank: np.ndarray,
) -> None:
    levels, glyph, shapes, views = scratch(ALL_LEVELS), scratch(GLYPH), frames[1], nudges.shape[1]
    for n in range(len(shapes)):
        threshold_frame(frames, n, levels)
        sums = measure_moments(levels)
        for view in range(views):
            blank[n * views + view] = sums[0] == 0
        if sums[0] == 0:
            continue
        grid = solve_moments(sums, FRAME_SIDE, tables.aspect, tables.gain)
        contrast = measure_contrast(levels, np.int64(shapes[n, 0]), np.int64(shapes[n, 1]))
        for view in range(views):
            sample_grey(levels, _nudged(grid, nudges[n, view], FRAME_SIDE), contrast, glyph)
            sum_windows(glyph, tables.bars, tables.levels, octets[n * views + view])


def look(frames: Frames, spec: Spec, nudges: np.ndarray) -> Features:
    """The features of each frame from several views, one after another.

    `nudges` is (frames, views, 5): a shift down and right, a change of height and of width, and of slant,
    each as a part of the bitmap. A spec without moments and windows has only one view, which is repeated.
    """
    if not (
        isinstance(spec.normaliser, MomentNormaliser) and isinstance(spec.cells, Windows | SummedWindows)
    ):
        return Features(*(part.repeat(nudges.shape[1], axis=0) for part in extract(frames, spec, threads=1)))
    count = len(frames) * nudges.shape[1]
    words, blank = np.zeros((count, spec.words), np.uint64), np.empty(count, np.bool_)
    if spec.votes:
        _look_grey(
            frames.arrays(0, len(frames)), WindowSummer(spec).tables, nudges, words.view(np.uint8), blank
        )
    else:
        _look(frames.arrays(0, len(frames)), Extractor(spec).tables, nudges, words, blank)
    return Features(words, blank)
