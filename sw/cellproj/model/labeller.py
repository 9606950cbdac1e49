"""The answers of a model of nearest neighbours."""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..frames import Frames
from ..frames.host import Hints, Judge
from ..frames.plain import frame_plain
from ..kernels.match.across import nearest_across, suits
from ..kernels.match.route import Route, plan_route
from ..kernels.vote import vote
from ..runtime.threads import even_chunk, run_chunks
from ..spec import Spec
from .index import HammingIndex
from .pipeline import LEAST_CHUNK, MOST_CHUNK, Glyphs, Pipeline, frames_in
from .uncompiled import WORD_SECONDS

__all__ = ["LEAST_CHUNK", "MOST_CHUNK", "Answers", "Labeller"]
_NONE = np.empty(0, np.int32)


class Answers(NamedTuple):
    """The arrays of a `Recognition`. `margins` is empty if they were not asked for."""

    classes: np.ndarray
    blank: np.ndarray
    margins: np.ndarray
    distances: np.ndarray
    neighbours: np.ndarray


class Labeller:
    def __init__(self, spec: Spec, index: HammingIndex, owners: np.ndarray, reject: int = 0) -> None:
        self.owners, self._index, self._k, self._bits = np.array(owners), index, spec.k, spec.bits
        self._reject, self._chunks = reject, index._chunk_range(spec.k)
        self._pipeline = Pipeline(spec, *self._chunks)
        self._spare: dict[tuple[int, ...], tuple[Any, ...]] = {}

    @cached_property
    def _route(self) -> Route:
        return plan_route(self._index.words)

    def _room(self, blank: np.ndarray, margins: bool) -> Answers:
        n = len(blank)
        found = np.empty((n, self._k), np.int32), np.empty((n, self._k), np.int64)
        return Answers(np.empty(n, np.int32), blank, np.empty(n, np.int32) if margins else _NONE, *found)

    def _decide(self, out: Answers, words: np.ndarray, start: int, stop: int) -> None:
        whole = stop - start == len(out.classes)
        classes, blank, margins, distances, neighbours = out if whole else (part[start:stop] for part in out)
        rows = self._index._words
        if (
            self._k == 1
            and suits(rows, len(words))
            and not nearest_across.can_wait(len(words) * rows.size * WORD_SECONDS)
        ):
            nearest_across(self._route, self.owners, words, distances, neighbours, margins)
        else:
            self._index._fill(words, distances, neighbours, margins)
        vote(distances, neighbours, self.owners, blank, self._bits, self._reject, margins, classes)

    def match(self, words: np.ndarray, blank: np.ndarray, threads: int | None) -> Answers:
        """For feature words that are known to be right."""
        out = self._room(blank, True)

        def work(start: int, stop: int) -> None:
            part = words[start:stop]
            self._decide(out, part if part.flags.carray else np.array(part, order="C"), start, stop)

        run_chunks(work, len(words), even_chunk(len(words), *self._chunks, threads), threads)
        return out

    def answers(
        self, glyphs: Glyphs, hints: Hints, threads: int | None, margins: bool
    ) -> tuple[Answers, dict[int, int]]:
        """For `Frames` or a checked batch of raw images; and the grades that `Pipeline.run` gives."""
        out = self._room(np.empty(len(glyphs), np.bool_), margins)
        return out, self._pipeline.run(glyphs, hints, threads, out.blank, partial(self._decide, out))

    def _class_of_one(self, image: np.ndarray) -> np.ndarray | None:
        """The same kernels for a stack of one plain picture, with as few calls and new arrays as can be."""
        if not image.flags.carray or frame_plain.can_wait(0):
            return None
        slots, frames, words, out = arrays = self._spare.pop(image.shape, None) or self._room_for_one(image)
        if frame_plain(image, slots.pixels, slots.shapes, slots.evidence):
            return None
        self._pipeline.extractor.fill(frames, words, out.blank)
        self._index._fill(words, out.distances, out.neighbours)
        classes = np.empty(1, np.int32)
        vote(out.distances, out.neighbours, self.owners, out.blank, 0, 0, _NONE, classes)
        self._spare = {image.shape: arrays}
        return classes

    def _room_for_one(self, image: np.ndarray) -> tuple[Any, ...]:
        slots, words = self._pipeline.room(1, image.shape[1:])
        return slots, frames_in(slots), words, self._room(np.empty(1, np.bool_), False)

    def classes(self, glyphs: np.ndarray | Frames, judge: Judge, threads: int | None) -> np.ndarray:
        """The classes, as int32, of `Frames` or of a small stack of raw images."""
        is_alone = len(glyphs) == 1 and threads in (None, 1) and not self._reject
        if is_alone and isinstance(glyphs, np.ndarray) and (found := self._class_of_one(glyphs)) is not None:
            return found
        return self.answers(glyphs, Hints(judge=judge), threads, bool(self._reject))[0].classes
