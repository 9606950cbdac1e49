"""A picture's one route to a frame. The CPU path, the simulator and the serial driver all start here.

1. It is decoded and made grey (`grey`).
2. The evidence for dark or light ink is weighed (`polarity`).
3. Its contrast is stretched, so that ink is light and starts at `CUT` (`contrast`).
4. Uneven paper is noticed (`backdrop`) and flattened (`shading`), and grey patches go (`patches`).
5. The threshold is lowered if it breaks strokes (`faint`), and specks are erased (`pieces`).
   What is left is graded by how like several glyphs it is (`several`).
6. If it is larger than a frame, it is reduced (`reduce`).
7. If the evidence left a doubt, it has been read both ways, and a judge chooses.

Steps 2 to 6 are the kernel `prepare`, which hands a picture out only to have it flattened. `frame_plain` is
its short cut for stacks of small clean glyphs. Only frames are kept for step 7, never pictures.
"""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError, whole_number
from ..kernels.compiler.jit import read_only
from ..runtime.threads import run_chunks
from ..spec import FRAME_SIDE
from .batch import Frames
from .grey import grey_stack, to_grey
from .layouts import as_batch
from .pieces import CUT
from .plain import frame_plain, is_small_stack
from .polarity import SURE
from .prepare import prepare

POLARITIES = {"auto": 0, "dark": 1, "light": -1}
CHUNK_PIXELS = 1 << 21
LEAST_RUN = 8
"""Fewer pictures of one size in a row do not repay the short cut, nor the time to compile it."""

Judge = Callable[[Frames, Frames, np.ndarray, np.ndarray], np.ndarray]
"""Says which of the doubtful images have dark ink. It is given their frames as dark ink and as light ink,
their evidence for dark ink, and that of the images that were not in doubt."""


class _Reading(NamedTuple):
    """What the kernels fill for some pictures. A shape of 0 marks one that is still to be done."""

    pixels: np.ndarray
    shapes: np.ndarray
    evidence: np.ndarray
    grades: np.ndarray

    def part(self, which: slice | np.ndarray) -> "_Reading":
        return _Reading(*(array[which] for array in self))

    def frames(self) -> Frames:
        return Frames.of_light_ink(self.pixels, CUT, self.shapes, self.grades)


def checked_overrides(ink: str, threshold: int | None) -> int:
    """Check a user's `ink` and `threshold`. Return the threshold, or 0 for none."""
    if ink not in tuple(POLARITIES):
        raise CellprojError(f"ink must be one of {', '.join(POLARITIES)}, not {ink!r}")
    return 0 if threshold is None else whole_number("threshold", threshold, 1, 255)


def grey_of(image: Any, n: int) -> np.ndarray:
    """`to_grey` of image `n` of a batch, which an error names."""
    try:
        return to_grey(image)
    except CellprojError as error:
        raise type(error)(f"image {n}: {error}") from error


def _flatten(greys: np.ndarray, polarity: int, out: _Reading) -> np.ndarray:
    """Flatten and finish the pictures that `prepare` handed out. Return a mask of them."""
    uneven = np.isnan(out.evidence)
    for n in np.flatnonzero(uneven):
        from .shading import flatten

        flat, evidence = flatten(greys[n], polarity)
        out.shapes[n] = 0
        prepare(read_only(flat[None]), POLARITIES["light"], 0, True, *out.part(slice(n, n + 1)))
        out.evidence[n] = evidence
    return uneven


def _read(greys: np.ndarray, polarity: int, threshold: int, judged: bool, out: _Reading) -> list[_Reading]:
    """Steps 2 to 6. If any are in doubt and will be `judged`, return those read as dark ink and as light."""
    if not prepare(read_only(greys), polarity, threshold, False, *out):
        return []
    uneven = _flatten(greys, polarity, out)
    doubtful = np.abs(out.evidence) < SURE
    if not (judged and doubtful.any()):
        return []
    greys, both = greys[doubtful], [out.part(doubtful), out.part(doubtful)]
    for ink, reading in zip(("dark", "light"), both, strict=True):
        # On even paper, one of the two has just been made.
        reading.shapes[uneven[doubtful] | ((reading.evidence > 0) != (ink == "dark"))] = 0
        if prepare(read_only(greys), POLARITIES[ink], threshold, False, *reading):
            _flatten(greys, POLARITIES[ink], reading)
    return both


def _short_cut(greys: np.ndarray, out: _Reading) -> int:
    """`frame_plain`, also into slots that are larger than the pictures."""
    if greys.shape == out.pixels.shape:
        return frame_plain(greys, *out[:3])
    if len(greys) < LEAST_RUN:
        return len(greys)
    pixels = np.empty_like(greys)
    others = frame_plain(greys, pixels, out.shapes, out.evidence)
    out.pixels[:] = 0
    out.pixels[:, : greys.shape[1], : greys.shape[2]] = pixels
    return others


def _joined(readings: Sequence[_Reading]) -> _Reading:
    return _Reading(*map(np.concatenate, zip(*readings, strict=True)))


def _choose(judge: Judge, dark: _Reading, light: _Reading, out: _Reading) -> None:
    """Step 7: give each picture that is in doubt the reading that the judge prefers."""
    doubtful = np.abs(out.evidence) < SURE
    is_dark = judge(dark.frames(), light.frames(), out.evidence[doubtful], out.evidence[~doubtful])
    out.pixels[doubtful] = np.where(is_dark[:, None, None], dark.pixels, light.pixels)
    out.shapes[doubtful] = np.where(is_dark[:, None], dark.shapes, light.shapes)
    out.grades[doubtful] = np.where(is_dark, dark.grades, light.grades)


def to_frames(
    images: Any,
    *,
    ink: str = "auto",
    threshold: int | None = None,
    threads: int | None = None,
    judge: Judge | None = None,
) -> Frames:
    """Frames of pictures of one glyph each: a stack, or a list of arrays of any sizes.

    `ink` ("dark" or "light") and `threshold` (1 to 255, in 8-bit grey) override the guesses. A blank or
    merely noisy picture gives a frame without ink. `Frames` are returned as they are.

    >>> bar = np.full((100, 80), 230, np.uint8)
    >>> bar[20:80, 35:45] = 40
    >>> to_frames([bar]).shapes
    array([[32,  7]], dtype=uint8)
    """
    cut = checked_overrides(ink, threshold)
    if isinstance(images, Frames):
        return images
    batch, polarity, judged = as_batch(images), POLARITIES[ink], judge is not None
    count = len(batch)
    size = batch.shape[1:3] if isinstance(batch, np.ndarray) else (4 * FRAME_SIDE, 4 * FRAME_SIDE)
    slot = size if max(size) <= FRAME_SIDE else (FRAME_SIDE, FRAME_SIDE)
    pixels, shapes = np.empty((count, *slot), np.uint8), np.zeros((count, 2), np.uint8)
    out = _Reading(pixels, shapes, np.empty(count), np.zeros(count, np.uint8))
    doubts: dict[int, list[_Reading]] = {}  # by the first picture of their run, as threads end in any order

    def read(first: int, greys: np.ndarray) -> None:
        part = out.part(slice(first, first + len(greys)))
        if not (polarity or cut) and is_small_stack(greys) and not _short_cut(greys, part):
            return
        if both := _read(greys, polarity, cut, judged, part):
            doubts[first] = both

    def work(start: int, stop: int) -> None:
        if isinstance(batch, np.ndarray):
            return read(start, grey_stack(batch[start:stop]))
        for shape, run in groupby((grey_of(batch[n], n) for n in range(start, stop)), np.shape):
            for greys in [np.stack(list(run))] if max(shape) <= FRAME_SIDE else (grey[None] for grey in run):
                read(start, greys)
                start += len(greys)

    run_chunks(work, count, max(1, CHUNK_PIXELS // (size[0] * size[1])), threads)
    if judge is not None and doubts:
        darks, lights = zip(*(doubts[first] for first in sorted(doubts)), strict=True)
        _choose(judge, _joined(darks), _joined(lights), out)
    return out.frames()


def fill_small(images: np.ndarray, judge: Judge, *out: np.ndarray) -> None:
    """`to_frames` of a small stack, into the caller's pixels, shapes and evidence, without its checks."""
    images = np.ascontiguousarray(images)
    if frame_plain(images, *out):
        reading = _Reading(*out, np.zeros(len(images), np.uint8))  # type: ignore[call-arg]
        if both := _read(images, 0, 0, True, reading):
            _choose(judge, both[0], both[1], reading)
