"""What stands in for the vector kernels while a job is small: the definitions in `reference`."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..spec import FRAME_SIDE, BoxNormaliser, MomentNormaliser, Spec, SummedCells, SummedWindows

GLYPH_SECONDS, WORD_SECONDS = 2e-3, 5e-8
"""About what a glyph's features take here, and each word of a prototype for each query."""
_WORDS_AT_ONCE = 1 << 22


@lru_cache(maxsize=8)
def _cells(spec: Spec) -> list[list[tuple[int, int]]]:
    return spec.cells.pixels(spec.size, spec.size)


def stages_of(spec: Spec, frames: Sequence[np.ndarray], n: int) -> tuple[np.ndarray, ...]:
    """The levels, the normalised glyph and the planes of frame `n` of the four arrays of some `Frames`."""
    from .. import reference

    pixels, (height, width), cut, dark = (array[n] for array in frames)
    levels = reference.threshold(pixels[:height, :width], cut, dark)
    assert isinstance(spec.normaliser, BoxNormaliser | MomentNormaliser)
    if spec.votes and isinstance(spec.normaliser, MomentNormaliser):
        tones = reference.normalise_grey(levels, (height, width), spec.normaliser)
        return levels, tones, reference.grey_planes(tones)
    bitmap = reference.normalise(levels, spec.normaliser)
    return levels, bitmap, reference.edge_planes(bitmap) if spec.planes == "edges" else bitmap


def fill_features(spec: Spec, frames: Sequence[np.ndarray], words: np.ndarray, blank: np.ndarray) -> None:
    from .. import reference

    for n in range(len(words)):
        if isinstance(spec.cells, SummedCells):
            glyph = frames[0][n].reshape(FRAME_SIDE, FRAME_SIDE)
            words[n], blank[n] = reference.sum_cells(reference.grey_planes(glyph), spec.cells)
            continue
        levels, _, planes = stages_of(spec, frames, n)
        blank[n] = levels.max() < 8
        if isinstance(spec.cells, SummedWindows):
            words[n] = reference.sum_windows(planes, spec.cells)
        else:
            words[n] = reference.extract(planes, spec.plane_count, _cells(spec))


def fill_neighbours(
    rows: np.ndarray,
    owners: np.ndarray,
    queries: np.ndarray,
    distances: np.ndarray,
    indices: np.ndarray,
    rivals: np.ndarray,
) -> None:
    """As the kernel `match`."""
    from .. import reference

    for first in range(0, len(queries), step := _WORDS_AT_ONCE // rows.size + 1):
        part = slice(first, first + step)
        distances[part], indices[part] = reference.match(rows, queries[part], distances.shape[1])
        if len(rivals):
            apart = reference.all_distances(rows, queries[part])
            apart[owners == owners[indices[part, :1]]] = 64 * rows.shape[1] + 1
            rivals[part] = apart.min(axis=1)
