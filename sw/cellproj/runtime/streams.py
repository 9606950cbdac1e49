"""Opening files, and reading from them no more than they hold, whatever their headers claim."""

import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from ..errors import CellprojError, FileError, WrongTypeError
from .files import PathLike, note_inputs
from .limits import MAX_ARRAY_BYTES, check_limit

_BLOCK = 1 << 24
STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Parcel:
    """A file's bytes under its name: a member of an archive, or a file sent to another machine."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source = PathLike | Parcel
Readable = Source | bytes | bytearray | memoryview | IO[bytes]


class InputError(FileError):
    """A file cannot be read. The message starts with the file's name."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Turn whatever goes wrong with reading inside the block into one error that names the file."""
    try:
        yield
    except FileError:
        raise
    except CellprojError as error:
        raise InputError(f"{source}: {error}") from error
    except FileNotFoundError as error:
        raise InputError(f"{source}: no such file; check the path") from error
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error}); copy it again"
        raise InputError(f"{source}: {cause}") from error


def _read_all(file: IO[bytes]) -> bytes:
    blocks, size = [], 0
    while block := file.read(_BLOCK):
        blocks.append(block)
        check_limit(size := size + len(block), MAX_ARRAY_BYTES, "bytes or more", "save it as a file first")
    return b"".join(blocks)


def as_source(given: Readable) -> Source:
    """A path as it is; bytes, or all that a binary file object holds, as a `Parcel`. The file stays open."""
    if isinstance(given, str | os.PathLike | Parcel):
        return given
    if isinstance(given, bytes | bytearray | memoryview):
        return Parcel("<bytes>", bytes(given))
    if not hasattr(given, "read"):
        raise WrongTypeError(f"give a path, bytes or a binary file object, not {type(given).__name__}")
    name = getattr(given, "name", None)
    name = os.fspath(name) if isinstance(name, str | os.PathLike) else "<file object>"
    if getattr(given, "closed", False) or isinstance(given, io.TextIOBase):
        raise InputError(f'{name}: it is closed, or open as text; open it with the mode "rb"')
    with suppress(AttributeError, OSError):  # as Pillow does: a buffer that was just filled is at its end
        given.seek(0)
    with blaming(name):
        return Parcel(name, _read_all(given))


def named_source(name: PathLike) -> Source:
    """What a command's argument stands for: "-" is standard input, unless a file has that name."""
    if os.fspath(name) != STANDARD_INPUT or Path(name).exists():
        return name
    with blaming(name):
        if sys.stdin is None or sys.stdin.isatty():
            raise CellprojError("nothing is sent to standard input; pipe a file in, or name one")
        with suppress(io.UnsupportedOperation):
            note_inputs(sys.stdin.fileno())
        return Parcel(STANDARD_INPUT, _read_all(sys.stdin.buffer))


def open_source(source: Source) -> IO[bytes]:
    """The bytes of a file, seekable even if it is a pipe."""
    if isinstance(source, Parcel):
        return io.BytesIO(source.data)
    note_inputs(source)
    file = Path(source).open("rb")  # noqa: SIM115 - the caller closes it
    if file.seekable():
        return file
    with file:
        return io.BytesIO(_read_all(file))


def peek(file: IO[bytes], count: int) -> bytes:
    """The first bytes of a file, which is left at its start."""
    start = file.read(count)
    file.seek(0)
    return start


@contextmanager
def unpacked(source: Source) -> Iterator[IO[bytes]]:
    """The content of a file, gzipped or not, whatever its name says. Errors in the block name the file."""
    with blaming(source), open_source(source) as file:
        yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if peek(file, 2) == b"\x1f\x8b" else file


def read_text(path: Source) -> str:
    """A text file as editors save it: UTF-8, or UTF-16 with its mark."""
    with blaming(path), open_source(path) as file:
        data = file.read()
        try:
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError as error:
            raise CellprojError("this is not UTF-8 text; save it as UTF-8") from error


def read_exactly(file: IO[bytes], count: int) -> bytearray:
    """`count` bytes. Memory grows only as they arrive, so a header that lies costs nothing."""
    data = bytearray()
    while len(data) < count:
        block = file.read(min(_BLOCK, count - len(data)))
        if not block:
            raise CellprojError(
                f"it is cut short: {count:,} bytes should follow, but {len(data):,} do; copy it again"
            )
        data += block
    return data
