"""Atomic output: a file is either written whole or left as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import CellprojError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, *inputs: PathLike) -> None:
    """Refuse, before long work starts, an output that cannot be written or that is one of the inputs."""
    target = Path(path)
    if target.is_dir():
        raise CellprojError(f"{target}: is a folder; name a file to write")
    if not target.parent.is_dir():
        raise CellprojError(f"{target}: the folder {target.parent} does not exist; create it first")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise CellprojError(f"{target}: no permission to write here; choose another place")
    if target.exists() and any(Path(source).exists() and target.samefile(source) for source in inputs):
        raise CellprojError(f"{target}: is also an input; choose another name for the output")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only when the block ends without an error."""
    check_output(path)
    target = Path(path)
    if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
        with target.open("wb") as file:
            yield file
        return
    target = target.resolve()
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
