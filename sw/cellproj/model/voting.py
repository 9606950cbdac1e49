"""A model in which every prototype votes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..errors import CellprojError, whole_number
from ..frames import Frames, frames_for
from ..frames.host import Hints
from ..kernels.match.across import scores_across, suits
from ..kernels.match.route import Route, plan_route
from ..kernels.scores import Voters, fill_scores
from ..kernels.winner import Winners, winner
from ..runtime.threads import even_chunk, run_chunks
from ..spec import WEIGHT_BITS, WHEEL_STEPS
from .index import as_words
from .nearest import Model, Recognition, checked_blank
from .pipeline import Decide, Glyphs, Pipeline
from .uncompiled import WORD_SECONDS

MAX_VOTERS = 4096
"""With more prototypes, a score could pass 32 bits."""
MOST_WEIGHT = (1 << WEIGHT_BITS - 1) - 1
_CHUNKS = 64, 512
"""The glyphs whose views are worth a thread, and that one call of a kernel may take."""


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

    @cached_property
    def _route(self) -> tuple[Route, np.ndarray, np.ndarray]:
        """The model as `scores_across` takes it."""
        weights = np.pad(self.weights, ((0, len(self.weights) % 2), (0, 0))).T.astype(np.int16, order="C")
        return plan_route(self.prototypes), np.array(self.reaches), weights

    def _scores(self, words: np.ndarray) -> np.ndarray:
        """The columns of the weights come first; those after them mean nothing."""
        scores = np.empty((len(words), self._voters.weights.shape[1]), np.int32)
        stretches, columns = self.spec.stretches, self.weights.shape[1]
        kernel = scores_across if not stretches and suits(self.prototypes, len(words)) else fill_scores
        if kernel.can_wait(words.size * len(self.prototypes) * WORD_SECONDS):
            from ..reference import scores as scores_of

            for row, own in zip(scores, words, strict=True):
                row[:columns] = scores_of(own, self.prototypes, self.reaches, self.weights, stretches)
        elif kernel is fill_scores:
            fill_scores(self._voters, words, scores)
        else:
            scores_across(*self._route, words, scores)
        return scores

    def scores(self, words: np.ndarray) -> np.ndarray:
        """(n, `score_columns`) int32 for the feature words of `cellproj.extract`."""
        return self._scores(self._checked(words))[:, : self.weights.shape[1]]

    def _choose(self, scores: np.ndarray, out: Winners) -> None:
        winner(scores, self.weights.shape[1] - 1, self.wheel, self.reject, out)

    def _room(self, blank: np.ndarray) -> tuple[Recognition, Decide]:
        """Answers that are still to be filled, and what fills them."""
        count = len(blank)
        classes, margins, tenths = np.empty((3, count), np.int32)

        def decide(words: np.ndarray, start: int, stop: int) -> None:
            out = Winners(classes[start:stop], blank[start:stop], margins[start:stop], tenths[start:stop])
            self._choose(self._scores(words), out)

        nobody = np.empty((count, 0), np.int32), np.empty((count, 0), np.int64)
        return Recognition(self, classes, blank, margins, *nobody, tenths if self.wheel else None), decide

    @cached_property
    def _pipeline(self) -> Pipeline:
        return Pipeline(self.spec, *(_CHUNKS if self.spec.stretches else ()))

    def _glyphs(
        self, images: Any, ink: str, threshold: int | None, threads: int | None
    ) -> tuple[Glyphs, Hints]:
        if self.spec.stretches or self.spec.scans:
            return self.frames(images, ink=ink, threshold=threshold, threads=threads), Hints()
        return super()._glyphs(images, ink, threshold, threads)

    def _recognise(
        self, glyphs: Glyphs, hints: Hints, threads: int | None
    ) -> tuple[Recognition, dict[int, int]]:
        answers, decide = self._room(np.empty(len(glyphs), np.bool_))
        return answers, self._pipeline.run(glyphs, hints, threads, answers.blank, decide)

    def _classes(
        self, glyphs: Glyphs, hints: Hints, threads: int | None
    ) -> tuple[np.ndarray, dict[int, int]]:
        answers, grades = self._recognise(glyphs, hints, threads)
        return answers.classes, grades

    def match(
        self, words: np.ndarray, blank: np.ndarray | None = None, threads: int | None = None
    ) -> Recognition:
        words = self._checked(words)
        answers, decide = self._room(checked_blank(blank, len(words)))
        chunk = even_chunk(len(words), *_CHUNKS, threads)
        run_chunks(lambda start, stop: decide(words[start:stop], start, stop), len(words), chunk, threads)
        return answers
