"""Image files to upright 8-bit grey."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from ..errors import CellprojError
from ..frames.grey import to_grey
from ..runtime.limits import MAX_PIXELS, check_limit
from ..runtime.streams import Source, blaming, open_source, peek

FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "PPM", "WEBP", "GIF")
"""Pillow knows more, but some of those decoders start other programs."""
_FOREIGN = {b"%PDF": "a PDF", b"ftyp": "a HEIC, AVIF or video file", b"<svg": "an SVG drawing"}
_SUBFILE_TYPE, _THUMBNAIL = 254, 1  # a TIFF tag, and its bit for a reduced copy of a page
_SHRINK = "scale it down first"

warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)  # MAX_PIXELS is the limit here


def _unknown(start: bytes) -> CellprojError:
    what = next((name for mark, name in _FOREIGN.items() if mark in start), None)
    if not start:
        return CellprojError("the file is empty; copy it again")
    cause = f"this is {what}" if what else "not an image, or its header is damaged"
    return CellprojError(f"{cause}; save it as PNG, JPEG, BMP, TIFF, PNM, WebP or GIF")


@contextmanager
def _decoding(file: IO[bytes]) -> Iterator[None]:
    try:
        yield
    except (CellprojError, MemoryError):
        raise
    except UnidentifiedImageError as error:
        file.seek(0)
        raise _unknown(peek(file, 64)) from error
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


def _square_pixels(grey: np.ndarray, density: tuple[float, float]) -> np.ndarray:
    """Stretch a picture whose pixels are not square, as a fax's are."""
    across, down = (float(value) for value in density)
    if not (across > 0 and down > 0 and 1.2 < max(across / down, down / across) <= 4):
        return grey
    height, width = grey.shape
    size = round(width * max(down / across, 1)), round(height * max(across / down, 1))
    check_limit(size[0] * size[1], MAX_PIXELS, "pixels", _SHRINK)
    return np.array(Image.fromarray(grey).resize(size, Image.Resampling.BILINEAR))


def _decode(image: Image.Image, file_bytes: int) -> np.ndarray:
    _check_size(image, file_bytes)
    if image.mode == "RGB":
        image.draft("L", None)  # a JPEG stores its grey apart from its colour
    stored = image.size
    density = image.info.get("dpi") or image.info.get("aspect") or (1, 1)
    ImageOps.exif_transpose(image, in_place=True)
    return _square_pixels(to_grey(image), density if image.size == stored else density[::-1])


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


@contextmanager
def _opened(source: Source) -> Iterator[tuple[Image.Image, int]]:
    with blaming(source), open_source(source) as file, _decoding(file):
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        yield Image.open(file, formats=FORMATS), size


def read_pages(source: Source) -> Iterator[np.ndarray]:
    """Each page of an image file as (h, w) uint8 grey, upright, with transparency laid on paper."""
    with _opened(source) as (image, size):
        yield _decode(image, size)
        while _turn_page(image):
            yield _decode(image, size)


def read_image(source: Source) -> np.ndarray:
    """The first page of an image file, with a warning if there are more."""
    with _opened(source) as (image, size):
        grey, more = _decode(image, size), _turn_page(image)
    if more:
        warnings.warn(f"{source}: only its first page is used; `cellproj read` reads them all", stacklevel=2)
    return grey
