"""Choosing the shape of a stand-alone reader, and what its bitstream or Verilog is built from."""

from dataclasses import replace

from cellproj.errors import CellprojError

from ..boards import BOARDS, Board, as_board
from ..camera.memories import Pace, memories
from ..camera.sensors import SENSORS, VIDEO
from ..camera.setup import Setup
from ..camera.shape import SHARED_WORDS, ReaderShape
from ..config import VotingConfig
from ..gateware.board.pinout import Pinout, constraints
from ..gateware.board.pll import DIVIDERS
from ..gateware.camera.tops import SensorReader
from ..gateware.matcher.voting import grey_block_rams, grey_cycles
from ..image import model_identity, words_digest
from . import shipped
from .chip import Blueprint
from .plan import block_rams, cycles_per_image, plain

FRAME_BLOCK_RAMS, OTHER_BLOCK_RAMS = 40, 12
"""On an ECP5: a frame's, and those of the sequencer, the queues and the front."""
ICE40_OTHER_BLOCK_RAMS = 13
"""The sequencer's and the queues', less the two of the frame store that a reader lacks."""
LINE_CAPACITY = 96
"""The least room in a reader without windows, which has time to spare: models then share a shape."""


def _shapes(setup: Setup, board: Board, camera: str, capacity: int | None) -> list[ReaderShape]:
    """Those that fit, the fastest first."""
    if not (board.camera and board.free_flash):
        return []
    model, chip = setup.model, board.chip
    least = len(model.prototypes) if setup.layout else max(len(model.prototypes), LINE_CAPACITY)
    config = plain(model, capacity or least)
    shape = ReaderShape(config=config, camera=camera, clock_hz=board.camera.clock_hz)
    if chip.spram:
        if not isinstance(config, VotingConfig) or config.words > SHARED_WORDS:
            return []
        fits = grey_block_rams(config) + ICE40_OTHER_BLOCK_RAMS <= chip.block_rams
        return [replace(shape, config=replace(config, memory="spram"))] * fits
    config = replace(config, memory=chip.family)
    each = block_rams(config) + (grey_block_rams(config) - 4 if isinstance(config, VotingConfig) else 0)
    return [
        replace(shape, config=config, buffers=buffers, classifiers=classifiers)
        for buffers, classifiers in ([(2, 3), (2, 2), (2, 1)] if setup.layout else []) + [(1, 1)]
        if buffers * FRAME_BLOCK_RAMS + classifiers * each + OTHER_BLOCK_RAMS <= chip.block_rams
    ]


def plan_reader(
    setup: Setup, board: str | Board | None, camera: str, capacity: int | None = None
) -> tuple[Board, ReaderShape]:
    """The board, by default the first with room, and the reader to build for it."""
    if camera not in SENSORS:
        other = "; it is for `cellproj verilog`" * (camera == VIDEO)
        raise CellprojError(f"no board has the camera {camera!r}{other}; choose from {', '.join(SENSORS)}")
    for candidate in BOARDS.values() if board is None else [as_board(board)]:
        for shape in _shapes(setup, candidate, camera, capacity):
            return candidate, shape
    others = [name for name, other in BOARDS.items() if _shapes(setup, other, camera, capacity)]
    what = "with this model and a frame" if setup.layout else "that finds digits without windows"
    cure = f"use --board {' or '.join(others)}" if others else "use fewer prototypes"
    raise CellprojError(
        f"a reader {what} does not fit {as_board(board).name if board else 'any board'}; {cure}"
    )


def shipped_reader(setup: Setup, board: Board, camera: str) -> ReaderShape | None:
    """One that is routed already, and has room for the model."""
    configs = shipped.holding(setup.model, board, reader=True)
    shapes = (shape for config in configs for shape in _shapes(setup, board, camera, config.capacity)[:1])
    return next((shape for shape in shapes if shape.config in configs), None)


def reader_blueprint(shape: ReaderShape, setup: Setup, board: Board, pace: Pace | None = None) -> Blueprint:
    assert board.flash and board.camera
    DIVIDERS[board.chip.family](board.oscillator_hz, shape.clock_hz)
    clocked, config = replace(board, clock_hz=shape.clock_hz), shape.config
    words, stored = memories(shape, setup, board.flash.slots, pace)
    cycles = cycles_per_image(config)
    if isinstance(config, VotingConfig):
        cycles = grey_cycles(config, shape.classifiers)[0]
    return Blueprint(
        config=config,
        board=clocked,
        design=lambda words: Pinout(SensorReader(shape, words), clocked),
        pins=constraints(board, board.flash.sites + board.camera.sites),
        words=words,
        stored=stored,
        facts={
            "model_identity": f"{model_identity(setup.model):08x}",
            "cycles_per_image": cycles,
            "images_per_second": shape.clock_hz // cycles,
            "baud": shape.baud,
            "contents_sha256": words_digest(words, stored),
            "camera": shape.camera,
            "windows": setup.layout and setup.layout.to_dict(),
            "agree": setup.agree,
            "buffers": shape.buffers,
            "classifiers": shape.classifiers,
        },
    )
