"""A checked set of labelled glyphs, and the pool of feature words that is drawn from it."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError, WrongTypeError, whole_number
from ..evaluation.scoring import some
from ..frames import Frames
from ..model import MAX_CLASSES, Label
from ..model.features import extract
from ..model.wheels import UNKNOWN_TENTHS, label_tenths
from ..runtime.progress import Progress
from ..runtime.threads import run_chunks
from ..spec import Spec
from .distort import Distorter, Distortion
from .views import look

VIEWS = 4
"""Views of each distorted copy: one costs a tenth as much as a copy."""
CHUNK = 2048
"""Copies that share one random stream, whichever thread draws them."""


class Glyphs(NamedTuple):
    """Glyphs with ink."""

    frames: Frames
    words: np.ndarray
    classes: np.ndarray
    """(n,) int32 positions in `names`."""
    names: tuple[Label, ...]
    weights: np.ndarray | float = 1.0


def _checked_labels(labels: Any, count: int) -> np.ndarray:
    if isinstance(labels, str | bytes) or not hasattr(labels, "__iter__"):
        raise WrongTypeError(f"labels must be a list or an array, not {type(labels).__name__}")
    array = np.asarray(labels) if hasattr(labels, "__array__") else np.fromiter(labels, object)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.shape != (count,):
        found = f"{len(array)} labels" if array.ndim == 1 else f"labels of shape {array.shape}"
        raise CellprojError(f"there are {count} images but {found}; give one label for each image")
    if array.dtype.kind not in "biufU":
        values = [v.item() if isinstance(v, np.generic) else v for v in array.tolist()]
        values = [v.decode(errors="backslashreplace") if isinstance(v, bytes) else v for v in values]
        if not any(all(isinstance(v, kind) for v in values) for kind in (str, int | float)):
            kinds = " and ".join(sorted({type(v).__name__ for v in values}))
            raise WrongTypeError(f"labels must be all text or all numbers, not {kinds}")
        array = np.array(values)
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise CellprojError(f"label {np.isfinite(array).argmin()} is not a finite number; label every image")
    return array


def _checked_weights(weights: Any, count: int) -> np.ndarray:
    array = np.ones(count) if weights is None else np.asarray(weights)
    if (
        array.dtype.kind not in "iuf"
        or array.shape != (count,)
        or not (np.isfinite(array) & (array > 0)).all()
    ):
        raise CellprojError(f"weights must be one number above 0 for each of the {count} images")
    return array / array.max(initial=0)


def labelled_glyphs(
    frames: Frames, labels: Any, spec: Spec, threads: int | None, weights: Any = None
) -> Glyphs:
    """Check the labels, and leave out frames without ink with a warning."""
    array, weights = _checked_labels(labels, len(frames)), _checked_weights(weights, len(frames))
    if not len(frames):
        raise CellprojError("there are no images to learn from")
    words, blank = extract(frames, spec, threads=threads)
    if blank.all():
        raise CellprojError("none of the images has any ink; check them, or set the ink and the threshold")
    if blank.any():
        message = (
            f"left out {blank.sum()} of {len(frames)} images that have no ink, such as image {blank.argmax()}"
        )
        if lost := np.setdiff1d(array[blank], array[~blank]).tolist():
            message += f"; no glyph remains of {', '.join(map(repr, lost[:10]))}"
        warnings.warn(message, stacklevel=3)
        frames, words, array, weights = frames[~blank], words[~blank], array[~blank], weights[~blank]
    names, classes = np.unique(array, return_inverse=True)
    whole_number("the number of classes", len(names), 1, MAX_CLASSES)
    return Glyphs(frames, words, classes.astype(np.int32), tuple(names.tolist()), weights)


def wheel_positions(glyphs: Glyphs) -> tuple[np.ndarray, np.ndarray]:
    """The position, from 0.0 to 9.9, that each glyph's label names, and whether it names the tenths."""
    tenths, exact = label_tenths(np.array(glyphs.names))
    if odd := [name for name, known in zip(glyphs.names, tenths != UNKNOWN_TENTHS, strict=True) if not known]:
        raise CellprojError(
            f"a wheel's label is a digit, or a position from 0.0 to 9.9, not {some(odd)}; "
            "rename those or leave them out"
        )
    return tenths[glyphs.classes] / 10, exact[glyphs.classes]


def checked_effort(effort: Any) -> float:
    if isinstance(effort, bool) or not isinstance(effort, int | float | np.integer | np.floating):
        raise WrongTypeError(f"effort must be a number, not {effort!r}")
    if not 0 < effort <= 1000:
        raise CellprojError(f"effort must be above 0 and at most 1000, not {effort}")
    return float(effort)


def draw_sources(glyphs: Glyphs, size: float, rng: np.random.Generator) -> np.ndarray:
    """The glyph of each of about `size` copies, shuffled.

    Every glyph is copied. A class's share goes by the square root of its size, so a rare one is not drowned.
    """
    weights = np.broadcast_to(glyphs.weights, len(glyphs.classes))
    weights = weights / np.sqrt(np.bincount(glyphs.classes, weights)[glyphs.classes])
    shares = size * weights / weights.sum()
    repeats = np.maximum(shares + rng.random(len(weights)), 1).astype(np.int64)
    return rng.permutation(np.repeat(np.arange(len(weights), dtype=np.int32), repeats))


def draw_pool(
    glyphs: Glyphs,
    spec: Spec,
    size: int,
    distortion: Distortion,
    rng: np.random.Generator,
    threads: int | None,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """The feature words of about `size` views of copies, and the glyph that each came from."""
    sources = draw_sources(glyphs, size / VIEWS, rng)
    words = np.empty((VIEWS * len(sources), spec.words), np.uint64)
    distorter = Distorter(glyphs.frames, distortion)
    streams = rng.spawn(-(-len(sources) // CHUNK))
    spreads = np.repeat([distortion.shift, distortion.zoom, distortion.slant], [2, 2, 1])

    def work(start: int, stop: int) -> None:
        start, stop = done + start, done + stop
        stream, middle = streams[start // CHUNK], start + round((stop - start) * distortion.plain)
        plain, warped = glyphs.frames[sources[start:middle]], distorter.copies(sources[middle:stop], stream)
        for frames, first, last in ((plain, start, middle), (warped, middle, stop)):
            nudges = spreads * stream.standard_normal((last - first, VIEWS, 5)).clip(-2.5, 2.5)
            seen, blank = look(frames, spec, nudges)
            seen[blank] = glyphs.words[sources[first:last].repeat(VIEWS)[blank]]
            words[VIEWS * first : VIEWS * last] = seen

    for done in range(0, len(sources), 16 * CHUNK):
        count = min(16 * CHUNK, len(sources) - done)
        run_chunks(work, count, CHUNK, threads)
        progress("distorting", done + count, len(sources))
    return words, sources.repeat(VIEWS)
