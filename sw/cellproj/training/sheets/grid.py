"""The glyphs in the boxes of a printed sheet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image

from ...errors import CellprojError
from ...frames.grey import to_grey
from ...reading.page.ink import InkMap, find_ink
from ...reading.page.paper import shrunk
from ...reading.page.pieces import Pieces, find_pieces
from ...reading.separate.crops import glyph_frames, group_boxes
from . import form
from .glyphs import SheetGlyphs
from .targets import find_sheet, mapped

SCALE = 6
"""Pixels to a millimetre of the flattened grid. The other lengths are in millimetres."""
MARGIN = 3
LINE_ROOM = 1.5
"""Ink that stays this close to where a line should be is what remains of the line."""
SMALLEST = 1.5


class NotASheetError(CellprojError):
    """The picture shows no printed sheet."""


def _flattened(grey: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The grid as if scanned, given the map from its pixels to the photo's."""
    size = (form.CELL * (form.COLUMNS, form.ROWS) + 2 * MARGIN) * SCALE
    corners = mapped(matrix, np.array([(0, 0), size]))
    factor = max(1, round(float(np.linalg.norm(corners[1] - corners[0]) / np.linalg.norm(size))))
    terms = np.diag([1 / factor, 1 / factor, 1]) @ matrix / matrix[2, 2]
    photo = Image.fromarray(shrunk(grey, factor))
    how = Image.Transform.PERSPECTIVE, terms.ravel()[:8].tolist(), Image.Resampling.BICUBIC
    return np.array(photo.transform(tuple(size.tolist()), *how))


def _in_cells(ink: InkMap, pieces: Pieces) -> tuple[dict[tuple[int, int], np.ndarray], set[tuple[int, int]]]:
    """The pieces of the glyph in each (row, column), and the cells whose ink runs into another's."""

    def on_grid(points: np.ndarray) -> np.ndarray:
        return mapped(ink.matrix, points) / SCALE - MARGIN

    ys, xs = np.nonzero(pieces.labels)
    places, within = np.divmod(on_grid(np.column_stack([xs, ys]) + 0.5), form.CELL)
    inner = (np.minimum(within, form.CELL - within) > LINE_ROOM).all(axis=1)
    inner &= ((places >= 0) & (places < (form.COLUMNS, form.ROWS))).all(axis=1)
    shares = np.zeros((len(pieces), form.ROWS * form.COLUMNS))
    np.add.at(shares, (pieces.labels[ys, xs][inner] - 1, (places[inner] @ (1, form.COLUMNS)).astype(int)), 1)
    homes, most = shares.argmax(axis=1), shares.max(axis=1)
    is_writing = most > 0.15 * pieces.areas
    shared = shares[is_writing] > 0.3 * most[is_writing, None]
    tangled = np.flatnonzero(shared[shared.sum(axis=1) > 1].any(axis=0))
    cells, sizes = {}, np.maximum(pieces.widths, pieces.heights) * ink.scale / SCALE
    for home in np.setdiff1d(homes[is_writing & (sizes >= SMALLEST)], tangled).tolist():
        members = np.flatnonzero(is_writing & (homes == home))
        box = group_boxes(pieces, [members[sizes[members] >= SMALLEST]])[0]
        apart = np.maximum(pieces.boxes[members, :2] - box[2:], box[:2] - pieces.boxes[members, 2:])
        is_near = apart.max(axis=1) < 0.5 * (box[2:] - box[:2]).max()
        cells[divmod(home, form.COLUMNS)] = members[is_near & (pieces.areas[members] >= 0.7 * ink.stroke**2)]
    return cells, {divmod(home, form.COLUMNS) for home in tangled.tolist()}


def cut_grid(image: Any, *choices: Sequence[str], threshold: int | None = None) -> SheetGlyphs:
    """The glyphs on a photo or scan of a sheet that `draw_sheets` made for one of these lists of labels."""
    grey = to_grey(image)
    if (found := find_sheet(grey)) is None:
        raise NotASheetError(
            "no printed sheet found; photograph it flat with its four round targets in view, "
            "or for any other sheet give the text of its rows with --text or --rows"
        )
    matrix, code = found
    labels = next((labels for labels in choices if form.Code.of(labels, code.page) == code), None)
    if labels is None:
        raise CellprojError(
            "this sheet was printed for other labels; give the --labels or --like that it was printed with"
        )
    left, top = form.GRID - MARGIN
    matrix = matrix @ np.array([[1 / SCALE, 0, left], [0, 1 / SCALE, top], [0, 0, 1]])
    ink = find_ink(_flattened(grey, matrix), ink="dark", threshold=threshold, shrink=False)
    pieces = find_pieces(ink.pixels)
    cells, tangled = _in_cells(ink, pieces)
    if not (groups := [members for members in cells.values() if len(members)]):
        raise CellprojError("the sheet's boxes are empty; fill them in with a darker pen, or in better light")
    corners = mapped(matrix, ink.corners_in_image(group_boxes(pieces, groups)))
    names = form.row_labels(labels, code.page)
    return SheetGlyphs(
        glyph_frames(ink.pixels, pieces, groups),
        [names[row] for (row, _), members in cells.items() if len(members)],
        np.hstack([np.floor(corners.min(axis=1)), np.ceil(corners.max(axis=1))]).astype(int),
        [
            f"row {row + 1}, box {column + 1} is left out: it runs into another"
            for row, column in sorted(tangled)
        ],
    )
