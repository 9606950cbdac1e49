"""The file of a `HammingIndex`. docs/model-file.md gives the layout."""

import os
import struct
import zlib
from pathlib import Path

import numpy as np

from ..errors import CellprojError
from ..runtime.files import PathLike, atomic_write
from ..runtime.streams import blaming

MAGIC = b"CELLPIDX"
FORMAT_VERSION = 1
_HEADER = struct.Struct("<8sIIQ")  # magic, format version, bytes of a code, codes
_CHECKSUM = struct.Struct("<I")


def write_codes(codes: np.ndarray, path: PathLike) -> None:
    """`codes` are (n, bytes) uint8."""
    header, body = _HEADER.pack(MAGIC, FORMAT_VERSION, *codes.shape[::-1]), codes.ravel().data
    with atomic_write(path) as file:
        file.write(header)
        file.write(body)
        file.write(_CHECKSUM.pack(zlib.crc32(body, zlib.crc32(header))))


def read_codes(path: PathLike) -> np.ndarray:
    with blaming(path), Path(path).open("rb") as file:
        if not (header := file.read(_HEADER.size)).startswith(MAGIC):
            raise CellprojError("not a cellproj index file; make one with HammingIndex.save")
        _, version, size, count = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        if version > FORMAT_VERSION:
            raise CellprojError(
                f"the index file has format version {version}, newer than this release's {FORMAT_VERSION}; "
                "upgrade cellproj"
            )
        if size and os.fstat(file.fileno()).st_size == _HEADER.size + size * count + _CHECKSUM.size:
            body = file.read(size * count)
            if file.read() == _CHECKSUM.pack(zlib.crc32(body, zlib.crc32(header))):
                return np.frombuffer(body, np.uint8).reshape(count, size)
        raise CellprojError("the index file is damaged: it is cut short or altered; copy or save it again")
