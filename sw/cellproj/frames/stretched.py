"""Raw images to the frames of the `camera` preset: the whole picture, stretched to 32x32 and kept grey."""

import warnings
from typing import Any

import numpy as np

from ..kernels.compiler.jit import read_only
from ..kernels.stretch import stretch_whole
from ..runtime.patience import patience
from ..runtime.threads import run_chunks
from ..spec import FRAME_SIDE, Spec, as_spec
from .batch import Frames
from .grey import grey_stack
from .greys import grey_of
from .host import CHUNK_PIXELS, DECODED_TOGETHER, UNCOMPILED_SECONDS, Judge, checked_overrides, to_frames
from .layouts import as_batch


def grey_frames(glyphs: np.ndarray) -> Frames:
    """(n, 32, 32) uint8 as frames. The grey planes use neither of the threshold's registers."""
    return Frames.of_light_ink(glyphs, 0)


def _is_plain(image: Any, dimensions: int) -> bool:
    """Whether the kernel takes an image, or a stack, as it is."""
    return (
        type(image) is np.ndarray
        and image.dtype == np.uint8
        and image.ndim == dimensions
        and image.shape[-1] == 3
        and image.size > 0
        and image.flags.c_contiguous
    )


def stretched_frames(images: Any, threads: int | None = None) -> Frames:
    """The 32x32 frames of a stack, of a list of pictures of any sizes, or of smaller `Frames`."""
    if isinstance(images, Frames):
        if images.pixels.shape[1:] == (FRAME_SIDE, FRAME_SIDE) and (images.shapes == FRAME_SIDE).all():
            return images
        images = [images.picture(n) for n in range(len(images))]
    batch = as_batch(images)
    patience.allows(len(batch) * UNCOMPILED_SECONDS)
    glyphs = np.empty((len(batch), FRAME_SIDE, FRAME_SIDE), np.uint8)

    def of_stack(start: int, stop: int) -> None:
        part: Any = batch[start:stop]
        stretch_whole(read_only(part if _is_plain(part, 4) else grey_stack(part)[..., None]), glyphs, start)

    def of_each(start: int, stop: int) -> None:
        for n in range(start, stop):
            image = batch[n]
            picture = image[None] if _is_plain(image, 3) else grey_of(image, n)[None, :, :, None]
            picture.setflags(write=False)
            stretch_whole(picture, glyphs, n)

    if isinstance(batch, np.ndarray):
        run_chunks(of_stack, len(batch), max(1, CHUNK_PIXELS // (batch.shape[1] * batch.shape[2])), threads)
    else:  # pictures that are decoded already take microseconds, for which threads would only queue
        run_chunks(of_each, len(batch), len(batch) if isinstance(batch, list) else DECODED_TOGETHER, threads)
    return grey_frames(glyphs)


def frames_for(
    spec: Spec,
    images: Any,
    *,
    ink: str = "auto",
    threshold: int | None = None,
    threads: int | None = None,
    judge: Judge | None = None,
) -> Frames:
    """The frames that `spec` takes: those of `to_frames`, or stretched ones, which ignore `ink`."""
    if not as_spec(spec).stretches:
        return to_frames(images, ink=ink, threshold=threshold, threads=threads, judge=judge)
    if checked_overrides(ink, threshold):
        warnings.warn("the threshold is not used: this preset keeps the picture grey", stacklevel=3)
    return stretched_frames(images, threads)
