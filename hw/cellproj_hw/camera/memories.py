"""What a reader's block RAMs and flash hold when it is new."""

import functools
import hashlib
from typing import NamedTuple

from cellproj.errors import CellprojError

from ..driver.description import Description
from ..firmware import blocks, main
from ..image import Bank, Contents, contents
from ..seal import shape_identity
from ..sequencer.compiler import compile_program
from ..sequencer.machine import INSTRUCTION_CYCLES, Block, words_of
from .setup import PAGE_BYTES, Setup
from .shape import ReaderShape

SCCB_STEP_SECONDS, ROUND_INSTRUCTIONS = 8e-6, 5
"""A bit takes three steps: slow enough for a line that only the chip's own pull-up raises."""

_program = functools.cache(compile_program)


class Pace(NamedTuple):
    """In milliseconds. A simulation may shorten them."""

    settle: int | None = None
    """By default the sensor's own."""
    rest: int = 200
    """After a fault."""
    frame_patience: int = 120
    host_patience: int = 3000


class Memories(NamedTuple):
    words: Contents
    stored: bytes
    """For the flash, from the first slot on. Empty if the setup is in `words`."""


def _built(shape: ReaderShape, slots: tuple[int, int], pages: int, tag: int, pace: Pace) -> list[int]:
    values: dict[str, int | list[int]] = {}
    if sensor := shape.sensor:
        writes = [sensor.reset, *sensor.setup(shape.clock_hz)[1].items()]
        values = {
            "sensor": sensor.address << 1,
            "product": sensor.product[0] << 8 | sensor.product[1],
            "registers": [register << 8 | value for register, value in writes],
            "settle": sensor.settle_milliseconds if pace.settle is None else pace.settle,
        }
    description = Description(config=shape.config, clock_hz=shape.clock_hz, baud=shape.baud, reader=True)
    return blocks.Built.pack(
        buffers=shape.buffers,
        pages=pages,
        slots=[start // PAGE_BYTES for start in slots],
        tag=tag,
        sccb_rounds=round(SCCB_STEP_SECONDS * shape.clock_hz / (INSTRUCTION_CYCLES * ROUND_INSTRUCTIONS)),
        rest=pace.rest,
        frame_patience=pace.frame_patience if sensor else 2000,
        host_patience=pace.host_patience,
        description=words_of(description.encode()),
        **values,
    )


def copy_of(bank: Bank, classifier: int) -> Bank:
    return bank._replace(table=f"{bank.table} {classifier}") if classifier else bank


def memories(shape: ReaderShape, setup: Setup, slots: tuple[int, int], pace: Pace | None = None) -> Memories:
    """The tag follows the bitstream's own setup, so that a stored one never overrules a newer bitstream."""
    config, pages = shape.config, setup.pages(shape.config)
    if (len(pages) + 1) * PAGE_BYTES > slots[1] - slots[0]:
        raise CellprojError(
            "the model is too large for the room that it has in the flash; use fewer prototypes"
        )
    inside = b"".join(pages) if config.boots else str(shape_identity(config)).encode()
    tag = int.from_bytes(hashlib.sha256(inside).digest()[:4]) % 0xFFFE + 1
    program = _program(main.with_windows if shape.has_windows else main.without_windows)
    filled: dict[type[Block], list[int]] = {
        blocks.Built: _built(shape, slots, len(pages), tag, pace or Pace())
    }
    data = program.filled(filled | ({blocks.Setup: setup.settings()} if config.boots else {}))
    words = {}
    for table, own, depth in (("code", program.code, shape.code_words), ("data", data, shape.data_words)):
        assert len(own) <= depth, table
        words[Bank(table, 0, 16, depth, depth)] = own + [0] * (depth - len(own))
    if config.boots:
        model = contents(config, setup.model)
        return Memories(
            words | {copy_of(b, n): own for n in range(shape.classifiers) for b, own in model.items()}, b""
        )
    first = (2 * tag.to_bytes(2, "little")).ljust(PAGE_BYTES, b"\xff") + b"".join(pages)
    return Memories(
        words, first.ljust(slots[1] - slots[0] + PAGE_BYTES, b"\xff")
    )  # and erase the other's tag
