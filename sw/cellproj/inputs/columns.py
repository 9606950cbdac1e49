"""Which columns of a table are its pixels, which is its label, and which only counts its rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import CellprojError
from ..frames.layouts import numbered_columns, pixel_order, square_side
from ..runtime.listing import is_image_name

LABEL_NAMES = ("label", "labels", "class", "target", "y", "digit", "character", "letter", "category")
INDEX_NAMES = (
    *("", "id", "index", "idx", "imageid", "image_id", "unnamed: 0", "filename", "file", "path"),
    *("row", "rowid", "row_id", "row.names", "#"),
)
MOST_DIGIT = 9  # a column that counts no further may be one glyph of each digit
MOST_SINGLE_CLASSES = 256  # more numbers that all differ are no labels
LEAST_COUNTED = 3  # rows; that fewer all differ says nothing
CLEARER = 1.5  # a label is this many times as unlike its neighbour as the pixel at the other end is
NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")


class Columns(NamedTuple):
    label: int | None
    pixels: list[int]
    """In the order of the image."""
    guessed: bool
    """No header names the label, so it may yet prove to be a row number."""
    counter: int | None
    """A column that is left out because it counts the rows."""


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.strip()))


def _values(cells: Sequence[str]) -> np.ndarray:
    """NaN for what is no number."""
    return np.array([cell.replace(",", ".") if is_number(cell) else "nan" for cell in cells], np.float64)


def all_differ(cells: Sequence[str]) -> bool:
    """Whether a column is numbers of which none repeats."""
    return len(set(cells)) == len(cells) >= LEAST_COUNTED and all(map(is_number, cells))


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column numbers the rows, in any order, or names their files."""
    if not all_differ(cells):
        return len(set(cells)) == len(cells) and all(map(is_image_name, cells))
    values = np.sort(_values(cells))
    from_start = values[0] in (0, 1) and values[-1] > MOST_DIGIT and (np.diff(values) == 1).all()
    return bool(from_start) or len(cells) > MOST_SINGLE_CLASSES


def _guess_label(rows: Sequence[Sequence[str]], columns: list[int]) -> int:
    """The end column that is text, counts rows, or is unlike the pixel beside it, as pixels are not."""
    first, second, last_but_one, last = (_values([row[columns[at]] for row in rows]) for at in (0, 1, -2, -1))
    for end, values in ((0, first), (-1, last)):
        if np.isnan(values).any() or counts_rows([row[columns[end]] for row in rows]):
            return columns[end]
    with np.errstate(invalid="ignore"):
        front, back = (
            np.log1p(abs(np.nan_to_num(a - b))).mean() for a, b in ((first, second), (last, last_but_one))
        )
    if front < back < CLEARER * front:
        raise CellprojError(
            "cannot tell whether the first or the last column is the label; name it in a header"
        )
    return columns[-1] if back > front else columns[0]


def find_columns(header: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> Columns:
    """From the header, if there is one, and the first rows."""
    names = [name.strip().lower() for name in header or []]
    label = next((names.index(name) for name in LABEL_NAMES if name in names), None)
    indices = [column for column, name in enumerate(names) if name in INDEX_NAMES]
    columns = [column for column in range(len(rows[0])) if column != label and column not in indices]
    counter = next((column for column in indices if all_differ([row[column] for row in rows])), None)
    has_two_more = not square_side(len(columns)) and square_side(len(columns) - 2)
    if label is None and has_two_more and all_differ([row[columns[0]] for row in rows]):
        counter = columns.pop(0)
    if names:
        named = [names[column] for column in columns]
        if pixels := [columns[at] for at in numbered_columns(named)]:
            others = sorted(set(columns) - set(pixels))
            if label is not None or not others:
                return Columns(label, pixels, False, counter)
            if len(others) == 1:
                return Columns(others[0], pixels, True, counter)
        columns = [columns[at] for at in pixel_order(named)]
    guessed = label is None and not square_side(len(columns)) and bool(square_side(len(columns) - 1))
    if guessed:
        columns.remove(label := _guess_label(rows, columns))
    if not square_side(len(columns)):
        raise CellprojError(
            f"its {len(rows[0])} columns are not a square image with or without a label (784 or 785 "
            "for 28x28); remove other columns, or save images of another shape as .npz"
        )
    return Columns(label, columns, guessed, counter)
