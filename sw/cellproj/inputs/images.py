"""Image files and PDFs to upright 8-bit grey."""

import io
import re
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import IO

import numpy as np
from PIL import Image, UnidentifiedImageError

from ..errors import CellprojError
from ..frames.colour import by_hue
from ..frames.grey import to_colour, to_grey
from ..frames.pillow import load_geometry
from ..runtime.limits import MAX_PIXELS, check_limit
from ..runtime.streams import Readable, Source, as_source, blaming, open_source, peek
from .small_png import read_small_png

FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "PPM", "WEBP", "GIF", "JPEG2000")
"""Pillow knows more, but some of those decoders start other programs."""
_FOREIGN = {
    rb"....ftyp(hei|hev|mif1|msf1)": "a HEIC image",
    rb"....ftypavi": "an AVIF image",
    rb"\xff\x0a|....JXL ": "a JPEG XL image",
    rb"....ftyp(?!jp)": "a video or a camera's raw file",
    rb".*<svg": "an SVG drawing",
    rb"8BPS": "a Photoshop file",
    rb"AT&TFORM": "a DjVu document",
    rb"%!PS": "PostScript",
    rb"PK\x03\x04": "a zip or an office document",
}
_PDF = re.compile(rb"%PDF-[12]\.")
_HEAD_BYTES = 1024  # a PDF's mark lies within so many
_SUBFILE_TYPE, _THUMBNAIL = 254, 1  # a TIFF tag, and its bit for a reduced copy of a page
_SHRINK = "scale it down first"

warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)  # MAX_PIXELS is the limit here


def _unknown(start: bytes) -> CellprojError:
    what = next((name for mark, name in _FOREIGN.items() if re.match(mark, start, re.DOTALL)), None)
    if not start:
        return CellprojError("the file is empty; copy it again")
    cause = f"this is {what}" if what else "not an image, or its header is damaged"
    return CellprojError(f"{cause}; save it as PNG, JPEG, BMP, TIFF, PNM, WebP, GIF or PDF")


@contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except (CellprojError, MemoryError):
        raise
    except Image.DecompressionBombError as error:
        raise CellprojError(f"too large: the limit is {MAX_PIXELS:,} pixels; {_SHRINK}") from error
    except Exception as error:  # Pillow's decoders raise a dozen unrelated types on damaged files
        raise CellprojError(f"cannot decode the image ({error}); copy or save it again") from error


def _check_size(image: Image.Image, file_bytes: int) -> None:
    """Refuse a huge image, and a header that claims more than its format could pack into the file."""
    pixels = image.width * image.height
    check_limit(pixels, MAX_PIXELS, "pixels", _SHRINK)
    # Deflate packs at most 1,032 to 1, and JPEG spends at least a bit on a block of 64 pixels.
    most = {"PNG": 1032 * 8 // {"1": 1, "P": 1, "L": 2}.get(image.mode, 8), "JPEG": 8 * 64}
    if image.format == "PPM" or image.info.get("compression") in (0, 3, "raw"):  # BMP and TIFF, not packed
        most[str(image.format)] = 8
    if image.format in most and pixels > most[image.format] * file_bytes:
        raise CellprojError(
            f"its header claims {image.width}x{image.height} pixels, which {file_bytes:,} bytes cannot hold; "
            "copy it again"
        )


@_decoding()
def _decode(image: Image.Image, file: IO[bytes], file_bytes: int, colour: bool) -> np.ndarray:
    _check_size(image, file_bytes)
    if colour:
        return to_colour(image)
    if image.mode != "RGB" or image.draft("L", None) is None:
        return to_grey(image)
    geometry = load_geometry(image)  # a JPEG stores its grey apart from its colour, which is seldom needed
    grey = by_hue(np.array(image.convert("L")), lambda: np.asarray(Image.open(file, formats=FORMATS)))
    return geometry.upright(grey)


def _turn_page(image: Image.Image) -> bool:
    """Go to a TIFF's next page, if it has one. The later frames of other formats are not pages."""
    while image.format == "TIFF":
        try:
            image.seek(image.tell() + 1)
        except EOFError:
            break
        if not image.getexif().get(_SUBFILE_TYPE, 0) & _THUMBNAIL:
            return True
    return False


def _pages(source: Source, colour: bool) -> Generator[Callable[[], np.ndarray]]:
    """For each page, the call that decodes it, which is good until the next is asked for."""
    with open_source(source) as file, _decoding():
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        try:
            image = Image.open(file, formats=FORMATS)
        except UnidentifiedImageError as error:
            file.seek(0)
            if not _PDF.search(start := peek(file, _HEAD_BYTES)):
                raise _unknown(start) from error
            from .pdf import open_pdf

            with open_pdf(file) as pdf:
                yield from (partial(pdf.page, index, colour) for index in range(pdf.pages))
        else:
            yield (decode := partial(_decode, image, file, size, colour))
            while _turn_page(image):
                yield decode


def read_pages(source: Readable, *, colour: bool = False) -> Iterator[np.ndarray]:
    """Each page of an image file or a PDF as (h, w) uint8 grey, upright, with transparency laid on paper.

    The file is given by its path, as bytes, or as a binary file object. With `colour`, a page that has
    colours keeps them, as (h, w, 3).
    """
    source = as_source(source)
    with blaming(source), closing(_pages(source, colour)) as pages:
        for decode in pages:
            yield decode()


def read_image(source: Readable, *, colour: bool = False) -> np.ndarray:
    """The first of `read_pages`, with a warning if there are more."""
    source = as_source(source)
    if not colour and (small := read_small_png(source)) is not None:
        return small
    with blaming(source), closing(_pages(source, colour)) as pages:
        grey, more = next(pages)(), next(pages, None)
    if more:
        warnings.warn(f"{source}: only its first page is used; `cellproj read` reads them all", stacklevel=2)
    return grey
