"""Data sets of image files whose texts stand in a table beside them."""

import csv
import io
import posixpath

import numpy as np

from ..errors import CellprojError
from ..runtime.listing import name_left_out
from ..runtime.progress import Progress
from ..runtime.streams import blaming, read_text
from .dataset import Dataset, Wanted, as_labels, split_of
from .folders import ImageFiles
from .trees import Tree

TABLE = "text.csv"
COLUMNS = ("file", "text")


def _rows(tree: Tree, table: str) -> list[tuple[str, str]] | None:
    """Each image's name in the tree, and its text. None if the table lacks the `COLUMNS`."""
    with blaming(source := tree.source(table)):
        text = read_text(source)
        separator = max(",;\t", key=text.partition("\n")[0].count)
        try:
            header, *rows = filter(
                None, csv.reader(io.StringIO(text or " ", newline=""), delimiter=separator)
            )
        except (csv.Error, ValueError) as error:
            raise CellprojError(f"it is no CSV table ({error})") from error
        names = [name.strip().lower() for name in header]
        if not set(COLUMNS) <= set(names):
            return None
        (file, own), known, found = map(names.index, COLUMNS), set(tree.names), []
        for number, row in enumerate(rows, 2):
            if len(row) != len(header):
                raise CellprojError(
                    f"row {number} has {len(row)} cells, not {len(header)}; quote any text with {separator!r}"
                )
            name = posixpath.normpath(posixpath.join(posixpath.dirname(table), row[file].replace("\\", "/")))
            if name not in known:
                raise CellprojError(
                    f"row {number} names {row[file]}, which is not there; add it or drop the row"
                )
            found.append((name, row[own].strip()))
        return found


def read_captioned(tree: Tree, wanted: Wanted, progress: Progress) -> Dataset | None:
    """The images that a tree's `TABLE` lists, or those of each of a split's; None if it has no such table.

    They are lines, unless every text is one character.
    """
    tables = [name for name in tree.names if name.rpartition("/")[2].lower() == TABLE]
    splits: dict[str | None, list[tuple[str, str]]] = {}
    for table in tables:
        if (rows := _rows(tree, table)) is not None:
            splits.setdefault(split_of(posixpath.dirname(table)), []).extend(rows)
    if not splits:
        return None
    used = {*tables, *(name for rows in splits.values() for name, _ in rows)}
    tree.claim(used)
    name_left_out(tree.path, [name for name in tree.names if name not in used], f"file(s) not in {TABLE}")
    rows = splits[split := wanted.choose(splits)]
    has_lines = any(len(text) != 1 for _, text in rows)
    images = ImageFiles(tree, [name for name, _ in rows], progress, colour=has_lines)
    return Dataset(
        images, as_labels(np.array([text for _, text in rows], np.str_)), split, has_lines=has_lines
    )
