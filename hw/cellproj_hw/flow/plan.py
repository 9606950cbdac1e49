"""Choosing the lanes, slice width and memory of a core for a model and a board."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import product
from typing import Any

from cellproj.errors import CellprojError, whole_number
from cellproj.model import Model

from ..boards import BOARDS, Board, Chip, as_board
from ..config import (
    MAX_K,
    MEMORIES,
    SPRAM_BITS,
    SPRAM_WORDS,
    CoreConfig,
    GreyConfig,
    VotingConfig,
    check_has_gateware,
    slice_widths,
)
from ..gateware.front import ink as front
from ..gateware.lib import streams
from ..gateware.matcher.grey_scores import least_cycles
from ..gateware.matcher.voting import grey_block_rams, grey_cycles
from ..image import banks, stored_bits

MIN_CLASS_BITS, MIN_CLASSES = 4, 10
MAX_CANDIDATES = 16
"""Lanes times k. The shortlist's merging tree grows with both."""

RESERVED_BLOCK_RAMS = 3
"""One for the serial link, and two in case synthesis cuts a memory less well than `block_rams` does."""

COLUMN_BITS = 40
"""A score that is summed beside the others takes a multiplier: one for so many of a board's matcher bits."""
SPARE_CYCLES = 2
"""Of a board's cycles for an image, those that a shared shape for `grey` leaves unused."""

BLOCK_WIDTHS = {"ice40": (2, 4, 8, 16), "ecp5": (1, 2, 4, 9, 18, 36)}


def block_rams(config: CoreConfig) -> int:
    """The block RAMs that hold the model, each bank in the aspect ratio that suits it best."""
    block = MEMORIES[config.memory]
    widths = BLOCK_WIDTHS["ecp5" if config.memory == "ecp5" else "ice40"]
    aspects = [(bits, block.words << halvings) for halvings, bits in enumerate(reversed(widths))]
    return sum(
        min(-(-stored_bits(config, bank) // bits) * -(-bank.depth // words) for bits, words in aspects)
        for bank in banks(config)
        if config.boots or bank.table in ("tallies", "weights")
    )


def _voting(model: Model, capacity: int, memory: str = "ice40") -> VotingConfig:
    return VotingConfig(
        spec=model.spec,
        capacity=capacity,
        class_bits=_class_bits(model),
        memory=memory,
        wheel=model.reads_wheels,
    )


def _fitting_votes(model: Model, capacity: int, chip: Chip) -> Iterator[CoreConfig]:
    for memory in (chip.family, "spram") if chip.spram else (chip.family,):
        try:
            config = _voting(model, capacity, memory)
        except CellprojError:  # more than SPRAM or a score holds
            continue
        if block_rams(config) + grey_block_rams(config) <= chip.block_rams - RESERVED_BLOCK_RAMS:
            yield config


def _grey(model: Model, capacity: int, **shape: Any) -> GreyConfig:
    return GreyConfig(
        spec=model.spec, capacity=capacity, classes=max(len(model.classes), MIN_CLASSES), **shape
    )


def _fitting_grey(model: Model, capacity: int, board: Board) -> Iterator[CoreConfig]:
    """On an iCE40 only the link's block RAM is set aside: its banks are cut to fit exactly."""
    chip, pixels, small = board.chip, board.pixels_per_beat, board.chip.family == "ice40"
    spare = chip.block_rams - (1 if small else RESERVED_BLOCK_RAMS) - front.block_rams(model.spec, pixels)
    memories = (chip.family, "spram") if chip.spram else (chip.family,)
    widths = [
        width
        for width in slice_widths(model.spec)
        if streams.slice_bits(model.spec) <= width <= board.matcher_bits
    ]
    for memory, width, parallel in product(memories, widths, (False,) if small else (False, True)):
        if small and width > SPRAM_BITS:  # its logic cells are all but used up
            continue
        try:
            config = _grey(
                model, capacity, slice_bits=width, pixels_per_beat=pixels, memory=memory, parallel=parallel
            )
        except CellprojError:  # more than SPRAM, a score or the multipliers hold
            continue
        if block_rams(config) <= spare and (
            not parallel or config.columns <= board.matcher_bits // COLUMN_BITS
        ):
            yield config


def _fitting(model: Model, capacity: int, board: Board) -> Iterator[CoreConfig]:
    """Every shape that the board has room for."""
    spec, class_bits = model.spec, _class_bits(model)
    if spec.stretches:
        yield from _fitting_votes(model, capacity, board.chip)
        return
    if spec.votes:
        yield from _fitting_grey(model, capacity, board)
        return
    chip, beat = board.chip, streams.slice_bits(spec)
    spare = chip.block_rams - RESERVED_BLOCK_RAMS - front.block_rams(spec, board.pixels_per_beat)
    for memory in (chip.family, "spram") if chip.spram else (chip.family,):
        widest = SPRAM_BITS if memory == "spram" else board.matcher_bits
        for width in slice_widths(spec):
            for lanes in range(1, min(widest // width, MAX_CANDIDATES // spec.k) + 1):
                if width < beat and (lanes > 1 or width < 16):
                    continue  # a wider slice does the same work with less logic
                if memory == "spram" and capacity * streams.slice_count(spec) * beat // width > SPRAM_WORDS:
                    continue
                config = CoreConfig(
                    spec=spec,
                    capacity=capacity,
                    class_bits=class_bits,
                    lanes=lanes,
                    slice_bits=width,
                    pixels_per_beat=board.pixels_per_beat,
                    memory=memory,
                )
                if block_rams(config) <= spare:
                    yield config


def _cycle_budget(board: Board) -> int:
    return board.clock_hz // board.images_per_second


def _best(model: Model, capacity: int, board: Board) -> CoreConfig | None:
    def cost(config: CoreConfig) -> tuple[int, ...]:
        cycles = max(config.cycles, _cycle_budget(board))
        beside = 32 * (config.columns_at_once if isinstance(config, GreyConfig) else model.spec.k)
        return not config.boots, cycles, config.lanes * (config.slice_bits + beside), config.cycles

    return min(_fitting(model, capacity, board), key=cost, default=None)


def _class_bits(model: Model) -> int:
    return max(MIN_CLASS_BITS, (len(model.classes) - 1).bit_length())


def most_prototypes(model: Model, board: str | Board, *, booting: bool = False) -> int:
    """How many prototypes a model of this spec and these classes may have on a board.

    With `booting`, how many can be inside the bitstream.
    """

    def too_many(count: int) -> bool:
        shapes = _fitting(model, max(count, model.spec.k), as_board(board))
        return not any(config.boots or not booting for config in shapes)

    return bisect_left(range(1, 1 << 20), True, key=too_many)


def _room(model: Model, capacity: int | None) -> int:
    check_has_gateware(model.spec)
    count = len(model.prototypes)
    return count if capacity is None else whole_number("the capacity for this model", capacity, count)


def matcher_cycles(config: CoreConfig) -> int:
    """The cycles between results of a scanning matcher that never waits for a glyph."""
    return max(config.cycles, least_cycles(config) if isinstance(config, GreyConfig) else 0)


def cycles_per_image(config: CoreConfig, height: int = 28, width: int = 28) -> int:
    """The cycles between results in a steady stream of frames."""
    if isinstance(config, VotingConfig):
        return grey_cycles(config)[0]
    return max(
        matcher_cycles(config), front.cycles_per_frame(config.spec, config.pixels_per_beat, height, width)
    )


def plain(model: Model, capacity: int | None = None) -> CoreConfig:
    """A small core for no chip in particular: a pixel a beat, one lane, and plain memories."""
    if model.spec.votes:
        return (_voting if model.spec.stretches else _grey)(model, _room(model, capacity))
    return CoreConfig(spec=model.spec, capacity=_room(model, capacity), class_bits=_class_bits(model))


def plan(model: Model, board: str | Board, capacity: int | None = None) -> CoreConfig:
    """The core to build for a model on a board, with room for at least `capacity` prototypes.

    If there is none, the error says what would fit.
    """
    board, spec, count = as_board(board), model.spec, _room(model, capacity)
    if spec.k > MAX_K:
        raise CellprojError(
            f"the hardware votes among at most {MAX_K} neighbours, not {spec.k}; use a lower k"
        )
    exact = _best(model, count, board)
    if exact is None:
        others = [name for name, other in BOARDS.items() if _best(model, count, other)]
        raise CellprojError(
            f"the model does not fit {board.name}: it needs {count} prototypes of {spec.prototype_bits} "
            f"bits, and there is room for {most_prototypes(model, board)}; train with no more "
            "`--prototypes` than that" + (f", or use --board {' or '.join(others)}" if others else "")
        )
    least = (
        board.min_capacity if not spec.votes else min(board.min_capacity, _cycle_budget(board) - SPARE_CYCLES)
    )
    roomy = None if spec.stretches else _best(model, max(count, least), board)
    if roomy and roomy.boots == exact.boots and roomy.cycles <= _cycle_budget(board):
        return roomy
    return exact
