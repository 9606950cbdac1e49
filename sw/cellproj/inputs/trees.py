"""A folder and a zip behind one face: the names of their files, without what operating systems leave."""

import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ..errors import CellprojError
from ..runtime.files import note_inputs
from ..runtime.limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_FILES, MAX_IMAGE_BYTES, check_limit
from ..runtime.listing import is_hidden, is_litter, name_left_out, walk
from ..runtime.streams import Parcel, Source, blaming, open_source, read_exactly
from .names import member_name

_ENCRYPTED_FLAG = 0x1


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.names = [file.relative_to(path).as_posix() for file in walk(path)]

    def source(self, name: str) -> Source:
        return self.path / name

    def claim(self, names: Iterable[str]) -> None:
        """Keep outputs off these files, which belong to the data set even if they are never opened."""
        note_inputs(*(self.path / name for name in names))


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
        self._members: dict[str, zipfile.ZipInfo] = {}
        hidden, repeated = [], []
        for member in members:
            name = member_name(member)
            parts = [part for part in name.split("/") if part not in (".", "..")]
            if name.endswith("/") or any(map(is_litter, parts)):
                continue
            if any(map(is_hidden, parts)):
                hidden.append(name)
            else:
                repeated += [name] * (name in self._members)
                self._members[name] = member
        name_left_out(source, hidden, "hidden name(s)")
        name_left_out(source, repeated, "file(s) that a later one of the same name replaces")
        self.names = sorted(self._members, key=lambda name: name.split("/"))

    def claim(self, names: Iterable[str]) -> None:
        """As `Folder.claim`, but there is nothing to do: opening the archive has claimed it whole."""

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
