"""Frozen descriptions of the integer pipeline. The kernels and the gateware are both built from them.

ink:     frame -> levels -> normalised bitmap -> planes -> feature words -> neighbours -> label
grey:    frame -> levels -> normalised glyph -> grey planes -> feature words -> scores -> label
camera:  frame -> stretched glyph -> grey planes -> feature words -> scores -> label
line:    strip -> grey planes -> columns of feature words -> scores at each column -> best path -> text
"""

import json
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, NamedTuple

from .errors import CellprojError, whole_number

FRAME_SIDE = 32
"""The largest frame, in pixels a side. The host reduces larger images."""

LUMA = (77, 150, 29)
"""The grey of red, green and blue: ITU-R BT.601 in 256ths."""

LEVEL_BITS = 4
"""The threshold turns a pixel into a level of this many bits, whose top bit is ink."""

POSITION_BITS = 8
"""Fraction bits of a sampling position."""

BLEND_BITS = 3
"""Fraction bits of a position that weigh in the blend of four levels."""

TONE_BITS, GAIN_BITS = 4, 10
"""The bits of a pixel of a normalised glyph that is kept grey, and the fraction bits of its gain."""

MIN_STEP = 16
"""The moment normaliser enlarges by at most ``2**POSITION_BITS / MIN_STEP``."""

DIRECTIONS = "hvda"
"""Horizontal, vertical, diagonal (down to the right) and anti-diagonal (down to the left)."""

PLANES = {"ink": 1, "edges": 8, "grey": 8}

GRID_BITS = 12
"""Fraction bits of a position on a `Grid`."""

MAX_SAMPLE_BITS = GRID_BITS - 5
"""A pixel of a stretched glyph takes up to 2 to this power samples along each axis."""

MIDDLE_ROWS, MIDDLE_COLUMNS, MIDDLE_WEIGHT, UNIT_SHIFT = range(8, 24), range(4, 28), 4, 11
"""A glyph's unit is about its mean strength: their sum, with the middle counted four times, over 2,048."""

WEIGHT_BITS = 4
"""A prototype's vote for a class is a signed number of this many bits."""

MARGIN_SHIFT, MAX_MARGIN = 6, 1023
"""Among votes, the margin is the winner's lead less this many low bits, and at most this."""

LEAD_SHIFT = 3
"""In place of `MARGIN_SHIFT` where the scores are of one view alone, and so are smaller."""

WHEEL_STEPS = 5
"""A wheel's scores are for this many positions from each digit to the next."""

WHEEL_NEAR = 2
"""Positions within this many steps of the winner are the same answer, and so are not its rivals."""

GAINS = (0, *(((1 << TONE_BITS + GAIN_BITS) - 1) // (n << 2 * BLEND_BITS) for n in range(1, 1 << LEVEL_BITS)))
"""By the levels from a frame's paper to its strongest ink: the gain that makes that ink the lightest tone."""


def words_for(bits: int) -> int:
    """The number of 64-bit feature words that hold `bits` bits."""
    return -(-bits // 64)


def _whole_field(spec: object, name: str, low: int, high: int | None = None) -> None:
    object.__setattr__(spec, name, whole_number(name, getattr(spec, name), low, high))


@dataclass(frozen=True, kw_only=True)
class _Normaliser:
    size: int
    aspect: int

    def __post_init__(self) -> None:
        _whole_field(self, "size", 1)
        if self.size not in (16, 32):
            raise CellprojError(f"a normaliser's size must be 16 or 32, not {self.size}")
        _whole_field(self, "aspect", 0, 16)


@dataclass(frozen=True, kw_only=True)
class BoxNormaliser(_Normaliser):
    """Stretch the ink's bounding box to `size` x `size`, losing no stroke however thin.

    Each side of the box is first widened to `aspect` sixteenths of the other, so that a "1" stays narrow.
    """

    kind: ClassVar[str] = "box"
    size: int = 16
    aspect: int = 10


@dataclass(frozen=True, kw_only=True)
class MomentNormaliser(_Normaliser):
    """Centre on the centroid, shear the slant out, and scale each axis by its standard deviation.

    One output pixel steps over `gain` 256ths of a standard deviation. Each axis's step is held to at least
    `aspect` sixteenths of the other's.
    """

    kind: ClassVar[str] = "moments"
    size: int = 32
    aspect: int = 7
    gain: int = 34

    def __post_init__(self) -> None:
        super().__post_init__()
        _whole_field(self, "gain", 1, 1280 // self.size)  # five deviations: positions fit 16 signed bits


class Grid(NamedTuple):
    """Where a window is sampled in a picture. Positions are in pixels, with `GRID_BITS` of fraction.

    There are ``32 << down_bits`` rows of ``32 << across_bits`` samples, each the pixel that it falls in.
    """

    y: int
    x: int
    """The first sample."""
    down_y: int
    down_x: int
    """From a sample to the one below it."""
    across_y: int
    across_x: int
    """From a sample to the one on its right."""
    down_bits: int
    across_bits: int


@dataclass(frozen=True, kw_only=True)
class StretchNormaliser:
    """The whole window, stretched to 32x32 and kept grey. It has no threshold, and either tone may be ink."""

    kind: ClassVar[str] = "stretch"
    size: ClassVar[int] = FRAME_SIDE


@dataclass(frozen=True, kw_only=True)
class StripNormaliser:
    """A whole line as a strip of `size` rows: level and upright, with paper at 0 and full ink at 255.

    Its glyphs are about `line` pixels high and `pitch` pixels apart.
    """

    kind: ClassVar[str] = "strip"
    size: ClassVar[int] = 36
    line: int = 24
    pitch: int = 22

    def __post_init__(self) -> None:
        _whole_field(self, "line", 12, self.size)
        _whole_field(self, "pitch", 12, 64)


@dataclass(frozen=True, kw_only=True)
class Projection:
    """The paper's cells: every line of the bitmap, in each of `directions`, is cut into `cells` parts.

    With `lines` lines in a direction, its bit ``line + lines * r`` is the OR of part `r`, which covers the
    positions from ``r * length // cells`` up to ``(r + 1) * length // cells`` of a line of that length.
    """

    kind: ClassVar[str] = "projection"
    cells: int = 4
    directions: str = "hv"

    def __post_init__(self) -> None:
        _whole_field(self, "cells", 1)
        asked = self.directions
        if not (isinstance(asked, str) and asked and len(set(asked) & set(DIRECTIONS)) == len(asked)):
            raise CellprojError(
                "directions must be letters from h (horizontal), v (vertical), d (diagonal) and "
                f"a (anti-diagonal), each at most once, not {asked!r}"
            )

    def count(self, height: int, width: int) -> int:
        """The number of cells of a bitmap. Raises an error if its lines are too short to cut."""
        short = min(height, width)
        for direction in self.directions:
            length = {"h": width, "v": height}.get(direction, short)
            whole_number(f"cells (direction {direction}, {height}x{width} bitmaps)", self.cells, 1, length)
        return self.cells * sum({"h": height, "v": width}.get(d, height + width - 1) for d in self.directions)

    def pixels(self, height: int, width: int) -> list[list[tuple[int, int]]]:
        """The (row, column) pairs of every cell, in bit order."""
        rows, columns, slopes = range(height), range(width), range(height + width - 1)
        lines = {
            "h": [[(y, x) for x in columns] for y in rows],
            "v": [[(y, x) for y in rows] for x in columns],
            "d": [[(y, x) for y in rows if 0 <= (x := s + y - height + 1) < width] for s in slopes],
            "a": [[(y, x) for y in rows if 0 <= (x := s - y) < width] for s in slopes],
        }
        return [
            line[r * len(line) // self.cells : (r + 1) * len(line) // self.cells]
            for direction in self.directions
            for r in range(self.cells)
            for line in lines[direction]
        ]


@dataclass(frozen=True, kw_only=True)
class Windows:
    """`across` x `across` square cells of `side` pixels, `stride` apart and centred on the bitmap.

    They are counted row by row, and those at the border are clipped.
    """

    kind: ClassVar[str] = "windows"
    across: int = 8
    side: int = 6
    stride: int = 4

    def __post_init__(self) -> None:
        _whole_field(self, "across", 1, 16)
        _whole_field(self, "stride", 2, 8)
        _whole_field(self, "side", self.stride, min(8, 2 * self.stride))  # a row feeds at most two bands

    def spans(self, size: int) -> list[range]:
        """The rows of each band of windows, which are also the columns of each window in a band."""
        first = (size - (self.across - 1) * self.stride - self.side) // 2
        starts = range(first, first + self.across * self.stride, self.stride)
        return [range(max(start, 0), min(start + self.side, size)) for start in starts]

    def count(self, height: int, width: int) -> int:
        """The number of cells of a bitmap. Raises an error if the windows overrun it."""
        if (self.across - 1) * self.stride >= min(height, width):
            raise CellprojError(
                f"{self.across} windows at stride {self.stride} overrun a {height}x{width} bitmap; use fewer"
            )
        return self.across**2

    def pixels(self, height: int, width: int) -> list[list[tuple[int, int]]]:
        """The (row, column) pairs of every cell, in bit order."""
        return [
            [(y, x) for y in rows for x in columns]
            for rows in self.spans(height)
            for columns in self.spans(width)
        ]


@dataclass(frozen=True, kw_only=True)
class SummedCells:
    """`across` x `across` squares of `side` pixels that tile the middle of the glyph, counted row by row.

    Bit ``(cell * levels + level) * 8 + plane`` is set if the cell's sum of that plane is above
    ``unit << level``. `floor` is added to the unit, so that noise sets few bits. Each of `views` moves the
    cells (down, right), and gives all those bits again. A glyph with no strength above `flat` is blank.
    """

    kind: ClassVar[str] = "sums"
    across: int = 6
    side: int = 5
    levels: int = 4
    floor: int = 2
    flat: int = 16
    views: tuple[tuple[int, int], ...] = ((-1, -2), (-1, 2), (1, -2), (1, 2))

    def __post_init__(self) -> None:
        _whole_field(self, "side", 3, 6)  # a sum fits 16 bits
        _whole_field(self, "across", 2, FRAME_SIDE // self.side)
        _whole_field(self, "levels", 1)
        if self.levels not in (1, 2, 4):
            raise CellprojError(f"levels must be 1, 2 or 4, not {self.levels}")
        _whole_field(self, "floor", 0, 255)
        _whole_field(self, "flat", 0, 255)
        if self.across**2 * self.levels % 8:
            raise CellprojError("a view must fill whole words: across * across * levels must divide by 8")
        try:
            views = tuple((down, right) for down, right in self.views)
        except (TypeError, ValueError) as error:
            raise CellprojError(f"views must be pairs of (down, right), not {self.views!r}") from error
        whole_number("the number of views", len(views), 1, 5)  # a prototype's nearness fits 16 bits
        reach = self.side - 1
        checked = tuple(tuple(whole_number("a view's shift", n, -reach, reach) for n in v) for v in views)
        object.__setattr__(self, "views", checked)

    def spans(self, shift: int) -> list[range]:
        """The rows of each band of cells, or the columns of each cell of a band, when moved by `shift`."""
        first = (FRAME_SIDE - self.across * self.side) // 2 + shift
        starts = range(first, first + self.across * self.side, self.side)
        return [range(max(start, 0), min(start + self.side, FRAME_SIDE)) for start in starts]

    def count(self, height: int, width: int) -> int:
        """The bits that one plane gives, over all views."""
        return len(self.views) * self.across**2 * self.levels

    def pixels(self, height: int, width: int) -> list[list[tuple[int, int]]]:
        """The (row, column) pairs behind each of those bits, in order."""
        return [
            [(y, x) for y in rows for x in columns]
            for down, right in self.views
            for rows in self.spans(down)
            for columns in self.spans(right)
            for _ in range(self.levels)
        ]


@dataclass(frozen=True, kw_only=True)
class SummedWindows:
    """7x7 squares of 8 pixels, 4 apart and counted row by row: each is 2x2 of the blocks that tile the glyph.

    Bit ``(cell * levels + level) * 8 + plane`` is set if the cell's sum of that plane is above
    ``bars[level]``. The normaliser has made every glyph's contrast the same, so the bars are constants.
    """

    kind: ClassVar[str] = "summed-windows"
    across: ClassVar[int] = 7
    side: ClassVar[int] = 8
    stride: ClassVar[int] = 4
    bars: tuple[int, ...] = (48, 144, 336)

    def __post_init__(self) -> None:
        if not isinstance(self.bars, tuple | list):
            raise CellprojError(f"bars must be 1 to 4 whole numbers, not {self.bars!r}")
        whole_number("the number of bars", len(self.bars), 1, 4)
        # Every sum is even, so a chip keeps its half, in a byte that saturates.
        object.__setattr__(self, "bars", tuple(whole_number("a bar", bar, 0, 508) for bar in self.bars))

    @property
    def levels(self) -> int:
        return len(self.bars)

    def spans(self, shift: int = 0) -> list[range]:
        """The rows of each band of cells, which are also the columns of each cell of a band."""
        return [range(n * self.stride, n * self.stride + self.side) for n in range(self.across)]

    def count(self, height: int, width: int) -> int:
        """The bits that one plane gives."""
        return self.across**2 * self.levels

    def pixels(self, height: int, width: int) -> list[list[tuple[int, int]]]:
        """The (row, column) pairs behind each of those bits, in order."""
        spans = self.spans()
        return [[(y, x) for y in ys for x in xs] for ys in spans for xs in spans for _ in self.bars]


@dataclass(frozen=True, kw_only=True)
class ScannedCells:
    """Squares of 8 pixels, 4 apart, all along a strip. Eight of them make a column, and `across` a window.

    A column has a word for each of `bars`. Its bit ``cell * 8 + plane`` is set if the cell's sum of that
    plane is above the bar. So a window's feature words are a run of the strip's, whichever window asks.
    """

    kind: ClassVar[str] = "scanned"
    down: ClassVar[int] = 8
    side: ClassVar[int] = 8
    stride: ClassVar[int] = 4
    across: int = 9
    bars: tuple[int, ...] = (700, 2100, 4900)

    def __post_init__(self) -> None:
        _whole_field(self, "across", 3, 31)
        if self.across % 2 == 0:
            raise CellprojError(f"a window has a middle column, so across must be odd, not {self.across}")
        if not isinstance(self.bars, tuple | list):
            raise CellprojError(f"bars must be 1 to 4 whole numbers, not {self.bars!r}")
        whole_number("the number of bars", len(self.bars), 1, 4)
        object.__setattr__(self, "bars", tuple(whole_number("a bar", bar, 0, 1 << 17) for bar in self.bars))

    @property
    def levels(self) -> int:
        return len(self.bars)

    def count(self, height: int, width: int) -> int:
        """The bits that one plane gives a window."""
        return self.across * self.down * self.levels

    def pixels(self, height: int, width: int) -> list[list[tuple[int, int]]]:
        """The (row, column) pairs in a window behind each of those bits, in order."""
        spans = [
            range(n * self.stride, n * self.stride + self.side) for n in range(max(self.across, self.down))
        ]
        return [
            [(y, x) for y in ys for x in xs]
            for xs in spans[: self.across]
            for _ in self.bars
            for ys in spans[: self.down]
        ]


_NORMALISERS = (BoxNormaliser, MomentNormaliser, StretchNormaliser, StripNormaliser)
_CELLS: dict[Any, str] = {Projection: "ink", Windows: "edges"}
_CELLS |= dict.fromkeys((SummedCells, SummedWindows, ScannedCells), "grey")


@dataclass(frozen=True, kw_only=True)
class Spec:
    """Everything that decides a model's answers, apart from its prototypes.

    On the ink and edge planes, feature bit ``cell * plane_count + plane`` is the OR of that cell of that
    plane, and `k` neighbours vote. On the grey planes every prototype votes, and `k` is 0.

    >>> PRESETS["paper"].bits
    128
    """

    normaliser: BoxNormaliser | MomentNormaliser | StretchNormaliser | StripNormaliser
    planes: str
    cells: Projection | Windows | SummedCells | SummedWindows | ScannedCells
    k: int

    def __post_init__(self) -> None:
        if not isinstance(self.normaliser, _NORMALISERS):
            raise CellprojError(f"normaliser must be a {' or '.join(n.__name__ for n in _NORMALISERS)}")
        if not isinstance(self.cells, tuple(_CELLS)):
            raise CellprojError(f"cells must be a {' or '.join(kind.__name__ for kind in _CELLS)}")
        if self.planes not in tuple(PLANES):
            raise CellprojError(f"planes must be one of {', '.join(PLANES)}, not {self.planes!r}")
        if not any(isinstance(self.cells, kind) and self.planes == planes for kind, planes in _CELLS.items()):
            raise CellprojError(
                "the ink plane takes Projection cells, the edge planes take Windows, and the grey planes "
                "take SummedCells, SummedWindows or ScannedCells"
            )
        if self.stretches != isinstance(self.cells, SummedCells):
            raise CellprojError("SummedCells and the StretchNormaliser go only with each other")
        if self.scans != isinstance(self.cells, ScannedCells):
            raise CellprojError("ScannedCells and the StripNormaliser go only with each other")
        moments = isinstance(self.normaliser, MomentNormaliser) and self.size == FRAME_SIDE
        if isinstance(self.cells, SummedWindows) and not moments:
            raise CellprojError(f"SummedWindows take a MomentNormaliser of size {FRAME_SIDE}")
        _whole_field(self, "k", *((0, 0) if self.votes else (1, 255)))
        self.cells.count(self.size, self.size)

    @property
    def votes(self) -> bool:
        """Whether every prototype votes, with weights, in place of the `k` nearest."""
        return self.planes == "grey"

    @property
    def stretches(self) -> bool:
        """Whether it takes the whole picture, with no threshold, and reads its negative alike."""
        return isinstance(self.normaliser, StretchNormaliser)

    @property
    def scans(self) -> bool:
        """Whether a window slides along a whole line, in place of one look at each glyph."""
        return isinstance(self.normaliser, StripNormaliser)

    @property
    def views(self) -> int:
        """How many runs of a glyph's feature words are each compared with the prototypes."""
        return len(self.cells.views) if isinstance(self.cells, SummedCells) else 1

    @property
    def size(self) -> int:
        """The side of the normalised bitmap."""
        return self.normaliser.size

    @property
    def plane_count(self) -> int:
        return PLANES[self.planes]

    @property
    def bits(self) -> int:
        return self.cells.count(self.size, self.size) * self.plane_count

    @property
    def words(self) -> int:
        return words_for(self.bits)

    @property
    def prototype_bits(self) -> int:
        """The bits of one view."""
        return self.bits // self.views

    @property
    def prototype_words(self) -> int:
        return words_for(self.prototype_bits)

    @property
    def margin_shift(self) -> int:
        """Where every prototype votes, the low bits of the winner's lead that the margin leaves out."""
        return MARGIN_SHIFT if self.stretches else LEAD_SHIFT

    @property
    def max_margin(self) -> int:
        return MAX_MARGIN if self.votes else self.bits

    def to_dict(self) -> dict[str, Any]:
        """The spec as plain JSON values."""
        values = {
            "normaliser": {"kind": self.normaliser.kind, **asdict(self.normaliser)},
            "planes": self.planes,
            "cells": {"kind": self.cells.kind, **asdict(self.cells)},
            "k": self.k,
        }
        return json.loads(json.dumps(values))  # tuples become lists

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Spec":
        """The inverse of `to_dict`."""
        parts: list[Any] = [*_NORMALISERS, *_CELLS]
        kinds = {part.kind: part for part in parts}

        def build(kind: str, **fields: Any) -> Any:
            return kinds[kind](**fields)

        return cls(**values | {name: build(**values[name]) for name in ("normaliser", "cells")})


PRESETS = {
    "paper": Spec(normaliser=BoxNormaliser(), planes="ink", cells=Projection(), k=3),
    "accurate": Spec(
        normaliser=MomentNormaliser(), planes="edges", cells=Windows(across=11, side=4, stride=3), k=1
    ),
    "compact": Spec(normaliser=MomentNormaliser(), planes="edges", cells=Windows(), k=1),
    "grey": Spec(normaliser=MomentNormaliser(aspect=10), planes="grey", cells=SummedWindows(), k=0),
    "camera": Spec(normaliser=StretchNormaliser(), planes="grey", cells=SummedCells(), k=0),
}


LINE_SPEC = Spec(normaliser=StripNormaliser(), planes="grey", cells=ScannedCells(), k=0)
"""Of models that read whole lines. It is no preset, as the data decides between lines and glyphs."""
ONLY_LINES = "this model reads whole lines, not single glyphs; use `cellproj read`, or read_page in Python"


def as_spec(preset: "str | Spec") -> Spec:
    """The spec of a preset's name; a spec of single glyphs is returned as it is."""
    if isinstance(preset, Spec):
        if preset.scans:
            raise CellprojError(ONLY_LINES)
        return preset
    if preset not in tuple(PRESETS):
        raise CellprojError(f"there is no preset {preset!r}; choose from {', '.join(PRESETS)}")
    return PRESETS[preset]
