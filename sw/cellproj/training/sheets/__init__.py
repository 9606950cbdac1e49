"""Labelled glyphs from sheets of handwriting: a printed grid, or any sheet with the text of its rows."""

from .blank import draw_sheets, save_sheets
from .glyphs import SheetGlyphs
from .grid import NotASheetError, cut_grid
from .labels import split_labels, split_rows
from .rows import cut_rows

__all__ = [
    "NotASheetError",
    "SheetGlyphs",
    "cut_grid",
    "cut_rows",
    "draw_sheets",
    "save_sheets",
    "split_labels",
    "split_rows",
]
