"""The shape of a core: everything about it that loading another model cannot change."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from cellproj.errors import CellprojError, whole_number
from cellproj.model import MAX_CLASSES, Model
from cellproj.model.voting import MAX_VOTERS, score_columns
from cellproj.spec import FRAME_SIDE, MAX_MARGIN, WEIGHT_BITS, Spec, SummedCells, SummedWindows, Windows

MAX_K = 16
"""The shortlist is a bank of registers with a comparator each, and the vote compares every pair."""

MAX_PARALLEL = 64
"""Classes whose votes can be summed side by side; each takes a multiplier."""

MIN_ROWS = 4
"""A partial distance takes this many cycles to be read, added to and written back."""

IDENTITY_BITS = 32
SPRAM_BITS, SPRAM_WORDS = 64, 16_384
"""The four single-port RAMs of an iCE40 UP5K, side by side."""

WORD_BITS = 16
"""A voting model is read a word of this many bits a cycle, as one of those RAMs gives it."""
WORD_WEIGHTS = WORD_BITS // WEIGHT_BITS
VOTER_FIELDS = {"identity": IDENTITY_BITS, "reject": WORD_BITS, "classes": WORD_BITS}
"""The last words of a voting model's memory. `classes` is 0 if there is no model."""


class BlockRam(NamedTuple):
    """A block RAM at its widest."""

    bits: int
    words: int


MEMORIES = {"ice40": BlockRam(16, 256), "spram": BlockRam(16, 256), "ecp5": BlockRam(36, 512)}
"""`ice40` and `ecp5` are plain Verilog memories, cut to suit the family. `spram` is `ice40`, but with the
prototypes in SB_SPRAM256KA primitives, which cannot start with contents."""


@dataclass(frozen=True, kw_only=True)
class CoreConfig:
    """A core for models of `spec` with at most `capacity` prototypes and ``2**class_bits`` classes.

    Each cycle, the matcher compares `slice_bits` bits of a glyph with those of `lanes` prototypes.
    """

    spec: Spec
    capacity: int
    class_bits: int = 4
    lanes: int = 1
    slice_bits: int = 0
    """A multiple or a divisor of a feature beat's width; 0 stands for that width."""
    pixels_per_beat: int = 1
    memory: str = "ice40"

    def __post_init__(self) -> None:
        if self.spec.votes:
            raise CellprojError("the core of a spec with the grey planes has a GreyConfig or a VotingConfig")
        whole_number("k (in hardware)", self.spec.k, 1, MAX_K)
        whole_number("capacity", self.capacity, self.spec.k)
        self._check_scan()

    def _check_scan(self) -> None:
        whole_number("class_bits", self.class_bits, 1, 16)
        whole_number("lanes", self.lanes, 1, 64)
        check_pixels_per_beat(self.pixels_per_beat)
        object.__setattr__(self, "slice_bits", self.slice_bits or slice_bits(self.spec))
        if self.slice_bits not in (widths := slice_widths(self.spec)):
            raise CellprojError(
                f"slice_bits must be one of {', '.join(map(str, widths))}, not {self.slice_bits}"
            )
        self._check_memory()
        if not self.boots and (
            self.lanes * self.slice_bits > SPRAM_BITS or self.rows * self.slices > SPRAM_WORDS
        ):
            raise CellprojError(f"SPRAM holds at most {SPRAM_WORDS} words of {SPRAM_BITS} bits")

    def _check_memory(self) -> None:
        if self.memory not in MEMORIES:
            raise CellprojError(f"memory must be one of {', '.join(MEMORIES)}, not {self.memory!r}")

    @property
    def reads_wheels(self) -> bool:
        return False

    @property
    def boots(self) -> bool:
        """Whether a model can be inside from the start. If not, it must be loaded."""
        return self.memory != "spram"

    @property
    def rows(self) -> int:
        """Prototype `p` is in lane ``p % lanes`` of row ``p // lanes``."""
        return max(MIN_ROWS, -(-self.capacity // self.lanes))

    @property
    def slices(self) -> int:
        return slice_count(self.spec) * slice_bits(self.spec) // self.slice_bits

    @property
    def passes(self) -> int:
        """How often the matcher goes through the rows for a glyph."""
        return self.slices

    @property
    def cycles(self) -> int:
        """The matcher's cycles for a glyph, whatever the glyph and the model."""
        return self.rows * self.passes

    @property
    def class_room(self) -> int:
        return 1 << self.class_bits

    @property
    def distance_bits(self) -> int:
        """Wide enough that all ones is farther than any prototype."""
        return (self.spec.bits + 1).bit_length()

    @property
    def margin_bits(self) -> int:
        return self.distance_bits

    @property
    def index_bits(self) -> int:
        return (self.rows * self.lanes - 1).bit_length()

    def misfit(self, model: Model) -> str | None:
        """Why this core cannot hold `model`, or None if it can."""
        if model.spec != self.spec:
            return "the core was built for another preset or spec"
        if len(model.prototypes) > self.capacity:
            return f"the core holds {self.capacity} prototypes, and the model has {len(model.prototypes)}"
        if len(model.classes) > self.class_room:
            return f"the core holds {self.class_room} classes, and the model has {len(model.classes)}"
        if model.reads_wheels != self.reads_wheels:
            return f"the core was built for {'wheels' if self.reads_wheels else 'plain classes'}"
        return None

    def to_dict(self) -> dict[str, Any]:
        """The shape as plain JSON values."""
        return {f.name: getattr(self, f.name) for f in fields(self)} | {"spec": self.spec.to_dict()}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "CoreConfig":
        """The inverse of `to_dict`."""
        parsed: dict[str, Any] = values | {"spec": Spec.from_dict(values["spec"])}
        spec = parsed["spec"]
        return (VotingConfig if spec.stretches else GreyConfig if spec.votes else CoreConfig)(**parsed)


@dataclass(frozen=True, kw_only=True)
class GreyConfig(CoreConfig):
    """A core for models with summed windows and at most `classes` classes. It has one lane.

    The pass over the last slice also sums the votes: for every score if `parallel`, and else for the first
    alone, with one more pass for each of the others.
    """

    classes: int = 10
    parallel: bool = False

    def __post_init__(self) -> None:
        if not self.spec.votes or self.spec.stretches or not isinstance(self.parallel, bool):
            raise CellprojError(
                "a GreyConfig takes a spec with SummedWindows, and True or False for parallel"
            )
        whole_number("capacity", self.capacity, 1, MAX_VOTERS)
        whole_number("classes", self.classes, 1, MAX_PARALLEL if self.parallel else MAX_CLASSES)
        if self.lanes != 1:
            raise CellprojError("the core of this preset has 1 lane; widen --slice-bits instead")
        self._check_scan()
        object.__setattr__(self, "class_bits", max(self.class_bits, (self.classes - 1).bit_length()))

    @property
    def class_room(self) -> int:
        return self.classes

    @property
    def columns(self) -> int:
        return score_columns(self.classes, False)

    @property
    def columns_at_once(self) -> int:
        return self.columns if self.parallel else 1

    @property
    def passes(self) -> int:
        return self.slices + self.columns // self.columns_at_once - 1

    @property
    def margin_bits(self) -> int:
        return MAX_MARGIN.bit_length()


@dataclass(frozen=True, kw_only=True)
class VotingConfig(CoreConfig):
    """A core for voting models that stretch their frames. It has one lane, and takes a pixel a beat."""

    wheel: bool = False

    def __post_init__(self) -> None:
        if not self.spec.stretches or not isinstance(self.wheel, bool):
            raise CellprojError("a VotingConfig takes a spec with SummedCells, and True or False for wheel")
        whole_number("capacity", self.capacity, 1, MAX_VOTERS)
        whole_number("class_bits", self.class_bits, 4, 15)
        object.__setattr__(self, "slice_bits", self.slice_bits or WORD_BITS)
        if (self.lanes, self.slice_bits, self.pixels_per_beat) != (1, WORD_BITS, 1):
            raise CellprojError(
                f"the core of this preset has 1 lane of {WORD_BITS} bits and takes 1 pixel a beat; "
                "leave those settings out"
            )
        self._check_memory()
        if not self.boots and self.words > (most := SPRAM_WORDS * SPRAM_BITS // WORD_BITS):
            raise CellprojError(f"SPRAM holds at most {most} words of {WORD_BITS} bits")

    @property
    def reads_wheels(self) -> bool:
        return self.wheel

    @property
    def columns(self) -> int:
        """The scores that there is room for."""
        return score_columns(10 if self.wheel else 1 << self.class_bits, self.wheel)

    @property
    def prototype_words(self) -> int:
        return self.spec.prototype_bits // WORD_BITS

    @property
    def words(self) -> int:
        """Of the memory: each prototype's reach, bits and weights, and then the settings."""
        each = 1 + self.prototype_words + -(-self.columns // WORD_WEIGHTS)
        return self.capacity * each + sum(VOTER_FIELDS.values()) // WORD_BITS

    @property
    def margin_bits(self) -> int:
        return MAX_MARGIN.bit_length()


def check_has_gateware(spec: Spec) -> None:
    if spec.scans:
        raise CellprojError("no gateware scans a line; this model runs only on the CPU, in `cellproj read`")


def check_pixels_per_beat(pixels: int) -> None:
    if pixels not in (1, FRAME_SIDE):
        raise CellprojError(f"a beat holds 1 pixel or a row of {FRAME_SIDE}, not {pixels!r}")


def slice_bits(spec: Spec) -> int:
    """The feature bits in a beat: 8 for each window of a band, a summed cell, or a word of a projection."""
    if isinstance(spec.cells, SummedCells):
        return spec.cells.levels * spec.plane_count
    return spec.cells.across * spec.plane_count if isinstance(spec.cells, Windows | SummedWindows) else 64


def slice_count(spec: Spec) -> int:
    """The feature beats of a glyph."""
    return -(-spec.bits // slice_bits(spec))


def slice_widths(spec: Spec) -> list[int]:
    """The legal slice widths, narrowest first: equal parts of a feature beat, or equal groups of beats."""
    beat, beats = slice_bits(spec), slice_count(spec)
    parts = [width for width in range(1, beat) if beat % width == 0]
    return parts + [beat * group for group in range(1, beats + 1) if beats % group == 0]
