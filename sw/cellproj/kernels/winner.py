"""Winner: scores to a class, its margin, and a wheel's position."""

from typing import NamedTuple

import numpy as np

from ..spec import LEAD_SHIFT, MARGIN_SHIFT, MAX_MARGIN, WHEEL_NEAR
from .compiler.jit import lazy_no_alloc_kernel
from .vote import NO_CLASS


class Winners(NamedTuple):
    """An entry for each glyph. All but `blank` are int32."""

    classes: np.ndarray
    blank: np.ndarray
    margins: np.ndarray
    tenths: np.ndarray


@lazy_no_alloc_kernel
def leader(scores: np.ndarray, classes: int, reject: int, out: Winners) -> None:
    """The column after the `classes` is for "something else": a rival that never wins. `blank` is given."""
    for n in range(len(scores)):
        row, best, rival = scores[n], 0, scores[n, classes]
        peak = row[0]
        for column in range(1, classes):
            rival = max(rival, min(peak, row[column]))
            best, peak = column if row[column] > peak else best, max(peak, row[column])
        margin = 0 if out.blank[n] else min(max(np.int64(peak) - rival >> LEAD_SHIFT, 0), MAX_MARGIN)
        out.classes[n], out.margins[n] = NO_CLASS if out.blank[n] or margin < reject else best, margin


@lazy_no_alloc_kernel
def winner(scores: np.ndarray, ring: int, wheel: bool, reject: int, out: Winners) -> None:
    """The columns before `ring` are classes, or a wheel's positions. Column `ring` is for "no glyph".

    `out.blank` comes in with the glyphs that are flat, and gains those for which that column wins.
    """
    near = WHEEL_NEAR if wheel else 0
    for n in range(len(scores)):
        row, best = scores[n], 0
        for column in range(1, ring + 1):
            best = column if row[column] > row[best] else best
        out.classes[n], out.margins[n], out.tenths[n] = NO_CLASS, 0, 0
        out.blank[n] |= best == ring
        if out.blank[n]:
            continue
        peak, rival = np.int64(row[best]), row[ring]
        for column in range(ring):
            if near < abs(column - best) < ring - near:
                rival = max(rival, row[column])
        out.margins[n] = min(peak - rival >> MARGIN_SHIFT, MAX_MARGIN)
        if out.margins[n] < reject:
            continue
        out.classes[n] = best
        if wheel:
            before, after = np.int64(row[(best + ring - 1) % ring]), np.int64(row[(best + 1) % ring])
            tenths = 2 * best + int(3 * after > 2 * peak + before) - int(3 * before > 2 * peak + after)
            out.tenths[n] = (tenths + 100) % 100
            out.classes[n] = (out.tenths[n] + 5) // 10 % 10
