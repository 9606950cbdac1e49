"""A zip's directory, a record at a time. `zipfile` would hold it all, at half a kilobyte for each member."""

import io
import struct
import threading
import weakref
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipExtFile, ZipInfo

from .names import extra_fields, member_name

_END, _LOCATOR, _END64 = struct.Struct("<4s8xLL2x"), struct.Struct("<4s16x"), struct.Struct("<4s36xQQ")
_RECORD, _LOCAL = struct.Struct("<4s4xHH4xLLLHHH8xL"), struct.Struct("<4s22xHH")
_LONGEST_COMMENT, _ZIP64_FIELD, _IN_ZIP64 = 0xFFFF, 1, 0xFFFFFFFF
_LONGEST_RECORD, _SMALL = _RECORD.size + 3 * 0xFFFF, 1 << 16
_MISPLACED = "a header of the zip is not where it should be"


class Member(NamedTuple):
    name: str
    flags: int
    method: int
    crc: int
    packed: int
    size: int
    offset: int


def _record(data: bytes, at: int) -> tuple[Member, int]:
    """The member whose record starts there, and where the next does."""
    mark, flags, method, crc, packed, size, named, extra, comment, offset = _RECORD.unpack_from(data, at)
    if mark != b"PK\1\2":
        raise BadZipFile(_MISPLACED)
    at += _RECORD.size + named
    fields, numbers = data[at : at + extra], (size, packed, offset)
    if _IN_ZIP64 in numbers:
        field = dict(extra_fields(fields)).get(_ZIP64_FIELD, b"")
        wide = iter(struct.unpack_from(f"<{numbers.count(_IN_ZIP64)}Q", field))
        size, packed, offset = (next(wide) if number == _IN_ZIP64 else number for number in numbers)
    name = member_name(data[at - named : at], flags, fields)
    return Member(name, flags, method, crc, packed, size, offset), at + extra + comment


class _Section(io.RawIOBase):
    """One reader's place in a file that threads share."""

    def __init__(self, owner: "Zip", at: int) -> None:
        self._owner, self._at = owner, at

    def read(self, size: int = -1) -> bytes:
        data = self._owner.read(self._at, size)
        self._at += len(data)
        return data

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._at}[whence]
        return self._at


class Zip:
    """It takes over `file`. Threads may share it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._lock = file, threading.Lock()
        weakref.finalize(self, file.close)
        self._size = file.seek(0, io.SEEK_END)
        tail = self.read(start := max(self._size - _END.size - _LONGEST_COMMENT, 0), self._size)
        if (at := tail.rfind(b"PK\5\6", 0, max(len(tail) - _END.size + 4, 0))) < 0:
            raise BadZipFile("the zip's directory is missing")
        self._stop, (length, offset) = start + at, _END.unpack_from(tail, at)[1:]
        before = self._stop - _LOCATOR.size
        if before >= _END64.size and self.read(before, 4) == b"PK\6\7":
            self._stop = before - _END64.size
            length, offset = self._unpack(_END64, self._stop, b"PK\6\6")
        self._start = self._stop - length
        self._shift = self._start - offset  # something may have been put before the archive

    def read(self, at: int, size: int) -> bytes:
        if not 0 <= at <= self._size:
            raise BadZipFile("the zip points outside itself")
        with self._lock:
            self._file.seek(at)
            return self._file.read(min(size, self._size - at))

    def _unpack(self, form: struct.Struct, at: int, mark: bytes) -> tuple[int, ...]:
        data = self.read(at, form.size)
        if len(data) < form.size or not data.startswith(mark):
            raise BadZipFile(_MISPLACED)
        return form.unpack(data)[1:]

    def members(self) -> Iterator[Member]:
        place, data, at = self._start, b"", 0
        while place + at < self._stop:
            if len(data) - at < _LONGEST_RECORD and place + len(data) < self._stop:
                place, at = place + at, 0
                data = self.read(place, min(4 * _LONGEST_RECORD, self._stop - place))
            try:
                member, at = _record(data, at)
            except (UnicodeError, struct.error) as error:
                raise BadZipFile(error) from error
            yield member

    def _data_of(self, member: Member) -> int:
        at = member.offset + self._shift
        return at + _LOCAL.size + sum(self._unpack(_LOCAL, at, b"PK\3\4"))

    def open(self, member: Member) -> IO[bytes]:
        """`zipfile` unpacks it and checks its CRC. A method that it lacks is a `NotImplementedError`."""
        info = ZipInfo(member.name)
        info.flag_bits, info.compress_type, info.CRC, info.compress_size, info.file_size = member[1:6]
        return cast(IO[bytes], ZipExtFile(_Section(self, self._data_of(member)), "r", info))

    def small(self, member: Member) -> bytes | None:
        """In a third of the time, a small member that is stored or deflated, and whole; or else None."""
        if (
            member.method not in (ZIP_STORED, ZIP_DEFLATED)
            or not 0 < max(member.packed, member.size) <= _SMALL
        ):
            return None
        try:
            data = self.read(self._data_of(member), member.packed)
            if member.method == ZIP_DEFLATED:
                data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, _SMALL)
        except (OSError, BadZipFile, zlib.error):
            return None
        return data if (len(data), zlib.crc32(data)) == (member.size, member.crc) else None
