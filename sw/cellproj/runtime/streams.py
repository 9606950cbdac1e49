"""Opening files, and reading from them no more than they hold, whatever their headers claim."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from ..errors import CellprojError
from .files import PathLike

_BLOCK = 1 << 24


@dataclass(frozen=True)
class Parcel:
    """A file's bytes under its name: a member of an archive, or a file sent to another machine."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source = PathLike | Parcel


class InputError(CellprojError):
    """A file cannot be read. The message starts with the file's name."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Turn whatever goes wrong with reading inside the block into one error that names the file."""
    try:
        yield
    except InputError:
        raise
    except CellprojError as error:
        raise InputError(f"{source}: {error}") from error
    except FileNotFoundError as error:
        raise InputError(f"{source}: no such file; check the path") from error
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error}); copy it again"
        raise InputError(f"{source}: {cause}") from error


def open_source(source: Source) -> IO[bytes]:
    """The bytes of a file, seekable even if it is a pipe."""
    if isinstance(source, Parcel):
        return io.BytesIO(source.data)
    file = Path(source).open("rb")  # noqa: SIM115 - the caller closes it
    if file.seekable():
        return file
    with file:
        return io.BytesIO(file.read())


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


def read_text(path: Path) -> str:
    """A text file as editors save it: UTF-8, or UTF-16 with its mark."""
    with blaming(path):
        data = path.read_bytes()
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
