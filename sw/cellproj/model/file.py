"""The model file. docs/model-file.md gives the layout, and what a change to it must keep."""

import json
import math
import struct
import zlib
from typing import Any

from ..errors import CellprojError
from ..runtime.files import PathLike, atomic_write

MAGIC = b"CELLPROJ"
FORMAT_VERSION = 4
"""The newest that is read."""
MAX_MODEL_BYTES = 1 << 30
MAX_HEADER_BYTES = 1 << 24
PREAMBLE = struct.Struct("<8sII")  # magic, format version, bytes of header
_CHECKSUM = struct.Struct("<I")


def encode(model: Any) -> bytes:
    """The bytes of a model's file. Equal models give equal bytes."""
    fields = {
        "spec": model.spec.to_dict(),
        "classes": model.classes,
        "prototypes": len(model.prototypes),
        "calibration": model.calibration._asdict(),
        "reject": model.reject,
        "learned": model.learned,
        "about": model.about,
    } | model._more_fields()
    try:
        header = json.dumps(fields, separators=(",", ":"), allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise CellprojError(f"a model's classes and `about` must be plain JSON values: {error}") from error
    body = b"".join(
        (
            PREAMBLE.pack(MAGIC, model.format_version, len(header)),
            header,
            model.prototypes.astype("<u8").tobytes(),
            model._tail(),
        )
    )
    if len(header) > MAX_HEADER_BYTES or len(body) + _CHECKSUM.size > MAX_MODEL_BYTES:
        raise CellprojError("the model is too large for a model file; use fewer prototypes or shorter names")
    return body + _CHECKSUM.pack(zlib.crc32(body))


def damaged(cause: object) -> CellprojError:
    return CellprojError(f"the model file is damaged ({cause}); copy or train it again")


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"its header holds {text[:20]}")
    return value


def check_preamble(data: bytes) -> int:
    """Return the length of the header."""
    if not data.startswith(MAGIC):
        raise CellprojError("not a cellproj model file; make one with `cellproj train`")
    if len(data) < PREAMBLE.size:
        raise damaged("it is cut short")
    _, version, header_bytes = PREAMBLE.unpack_from(data)
    if version > FORMAT_VERSION:
        raise CellprojError(
            f"the model file has format version {version}, newer than this release's {FORMAT_VERSION}; "
            "upgrade cellproj"
        )
    if version < 1 or header_bytes > MAX_HEADER_BYTES:
        raise damaged("its first bytes are wrong")
    return header_bytes


def write_model(model: Any, path: PathLike) -> None:
    with atomic_write(path) as file:
        file.write(encode(model))


def unpack(data: bytes) -> tuple[Any, memoryview]:
    """The header of a file that is whole, and what follows it."""
    start = PREAMBLE.size + check_preamble(data)
    body = memoryview(data)[: -_CHECKSUM.size]
    if _CHECKSUM.pack(zlib.crc32(body)) != data[-_CHECKSUM.size :]:
        raise damaged("its checksum is wrong: it is cut short or altered")
    try:
        return json.loads(data[PREAMBLE.size : start], parse_float=_finite, parse_constant=_finite), body[
            start:
        ]
    except (ValueError, RecursionError) as error:
        raise damaged(error) from error
