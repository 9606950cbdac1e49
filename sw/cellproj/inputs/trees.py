"""A folder and a zip behind one face: the names of their files, without what operating systems leave."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import IO, Any

from ..errors import CellprojError
from ..runtime.files import note_each
from ..runtime.limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_FILES, MAX_IMAGE_BYTES, check_limit
from ..runtime.listing import is_hidden, is_litter, name_left_out, names_below, paths_in
from ..runtime.packed import BLOCK, in_order, packed
from ..runtime.streams import Parcel, Source, blaming, open_source, read_exactly
from .zips import Member, Zip

_ENCRYPTED_FLAG = 0x1
_Entry = tuple[Any, ...]
"""A `Member` as a plain tuple, which can be packed."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.names = names_below(path)

    def source(self, name: str) -> Source:
        return self.path / name

    def claim(self, names: Iterable[str]) -> None:
        """Keep outputs off these files, which belong to the data set even if they are never opened."""
        note_each(paths_in(self.path, names))


def _order(name: str) -> list[str]:
    return name.split("/")


class Archive:
    """A zip. Nothing is unpacked to disk, so the names in it are only names."""

    def __init__(self, source: Source) -> None:
        self.path, self._zip = source, Zip(open_source(source))
        hidden: list[str] = []
        repeated: list[str] = []

        def last_of_each(entries: Iterable[_Entry]) -> Iterator[_Entry]:
            for entry, after in pairwise(chain(entries, [("/", 0)])):  # no file has that name
                if entry[0] == after[0]:
                    repeated.append(entry[0])
                else:
                    yield entry

        self._entries = packed(last_of_each(in_order(self._listed(hidden), lambda entry: _order(entry[0]))))
        name_left_out(source, hidden, "hidden name(s)")
        name_left_out(source, repeated, "file(s) that a later one of the same name replaces")
        self.names = packed(entry[0] for entry in self._entries)
        self._firsts = [_order(name) for name in self.names[::BLOCK]]
        self._block: dict[str, _Entry] = {}
        """The members among which one was last looked for."""

    def _listed(self, hidden: list[str]) -> Iterator[_Entry]:
        count = size = 0
        for member in self._zip.members():
            count, size, name = count + 1, size + member.size, member.name
            parts = [part for part in name.split("/") if part not in (".", "..")]
            if count > MAX_ARCHIVE_FILES or name.endswith("/") or any(map(is_litter, parts)):
                continue
            if any(map(is_hidden, parts)):
                hidden.append(name)
            else:
                yield tuple(member)
        check_limit(count, MAX_ARCHIVE_FILES, "files")
        check_limit(size, MAX_ARCHIVE_BYTES, "bytes unpacked")

    def _member(self, name: str) -> Member:
        if name not in (block := self._block):
            first = BLOCK * max(bisect_right(self._firsts, _order(name)) - 1, 0)
            self._block = block = {entry[0]: entry for entry in self._entries[first : first + BLOCK]}
        return Member._make(block[name])

    def claim(self, names: Iterable[str]) -> None:
        """As `Folder.claim`, but there is nothing to do: opening the archive has claimed it whole."""

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """One member. Errors in the block name it."""
        member = self._member(name)
        with blaming(f"{self.path}/{name}"):
            if member.flags & _ENCRYPTED_FLAG:
                raise CellprojError("it is encrypted; unpack the archive first")
            try:
                file = self._zip.open(member)
            except (NotImplementedError, ValueError) as error:
                raise CellprojError(f"{error}; unpack the archive first") from error
            with file:
                yield file

    def source(self, name: str) -> Source:
        member = self._member(name)
        if member.flags & _ENCRYPTED_FLAG or (data := self._zip.small(member)) is None:
            with self.open(name) as file:
                check_limit(member.size, MAX_IMAGE_BYTES, "bytes", "unpack the archive first")
                data = bytes(read_exactly(file, member.size))
        return Parcel(f"{self.path}/{name}", data)


Tree = Folder | Archive
