"""Kaggle-style CSV: an image a row, with or without a header and a label column."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, NamedTuple

import numpy as np

from ..errors import CellprojError
from ..runtime.limits import MAX_ARRAY_BYTES, MAX_GLYPHS, MAX_LINE_CHARACTERS, check_limit
from ..runtime.streams import peek
from .columns import LABEL_NAMES, Columns, all_differ, counts_rows, find_columns, is_number
from .dataset import Dataset, as_labels, as_stack

SEPARATORS = ",;\t|: "
BLOCK_CELLS = 1 << 19
LEAST_NUMBERED = 30  # columns; fewer pixels may all differ by chance
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})([.,]0*)?|[0-9](\.[0-9]+)?[eE]\+[0-9]{2}")
_MISSING = re.compile(r"nan|n/?a|null|none|-?inf|#.+[!?a]", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def _lines(file: IO[bytes]) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither empty nor comments."""
    start = peek(file, 4)
    encoding = next((name for marks, name in _MARKS if start.startswith(marks)), "utf-8-sig")
    text = io.TextIOWrapper(file, encoding)
    try:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS + 1), ""), 1):
            check_limit(len(line), MAX_LINE_CHARACTERS, f"characters or more on line {number}")
            check_limit(number, MAX_GLYPHS, "lines or more")
            if "\0" in line:
                raise UnicodeError
            if line.strip(SEPARATORS + '"\n\x1a'):
                yield number, line.strip(" \n")
    except UnicodeError as error:
        raise CellprojError(
            "not an .npz, .npy, IDX or zip file, nor text in UTF-8; if it is a CSV, save it as UTF-8"
        ) from error


def _rows(file: IO[bytes]) -> Iterator[Row]:
    """The rows, without any title or comment above them."""
    lines = _lines(file)
    first = list(islice(lines, 8))
    if not first:
        raise CellprojError("the file is empty")
    last = first[-1][1]
    # Blanks pad other separators, and commas may be decimal: neither counts if something else could.
    separator = max(
        SEPARATORS, key=lambda mark: (last.count(mark) >= 3 and (mark != " ") + (mark != ",")) + 0
    )
    if last.count(separator) < 3:
        raise CellprojError(f"line {first[-1][0]} is not a row of pixels; a CSV needs one image a row")
    started = False
    for number, line in chain(first, lines):
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise CellprojError(f"line {number}: {error}") from error
        if not started and number < first[-1][0] and sum(map(bool, cells)) <= 3:
            continue
        started = True
        yield Row(number, cells[:-1] if cells[-1] == "" else cells)


def _is_header(cells: list[str]) -> bool:
    """Names, or the column numbers that pandas writes when there are none, in any order."""
    inner = [cell.strip() for cell in cells[1:-1]]
    distinct = set(inner)
    has_label = any(cell.strip().lower() in LABEL_NAMES for cell in (cells[0], cells[-1]))
    is_telling = len(distinct) == len(inner) > (0 if has_label else LEAST_NUMBERED)
    counted = is_telling and distinct <= set(map(str, range(len(cells) + 1)))
    return counted or not any(map(is_number, inner))


def _numbers(rows: list[Row], columns: slice | list[int]) -> np.ndarray:
    """The cells as float32, with decimal points or commas."""
    picked = [
        row.cells[columns] if isinstance(columns, slice) else [row.cells[c] for c in columns] for row in rows
    ]
    with np.errstate(over="ignore"):
        try:
            values = np.array(picked, np.float32)
        except ValueError:
            pointed = [[c.replace(",", ".") if is_number(c) else "nan" for c in cells] for cells in picked]
            values = np.array(pointed, np.float32)
    for r, c in np.argwhere(~np.isfinite(values))[:1]:
        raise CellprojError(
            f"line {rows[r].line}: the pixel {picked[r][c][:20]!r} is not a number; correct it"
        )
    return values


def _same_width(rows: Iterator[Row], width: int) -> Iterator[Row]:
    for row in rows:
        if len(row.cells) != width:
            raise CellprojError(f"line {row.line} has {len(row.cells)} columns, but the first has {width}")
        yield row


def _typed(labels: list[str]) -> np.ndarray:
    """Whole numbers if all are written as such; else text, so that "007" and "৩" stay what they are."""
    words = {label for label in set(labels) if not _WHOLE.fullmatch(label)}
    if 0 < len(words) < len(set(labels)) and all(map(_MISSING.fullmatch, words)):
        row = min(map(labels.index, words))
        raise CellprojError(
            f"image {row + 1} has the label {labels[row]!r} among numbers; correct or remove it"
        )
    if not words:
        values = {label: float(label.replace(",", ".")) for label in set(labels)}
        if max(map(abs, values.values())) < 2**53:
            return as_labels(np.array([values[label] for label in labels]))
    return as_labels(np.array(labels))


def _labelled(images: np.ndarray, labels: list[str], columns: Columns, name: object) -> Dataset:
    """The data set, without labels that are only the numbers of the rows."""

    def called(column: int | None) -> str:
        return f"column {column + 1}" if column else "the first column"

    counter = columns.label if columns.guessed and counts_rows(labels) else columns.counter
    if columns.label in (None, counter):
        return Dataset(images, None, None, None if counter is None else f"{called(counter)} counts rows")
    if columns.guessed and all_differ(labels):
        warnings.warn(
            f"{name}: {called(columns.label)} is taken for labels, though no two are alike and it may count "
            "rows; name it label or id in a header",
            stacklevel=2,
        )
    return Dataset(images, _typed(labels))


def read_table(file: IO[bytes], name: object = "the table") -> Dataset:
    """The images and labels of a CSV, parsed a block of rows at a time. Warnings call it `name`."""
    rows = _rows(file)
    top = next(rows)
    header = top.cells if _is_header(top.cells) else None
    rows = _same_width(rows if header else chain([top], rows), len(top.cells))
    blocks: list[np.ndarray] = []
    labels, size = [], 0
    while block := list(islice(rows, BLOCK_CELLS // max(len(top.cells), 1) + 1)):
        if not blocks:
            columns = find_columns(header, [row.cells for row in block])
            label, span = columns.label, range(columns.pixels[0], columns.pixels[-1] + 1)
        values = _numbers(
            block, slice(span.start, span.stop) if list(span) == columns.pixels else columns.pixels
        )
        small = values.clip(0, 255).astype(np.uint8)
        blocks.append(small if (small == values).all() else values)
        size += blocks[-1].nbytes
        check_limit(size, MAX_ARRAY_BYTES, "bytes of pixels or more")
        for line, cells in block if label is not None else ():
            labels.append(cells[label or 0].strip())
            if not 0 < len(labels[-1]) <= 255:
                raise CellprojError(f"line {line}: a label must have 1 to 255 characters")
    if not blocks:
        raise CellprojError("it has a header but no rows of pixels")
    return _labelled(as_stack(np.concatenate(blocks)), labels, columns, name)
