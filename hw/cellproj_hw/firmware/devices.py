"""What the firmware and the gateware share: the ports, and the bits of their words."""

import enum

from ..sequencer.machine import PORTS, Block


class Inputs(Block):
    origin = PORTS
    flags: int
    received: int
    """Takes a byte of a request, or its `END`."""
    milliseconds: int
    flash: int
    """The byte that came in while the last went out."""
    pixel: int
    margin: int
    answer: int
    """Takes a result: its class or its wheel's position, or a negative word if it has none."""
    identity_low: int
    identity_high: int


class Outputs(Block):
    """Ports for bytes ignore the high half of a word."""

    origin = PORTS
    reply: int
    reply_last: int
    load: int
    load_first: int
    text: int
    flash: int
    select: int
    """1 selects the flash."""
    sccb: int
    leds: int
    command: int
    row: int
    column: int
    """The write ends when `pixel` is the one in this column and row."""
    glyph: int
    """With windows, the next word of a grid. Without, a pixel with its `ROW_END` and `FRAME_END`."""


io, out = Inputs(), Outputs()


class Flag(enum.IntFlag):
    RECEIVED = enum.auto()
    SIOD = enum.auto()
    WHOLE = enum.auto()
    """Since `ARM` a frame has been stored."""
    BROKEN = enum.auto()
    """Since `ARM` a frame has begun, and was not of the right size."""
    OVERRUN = enum.auto()
    """More pixels followed the whole frame."""
    LOADED = enum.auto()
    SAMPLING = enum.auto()
    """The grid is in use."""
    ANSWERED = enum.auto()


class Order(enum.IntFlag):
    """The bits of `command`."""

    ARM = enum.auto()
    """Store the next frame."""
    DISARM = enum.auto()
    FLIP = enum.auto()
    """Of two buffers, read the one that was written, and write the other."""
    SAMPLE = enum.auto()
    FLUSH = enum.auto()
    """Drop every glyph under way."""


END, INTACT = 1 << 8, 1 << 9
ROW_END, FRAME_END = 1 << 8, 1 << 9
SIOC_LOW, SIOD_LOW = 1, 2
GOOD, FAULT = 1, 2
PROGRAM, READ, STATUS, ENABLE, ERASE, WAKE = 0x02, 0x03, 0x05, 0x06, 0x20, 0xAB
"""The flash's commands."""

GRID_WORDS = 7
GRID_FIELDS = {"y": 23, "x": 23, "down_y": 14, "down_x": 14, "across_y": 14, "across_x": 14}
GRID_FIELDS |= {"down_bits": 3, "across_bits": 3}
"""From bit 0 of the first word. No step is longer than a pixel."""
