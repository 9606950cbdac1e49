"""Files that hold one array: IDX and .npy."""

import math
import struct
from tokenize import TokenError
from typing import IO

import numpy as np

from ..errors import CellprojError
from ..runtime.limits import MAX_ARRAY_BYTES, check_limit
from ..runtime.streams import peek, read_exactly

NPY_MAGIC = b"\x93NUMPY"
_IDX_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}


def is_array(start: bytes) -> bool:
    """Whether a file that starts with these bytes is IDX or .npy."""
    is_idx = len(start) >= 4 and start[:2] == b"\0\0" and start[2] in _IDX_TYPES and 1 <= start[3] <= 4
    return is_idx or start.startswith(NPY_MAGIC)


def _idx_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    _, _, kind, axes = read_exactly(file, 4)
    return struct.unpack(f">{axes}I", read_exactly(file, 4 * axes)), False, np.dtype(_IDX_TYPES[kind])


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    npy = np.lib.format
    try:
        read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, fortran, dtype = read(file)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise CellprojError("its .npy header is damaged; copy or save it again") from error
    if dtype.hasobject:
        raise CellprojError(
            "it holds pickled Python objects, which are not safe to open; save plain numbers or text"
        )
    if dtype.kind not in "biufSU" or not dtype.itemsize or min(shape, default=0) < 0 or len(shape) > 4:
        raise CellprojError(f"an array of {dtype} and shape {shape} is neither images nor labels")
    return shape, fortran, dtype


def read_array(file: IO[bytes]) -> np.ndarray:
    """The array of an IDX or .npy file. Its size must be what its header says."""
    start = peek(file, len(NPY_MAGIC))
    if not is_array(start):
        raise CellprojError("not an IDX or .npy file")
    shape, fortran, dtype = _npy_header(file) if start == NPY_MAGIC else _idx_header(file)
    check_limit(
        math.prod(side or 1 for side in shape) * dtype.itemsize, MAX_ARRAY_BYTES, "bytes by its header"
    )
    data = read_exactly(file, math.prod(shape) * dtype.itemsize)
    if file.read(1):  # reading to the end also checks a gzip's or a zip's checksum
        raise CellprojError(f"it holds more than the shape {shape} in its header; copy it again")
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
    return array.astype(dtype.newbyteorder("="), copy=False)
