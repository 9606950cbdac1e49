"""A trained recogniser, and what it says about a batch of glyphs."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..errors import CellprojError, whole_number
from ..frames import Frames, to_frames
from ..frames.host import Hints
from ..frames.layouts import as_batch
from ..frames.plain import is_small_stack
from ..frames.polarity import dark_is_nearer
from ..kernels.vote import NO_CLASS
from ..runtime.files import PathLike
from ..spec import Spec
from .file import write_model
from .index import HammingIndex
from .labeller import Labeller
from .pipeline import Glyphs
from .several import warn_of_several

Label = int | float | bool | str
MAX_CLASSES = 65_535


class Calibration(NamedTuple):
    """The chance that an answer is right is the logistic function of ``slope * margin + offset``."""

    slope: float
    offset: float

    def confidence(self, margins: np.ndarray) -> np.ndarray:
        return 0.5 + 0.5 * np.tanh((self.slope * margins + self.offset) / 2)

    def margin_for(self, confidence: float) -> int:
        """The least margin whose confidence is at least `confidence`."""
        if not 0 < confidence < 1:
            raise CellprojError(f"a confidence must be above 0 and below 1, not {confidence}")
        return max(0, math.ceil((math.log(confidence / (1 - confidence)) - self.offset) / self.slope))


def checked_blank(blank: np.ndarray | None, count: int) -> np.ndarray:
    """A copy of which of `count` glyphs are blank; by default none is."""
    flags = np.zeros(count, np.bool_) if blank is None else np.array(blank, np.bool_)
    if flags.shape != (count,):
        raise CellprojError(f"blank must hold one value for each of {count} glyphs, not {flags.shape}")
    return flags


@dataclass(frozen=True, eq=False)
class Recognition:
    """The answers for a batch. A chip gives the same integers; all but `classes` are 0 for a blank frame."""

    model: "Model" = field(repr=False)
    classes: np.ndarray
    """(n,) int32 positions in `model.classes`; `NO_CLASS` for a blank or rejected glyph."""
    blank: np.ndarray
    """(n,) bool: the frame has no ink, or no glyph."""
    margins: np.ndarray
    """(n,) int32: how many bits farther the nearest prototype of any other class is than the nearest of all.

    It is 0 where the vote overrules the nearest neighbour. A missing other class counts as `spec.bits` away.
    Where every prototype votes, it is the winner's lead in score instead.
    """
    distances: np.ndarray
    """(n, k) int32."""
    neighbours: np.ndarray
    """(n, k) prototype indices, ordered by (distance, index)."""
    tenths: np.ndarray | None = None
    """From a model of wheels, (n,) int32: each position, from 0 to 99; 0 for a glyph without a label."""

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def labels(self) -> np.ndarray:
        """The labels as trained. If any glyph has none, it is `None` in an array of objects."""
        return self.model.labels_of(self.classes)

    @property
    def positions(self) -> np.ndarray | None:
        """From a model of wheels, how far each has turned: 0.0 to 9.9, or NaN for a glyph without a label."""
        return None if self.tenths is None else np.where(self.classes == NO_CLASS, np.nan, self.tenths / 10)

    @property
    def rejected(self) -> np.ndarray:
        return (self.classes == NO_CLASS) & ~self.blank

    @property
    def confidences(self) -> np.ndarray:
        """The estimated chance that the winning class is right; 0 for a blank frame."""
        return np.where(self.blank, 0.0, self.model.calibration.confidence(self.margins))


def looks_dark(model: "Model", dark: Frames, light: Frames, leans: np.ndarray, _: np.ndarray) -> np.ndarray:
    """The judge of polarity: the reading that lies nearer to a prototype wins, each image on its own."""

    def distance(frames: Frames) -> np.ndarray:
        found = model._labeller.answers(frames, Hints(), 1, False)[0]
        return np.where(found.blank, np.nan, found.distances[:, 0] / model.spec.bits)

    return dark_is_nearer(distance(dark), distance(light), leans)


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A spec, prototypes and class names. Get one from `cellproj.train` or `cellproj.load`."""

    spec: Spec
    prototypes: np.ndarray = field(repr=False)
    """(n, spec.prototype_words) uint64."""
    owners: np.ndarray = field(repr=False)
    """(n,) the position in `classes` of each prototype's class."""
    classes: tuple[Label, ...]
    calibration: Calibration = Calibration(1.0, 0.0)  # noqa: RUF009 - a tuple is immutable
    reject: int = 0
    """Glyphs whose margin is below this get no label."""
    learned: bool = False
    """False if any prototype is the feature words of a training glyph."""
    about: dict[str, Any] = field(default_factory=dict)
    """Free JSON values: how it was trained, and whom to credit."""
    format_version: ClassVar[int] = 1
    """The oldest format that holds it, which is the one written, so that more releases can open it."""
    _votes: ClassVar[bool] = False

    def __post_init__(self) -> None:
        prototypes, owners = np.array(self.prototypes, order="C"), np.asarray(self.owners)
        if self.spec.votes != self._votes:
            raise CellprojError("a spec with the grey planes takes a VotingModel, and any other a Model")
        if prototypes.dtype != np.uint64 or prototypes.shape[1:] != (self.spec.prototype_words,):
            raise CellprojError(f"prototypes must be uint64 of shape (n, {self.spec.prototype_words})")
        if len(prototypes) < self.spec.k:
            raise CellprojError(
                f"k = {self.spec.k} needs as many prototypes, but there are {len(prototypes)}"
            )
        if self.spec.bits % 64 and (prototypes[:, -1] >> np.uint64(self.spec.bits % 64)).any():
            raise CellprojError(f"prototypes have bits set beyond the spec's {self.spec.bits}")
        whole_number("the number of classes", len(self.classes), 1, MAX_CLASSES)
        kinds = set(map(type, self.classes))
        if len(kinds) > 1 or not kinds <= {int, float, bool, str} or len({*self.classes}) < len(self.classes):
            raise CellprojError("classes must be distinct, and all text or all numbers of one type")
        if owners.dtype.kind not in "iu" or owners.shape != (len(prototypes),):
            raise CellprojError("owners must hold one whole number for each prototype")
        if owners.min() < 0 or owners.max() >= len(self.classes):
            raise CellprojError(f"owners must be from 0 to {len(self.classes) - 1}")
        if not (0 < self.calibration.slope < math.inf and math.isfinite(self.calibration.offset)):
            raise CellprojError("a calibration must be finite, with a positive slope")
        object.__setattr__(self, "reject", whole_number("reject", self.reject, 0, self.spec.max_margin))
        object.__setattr__(self, "classes", tuple(self.classes))
        for name, array in (("prototypes", prototypes), ("owners", owners.astype(np.int32))):
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __getstate__(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)}  # and nothing that is cached

    def _more_fields(self) -> dict[str, Any]:
        """What its kind adds to the file's header."""
        return {}

    def _tail(self) -> bytes:
        """What follows the prototypes in the file."""
        return self.owners.astype("<u2").tobytes()

    _looks_dark = looks_dark

    @property
    def reads_wheels(self) -> bool:
        """Whether its answers have `positions`."""
        return False

    @cached_property
    def index(self) -> HammingIndex:
        return HammingIndex(self.prototypes, _owners=self.owners)

    @cached_property
    def _labeller(self) -> Labeller:
        return Labeller(self.spec, self.index, self.owners, self.reject)

    @cached_property
    def _names(self) -> np.ndarray:
        return np.array(self.classes)

    def labels_of(self, classes: np.ndarray) -> np.ndarray:
        """The labels of class positions, with `None` for `NO_CLASS`."""
        if len(classes) and classes.item(classes.argmin()) == NO_CLASS:  # `min` is slower for a few
            return np.array([*self.classes, None], object)[classes]
        return self._names.take(classes)

    def frames(
        self, images: Any, *, ink: str = "auto", threshold: int | None = None, threads: int | None = None
    ) -> Frames:
        """The frames that this model reads for raw images. A device must be sent exactly these."""
        return to_frames(images, ink=ink, threshold=threshold, threads=threads, judge=self._looks_dark)

    def _glyphs(
        self, images: Any, ink: str, threshold: int | None, threads: int | None
    ) -> tuple[Glyphs, Hints]:
        """What the pipeline takes."""
        is_checked = is_small_stack(images) or isinstance(images, Frames)
        return images if is_checked else as_batch(images), Hints.of(ink, threshold, self._looks_dark)

    def _recognise(
        self, glyphs: Glyphs, hints: Hints, threads: int | None
    ) -> tuple[Recognition, dict[int, int]]:
        answers, grades = self._labeller.answers(glyphs, hints, threads, True)
        return Recognition(self, *answers), grades

    def _classes(
        self, glyphs: Glyphs, hints: Hints, threads: int | None
    ) -> tuple[np.ndarray, dict[int, int]]:
        answers, grades = self._labeller.answers(glyphs, hints, threads, bool(self.reject))
        return answers.classes, grades

    def match(
        self, words: np.ndarray, blank: np.ndarray | None = None, threads: int | None = None
    ) -> Recognition:
        """Matcher, vote and reject for feature words."""
        words = self.index._alike("queries", words)
        return Recognition(self, *self._labeller.match(words, checked_blank(blank, len(words)), threads))

    def recognise(
        self, images: Any, threads: int | None = None, *, ink: str = "auto", threshold: int | None = None
    ) -> Recognition:
        """Labels with their neighbours, margins and confidences, for raw images or `Frames`."""
        answers, grades = self._recognise(*self._glyphs(images, ink, threshold, threads), threads)
        warn_of_several(grades, self.classes)
        return answers

    def predict(
        self, images: Any, threads: int | None = None, *, ink: str = "auto", threshold: int | None = None
    ) -> np.ndarray:
        """The label of each raw image, as trained; `None` for one without ink."""
        if not self._votes and threshold is None and ink == "auto" and is_small_stack(images):
            return self.labels_of(self._labeller.classes(images, self._looks_dark, threads))
        classes, grades = self._classes(*self._glyphs(images, ink, threshold, threads), threads)
        warn_of_several(grades, self.classes)
        return self.labels_of(classes)

    def save(self, path: PathLike) -> None:
        """Write the model file atomically."""
        write_model(self, path)
