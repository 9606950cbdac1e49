"""The labelled glyphs of the photos that `cellproj sheet` is given."""

from pathlib import Path

import numpy as np

from ..errors import CellprojError
from ..frames import Frames
from ..inputs import read_pages
from ..reading.overlay import overlay_png
from ..runtime.files import check_output
from ..runtime.listing import image_paths
from ..runtime.streams import blaming, named_source, read_text
from ..training.sheets import NotASheetError, SheetGlyphs, cut_grid, cut_rows, split_rows
from .batch import Failures
from .output import warn
from .overlays import Overlays


def _read_rows(path: Path) -> list[list[str]]:
    with blaming(path):
        return split_rows(read_text(path))


def gather(
    photos: list[str],
    output: Path,
    printed_for: list[list[str]],
    text: Path | None,
    rows: str | None,
    overlay: Path | None,
    ink: str,
    threshold: int | None,
) -> tuple[Frames, list[str]]:
    """Every photo that fails is reported, and then the command ends: a model must not lack a sheet unseen."""
    if text is not None and rows is not None:
        raise CellprojError("choose one of --text and --rows")
    paths, failures, sheets = image_paths(photos, captions=True), Failures(), []
    check_output(output)
    given = _read_rows(text) if text else None if rows is None else split_rows("\n".join(rows.split()))
    if overlay is not None and overlay.resolve() == output.resolve():
        raise CellprojError(f"{overlay}: is also the output; give --overlay another name")
    overlays = None if overlay is None else Overlays(overlay, paths)

    def cut(grey: np.ndarray, beside: Path) -> SheetGlyphs:
        if given is not None:
            return cut_rows(grey, given, ink=ink, threshold=threshold)
        try:
            return cut_grid(grey, *printed_for, threshold=threshold)
        except NotASheetError:
            if not beside.is_file():
                raise
        return cut_rows(grey, _read_rows(beside), ink=ink, threshold=threshold)

    for path in paths:
        pictures = []
        try:
            for number, grey in enumerate(read_pages(named_source(path)), 1):
                name = path if number == 1 else f"{path}, page {number}"
                with blaming(name):
                    sheets.append(cut(grey, Path(path).with_suffix(".txt")))
                for note in sheets[-1].notes:
                    warn(f"{name}: {note}")
                if overlays is not None:
                    pictures.append(overlay_png(grey, sheets[-1].as_page(*grey.shape[::-1])))
            failures.note(None)
        except CellprojError as error:
            failures.note(error)
        if overlays is not None:
            overlays.write(path, pictures)
    failures.finish()
    labels = [name for sheet in sheets for name in sheet.labels]
    return Frames.join([sheet.frames for sheet in sheets]), labels
