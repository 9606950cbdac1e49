"""The whole design of a board, and a digest of its logic."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from amaranth import Fragment, Value
from amaranth.hdl._ir import build_netlist  # every public back end prints the names of signals too

from cellproj.model import Model

from ..boards import Board
from ..config import CoreConfig
from ..gateware.board.pinout import Pinout, constraints
from ..gateware.board.pll import DIVIDERS
from ..gateware.board.top import Top
from ..image import Contents, contents, contents_digest, model_identity, model_image
from .plan import cycles_per_image
from .route import FAMILIES


@dataclass(frozen=True, kw_only=True)
class Blueprint:
    """All that a bitstream is built from."""

    config: CoreConfig
    board: Board
    design: Callable[[Contents | None], Pinout]
    """With these contents in its block RAMs."""
    pins: str
    words: Contents
    stored: bytes = b""
    """What goes into the flash's first slot."""
    facts: dict[str, Any] = field(default_factory=dict)
    """For the report."""

    def logic_digest(self) -> str:
        """SHA-256 of the generated logic, the pins and the tools' options: all but the memories' contents.

        It covers cells and their connections but no names, which Amaranth guesses from Python's bytecode.
        """
        design, chip = self.design(None), self.board.chip
        fragment = Fragment.get(design, None)
        ports = [Value.cast(value) for _, _, value in design.signature.flatten(design)]
        netlist = build_netlist(fragment, ports)
        cells = [re.sub(r"^(\(memory|\(instance '\w+') '[^']*'", r"\1", repr(cell)) for cell in netlist.cells]
        flow = [self.pins, chip.nextpnr, asdict(FAMILIES[chip.family])]
        return hashlib.sha256(json.dumps([cells, flow]).encode()).hexdigest()


def chip_design(config: CoreConfig, board: Board, contents: Contents | None = None) -> Pinout:
    """A core behind the serial link on the board's pins, whose memories start with `contents`."""
    DIVIDERS[board.chip.family](board.oscillator_hz, board.clock_hz)  # fail before any part is left unused
    stored = board.free_flash.slots[0] if board.free_flash and not config.boots else None
    top = Top(config, None, board.clock_hz, board.baud, stored)
    if contents is not None and config.boots:
        top.core.classifier.store.fill(contents)
    return Pinout(top, board)


def core_blueprint(config: CoreConfig, model: Model | None, board: Board) -> Blueprint:
    """A model in SPRAM is read from the flash at power-up, if the board has one."""
    words, cycles, flash = (
        contents(config, model),
        cycles_per_image(config),
        None if config.boots else board.free_flash,
    )
    inside = model if config.boots or flash else None
    return Blueprint(
        config=config,
        board=board,
        design=lambda words: chip_design(config, board, words),
        pins=constraints(board, flash.sites if flash else ()),
        words=words if config.boots else {},
        stored=model_image(config, model) if flash and model is not None else b"",
        facts={
            "model_identity": None if inside is None else f"{model_identity(inside):08x}",
            "cycles_per_image": cycles,
            "images_per_second": board.clock_hz // cycles,
            "baud": board.baud,
            "contents_sha256": contents_digest(config, inside),
        },
    )


def logic_digest(config: CoreConfig, board: Board) -> str:
    """That of a core behind the serial link."""
    return core_blueprint(config, None, board).logic_digest()
