"""What the commands that take many files share: failures, exit status and CSV."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

import typer

from ..errors import CellprojError, FileError
from .output import complain, warn

if TYPE_CHECKING:
    from ..frames import Frames
    from ..model import Model

T = TypeVar("T")


class Failures:
    """Reports each file that fails, lets the rest go on, and ends the command with status 1 if any did."""

    def __init__(self) -> None:
        self.failed = self.seen = 0

    def note(self, outcome: object) -> None:
        """Count one file."""
        self.seen += 1
        if isinstance(outcome, CellprojError):
            self.failed += 1
            complain(str(outcome))

    def sift(self, outcomes: Iterable[tuple[str, T | CellprojError]]) -> Iterator[tuple[str, T]]:
        """The outcomes that are not errors."""
        for path, outcome in outcomes:
            self.note(outcome)
            if not isinstance(outcome, CellprojError):
                yield path, outcome

    def finish(self) -> None:
        if self.failed:
            if self.seen > 1:
                complain(f"{self.failed} of {self.seen} files could not be read")
            raise typer.Exit(1)


def check_one_glyph(model: "Model", frames: "Frames", path: object) -> None:
    """Refuse the frame of an image file that holds several glyphs, and warn if it may."""
    from ..model.several import least_suspect

    if frames.grades is not None and (beyond := frames.grades.item() - least_suspect(model.classes)) >= 0:
        if beyond:
            raise FileError(f"{path}: it holds several glyphs; use `cellproj read`, or crop it to one")
        warn(f"{path}: it may hold several glyphs; if so, use `cellproj read`")


def _as_text(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula; an apostrophe keeps it text."""
    is_formula = isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r"))
    return f"'{cell}" if is_formula else cell


def csv_line(cells: Iterable[object]) -> str:
    row = io.StringIO()
    csv.writer(row, lineterminator="\r\n").writerow(map(_as_text, cells))  # it quotes only these line ends
    return row.getvalue().removesuffix("\r\n")


def print_csv(cells: Iterable[object]) -> None:
    print(csv_line(cells))
