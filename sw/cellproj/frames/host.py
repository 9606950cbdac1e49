"""Raw images to frames. The CPU path, the simulator and the serial driver all start here."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import CellprojError, WrongTypeError, whole_number
from ..kernels.compiler.jit import read_only
from ..runtime.threads import run_chunks
from ..spec import FRAME_SIDE
from .batch import Frames
from .grey import grey_stack, to_grey
from .pieces import CUT
from .plain import frame_plain, is_small_stack
from .prepare import SURE, prepare

POLARITIES = {"auto": 0, "dark": 1, "light": -1}
CHUNK_PIXELS = 1 << 21

Images = np.ndarray | Sequence[Any]
Judge = Callable[[Frames, Frames, np.ndarray, np.ndarray], np.ndarray]
"""Says which of the doubtful images have dark ink. It is given their frames as dark ink and as light ink,
their leans towards dark, and the leans of the images that were not in doubt."""


def as_batch(images: Any) -> Images:
    """Check that `images` is a batch, and return it as a stack or a list."""
    if isinstance(images, str | bytes) or not hasattr(images, "__iter__"):
        raise WrongTypeError(f"images must be a stack or a list of arrays, not {type(images).__name__}")
    if not hasattr(images, "__array__"):
        return images if isinstance(images, Sequence) else list(images)
    stack = np.asarray(images)
    if stack.dtype == object and stack.ndim == 1:
        return list(stack)
    if stack.ndim == 3 and stack.shape[2] in (3, 4) and stack.shape[1] > 4 * stack.shape[2]:
        raise CellprojError(f"the shape {stack.shape} looks like one colour image; pass a list: [image]")
    if stack.ndim not in (3, 4) or 0 in stack.shape[1:] or stack.shape[3:] > (4,):
        raise CellprojError(
            f"images must have the shape (n, height, width) or (n, height, width, 1 to 4), "
            f"not {stack.shape}; pass one image as [image], and reshape flat rows"
        )
    return stack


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


def _fill(greys: np.ndarray, polarity: int, threshold: int, *out: np.ndarray) -> bool:
    """Fill the pixels, shapes and leans of the images whose shape is 0. False if no polarity is in doubt."""
    _, shapes, leans = out
    if not prepare(read_only(greys), polarity, threshold, False, *out):
        return False
    for n in np.flatnonzero(np.isnan(leans)):
        from .shading import flatten

        flat, lean = flatten(greys[n], polarity)
        shapes[n] = 0
        prepare(read_only(flat[None]), POLARITIES["light"], 0, True, *(array[n : n + 1] for array in out))
        leans[n] = lean
    return True


def _fill_stack(greys: np.ndarray, polarity: int, threshold: int, *out: np.ndarray) -> None:
    """As `_fill`, but the plain glyphs of a small stack go the short way."""
    if polarity or threshold or not is_small_stack(greys) or frame_plain(greys, *out):
        _fill(greys, polarity, threshold, *out)


def _prepare_all(
    images: Images, polarity: int, threshold: int, threads: int | None
) -> tuple[Frames, np.ndarray]:
    count = len(images)
    size = images.shape[1:3] if isinstance(images, np.ndarray) else (4 * FRAME_SIDE, 4 * FRAME_SIDE)
    slot = size if max(size) <= FRAME_SIDE else (FRAME_SIDE, FRAME_SIDE)
    out = np.empty((count, *slot), np.uint8), np.zeros((count, 2), np.uint8), np.empty(count, np.float64)

    def work(start: int, stop: int) -> None:
        if isinstance(images, np.ndarray):
            _fill_stack(
                grey_stack(images[start:stop]), polarity, threshold, *(array[start:stop] for array in out)
            )
            return
        for n in range(start, stop):
            _fill(grey_of(images[n], n)[None], polarity, threshold, *(array[n : n + 1] for array in out))

    run_chunks(work, count, max(1, CHUNK_PIXELS // (size[0] * size[1])), threads)
    return Frames(out[0], out[1], np.full(count, CUT, np.uint8), np.zeros(count, np.bool_)), out[2]


def follow_the_rest(dark: Frames, light: Frames, leans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The judge for a training set: nearly always, a whole collection has one polarity."""
    votes = np.concatenate([leans, others[np.isfinite(others)]]) > 0
    return np.full(len(leans), votes.mean() > 0.5) if abs(votes.mean() - 0.5) > 0.3 else leans > 0


def _settle(batch: Images, threshold: int, threads: int | None, judge: Judge, *out: np.ndarray) -> None:
    """Let the judge choose between the two readings of each image whose polarity is in doubt."""
    pixels, shapes, leans = out
    if len(doubtful := np.flatnonzero(np.abs(leans) < SURE)):
        again = batch[doubtful] if isinstance(batch, np.ndarray) else [batch[int(n)] for n in doubtful]
        dark, light = (
            _prepare_all(again, POLARITIES[ink], threshold, threads)[0] for ink in ("dark", "light")
        )
        is_dark = judge(dark, light, leans[doubtful], np.delete(leans, doubtful))
        pixels[doubtful] = np.where(is_dark[:, None, None], dark.pixels, light.pixels)
        shapes[doubtful] = np.where(is_dark[:, None], dark.shapes, light.shapes)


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
    batch = as_batch(images)
    frames, leans = _prepare_all(batch, POLARITIES[ink], cut, threads)
    if judge is not None:
        _settle(batch, cut, threads, judge, frames.pixels, frames.shapes, leans)
    return frames


def fill_small(images: np.ndarray, judge: Judge, *out: np.ndarray) -> None:
    """Fill pixels, shapes and leans for a small stack as `to_frames` does by default, with less ado."""
    images = np.ascontiguousarray(images)
    if frame_plain(images, *out) and _fill(images, 0, 0, *out):
        _settle(images, 0, 1, judge, *out)
