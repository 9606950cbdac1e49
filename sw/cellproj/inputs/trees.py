"""A folder and a zip behind one face: the names of their files, without what operating systems leave."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import CellprojError
from ..runtime.limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_FILES, MAX_IMAGE_BYTES, check_limit
from ..runtime.listing import is_litter, walk
from ..runtime.streams import Parcel, Source, blaming, open_source, read_exactly

_UTF8_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.names = [file.relative_to(path).as_posix() for file in walk(path)]

    def source(self, name: str) -> Source:
        return self.path / name


def _name_of(member: zipfile.ZipInfo) -> str:
    """Many archivers write UTF-8 without saying so, and some write backslashes."""
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/").removeprefix("./")


class Archive:
    """A zip. Nothing is unpacked to disk, so the names in it are only names."""

    def __init__(self, source: Source) -> None:
        self.path = source
        try:
            self._zip = zipfile.ZipFile(open_source(source) if isinstance(source, Parcel) else source)
        except (NotImplementedError, ValueError) as error:
            raise zipfile.BadZipFile(error) from error
        members = self._zip.infolist()
        check_limit(len(members), MAX_ARCHIVE_FILES, "files")
        check_limit(sum(member.file_size for member in members), MAX_ARCHIVE_BYTES, "bytes unpacked")
        self._members = {
            name: member
            for member in members
            if not (name := _name_of(member)).endswith("/") and not any(map(is_litter, name.split("/")))
        }
        self.names = sorted(self._members, key=lambda name: name.split("/"))

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """One member. Errors in the block name it."""
        member = self._members[name]
        with blaming(f"{self.path}/{name}"):
            if member.flag_bits & _ENCRYPTED_FLAG:
                raise CellprojError("it is encrypted; unpack the archive first")
            try:
                file = self._zip.open(member)
            except (NotImplementedError, ValueError) as error:
                raise CellprojError(f"{error}; unpack the archive first") from error
            with file:
                yield file

    def source(self, name: str) -> Source:
        size = self._members[name].file_size
        with self.open(name) as file:
            check_limit(size, MAX_IMAGE_BYTES, "bytes", "unpack the archive first")
            return Parcel(f"{self.path}/{name}", bytes(read_exactly(file, size)))


Tree = Folder | Archive
