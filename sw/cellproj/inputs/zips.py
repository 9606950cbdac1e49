"""A zip's directory, a record at a time. `zipfile` would hold it all, at half a kilobyte for each member."""

import io
import struct
import threading
import weakref
from collections.abc import Iterator
from typing import IO, cast
from zipfile import BadZipFile, ZipExtFile, ZipInfo

from .names import UTF8_FLAG, extra_fields

_END, _LOCATOR, _END64 = struct.Struct("<4s8xLL2x"), struct.Struct("<4s16x"), struct.Struct("<4s36xQQ")
_RECORD, _LOCAL = struct.Struct("<4s4xHH4xLLLHHH8xL"), struct.Struct("<4s22xHH")
_LONGEST_COMMENT, _ZIP64_FIELD, _IN_ZIP64 = 0xFFFF, 1, 0xFFFFFFFF


class _Section(io.RawIOBase):
    """One reader's place in a file that threads share."""

    def __init__(self, owner: "Zip", at: int) -> None:
        self._owner, self._at = owner, at

    def read(self, size: int = -1) -> bytes:
        data = self._owner.read(self._at, size)
        self._at += len(data)
        return data


class Zip:
    """It takes over `file`. A member is known by the place of its record."""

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
            raise BadZipFile("a header of the zip is not where it should be")
        return form.unpack(data)[1:]

    def _record(self, place: int) -> tuple[ZipInfo, int]:
        """A member, and the place of the next."""
        flags, method, crc, packed, size, named, extra, comment, offset = self._unpack(
            _RECORD, place, b"PK\1\2"
        )
        text, numbers = self.read(place + _RECORD.size, named + extra), [size, packed, offset]
        try:
            member = ZipInfo(text[:named].decode("utf-8" if flags & UTF8_FLAG else "cp437"))
            if _IN_ZIP64 in numbers:
                field = dict(extra_fields(text[named:])).get(_ZIP64_FIELD, b"")
                wide = iter(struct.unpack_from(f"<{numbers.count(_IN_ZIP64)}Q", field))
                numbers = [next(wide) if number == _IN_ZIP64 else number for number in numbers]
        except (UnicodeError, struct.error) as error:
            raise BadZipFile(error) from error
        member.flag_bits, member.compress_type, member.CRC, member.extra = flags, method, crc, text[named:]
        member.file_size, member.compress_size, member.header_offset = numbers
        return member, place + _RECORD.size + named + extra + comment

    def members(self) -> Iterator[tuple[ZipInfo, int]]:
        """Each with its place."""
        place = self._start
        while place < self._stop:
            member, after = self._record(place)
            yield member, place
            place = after

    def member(self, place: int) -> ZipInfo:
        return self._record(place)[0]

    def open(self, member: ZipInfo) -> IO[bytes]:
        """`zipfile` unpacks it and checks its CRC. A method that it lacks is a `NotImplementedError`."""
        at = member.header_offset + self._shift
        start = at + _LOCAL.size + sum(self._unpack(_LOCAL, at, b"PK\3\4"))
        return cast(IO[bytes], ZipExtFile(_Section(self, start), "r", member))
