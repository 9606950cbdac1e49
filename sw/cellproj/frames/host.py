"""A picture's one route to a frame. The CPU path, the simulator and the serial driver all start here.

1. It is decoded and made grey (`grey`).
2. The evidence for dark or light ink is weighed (`polarity`).
3. Its contrast is stretched, so that ink is light and starts at `CUT` (`contrast`).
4. Uneven paper is noticed (`backdrop`) and flattened (`shading`), and grey patches go (`patches`).
5. The threshold is lowered if it breaks strokes (`faint`), and specks are erased (`pieces`).
   What is left is graded by how like several glyphs it is (`several`).
6. If it is larger than a frame, it is reduced (`reduce`).
7. If the evidence left a doubt, it has been read both ways, and a judge chooses.

Steps 2 to 6 are the kernel `prepare_each`, which hands a picture out only to have it flattened. Its short cut
for stacks of small clean glyphs is `frame_plain`. Only frames are kept for step 7, never pictures.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError, whole_number
from ..runtime.patience import patience
from ..runtime.threads import run_chunks, thread_count
from ..spec import FRAME_SIDE
from .batch import Frames
from .grey import grey_stack
from .greys import MOST_JOINED, Greys, Peeked, grey_runs
from .layouts import Images, as_batch
from .pieces import CUT
from .plain import frame_plain, is_small_stack
from .polarity import SURE
from .prepare import prepare_each

POLARITIES = {"auto": 0, "dark": 1, "light": -1}
CHUNK_PIXELS = 1 << 21
DECODED_TOGETHER = 128
"""The images of a chunk, where nothing is known of their sizes."""
LEAST_RUN = 8
"""Fewer pictures of one size do not repay the copy from the short cut to a larger slot."""
UNCOMPILED_SECONDS, UNCOMPILED_PIXEL_SECONDS = 2e-3, 1e-7
"""About what a picture takes without compiled code, and each of its pixels."""

Judge = Callable[[Frames, Frames, np.ndarray, np.ndarray], np.ndarray]
"""Says which of the doubtful images have dark ink. It is given their frames as dark ink and as light ink,
their evidence for dark ink, and that of the images that were not in doubt."""


class Hints(NamedTuple):
    """What is known of some pictures, and who settles the rest."""

    polarity: int = 0
    threshold: int = 0
    judge: Judge | None = None

    @classmethod
    def of(cls, ink: str, threshold: int | None, judge: Judge | None) -> "Hints":
        cut = checked_overrides(ink, threshold)
        return cls(POLARITIES[ink], cut, judge)


class Slots(NamedTuple):
    """What the kernels fill for some pictures. A shape of 0 marks one that is still to be done."""

    pixels: np.ndarray
    shapes: np.ndarray
    evidence: np.ndarray
    grades: np.ndarray

    @classmethod
    def of(cls, count: int, slot: tuple[int, ...]) -> "Slots":
        pixels, shapes = np.empty((count, *slot), np.uint8), np.empty((count, 2), np.uint8)
        return cls(pixels, shapes, np.empty(count), np.zeros(count, np.uint8))

    def part(self, which: slice | np.ndarray) -> "Slots":
        return Slots(*(array[which] for array in self))

    def frames(self) -> Frames:
        return Frames.of_light_ink(self.pixels, CUT, self.shapes, self.grades)


def checked_overrides(ink: str, threshold: int | None) -> int:
    """Check a user's `ink` and `threshold`. Return the threshold, or 0 for none."""
    if ink not in tuple(POLARITIES):
        raise CellprojError(f"ink must be one of {', '.join(POLARITIES)}, not {ink!r}")
    return 0 if threshold is None else whole_number("threshold", threshold, 1, 255)


def _flatten(greys: Greys, polarity: int, out: Slots) -> np.ndarray:
    """Flatten and finish the pictures that the kernel handed out. Return a mask of them."""
    uneven = np.isnan(out.evidence)
    for n in np.flatnonzero(uneven).tolist():
        from .shading import flatten

        flat, evidence = flatten(greys.picture(n), polarity)
        out.shapes[n] = 0
        prepare_each(*Greys.of_stack(flat[None]), POLARITIES["light"], 0, True, *out.part(slice(n, n + 1)))
        out.evidence[n] = evidence
    return uneven


def _read(greys: Greys, hints: Hints, out: Slots) -> list[Slots]:
    """Steps 2 to 6. If any are in doubt and will be judged, return those read as dark ink and as light."""
    if patience.lasts:
        pixels = greys.places[:, 1] @ greys.places[:, 2]
        patience.allows(len(greys.places) * UNCOMPILED_SECONDS + pixels * UNCOMPILED_PIXEL_SECONDS)
    if not prepare_each(*greys, hints.polarity, hints.threshold, False, *out):
        return []
    uneven = _flatten(greys, hints.polarity, out)
    doubtful = np.abs(out.evidence) < SURE
    if hints.judge is None or not doubtful.any():
        return []
    greys, both = greys.part(doubtful), [out.part(doubtful), out.part(doubtful)]
    for ink, reading in zip(("dark", "light"), both, strict=True):
        # On even paper, one of the two has just been made.
        reading.shapes[uneven[doubtful] | ((reading.evidence > 0) != (ink == "dark"))] = 0
        if prepare_each(*greys, POLARITIES[ink], hints.threshold, False, *reading):
            _flatten(greys, POLARITIES[ink], reading)
    return both


def _short_cut(stack: np.ndarray, hints: Hints, out: Slots) -> int:
    """`frame_plain` for a small stack, also into larger slots. Return how many pictures are left."""
    fits = stack.shape == out.pixels.shape
    if hints.polarity or hints.threshold or not (fits or len(stack) >= LEAST_RUN) or frame_plain.can_wait(0):
        out.shapes[:] = 0
        return len(stack)
    if not stack.flags.carray:  # Numba would compile anew for one that is read-only
        stack = np.array(stack, order="C")
    if fits:
        return frame_plain(stack, out.pixels, out.shapes, out.evidence)
    pixels = np.empty_like(stack)
    others = frame_plain(stack, pixels, out.shapes, out.evidence)
    out.pixels[:] = 0
    out.pixels[:, : stack.shape[1], : stack.shape[2]] = pixels
    return others


def _read_range(batch: Images, start: int, hints: Hints, out: Slots) -> Iterator[list[Slots]]:
    """Fill `out` with the images from `start` on, and give what `_read` gives."""
    stop, at = start + len(out.shapes), 0
    for run in (
        [grey_stack(batch[start:stop])] if isinstance(batch, np.ndarray) else grey_runs(batch, start, stop)
    ):
        count = len(run.places if isinstance(run, Greys) else run)
        part, at = out if count == stop - start else out.part(slice(at, at + count)), at + count
        if isinstance(run, Greys) or not is_small_stack(run):
            part.shapes[:] = 0
        elif not _short_cut(run, hints, part):
            continue
        if both := _read(run if isinstance(run, Greys) else Greys.of_stack(run), hints, part):
            yield both


def _joined(readings: Sequence[Slots]) -> Slots:
    return Slots(*map(np.concatenate, zip(*readings, strict=True)))


def _choose(judge: Judge | None, doubts: Sequence[list[Slots]], out: Slots) -> None:
    """Step 7: give each picture that is in doubt the reading that the judge prefers."""
    if judge is None or not doubts:
        return
    (dark, light), doubtful = map(_joined, zip(*doubts, strict=True)), np.abs(out.evidence) < SURE
    is_dark = judge(dark.frames(), light.frames(), out.evidence[doubtful], out.evidence[~doubtful])
    out.pixels[doubtful] = np.where(is_dark[:, None, None], dark.pixels, light.pixels)
    out.shapes[doubtful] = np.where(is_dark[:, None], dark.shapes, light.shapes)
    out.grades[doubtful] = np.where(is_dark, dark.grades, light.grades)


def slot_of(batch: Images) -> tuple[int, ...]:
    """The height and width that hold any of a batch's frames."""
    fits = isinstance(batch, np.ndarray) and max(batch.shape[1:3]) <= FRAME_SIDE
    return batch.shape[1:3] if fits else (FRAME_SIDE, FRAME_SIDE)  # type: ignore[union-attr]


def share_out(batch: Images, threads: int | None) -> tuple[Images, int, int | None]:
    """The batch, how many of its images to take at a time, and on how many threads. The first speaks for all.

    Small files are decoded mostly in Python, for which threads would only queue.
    """
    if is_lazy := len(batch) > 0 and not isinstance(batch, np.ndarray | list | tuple):
        batch = Peeked(batch)
    if not len(batch) or not isinstance(first := batch[0], np.ndarray):
        return batch, DECODED_TOGETHER, threads
    pixels = max(math.prod(first.shape[:2]), FRAME_SIDE**2)
    alone = is_lazy and pixels <= MOST_JOINED
    return batch, max(1, CHUNK_PIXELS // pixels), min(thread_count(threads), 1) if alone else threads


def fill_frames(batch: Images, start: int, hints: Hints, out: Slots) -> None:
    """`to_frames` of a checked batch from `start` on, into the caller's slots."""
    if not is_small_stack(batch):
        _choose(hints.judge, list(_read_range(batch, start, hints, out)), out)
        return
    stack = np.asarray(batch[start : start + len(out.shapes)])
    if _short_cut(stack, hints, out) and (both := _read(Greys.of_stack(stack), hints, out)):
        _choose(hints.judge, [both], out)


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
    hints = Hints.of(ink, threshold, judge)
    if isinstance(images, Frames):
        return images
    batch, chunk, threads = share_out(as_batch(images), threads)
    out = Slots.of(len(batch), slot_of(batch))
    doubts: dict[int, list[list[Slots]]] = {}  # by chunk, as threads end in any order

    def work(start: int, stop: int) -> None:
        doubts[start] = list(_read_range(batch, start, hints, out.part(slice(start, stop))))

    patience.allows(len(batch) * UNCOMPILED_SECONDS)
    run_chunks(work, len(batch), chunk, threads)
    _choose(judge, [both for start in sorted(doubts) for both in doubts[start]], out)
    return out.frames()


def fill_small(images: np.ndarray, judge: Judge, *out: np.ndarray) -> None:
    """`fill_frames` of a small stack, into the caller's pixels, shapes and evidence."""
    fill_frames(images, 0, Hints(judge=judge), Slots._make([*out, np.zeros(len(images), np.uint8)]))
