"""Safe output: a file is either written whole or left as it was, and never takes the place of an input."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from ..errors import FileError
from .packed import BLOCK, Packed

PathLike = str | os.PathLike[str]
_Identity = tuple[int, int]


class OutputError(FileError, OSError):
    """The system refused to write a file."""


@dataclass
class _Ledger:
    """The files of one command. Inputs are looked up only if an output exists, as there may be millions."""

    inputs: Packed[str | int] = field(default_factory=Packed)
    outputs: dict[_Identity, Path] = field(default_factory=dict)


_ledgers: list[_Ledger] = []


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Inside the block no file may be both an input and an output, whichever is known first.

    Whatever opens or lists files calls `note_inputs`, so this covers those that the user never named.
    """
    _ledgers.append(_Ledger())
    try:
        yield
    finally:
        _ledgers.pop()


def _identity(file: PathLike | int) -> _Identity | None:
    """What a regular file's names and links all share. A pipe or a device loses nothing by a write."""
    try:
        status = os.stat(file)  # noqa: PTH116 - it may be a descriptor
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _keep_apart(inputs: Iterable[PathLike | int], outputs: dict[_Identity, Path]) -> None:
    for source in inputs if outputs else ():
        if (identity := _identity(source)) in outputs:
            target = outputs[identity]
            alias = "" if isinstance(source, int) or Path(source) == target else f" ({source})"
            raise FileError(f"{target}: is also an input{alias}; choose another name for the output")


def note_inputs(*files: PathLike | int) -> None:
    """Tell `guarding_inputs`, if it is in force, of paths or descriptors that are or will be read."""
    for ledger in _ledgers:
        ledger.inputs.extend(file if isinstance(file, int) else str(os.fspath(file)) for file in files)
        _keep_apart(files, ledger.outputs)


def note_each(files: Iterable[PathLike]) -> None:
    """`note_inputs` for any number."""
    rest = iter(files)
    while _ledgers and (some := list(islice(rest, BLOCK))):
        note_inputs(*some)


def check_output(path: PathLike, *inputs: PathLike) -> None:
    """Refuse, before long work starts, an output that cannot be written or that is one of the inputs."""
    target = Path(path)
    if target.is_dir():
        raise FileError(f"{target}: is a folder; name a file to write")
    if not target.parent.is_dir():
        raise FileError(f"{target}: the folder {target.parent} does not exist; create it first")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise FileError(f"{target}: no permission to write here; choose another place")
    note_inputs(*inputs)
    if (identity := _identity(target)) is not None:
        _keep_apart(inputs, {identity: target})
        for ledger in _ledgers:
            if identity not in ledger.outputs:
                ledger.outputs[identity] = target
                _keep_apart(ledger.inputs, {identity: target})


def cannot_write(name: object, error: OSError) -> OutputError:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    cure = "free some space or choose another place" if full else "choose another place"
    named = OutputError(f"{name}: cannot write it ({error.strerror or error}); {cure}")
    named.errno = error.errno
    return named


@contextmanager
def _naming(target: Path, *own: Path) -> Iterator[None]:
    """Name `target` in the system's errors that name no file, or one of its `own`."""
    try:
        yield
    except OSError as error:
        if isinstance(error, FileError | BrokenPipeError) or error.filename not in (None, *map(str, own)):
            raise
        raise cannot_write(target, error) from error


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only when the block ends without an error."""
    check_output(path)
    target = Path(path)
    if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
        with _naming(target, target), target.open("wb") as file:
            yield file
        return
    real = Path(os.path.realpath(target))
    draft, replaced = real.with_name(f".{real.name[:40]}.{os.urandom(4).hex()}.part"), _identity(real)
    try:
        with _naming(target, draft):
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
    finally:
        draft.unlink(missing_ok=True)
    if replaced is not None:
        for ledger in _ledgers:
            ledger.outputs.pop(replaced, None)  # the system may give its number to another file
