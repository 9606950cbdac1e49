"""The design of the printed sheet, which drawing and reading share.

Lengths are in millimetres from the centre of the top left target. The design fits both A4 and Letter.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

WIDTH, HEIGHT = 176, 226
TARGETS = np.array([[0, 0], [WIDTH, 0], [WIDTH, HEIGHT], [0, HEIGHT]], np.float64)
RADII = (5.5, 3.9, 2.2)
"""Of a target: the outside and inside of its ring, and its dot."""
ROWS = COLUMNS = 10
GRID = np.array([16, 22])
"""The grid's top left corner."""
CELL = np.array([16, 19])
BITS = 40
BIT = np.array([3.6, 5.0])
BIT_CENTRES = np.column_stack([16 + BIT[0] * (np.arange(BITS) + 0.5), np.full(BITS, HEIGHT)])
MAX_PAGES = 256


def _digest(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)[:2]


class Code(NamedTuple):
    """The strip at the foot of a sheet: a byte, two bytes, and a checksum of two bytes."""

    page: int
    """From 0."""
    labels: bytes
    """A digest of the labels of all the pages."""

    @classmethod
    def of(cls, labels: Sequence[str], page: int) -> "Code":
        return cls(page, _digest("\n".join(labels).encode(errors="replace")))

    def bits(self) -> np.ndarray:
        body = bytes([self.page]) + self.labels
        return np.unpackbits(np.frombuffer(body + _digest(body), np.uint8)).astype(bool)

    @classmethod
    def parse(cls, bits: np.ndarray) -> "Code | None":
        data = np.packbits(bits).tobytes()
        return cls(data[0], data[1:3]) if _digest(data[:3]) == data[3:] else None


def page_count(labels: Sequence[str]) -> int:
    return -(-len(labels) // ROWS)


def row_labels(labels: Sequence[str], page: int) -> list[str]:
    """The label of each row. Where the labels run out, they start again."""
    return [labels[(page * ROWS + row) % len(labels)] for row in range(ROWS)]
