"""The one way from glyphs to answers: a chunk at a time through every stage, with nothing large between."""

from collections.abc import Callable

import numpy as np

from ..frames import Frames
from ..frames.host import Hints, Slots, fill_frames, share_out, slot_of
from ..frames.layouts import Images
from ..frames.pieces import CUT
from ..frames.several import ONE
from ..runtime.patience import patience
from ..runtime.threads import even_chunk, run_chunks
from ..spec import FRAME_SIDE, Spec
from .features import extractor_of
from .uncompiled import GLYPH_SECONDS

LEAST_CHUNK, MOST_CHUNK = 384, 2048
"""The glyphs that are worth a thread, and that still stay in the cache between stages."""
_CUTS, _LIGHT = np.full(MOST_CHUNK, CUT, np.uint8), np.zeros(MOST_CHUNK, np.bool_)

Glyphs = Frames | Images
Decide = Callable[[np.ndarray, int, int], None]
"""Is given the feature words of the glyphs from a start to a stop, once it is known which are blank."""


def frames_in(slots: Slots) -> tuple[np.ndarray, ...]:
    """The four arrays of `Frames`, without their checks."""
    return slots.pixels, slots.shapes, _CUTS, _LIGHT


class Pipeline:
    """Frames and feature words for a spec. A glyph takes microseconds, so every Python step counts."""

    def __init__(self, spec: Spec, least: int = LEAST_CHUNK, most: int = MOST_CHUNK) -> None:
        self.extractor, self._least, self._most = (
            extractor_of(spec),
            min(least, LEAST_CHUNK),
            min(most, MOST_CHUNK),
        )
        self._spare: dict[tuple[int, ...], tuple[Slots, np.ndarray]] = {}
        """The last chunk's arrays, by their shape. A thread takes them out to use them."""

    def room(self, count: int, slot: tuple[int, ...]) -> tuple[Slots, np.ndarray]:
        """For the frames and the feature words of a chunk."""
        return Slots.of(count, slot), np.empty((count, self.extractor.words), np.uint64)

    def run(
        self, glyphs: Glyphs, hints: Hints, threads: int | None, blank: np.ndarray, decide: Decide
    ) -> dict[int, int]:
        """Fill `blank`, and `decide` on each chunk. Return the grades above `ONE`, by position."""
        count = len(glyphs)
        grades: dict[int, int] = {}
        slot = (0, 0) if isinstance(glyphs, Frames) else slot_of(glyphs)
        may_be_large = slot == (FRAME_SIDE, FRAME_SIDE)

        def work(start: int, stop: int) -> None:
            size = stop - start, *slot
            spare = self._spare.pop(size, None)
            slots, words = spare or self.room(stop - start, slot)
            if isinstance(glyphs, Frames):
                frames = glyphs.arrays(start, stop)
            else:
                fill_frames(glyphs, start, hints, slots)
                frames = frames_in(slots)
                if may_be_large and slots.grades.any():
                    grades.update(
                        (start + n, grade) for n, grade in enumerate(slots.grades.tolist()) if grade
                    )
                    slots.grades[:] = ONE  # the short cut sets none
            self.extractor.fill(frames, words, blank[start:stop])
            decide(words, start, stop)
            self._spare = {size: (slots, words)}

        chunk = most = self._most
        if count > 1:
            patience.allows(count * GLYPH_SECONDS)
            if not isinstance(glyphs, Frames):
                glyphs, most, threads = share_out(glyphs, threads)
            chunk = even_chunk(count, min(self._least, most), min(self._most, most), threads)
        run_chunks(work, count, chunk, threads)
        return grades
