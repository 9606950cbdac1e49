"""The firmware's data, and the host's view of it."""

import enum
from typing import Annotated

from cellproj.reading.meters.finder import MAX_MARKS

from ..driver.protocol import DESCRIPTION_BYTES
from ..sequencer.machine import Block
from .devices import GRID_WORDS

MAX_WINDOWS, TRIES = 12, 3
MAX_LABELS, LABEL_WORDS = 60, 2
PAGE_WORDS, SETUP_PAGES = 128, 3
"""A page is what the flash programs at once, and what a request carries."""
SECTOR_PAGES = 16
CRC_POLYNOMIAL = 0x1021
MAX_REGISTERS = 20


class Fault(enum.IntEnum):
    NONE = 0
    NO_CAMERA = 1
    NO_FRAMES = 2
    BAD_FRAME = 3
    NO_MODEL = 4
    BAD_FLASH = 5
    OUT_OF_TURN = 6
    """Only in replies: a page or a row was asked for, but what must come before it did not."""


class Setup(Block):
    """The first pages of a setup; the model's image follows. Its CRC-16, word by word from 0xFFFF, is 0."""

    identity: Annotated[list[int], 2]
    count: int
    point: int
    """The character that has a point before it, or -1."""
    wheels: int
    sure: int
    settled: int
    agree: int
    grids: Annotated[list[int], TRIES * MAX_WINDOWS * GRID_WORDS]
    labels: Annotated[list[int], MAX_LABELS * LABEL_WORDS]
    spare: Annotated[list[int], 3]
    check: int


class Built(Block):
    """What is fixed when a bitstream is packed. Times are in milliseconds."""

    buffers: int
    pages: int
    slots: Annotated[list[int], 2]
    """The first page of each in the flash. It holds `tag` twice, if the pages after it are a setup."""
    tag: int
    sccb_rounds: int
    sensor: int
    """Its address for writes, or 0 if there is none to set up."""
    product: int
    """A register in the high byte, and in the low byte what it must read."""
    registers: Annotated[list[int], MAX_REGISTERS + 1]
    """The same for each write. The first resets the sensor, and 0 ends them."""
    settle: int
    rest: int
    frame_patience: int
    host_patience: int
    description: Annotated[list[int], DESCRIPTION_BYTES // 2 + 1]


class State(Block):
    model_fault: int
    slot: int
    """The one that is in use."""
    sensing: int
    armed: int
    bad_frames: int
    holds_frame: int
    length: int
    repeats: int
    text: Annotated[list[int], MAX_MARKS]
    """The classes of the last reading; negative for a doubtful one."""


class Request(Block):
    """The command is the high byte of its word."""

    command: int
    ticket: Annotated[list[int], 2]
    argument: int
    page: Annotated[list[int], PAGE_WORDS]


setup, built, state, request = Setup(), Built(), State(), Request()
