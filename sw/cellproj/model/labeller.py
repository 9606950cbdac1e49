"""Glyphs to classes, a chunk at a time through every stage: no margins, and nothing large in between."""

import numpy as np

from ..frames import Frames
from ..frames.host import Judge, fill_small
from ..frames.pieces import CUT
from ..kernels.vote import vote
from ..runtime.threads import even_chunk, run_chunks, thread_count
from ..spec import Spec
from .features import extractor_of
from .index import HammingIndex

LEAST_CHUNK, MOST_CHUNK = 384, 1024
"""The glyphs that are worth a thread, and that still stay in the cache between stages."""
_CUTS, _LIGHT = np.full(MOST_CHUNK, CUT, np.uint8), np.zeros(MOST_CHUNK, np.bool_)
_NO_MARGINS = np.empty(0, np.int32)


class Labeller:
    """What `Model.predict` runs. One glyph takes microseconds, so every Python step here counts."""

    def __init__(self, spec: Spec, index: HammingIndex, owners: np.ndarray) -> None:
        self.owners, self._index, self._extractor = np.array(owners), index, extractor_of(spec)
        least, most = index._chunk_range(spec.k)
        self._least, self._most = min(least, LEAST_CHUNK), min(most, MOST_CHUNK)
        self._spare: dict[tuple[int, ...], tuple[np.ndarray, ...]] = {}
        """The last chunk's arrays, by its shape. A thread takes them out to use them."""

    def classes(self, glyphs: np.ndarray | Frames, judge: Judge, threads: int | None) -> np.ndarray:
        """The classes, as int32, of `Frames` or of a small stack of raw images."""
        count = len(glyphs)
        classes = np.empty(count, np.int32)
        if count == 1 and (threads is None or thread_count(threads)):
            self._fill(glyphs, judge, classes)
            return classes

        def work(start: int, stop: int) -> None:
            self._fill(glyphs[start:stop], judge, classes[start:stop])

        run_chunks(work, count, even_chunk(count, self._least, self._most, threads), threads)
        return classes

    def _arrays(self, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
        n, spec = shape[0], self._extractor.spec
        return (
            *(np.empty(shape, np.uint8), np.empty((n, 2), np.uint8), np.empty(n)),
            *(np.empty((n, spec.words), np.uint64), np.empty(n, np.bool_)),
            *(np.empty((n, spec.k), np.int32), np.empty((n, spec.k), np.int64)),
        )

    def _fill(self, glyphs: np.ndarray | Frames, judge: Judge, classes: np.ndarray) -> None:
        shape = (len(glyphs), 0, 0) if isinstance(glyphs, Frames) else glyphs.shape
        arrays = self._spare.pop(shape, None) or self._arrays(shape)
        pixels, shapes, evidence, words, blank, distances, neighbours = arrays
        if isinstance(glyphs, Frames):
            self._extractor.fill(glyphs.arrays(0, len(glyphs)), words, blank)
        else:
            fill_small(glyphs, judge, pixels, shapes, evidence)
            self._extractor.fill((pixels, shapes, _CUTS, _LIGHT), words, blank)
        self._index._fill(words, distances, neighbours)
        vote(distances, neighbours, self.owners, blank, 0, 0, _NO_MARGINS, classes)
        self._spare = {shape: arrays}
