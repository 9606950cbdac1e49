"""The pages of a PDF as 8-bit grey, drawn by PDFium."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

import numpy as np
import pypdfium2 as pdfium

from ..errors import CellprojError
from ..frames.grey import to_grey
from ..runtime.limits import MAX_PDF_PAGES, MAX_PIXELS, check_limit

POINTS_PER_INCH = 72
DRAWN_DPI = 300  # of a page that is no scan; and the least for one with text or lines on its scan,
DRAWN_PIXELS = 40_000_000  # as far as that gives no more pixels than this
LEAST_DPI = 72  # a page that would have to be drawn more coarsely is refused
SCAN_SHARE = 0.5  # of the page, that a scan covers
_RAW = pdfium.raw
_CAUSES = {
    _RAW.FPDF_ERR_PASSWORD: "the PDF needs a password; save a copy without one",
    _RAW.FPDF_ERR_SECURITY: "the PDF is encrypted in a way that cannot be read; save a copy without that",
}

_lock = threading.RLock()
"""PDFium must never run on two threads, even for different files. A finaliser may re-enter on one."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def _shows(part: Any) -> bool:
    """Whether an object is text or a line that can be seen. The text that OCR lays over a scan is not."""
    if part.type == _RAW.FPDF_PAGEOBJ_TEXT:
        return _RAW.FPDFTextObj_GetTextRenderMode(part) != _RAW.FPDF_TEXTRENDERMODE_INVISIBLE
    return part.type == _RAW.FPDF_PAGEOBJ_PATH


def _placement(part: Any) -> tuple[float, float]:
    """An image's width and height on the page, in points."""
    matrix, form = part.get_matrix(), part.container
    while form is not None:
        matrix, form = matrix.multiply(form.get_matrix()), form.container
    return math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)


def _scale(page: Any) -> float:
    """Pixels to a point: those of the page's scan, which may be in strips or layers, or `DRAWN_DPI`."""
    area = math.prod(page.get_size())
    covered: dict[float, float] = {}  # square points, by pixels to a point
    drawn = False
    for part in page.get_objects():
        drawn = drawn or _shows(part)
        if part.type == _RAW.FPDF_PAGEOBJ_IMAGE:
            (columns, rows), (width, height) = part.get_px_size(), _placement(part)
            check_limit(columns * rows, MAX_PIXELS, "pixels in an image", "scan it at a lower resolution")
            if width > 0 and height > 0:
                scale = max(columns / width, rows / height)
                covered[scale] = covered.get(scale, 0) + width * height
    usual = max(min(DRAWN_DPI / POINTS_PER_INCH, math.sqrt(DRAWN_PIXELS / area)), LEAST_DPI / POINTS_PER_INCH)
    finer = 0.0
    for scale in sorted(covered, reverse=True):
        if (finer := finer + covered[scale]) >= SCAN_SHARE * area:
            return max(scale, usual) if drawn else scale
    return usual


def _colours(page: Any) -> np.ndarray:
    scale = _scale(page)
    width, height = (max(round(side * scale), 1) for side in page.get_size())
    check_limit(width * height, MAX_PIXELS, "pixels", "crop the page, or save it as a smaller image")
    place = (0, 0, width, height, 0, _RAW.FPDF_ANNOT | _RAW.FPDF_REVERSE_BYTE_ORDER)
    # `page.render` rounds the size up, which would resample a scan.
    with closing(pdfium.PdfBitmap.new_native(width, height, _RAW.FPDFBitmap_BGR, True)) as bitmap:
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        _RAW.FPDF_RenderPageBitmap(bitmap, page, *place)
        if page.formenv:
            _RAW.FPDF_FFLDraw(page.formenv, bitmap, page, *place)
        return np.array(bitmap.to_numpy())


class Pdf:
    """An open PDF. Threads may each use their own."""

    def __init__(self, document: Any) -> None:
        self._document, self.pages = document, len(document)

    def page(self, index: int, colour: bool = False) -> np.ndarray:
        try:
            with _lock, closing(self._document[index]) as page:
                colours = _colours(page)
        except pdfium.PdfiumError as error:
            raise CellprojError(f"page {index + 1} is damaged; copy or save the PDF again") from error
        except CellprojError as error:
            raise CellprojError(f"page {index + 1} is {error}") from error
        return colours if colour else to_grey(colours)


@contextmanager
def open_pdf(file: IO[bytes]) -> Iterator[Pdf]:
    with _lock:
        try:
            document = pdfium.PdfDocument(file)
        except pdfium.PdfiumError as error:
            damaged = "the PDF is damaged, cut short or without pages; copy or save it again"
            raise CellprojError(_CAUSES.get(error.err_code, damaged)) from error
    try:
        with _lock:
            if document.get_formtype() == _RAW.FORMTYPE_ACRO_FORM:  # what is typed into its fields shows too
                document.init_forms()
                if document.formenv:
                    _RAW.FPDF_RemoveFormFieldHighlight(document.formenv)
            pdf = Pdf(document)
        check_limit(pdf.pages, MAX_PDF_PAGES, "pages")
        yield pdf
    finally:
        with _lock:
            document.close()
