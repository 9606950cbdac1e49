"""A line of separate dark digits on paper, found with steps that a small chip can take.

This is the definition: the stand-alone reader's firmware gives the same text for the same frame.
"""

from collections.abc import Iterator

import numpy as np

from ...frames import Frames
from ...model import NO_CLASS, Model
from ...spec import FRAME_SIDE
from .reader import DOUBTFUL, sure_margin

HEIGHT, WIDTH = 240, 320
SEGMENT = 16
"""Paper is the brightest pixel of the two segments of a row to the left, or to the right if darker."""
INK_SHIFT, INK_FLOOR = 3, 10
"""Ink is darker than its paper by an eighth, and by this much more."""
ROW_GAP, COLUMN_GAP = 2, 1
"""So many rows without ink do not end a line or a small glyph, and so many columns do not end a glyph."""
LEAST_HEIGHT, SPECK_PARTS = 4, 3
"""A mark is no glyph if it has fewer rows, or less than one such part of the tallest mark's."""
MAX_MARKS = 32
MAX_WEIGHT = 30_000
"""The ink of a run of rows is counted in 15 bits. One that has this much ends there."""
THRESHOLD = 112

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, all inside."""


def ink(frame: np.ndarray) -> np.ndarray:
    """Rules and the edges of a sheet or shadow are no ink, since they lack paper on one side."""
    brightest = np.pad(frame.reshape(HEIGHT, -1, SEGMENT).max(axis=2).astype(int), ((0, 0), (2, 2)), "edge")
    pairs = np.maximum(brightest[:, :-1], brightest[:, 1:])
    paper = np.minimum(pairs[:, :-3], pairs[:, 3:])
    return frame < np.repeat(paper - (paper >> INK_SHIFT) - INK_FLOOR, SEGMENT, axis=1)


def _runs(counts: np.ndarray, gap: int) -> Iterator[tuple[int, int]]:
    places = np.flatnonzero(counts)
    for run in np.split(places, np.flatnonzero(np.diff(places) > gap + 1) + 1) if len(places) else ():
        yield int(run[0]), int(run[-1])


def _heaviest(counts: np.ndarray, gap: int) -> tuple[int, int]:
    runs = _runs(counts, gap)
    first, last = max(
        runs, key=lambda run: min(counts[run[0] : run[1] + 1].sum(), MAX_WEIGHT), default=(0, 0)
    )
    return first, min(last, first + int(np.searchsorted(counts[first:].cumsum(), MAX_WEIGHT)))


def boxes(frame: np.ndarray) -> list[Box]:
    """The glyphs of the band of rows that has the most inked segments; none if it has too many marks.

    A mark is the heaviest run of rows in its columns, so a speck above or below it is left out.
    """
    inked = ink(frame)
    first, last = _heaviest(inked.reshape(HEIGHT, -1, SEGMENT).any(axis=2).sum(axis=1), ROW_GAP)
    band, marks = inked[first : last + 1], []
    if len(columns := list(_runs(band.sum(axis=0), COLUMN_GAP))) > MAX_MARKS:
        return []
    for left, right in columns:
        top, bottom = _heaviest(band[:, left : right + 1].sum(axis=1), ROW_GAP + (right - left >> 3))
        if bottom - top + 1 >= LEAST_HEIGHT:
            marks.append((left, first + top, right, first + bottom))
    tallest = max((bottom - top + 1 for _, top, _, bottom in marks), default=0)
    return [box for box in marks if SPECK_PARTS * (box[3] - box[1] + 1) >= tallest]


def glyph(frame: np.ndarray, box: Box) -> np.ndarray:
    """The box with a rim, halved until it is a frame, and stretched so that paper is 0 and ink up to 255."""
    left, top, right, bottom = box
    shift = (max(right - left, bottom - top) // (FRAME_SIDE - 2)).bit_length()
    step = 1 << shift
    ys, xs = (
        np.arange(start - step, start + ((stop - start >> shift) + 2) * step).clip(0, length - 1)
        for start, stop, length in ((top, bottom, HEIGHT), (left, right, WIDTH))
    )
    means = (
        frame[np.ix_(ys, xs)].reshape(len(ys) // step, step, -1, step).sum(axis=(1, 3), dtype=int)
        >> 2 * shift
    )
    paper = means[:, [0, -1]].sum() // (2 * len(means))
    gain = 255 * 16 // max(paper - means.min(), INK_FLOOR)
    return (np.maximum(paper - means, 0) * gain >> 4).astype(np.uint8)


def read_line(model: Model, frame: np.ndarray) -> str:
    """The text of a grey frame of 320x240; empty if it shows no line."""
    glyphs = [Frames.of([glyph(frame, box)], THRESHOLD, False) for box in boxes(frame)]
    if not glyphs:
        return ""
    answers, sure = model.recognise(Frames.join(glyphs)), sure_margin(model)
    return "".join(
        DOUBTFUL if position == NO_CLASS or margin < sure else str(model.classes[position])
        for position, margin in zip(answers.classes.tolist(), answers.margins.tolist(), strict=True)
    )
