"""The seal of a model's image, by which a core tells that the image is whole and made for its shape.

`MARK` is set in the second byte, where no core reads anything, and a CRC follows the last. Cores that know no
seal ignore both, and an image without the mark is loaded unchecked.
"""

import hashlib
import json
from functools import reduce

from .config import CoreConfig

MARK = 0xF0
CRC_BYTES = 4
POLYNOMIAL = 0xAF
"""That of CRC-32/XFER. It has few terms, so a byte a cycle takes half the logic of Ethernet's."""

_TABLE = [
    reduce(lambda crc, _: crc << 1 & 0xFFFFFFFF ^ POLYNOMIAL * (crc >> 31), range(8), octet << 24)
    for octet in range(256)
]


def shape_identity(config: CoreConfig) -> int:
    """A digest, never 0, of all that decides where a model lies in a core. The CRC starts from it."""
    shape = {name: value for name, value in config.to_dict().items() if name != "pixels_per_beat"}
    digest = hashlib.sha256(json.dumps(shape, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:CRC_BYTES], "little") or 1


def crc(octets: bytes, start: int) -> int:
    for octet in octets:
        start = start << 8 & 0xFFFFFFFF ^ _TABLE[start >> 24 ^ octet]
    return start


def sealed(config: CoreConfig, image: bytes) -> bytes:
    marked = bytes([image[0], image[1] | MARK]) + image[2:]
    return marked + crc(marked, shape_identity(config)).to_bytes(CRC_BYTES, "big")
