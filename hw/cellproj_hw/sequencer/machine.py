"""An accumulator machine with words of 16 bits, a memory for its program, and another for its data."""

import enum
from typing import Annotated, ClassVar, get_args, get_origin, get_type_hints

OPERAND_BITS = 12
PORTS = 1 << OPERAND_BITS - 1
"""Data addresses from here on are ports. A write to one waits until the port takes it."""
INSTRUCTION_CYCLES = 3


class Op(enum.IntEnum):
    """The operand is the address of a word of data, or from `JUMP` on that of an instruction."""

    LOAD = 0
    HALVE = 1
    """Loads the word shifted right by one bit."""
    SWAP = 2
    """Loads the word with its bytes exchanged."""
    AND = 3
    OR = 4
    XOR = 5
    ADD = 6
    SUBTRACT = 7
    STORE = 8
    INDEX = 9
    """Adds the word to the next instruction's operand."""
    JUMP = 10
    CALL = 11
    """Jumps, and loads the address of the instruction after this."""
    IF_ZERO = 12
    IF_NOT_ZERO = 13
    IF_NEGATIVE = 14
    IF_NOT_NEGATIVE = 15


class Block:
    """Words of data with names: an `int` is one, and an ``Annotated[list[int], n]`` is n.

    `words` is all of them. The compiler finds the block a place, unless it has an `origin`.
    """

    origin: ClassVar[int | None] = None
    words: list[int]

    @classmethod
    def places(cls) -> dict[str, range]:
        found, start = {}, 0
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if name not in Block.__annotations__:
                found[name] = range(
                    start, start + (get_args(hint)[1] if get_origin(hint) is Annotated else 1)
                )
                start = found[name].stop
        return found

    @classmethod
    def size(cls) -> int:
        return sum(map(len, cls.places().values()))

    @classmethod
    def pack(cls, **values: int | list[int]) -> list[int]:
        """The block's words. What is not given is 0."""
        words = []
        for name, place in cls.places().items():
            value = values.pop(name, [])
            own = value if isinstance(value, list) else [value]
            assert len(own) <= len(place), name
            words += [int(word) & 0xFFFF for word in own] + [0] * (len(place) - len(own))
        assert not values, values
        return words


class Memory(Block):
    origin = 0


memory = Memory()


def words_of(octets: bytes) -> list[int]:
    """Two bytes to a word, the first in its low half."""
    return [int.from_bytes(octets[n : n + 2], "little") for n in range(0, len(octets), 2)]


class Text(int):
    """In a program, the address in `memory` of these characters, which end with a word of 0."""

    text: str

    def __new__(cls, text: str) -> "Text":
        address = super().__new__(cls)
        address.text = text
        return address


def swap(word: int) -> int:
    """The word with its bytes exchanged, which takes one instruction."""
    return word >> 8 & 0xFF | (word & 0xFF) << 8
