"""The model file. docs/model-file.md gives the layout, and what a change to it must keep."""

import json
import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .errors import CellprojError, whole_number
from .files import PathLike, atomic_write
from .model import Calibration, Model
from .spec import Spec
from .voting import VotingModel, score_columns

MAGIC = b"CELLPROJ"
FORMAT_VERSION = 2
"""The newest that is read."""
MAX_MODEL_BYTES = 1 << 30
MAX_HEADER_BYTES = 1 << 24
_PREAMBLE = struct.Struct("<8sII")  # magic, format version, bytes of header
_CHECKSUM = struct.Struct("<I")


def format_version(model: Model) -> int:
    """The oldest format that holds a model, which is the one written: more releases can open it."""
    return 2 if isinstance(model, VotingModel) else 1


def _decision(model: Model) -> bytes:
    """What follows the prototypes."""
    if not isinstance(model, VotingModel):
        return model.owners.astype("<u2").tobytes()
    nibbles = np.pad(model.weights, ((0, 0), (0, model.weights.shape[1] % 2))).view(np.uint8) & 15
    return model.reaches.astype("<u2").tobytes() + (nibbles[:, ::2] | nibbles[:, 1::2] << 4).tobytes()


def _nearest(tail: memoryview, count: int, shared: dict[str, Any]) -> Model:
    if len(tail) != 2 * count:
        raise ValueError(f"its size does not fit {count} prototypes")
    return Model(owners=np.frombuffer(tail, "<u2"), **shared)


def _voting(tail: memoryview, count: int, wheel: bool, shared: dict[str, Any]) -> Model:
    columns = score_columns(len(shared["classes"]), wheel)
    if len(tail) != count * (2 + -(-columns // 2)):
        raise ValueError(f"its size does not fit {count} prototypes")
    octets = np.frombuffer(tail[2 * count :], np.int8).reshape(count, -1)
    weights = np.stack([octets << 4, octets], axis=2).reshape(count, -1)[:, :columns] >> 4
    return VotingModel(
        reaches=np.frombuffer(tail[: 2 * count], "<u2"), weights=weights, wheel=wheel, **shared
    )


def encode(model: Model) -> bytes:
    """The bytes of a model's file. Equal models give equal bytes."""
    fields = {
        "spec": model.spec.to_dict(),
        "classes": model.classes,
        "prototypes": len(model.prototypes),
        "calibration": model.calibration._asdict(),
        "reject": model.reject,
        "learned": model.learned,
        "about": model.about,
    } | ({"wheel": model.wheel} if isinstance(model, VotingModel) else {})
    try:
        header = json.dumps(fields, separators=(",", ":"), allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise CellprojError(f"a model's classes and `about` must be plain JSON values: {error}") from error
    body = b"".join(
        (
            _PREAMBLE.pack(MAGIC, format_version(model), len(header)),
            header,
            model.prototypes.astype("<u8").tobytes(),
            _decision(model),
        )
    )
    if len(header) > MAX_HEADER_BYTES or len(body) + _CHECKSUM.size > MAX_MODEL_BYTES:
        raise CellprojError("the model is too large for a model file; use fewer prototypes or shorter names")
    return body + _CHECKSUM.pack(zlib.crc32(body))


def _damaged(cause: object) -> CellprojError:
    return CellprojError(f"the model file is damaged ({cause}); copy or train it again")


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"its header holds {text[:20]}")
    return value


def _check_preamble(data: bytes) -> int:
    """Return the length of the header."""
    if not data.startswith(MAGIC):
        raise CellprojError("not a cellproj model file; make one with `cellproj train`")
    if len(data) < _PREAMBLE.size:
        raise _damaged("it is cut short")
    _, version, header_bytes = _PREAMBLE.unpack_from(data)
    if version > FORMAT_VERSION:
        raise CellprojError(
            f"the model file has format version {version}, newer than this release's {FORMAT_VERSION}; "
            "upgrade cellproj"
        )
    if version < 1 or header_bytes > MAX_HEADER_BYTES:
        raise _damaged("its first bytes are wrong")
    return header_bytes


def decode(data: bytes) -> Model:
    """The inverse of `encode`."""
    start = _PREAMBLE.size + _check_preamble(data)
    body = memoryview(data)[: -_CHECKSUM.size]
    if _CHECKSUM.pack(zlib.crc32(body)) != data[-_CHECKSUM.size :]:
        raise _damaged("its checksum is wrong: it is cut short or altered")
    try:
        fields = json.loads(data[_PREAMBLE.size : start], parse_float=_finite, parse_constant=_finite)
        spec, count = Spec.from_dict(fields["spec"]), whole_number("prototypes", fields["prototypes"], 1)
        end = start + count * spec.prototype_words * 8
        if end > len(body):
            raise ValueError(f"its size does not fit {count} prototypes")
        for name, kind in (("classes", list), ("learned", bool), ("about", dict)):
            if not isinstance(fields[name], kind):
                raise ValueError(f"{name} is not a {kind.__name__}")
        shared = {
            "spec": spec,
            "prototypes": np.frombuffer(body[start:end], "<u8").reshape(count, -1),
            "classes": tuple(fields["classes"]),
            "calibration": Calibration(*(float(fields["calibration"][name]) for name in Calibration._fields)),
        } | {name: fields[name] for name in ("reject", "learned", "about")}
        if spec.votes:
            return _voting(body[end:], count, fields["wheel"], shared)
        return _nearest(body[end:], count, shared)
    except KeyError as error:
        raise _damaged(f"its header has no place for, or lacks, {error}") from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise _damaged(error) from error


def write_model(model: Model, path: PathLike) -> None:
    with atomic_write(path) as file:
        file.write(encode(model))


def read_model(path: PathLike) -> Model:
    try:
        with Path(path).open("rb") as file:
            preamble = file.read(_PREAMBLE.size)
            _check_preamble(preamble)
            if Path(path).stat().st_size > MAX_MODEL_BYTES:
                raise CellprojError(f"larger than the limit for a model, {MAX_MODEL_BYTES >> 30} GiB")
            return decode(preamble + file.read())
    except OSError as error:
        raise CellprojError(f"{path}: cannot read the model: {error.strerror}") from error
    except CellprojError as error:
        raise CellprojError(f"{path}: {error}") from error
