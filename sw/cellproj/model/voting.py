"""A model in which every prototype votes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..errors import CellprojError, whole_number
from ..frames import Frames, frames_for
from ..kernels.scores import Voters, fill_scores
from ..kernels.winner import Winners, winner
from ..runtime.threads import even_chunk, run_chunks
from ..spec import WEIGHT_BITS, WHEEL_STEPS
from .features import extractor_of
from .index import as_words
from .nearest import Model, Recognition, checked_blank

MAX_VOTERS = 4096
"""With more prototypes, a score could pass 32 bits."""
MOST_WEIGHT = (1 << WEIGHT_BITS - 1) - 1
_LEAST_CHUNK, _MOST_CHUNK = 64, 512


def score_columns(classes: int, wheel: bool) -> int:
    """One for each class, or for each position of a wheel, and a last one for "no glyph"."""
    return classes * (WHEEL_STEPS if wheel else 1) + 1


@dataclass(frozen=True, eq=False, kw_only=True)
class VotingModel(Model):
    """``score[c] = sum over p of weights[p, c] * max(0, reaches[p] - distance[p])``, and the highest wins.

    The sum also runs over the views of a glyph and of its negative. A glyph for which the last column wins
    is blank. `owners` holds the class that each prototype favours, and decides nothing. A spec that does not
    stretch takes a `GreyModel`.
    """

    owners: np.ndarray = field(init=False, repr=False)
    reaches: np.ndarray = field(repr=False)
    """(n,) bits, at most those of a prototype."""
    weights: np.ndarray = field(repr=False)
    """(n, `score_columns`) from -8 to 7."""
    wheel: bool = False
    """The ten classes are the digits of a wheel, in order, and answers have positions."""
    learned: bool = True
    format_version: ClassVar[int] = 2
    _votes: ClassVar[bool] = True
    _stretches: ClassVar[bool] = True
    _scans: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.spec.scans != self._scans:
            raise CellprojError("a spec with ScannedCells takes a LineModel, and no other spec does")
        if self.spec.votes and self.spec.stretches != self._stretches:
            raise CellprojError("a spec with SummedWindows takes a GreyModel, and no other spec does")
        count = whole_number("the number of prototypes", len(self.prototypes), 1, MAX_VOTERS)
        if not isinstance(self.wheel, bool) or (self.wheel and len(self.classes) != 10):
            raise CellprojError("wheel must be True or False, and a wheel has ten classes")
        columns = score_columns(whole_number("the number of classes", len(self.classes), 1), self.wheel)
        for name, shape, low, high, dtype in (
            ("reaches", (count,), 0, self.spec.prototype_bits, np.int16),
            ("weights", (count, columns), -MOST_WEIGHT - 1, MOST_WEIGHT, np.int8),
        ):
            array = np.asarray(getattr(self, name))
            if (
                array.dtype.kind not in "iu"
                or array.shape != shape
                or array.min() < low
                or array.max() > high
            ):
                raise CellprojError(f"{name} must be whole numbers from {low} to {high}, of shape {shape}")
            object.__setattr__(self, name, array.astype(dtype, order="C"))
            getattr(self, name).flags.writeable = False
        favoured = self.weights[:, :-1].argmax(axis=1)
        object.__setattr__(
            self, "owners", np.rint(favoured / WHEEL_STEPS).astype(int) % 10 if self.wheel else favoured
        )
        super().__post_init__()

    def _more_fields(self) -> dict[str, Any]:
        return {"wheel": self.wheel}

    def _tail(self) -> bytes:
        nibbles = np.pad(self.weights, ((0, 0), (0, self.weights.shape[1] % 2))).view(np.uint8) & 15
        return self.reaches.astype("<u2").tobytes() + (nibbles[:, ::2] | nibbles[:, 1::2] << 4).tobytes()

    @property
    def reads_wheels(self) -> bool:
        return self.wheel

    @cached_property
    def _voters(self) -> Voters:
        return Voters.of(self.prototypes, self.reaches, self.weights, self.spec.stretches)

    def frames(
        self, images: Any, *, ink: str = "auto", threshold: int | None = None, threads: int | None = None
    ) -> Frames:
        judge = self._looks_dark
        return frames_for(self.spec, images, ink=ink, threshold=threshold, threads=threads, judge=judge)

    def _checked(self, words: Any) -> np.ndarray:
        words = as_words("feature words", words)
        if words.shape[1] != self.spec.words:
            raise CellprojError(
                f"there are {words.shape[1]} feature words a row but the model takes {self.spec.words}; "
                "extract them with its spec"
            )
        return words if words.flags.carray else np.array(words, order="C")

    def _scores(self, words: np.ndarray) -> np.ndarray:
        scores = np.empty((len(words), self._voters.weights.shape[1]), np.int32)
        fill_scores(self._voters, words, scores)
        return scores

    def scores(self, words: np.ndarray) -> np.ndarray:
        """(n, `score_columns`) int32 for the feature words of `cellproj.extract`."""
        return self._scores(self._checked(words))[:, : self.weights.shape[1]]

    def _choose(self, scores: np.ndarray, out: Winners) -> None:
        winner(scores, self.weights.shape[1] - 1, self.wheel, self.reject, out)

    def _decide(self, glyphs: np.ndarray | Frames, blank: np.ndarray, threads: int | None) -> Recognition:
        """Frames or feature words to answers, a chunk at a time through every stage."""
        count, extractor = len(glyphs), extractor_of(self.spec)
        classes, margins, tenths = np.empty((3, count), np.int32)

        def work(start: int, stop: int) -> None:
            out = Winners(*(array[start:stop] for array in (classes, blank, margins, tenths)))
            if isinstance(glyphs, Frames):
                words = np.empty((stop - start, extractor.words), np.uint64)
                extractor.fill(glyphs.arrays(start, stop), words, out.blank)
            else:
                words = glyphs[start:stop]
            self._choose(self._scores(words), out)

        run_chunks(work, count, even_chunk(count, _LEAST_CHUNK, _MOST_CHUNK, threads), threads)
        nobody = np.empty((count, 0), np.int32), np.empty((count, 0), np.int64)
        return Recognition(self, classes, blank, margins, *nobody, tenths if self.wheel else None)

    def match(
        self, words: np.ndarray, blank: np.ndarray | None = None, threads: int | None = None
    ) -> Recognition:
        words = self._checked(words)
        return self._decide(words, checked_blank(blank, len(words)), threads)

    def recognise(
        self, images: Any, threads: int | None = None, *, ink: str = "auto", threshold: int | None = None
    ) -> Recognition:
        frames = self._glyph_frames(images, ink, threshold, threads)
        return self._decide(frames, np.empty(len(frames), np.bool_), threads)

    def predict(
        self, images: Any, threads: int | None = None, *, ink: str = "auto", threshold: int | None = None
    ) -> np.ndarray:
        return self.recognise(images, threads, ink=ink, threshold=threshold).labels
