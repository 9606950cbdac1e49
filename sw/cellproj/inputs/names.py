"""Names that are not UTF-8. Old zips hold them in the code page of whoever packed them, and do not say which.

Such a name keeps its bytes as surrogates, as Python keeps a file system's, until it is needed as a label.
"""

import os
import re
import struct
import warnings
import zlib
from collections.abc import Iterator

from ..errors import CellprojError

ENCODING_VARIABLE = "CELLPROJ_NAME_ENCODING"
_UTF8_FLAG = 0x800
_FIELD, _UNICODE_PATH = struct.Struct("<HH"), 0x7075
_WESTERN = set("üéâäàåçêëèïîìæôöòûùÿáíóúñßÇÄÅÉÆÖÜÑ")
"""The letters on which the code pages of DOS in America and in Western Europe agree."""


def _decoded(name: bytes) -> str:
    """In the encoding that the user has named, if any; else as UTF-8, which many write without saying so."""
    if not (encoding := os.environ.get(ENCODING_VARIABLE)):
        return name.decode(errors="surrogateescape")
    try:
        return name.decode(encoding, "surrogateescape")
    except (LookupError, UnicodeError) as error:
        raise CellprojError(f"{ENCODING_VARIABLE}={encoding} is no encoding of names; try cp850") from error


def extra_fields(extra: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and the content of each of a member's."""
    while len(extra) >= _FIELD.size:
        kind, size = _FIELD.unpack_from(extra)
        yield kind, extra[_FIELD.size :][:size]
        extra = extra[_FIELD.size + size :]


def _unicode_path(extra: bytes, name: bytes) -> bytes | None:
    """Info-ZIP's UTF-8 copy of a name, unless the member has been renamed since."""
    current = struct.pack("<BI", 1, zlib.crc32(name))
    for kind, field in extra_fields(extra):
        if kind == _UNICODE_PATH and field.startswith(current):
            return field.removeprefix(current)
    return None


def _is_undecoded(name: str) -> bool:
    return not name.isascii() and bool(re.search("[\udc80-\udcff]", name))


def member_name(stored: bytes, flags: int, extra: bytes) -> str:
    """The path of a zip's member, with slashes where some archivers write backslashes."""
    if flags & _UTF8_FLAG:
        name = stored.decode()
    else:
        copy = _unicode_path(extra, stored) if extra else None
        name = copy.decode(errors="surrogateescape") if copy else _decoded(stored)
    if not (_is_undecoded(name) and "/" in name):  # half of a Japanese or Chinese character may be that byte
        name = name.replace("\\", "/")
    return name.removeprefix("./")


def _is_western(name: str) -> bool:
    """Whether a name read as code page 437 is words with the odd accent, such as "fünf"."""
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", name):
        accented = [letter for letter in word if not letter.isascii()]
        if accented and not (_WESTERN.issuperset(accented) and 2 * len(accented) < len(word)):
            return False
    return True


def class_names(folders: set[str], place: object) -> dict[str, str]:
    """The label of each class folder in `place`."""
    stored = {name: name.encode(errors="surrogateescape") for name in sorted(folders) if _is_undecoded(name)}
    labels = {name: _decoded(octets) for name, octets in stored.items()}
    if unknown := [name for name, label in labels.items() if _is_undecoded(label)]:
        labels = {name: octets.decode("cp437") for name, octets in stored.items()}
        cure = f"name it, as in {ENCODING_VARIABLE}=cp866 (Russian), cp932 (Japanese) or cp850 (Western)"
        if os.environ.get(ENCODING_VARIABLE) or not all(map(_is_western, labels.values())):
            raise CellprojError(
                f"the encoding of its folders' names, such as {stored[unknown[0]]!r}, is unknown; {cure}"
            )
        warnings.warn(
            f"{place}: its folders' names are taken as Western ({labels[unknown[0]]}); if they have another "
            f"encoding, {cure}",
            stacklevel=2,
        )
    return {name: labels.get(name, name) for name in folders}
