"""A model that reads whole lines: every prototype votes on each window that slides along a strip."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

import numpy as np

from ..errors import CellprojError
from ..kernels.scan_cells import scan_cells
from ..spec import ONLY_LINES, ScannedCells, StripNormaliser
from .voting import VotingModel

_COLUMN_SECONDS = 4e-5  # for each of a strip, without the kernel


@dataclass(frozen=True, eq=False, kw_only=True)
class LineModel(VotingModel):
    """Its classes are characters, and the last column of its weights is for "nothing is centred here".

    Read with `cellproj.reading.read_page`.
    """

    unevenness: float = 1.0
    """How much the steps from glyph to glyph differ within a line: the spread of their logarithms."""
    forms: tuple[str, ...] = ()
    """The shapes of its lines, with 0 for each run of digits and A for one of letters. Empty for any."""
    format_version: ClassVar[int] = 4
    _stretches: ClassVar[bool] = False
    _scans: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.wheel or not all(isinstance(name, str) and len(name) == 1 for name in self.classes):
            raise CellprojError("a model of lines has single characters as classes, and reads no wheels")
        if not (isinstance(self.unevenness, int | float) and 0 < self.unevenness < math.inf):
            raise CellprojError(f"unevenness must be a positive number, not {self.unevenness!r}")
        if not (isinstance(self.forms, tuple | list) and all(isinstance(form, str) for form in self.forms)):
            raise CellprojError("forms must be a list of texts")
        object.__setattr__(self, "forms", tuple(self.forms))
        super().__post_init__()

    def _more_fields(self) -> dict[str, Any]:
        return {"unevenness": self.unevenness, "forms": self.forms}

    @property
    def score_unit(self) -> float:
        """The log-odds that a point of a score stands for."""
        return self.calibration.slope / (1 << self.spec.margin_shift)

    def scan(self, strip: np.ndarray) -> np.ndarray:
        """(windows, classes + 1) int32: the scores of every window of a uint8 strip, 4 pixels apart."""
        cells = self.spec.cells
        assert isinstance(cells, ScannedCells)
        least = (cells.across + 1) * cells.stride
        if (
            strip.dtype != np.uint8
            or strip.ndim != 2
            or len(strip) != StripNormaliser.size
            or strip.shape[1] < least
        ):
            raise CellprojError(
                f"a strip is uint8 of {StripNormaliser.size} rows and at least {least} columns"
            )
        return self._scores(windows_of(strip, cells))[:, : self.weights.shape[1]]

    def frames(self, *_: Any, **__: Any) -> NoReturn:
        raise CellprojError(ONLY_LINES)

    def match(self, *_: Any, **__: Any) -> NoReturn:
        raise CellprojError(ONLY_LINES)


def windows_of(strip: np.ndarray, cells: ScannedCells) -> np.ndarray:
    """The feature words of every window of a strip."""
    if scan_cells.can_wait(strip.shape[1] * _COLUMN_SECONDS):
        from .. import reference

        columns = reference.scan_cells(strip, cells)
    else:
        columns = scan_cells(np.ascontiguousarray(strip), np.array(cells.bars))
    shape = len(columns) - cells.across + 1, cells.across * cells.levels
    return np.ndarray(shape, np.uint64, columns, strides=columns.strides).copy()
