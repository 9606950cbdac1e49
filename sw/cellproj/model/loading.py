"""Opening a model: a file, or one of those built in."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CellprojError, whole_number
from ..runtime.files import PathLike
from ..spec import Spec
from .file import MAX_MODEL_BYTES, PREAMBLE, check_preamble, damaged, unpack
from .grey import GreyModel
from .lines import LineModel
from .nearest import Calibration, Model
from .voting import VotingModel, score_columns

BUILT_IN_FOLDER = Path(__file__).with_name("built_in")


class ModelNotFoundError(CellprojError, FileNotFoundError):
    """Neither a file nor a built-in model has that name."""


def _nearest(tail: memoryview, count: int, shared: dict[str, Any]) -> Model:
    if len(tail) != 2 * count:
        raise ValueError(f"its size does not fit {count} prototypes")
    return Model(owners=np.frombuffer(tail, "<u2"), **shared)


def _voting(tail: memoryview, count: int, fields: dict[str, Any], shared: dict[str, Any]) -> Model:
    spec = shared["spec"]
    own = {name: fields[name] for name in (("unevenness", "forms") if spec.scans else ("wheel",))}
    columns = score_columns(len(shared["classes"]), own.get("wheel", False))
    if len(tail) != count * (2 + -(-columns // 2)):
        raise ValueError(f"its size does not fit {count} prototypes")
    octets = np.frombuffer(tail[2 * count :], np.int8).reshape(count, -1)
    weights = np.stack([octets << 4, octets], axis=2).reshape(count, -1)[:, :columns] >> 4
    kind = LineModel if spec.scans else VotingModel if spec.stretches else GreyModel
    return kind(reaches=np.frombuffer(tail[: 2 * count], "<u2"), weights=weights, **own, **shared)


def decode(data: bytes) -> Model:
    """The inverse of `encode`."""
    fields, body = unpack(data)
    try:
        spec, count = Spec.from_dict(fields["spec"]), whole_number("prototypes", fields["prototypes"], 1)
        end = count * spec.prototype_words * 8
        if end > len(body):
            raise ValueError(f"its size does not fit {count} prototypes")
        for name, kind in (("classes", list), ("learned", bool), ("about", dict)):
            if not isinstance(fields[name], kind):
                raise ValueError(f"{name} is not a {kind.__name__}")
        shared = {
            "spec": spec,
            "prototypes": np.frombuffer(body[:end], "<u8").reshape(count, -1),
            "classes": tuple(fields["classes"]),
            "calibration": Calibration(*(float(fields["calibration"][name]) for name in Calibration._fields)),
        } | {name: fields[name] for name in ("reject", "learned", "about")}
        if spec.votes:
            return _voting(body[end:], count, fields, shared)
        return _nearest(body[end:], count, shared)
    except KeyError as error:
        raise damaged(f"its header has no place for, or lacks, {error}") from error
    except (ValueError, TypeError, OverflowError) as error:
        raise damaged(error) from error


def read_model(path: PathLike) -> Model:
    try:
        with Path(path).open("rb") as file:
            preamble = file.read(PREAMBLE.size)
            check_preamble(preamble)
            if Path(path).stat().st_size > MAX_MODEL_BYTES:
                raise CellprojError(f"larger than the limit for a model, {MAX_MODEL_BYTES >> 30} GiB")
            return decode(preamble + file.read())
    except OSError as error:
        raise CellprojError(f"{path}: cannot read the model: {error.strerror}") from error
    except CellprojError as error:
        raise CellprojError(f"{path}: {error}") from error


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.model"))


def locate(name: PathLike) -> Path:
    """The file of a model. A file that exists wins over a built-in model of the same name."""
    path = Path(name)
    if not path.is_file() and str(name) in built_in_names():
        return BUILT_IN_FOLDER / f"{name}.model"
    if not path.exists():
        raise ModelNotFoundError(
            f"{name}: no such model file; train one, or name a built-in model: {', '.join(built_in_names())}"
        )
    return path


def load(name: PathLike) -> Model:
    """Open a model file, or a built-in model by name.

    >>> load("digits").classes[:3]
    ('0', '1', '2')
    """
    return read_model(locate(name))
