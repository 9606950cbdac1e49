"""Pages as hOCR and as Tesseract's TSV, for the tools that take those.

Both put pages, blocks, paragraphs, lines and words inside one another. A page with writing has one block of
one paragraph.
"""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from os import PathLike, fspath
from typing import NamedTuple
from urllib.parse import quote

from .. import __version__
from ..errors import CellprojError
from .result import Box, Page, Word, box_around

FORMULA_STARTS = tuple("=+-@")
TSV_COLUMNS = "level page_num block_num par_num line_num word_num left top width height conf text"
HOCR_HEAD = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN"
    "http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd">
<html xmlns="http://www.w3.org/1999/xhtml">
 <head>
  <title></title>
  <meta http-equiv="Content-Type" content="text/html;charset=utf-8"/>
  <meta name="ocr-system" content="cellproj {__version__}"/>
  <meta name="ocr-capabilities" content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_wconf"/>
 </head>
 <body>
"""


class Format(NamedTuple):
    """A document in parts, so that each page can be written as soon as it is read."""

    head: str
    page: Callable[[Page, int, str | None], str]
    """Takes a page, its number in the document from 1, and its image's path."""
    tail: str


def _visible(text: str) -> str:
    """Control characters would end a row or a cell, and XML forbids most. The Indic joiners are text."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else ascii(c)[1:-1] for c in text)


def _image_property(path: str) -> str:
    """hOCR has no escapes, and parsers split at any semicolon. It takes URLs, so theirs are used."""
    parts = (c if c.isprintable() and c not in '";' else quote(c, errors="surrogateescape") for c in path)
    return f'image "{"".join(parts)}"'


def _bbox(box: Box) -> str:
    return "bbox {} {} {} {}".format(*box)


def _hocr_page(page: Page, number: int, image: str | None) -> str:
    def opening(depth: int, tag: str, kind: str, name: str, *properties: str) -> str:
        title = escape("; ".join(properties))
        return f'{" " * depth}<{tag} class="{kind}" id="{name}" title="{title}">'

    source = [] if image is None else [_image_property(image)]
    whole = _bbox((0, 0, page.width, page.height))
    # The path comes last, as some parsers take the first "bbox" anywhere in a title.
    rows = [opening(2, "div", "ocr_page", f"page_{number}", whole, f"ppageno {number - 1}", *source)]
    if page.lines:
        block, count = _bbox(page.in_image(box_around(page.glyphs))), 0
        turned = [f"textangle {page.turn}"] if page.turn else []
        rows.append(opening(3, "div", "ocr_carea", f"block_{number}_1", block))
        rows.append(opening(4, "p", "ocr_par", f"par_{number}_1", block))
        for n, line in enumerate(page.lines, 1):
            rows.append(
                opening(5, "span", "ocr_line", f"line_{number}_{n}", _bbox(page.in_image(line.box)), *turned)
            )
            for word in line.words:
                count += 1
                properties = _bbox(page.in_image(word.box)), f"x_wconf {int(100 * word.confidence)}"
                start = opening(6, "span", "ocrx_word", f"word_{number}_{count}", *properties)
                rows.append(f"{start}{escape(_visible(word.text))}</span>")
            rows.append("     </span>")
        rows += ["    </p>", "   </div>"]
    return "\n".join([*rows, "  </div>\n"])


def _tsv_text(word: Word) -> str:
    """A label that is a whole formula gets an apostrophe, for spreadsheets. A sign that was read does not."""
    label = word.glyphs[0].label or ""
    is_formula = label.startswith(FORMULA_STARTS) and not label[1:].replace(".", "0", 1).isdigit()
    return "'" * (is_formula and len(label) > 1) + _visible(word.text)


def _tsv_page(page: Page, number: int, _: str | None) -> str:
    def row(place: tuple[int, ...], box: Box, confidence: str = "-1", text: str = "") -> str:
        left, top, right, bottom = box
        numbers = len(place), *(*place, 0, 0, 0, 0)[:5], left, top, right - left, bottom - top
        return "\t".join([*map(str, numbers), confidence, text]) + "\n"

    rows = [row((number,), (0, 0, page.width, page.height))]
    if page.lines:
        block = page.in_image(box_around(page.glyphs))
        rows += [row((number, 1), block), row((number, 1, 1), block)]
    for n, line in enumerate(page.lines, 1):
        rows.append(row((number, 1, 1, n), page.in_image(line.box)))
        rows += (
            row((number, 1, 1, n, m), page.in_image(word.box), f"{100 * word.confidence:f}", _tsv_text(word))
            for m, word in enumerate(line.words, 1)
        )
    return "".join(rows)


HOCR = Format(HOCR_HEAD, _hocr_page, " </body>\n</html>\n")
TSV = Format(TSV_COLUMNS.replace(" ", "\t") + "\n", _tsv_page, "")


def _document(form: Format, pages: Page | Iterable[Page], images: Sequence[str | PathLike] | None) -> str:
    pages = [pages] if isinstance(pages, Page) else list(pages)
    if not all(isinstance(page, Page) for page in pages):
        raise CellprojError("give a page from read_page or read_windows, or a list of them")
    paths = [None] * len(pages) if images is None else [fspath(image) for image in images]
    if len(paths) != len(pages):
        raise CellprojError(f"images must have a path for each of the {len(pages)} pages, not {len(paths)}")
    return "".join([form.head, *map(form.page, pages, range(1, len(pages) + 1), paths), form.tail])


def to_hocr(
    pages: Page | Iterable[Page], images: str | PathLike | Sequence[str | PathLike] | None = None
) -> str:
    """One hOCR document, to be saved as UTF-8. `images` has the path of each page's image."""
    return _document(HOCR, pages, [images] if isinstance(images, str | PathLike) else images)


def to_tsv(pages: Page | Iterable[Page]) -> str:
    """One table with Tesseract's columns, and a row for each page, block, paragraph, line and word.

    >>> from cellproj.reading import Glyph, Line
    >>> page = Page((Line("7", (Glyph("7", (10, 20, 40, 70), 0.5),)),), 200, 100)
    >>> to_tsv(page).splitlines()[-1].split()
    ['5', '1', '1', '1', '1', '1', '10', '20', '30', '50', '50.000000', '7']
    """
    return _document(TSV, pages, None)
