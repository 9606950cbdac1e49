"""Small PNGs, whose pixels Pillow decodes in a fifth of the time that it takes to open them.

Only a plain, whole file is taken. Any other is left to the usual way, which also names what is wrong with it.
"""

import os
import stat
import struct
import zlib

import numpy as np
from PIL import Image

from ..frames.grey import to_grey
from ..runtime.files import note_inputs
from ..runtime.streams import Parcel, Source

MOST_BYTES = MOST_PIXELS = 1 << 16
_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_HEADER, _CHUNK = struct.Struct(">LL5s"), struct.Struct(">L4s")
_MODES = {
    bytes([depth, colour, 0, 0, 0]): (mode, mode if depth == 8 or mode == "1" else f"{mode};{depth}")
    for mode, colour, depths in (
        *(("1", 0, [1]), ("L", 0, [2, 4, 8]), ("P", 3, [1, 2, 4, 8])),
        *(("LA", 4, [8]), ("RGB", 2, [8]), ("RGBA", 6, [8])),
    )
    for depth in depths
}
"""By the header's last five bytes: Pillow's mode, and its name for how the pixels are packed."""
_IDLE = {b"IHDR", b"gAMA", b"cHRM", b"sRGB", b"sBIT", b"bKGD", b"tIME"}
_IDLE_TEXTS = (b"Software\0", b"Comment\0", b"Title\0", b"date:")


def _bytes_of(source: Source) -> bytes:
    """None of a file that is large or unreadable, or of a pipe, which can be read only once."""
    if isinstance(source, Parcel):
        return source.data
    try:
        status = os.stat(source)  # noqa: PTH116 - making a Path takes as long
        if not stat.S_ISREG(status.st_mode) or status.st_size > MOST_BYTES:
            return b""
        file = os.open(source, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            return os.read(file, status.st_size)
        finally:
            os.close(file)
    except (OSError, ValueError):
        return b""


def _contents(data: bytes) -> tuple[bytes, bytes] | None:
    """The pixels and the palette, if every checksum is right and no chunk may turn or veil the picture."""
    at, pixels, palette = 8, b"", b""
    while at + 12 <= len(data):
        size, kind = _CHUNK.unpack_from(data, at)
        content, end = data[at + 8 : at + 8 + size], at + 12 + size
        if zlib.crc32(content, zlib.crc32(kind)).to_bytes(4) != data[end - 4 : end]:
            break
        if kind == b"IEND":
            return pixels, palette
        if kind == b"IDAT":
            pixels += content
        elif kind == b"PLTE":
            palette = content
        elif not (
            kind in _IDLE
            or (kind == b"pHYs" and content[:4] == content[4:8])
            or (kind == b"tEXt" and content.startswith(_IDLE_TEXTS))
        ):
            break
        at = end
    return None


def read_small_png(source: Source) -> np.ndarray | None:
    """What `read_image` gives, or None."""
    data = _bytes_of(source) if str(source)[-4:].lower() == ".png" else b""
    if not data.startswith(_START) or len(data) > MOST_BYTES or (found := _contents(data)) is None:
        return None
    width, height, form = _HEADER.unpack_from(data, len(_START))
    if form not in _MODES or not 0 < width * height <= MOST_PIXELS:
        return None
    (mode, packing), (pixels, palette) = _MODES[form], found
    try:
        image = Image.new(mode, (width, height))
        image.frombytes(pixels, "zip", packing)
        if mode == "P":
            image.putpalette(palette)
    except ValueError:
        return None
    if not isinstance(source, Parcel):
        note_inputs(source)
    return np.ndarray((height, width), np.uint8, image.tobytes()) if mode == "L" else to_grey(image)
