"""The whole design of a board, and a digest of its logic."""

import hashlib
import json
import re
from dataclasses import asdict

from amaranth import Fragment, Value
from amaranth.hdl._ir import build_netlist  # every public back end prints the names of signals too

from ..boards import Board
from ..config import CoreConfig
from ..gateware.board.pinout import Pinout, constraints
from ..gateware.board.pll import DIVIDERS
from ..gateware.board.top import Top
from ..image import Contents
from .route import FAMILIES


def chip_design(config: CoreConfig, board: Board, contents: Contents | None = None) -> Pinout:
    """A core behind the serial link on the board's pins, whose memories start with `contents`."""
    DIVIDERS[board.chip.family](board.oscillator_hz, board.clock_hz)  # fail before any part is left unused
    top = Top(config, None, board.clock_hz, board.baud)
    if contents is not None and config.boots:
        top.core.classifier.store.fill(contents)
    return Pinout(top, board)


def logic_digest(config: CoreConfig, board: Board) -> str:
    """SHA-256 of the generated logic, the pins and the tools' options: all of a bitstream but its model.

    It covers cells and their connections but no names, which Amaranth guesses from Python's bytecode.
    """
    design = chip_design(config, board)
    ports = [Value.cast(value) for _, _, value in design.signature.flatten(design)]
    netlist = build_netlist(Fragment.get(design, None), ports)
    cells = [re.sub(r"^(\(memory|\(instance '\w+') '[^']*'", r"\1", repr(cell)) for cell in netlist.cells]
    flow = [constraints(board), board.chip.nextpnr, asdict(FAMILIES[board.chip.family])]
    return hashlib.sha256(json.dumps([cells, flow]).encode()).hexdigest()
