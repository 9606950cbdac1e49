"""The serial protocol, shared by the gateware and the host. docs/serial.md describes it for other hosts.

Packets are framed as in RFC 1662: a flag at each end, flags and escapes inside escaped, and a CRC-32.

request = command, ticket, body
reply   = ticket, status, identity of the model held, body
"""

import enum
import struct
import zlib
from typing import NamedTuple

import numpy as np

from cellproj.model import NO_CLASS, Model, Recognition

VERSION = 1
REVISION = 2
"""What was added to the version without changing it. Devices know `RECOGNISE_RUNS` from 2 on."""
BAUD, READER_BAUD = 3_000_000, 115_200
MIN_BIT_CYCLES = 4
"""The device's clock is at least this many times its baud rate."""

FLAG, ESCAPE, ESCAPE_MASK = 0x7E, 0x7D, 0x20
CHECK_BYTES = 4
TICKET_BYTES = 4
REPLY_HEAD = struct.Struct("<IBI")
LONGEST_REPLY = 256
DESCRIPTION_BYTES = LONGEST_REPLY - REPLY_HEAD.size

QUEUE_BYTES = 255
"""What the device can take in while it works on a request. A run of flags counts as one byte."""
DRAIN_CYCLES = 16
"""The most cycles that the device spends on a queued byte, when the core is ready for it."""
RUN_PIXELS, PIXEL_CYCLES = 16, 4
"""The most pixels that a byte of `RECOGNISE_RUNS` stands for, and the most cycles that each takes."""


class Command(enum.IntEnum):
    """Any two differ in at least four bits."""

    DESCRIBE = 0x0F
    """No body. The reply's body is the description."""
    RECOGNISE = 0x33
    """Height - 1, width - 1, threshold, dark, then the pixels row by row. The reply's body is the result."""
    UNLOCK = 0x55
    """No body. Allows the next request to be `LOAD`, so that noise alone can never overwrite a model."""
    LOAD = 0x69
    """The model's image."""
    RECOGNISE_RUNS = 0x96
    """As `RECOGNISE`, but each byte of the pixels comes again as often as its low four bits say."""


class ReaderCommand(enum.IntEnum):
    """Those of the stand-alone reader, besides `DESCRIBE`.

    A body starts with an argument of two bytes, and the last byte of a reply is a fault, or 0.
    """

    CAPTURE = 0xAA
    """Take a frame, and hold it."""
    FETCH = 0xCC
    """The reply has half a row of that frame: the argument counts halves."""
    PAGE = 0xF0
    """The argument is the page's number, with bit 15 set if the setup is to be stored. 256 bytes follow."""
    COMMIT = 0x3C
    """Check the setup whose pages were sent, and use it."""
    RESUME = 0x5A
    """Read frames again."""


class Status(enum.IntFlag):
    """No bit is set in the reply to a request that was carried out by a device that now holds a model."""

    DAMAGED = 1
    """The checksum was wrong. The ticket may be wrong too."""
    REFUSED = 2
    """An unknown command, a body of the wrong length, or `LOAD` without `UNLOCK`."""
    EMPTY = 4
    """The device holds no model, and the identity means nothing."""


class Reply(NamedTuple):
    ticket: int
    status: Status
    identity: int
    body: bytes


def result_type(k: int, wheel: bool = False) -> np.dtype:
    """The body of the reply to `RECOGNISE`."""
    pair = [("distance", "<u2"), ("neighbour", "<u2")]
    return np.dtype(
        [("blank", "u1"), ("rejected", "u1"), ("winner", "<u2"), ("margin", "<u2"), ("nearest", pair, (k,))]
        + [("tenths", "u1")] * wheel
    )


def recognition(model: Model, results: np.ndarray) -> Recognition:
    """An array of `result_type` as the CPU path gives it."""
    blank, nearest = results["blank"] != 0, results["nearest"]
    classes = np.where(blank | (results["rejected"] != 0), NO_CLASS, results["winner"].astype(np.int32))
    margins, distances = results["margin"].astype(np.int32), nearest["distance"].astype(np.int32)
    tenths = results["tenths"].astype(np.int32) if model.reads_wheels else None
    return Recognition(
        model, classes, blank, margins, distances, nearest["neighbour"].astype(np.int64), tenths
    )


def frame_body(picture: np.ndarray, threshold: int, dark: bool) -> bytes:
    height, width = picture.shape
    return bytes([height - 1, width - 1, int(threshold), int(dark)]) + picture.tobytes()


def runs_body(picture: np.ndarray, threshold: int, dark: bool) -> bytes:
    """A frame as its ink levels, in the high four bits: at a threshold of 128 a core sees only those."""
    height, width = picture.shape
    levels = np.clip(8 + (picture.ravel().astype(int) - int(threshold) >> 4), 0, 15) ^ 15 * bool(dark)
    places = np.arange(len(levels))
    changed = np.maximum.accumulate(np.where(np.diff(levels, prepend=levels[0]) != 0, places, 0))
    starts = np.flatnonzero((places - changed) % RUN_PIXELS == 0)
    runs = levels[starts] << 4 | np.diff(starts, append=len(levels)) - 1
    return bytes([height - 1, width - 1, 128, 0]) + runs.astype(np.uint8).tobytes()


def pack(content: bytes) -> bytes:
    """The bytes on the wire for a packet."""
    content += zlib.crc32(content).to_bytes(CHECK_BYTES, "little")
    for special in (ESCAPE, FLAG):
        content = content.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPE_MASK]))
    return bytes([FLAG, *content, FLAG])


def request(command: int, ticket: int, body: bytes = b"") -> bytes:
    return pack(bytes([command]) + ticket.to_bytes(TICKET_BYTES, "little") + body)


def _unpack(wire: bytes) -> bytes | None:
    """The content between two flags, or None if it is damaged."""
    first, *escaped = wire.split(bytes([ESCAPE]))
    if not all(escaped):
        return None
    content = first + b"".join(bytes([part[0] ^ ESCAPE_MASK]) + part[1:] for part in escaped)
    content, check = content[:-CHECK_BYTES], content[-CHECK_BYTES:]
    return content if zlib.crc32(content).to_bytes(CHECK_BYTES, "little") == check else None


class ReplyReader:
    """Finds the replies in bytes that arrive in any pieces, among any noise, in bounded memory."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, received: bytes) -> list[Reply]:
        *packets, partial = (self._partial + received).split(bytes([FLAG]))
        self._partial = partial[: 2 * (LONGEST_REPLY + CHECK_BYTES) + 1]  # longer than any reply
        replies = []
        for content in map(_unpack, packets):
            if content is not None and len(content) >= REPLY_HEAD.size:
                ticket, status, identity = REPLY_HEAD.unpack_from(content)
                replies.append(Reply(ticket, Status(status), identity, content[REPLY_HEAD.size :]))
        return replies
