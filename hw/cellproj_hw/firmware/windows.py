"""Reading windows, as `cellproj.reading.meters.read_windows` and `cellproj.model.wheels.reading` do."""

from typing import Annotated

from cellproj.model.wheels import REACHED, RESTING

from ..sequencer.machine import Block
from .blocks import MAX_WINDOWS, TRIES, setup
from .devices import GRID_WORDS, Flag, Order, io, out
from .lines import NO_CLASS, note

TRY_WORDS = MAX_WINDOWS * GRID_WORDS
NO_BOUND = 0x3FFF


class Row(Block):
    order: Annotated[list[int], MAX_WINDOWS]
    lacks: Annotated[list[int], MAX_WINDOWS]
    """By how much each margin falls short of being settled."""
    tried: Annotated[list[int], MAX_WINDOWS]
    best: Annotated[list[int], MAX_WINDOWS]


row = Row()


def _try(grids: int, bound: int) -> int:
    """Returns what the margins lack in all, and keeps the answers; but gives up once that reaches `bound`."""
    sent = heard = lack = 0
    while heard < setup.count:
        if sent < setup.count and not io.flags & Flag.SAMPLING:
            start = grids + (row.order[sent] << 3) - row.order[sent]
            for n in range(start, start + GRID_WORDS):
                out.glyph = setup.grids[n]
            out.command = Order.SAMPLE
            sent += 1
        if io.flags & Flag.ANSWERED:
            window = row.order[heard]
            margin = io.margin
            answer = io.answer
            if answer < 0 or margin < setup.sure:
                answer = NO_CLASS
            row.tried[window] = answer
            short = setup.settled - margin
            if short < 0:
                short = 0
            row.lacks[window] = short
            lack += short
            heard += 1
            if lack >= bound:
                out.command = Order.FLUSH
                return bound
    for n in range(setup.count):
        row.best[n] = row.tried[n]
    return lack


def _least_sure_first() -> None:
    """So a worse try is given up soonest."""
    for n in range(1, setup.count):
        window = row.order[n]
        place = n
        while place and row.lacks[row.order[place - 1]] < row.lacks[window]:
            row.order[place] = row.order[place - 1]
            place -= 1
        row.order[place] = window


def _rest(value: int, base: int) -> int:
    while value >= base:
        value -= base
    return value


def _last_wheel(at: int) -> int:
    last = row.best[at]
    offset = _rest(last + 5, 10) - 5
    balance = offset + offset + (2 * REACHED + 1)
    while at and row.best[at - 1] >= 0 and not RESTING <= row.best[at] < 99 - RESTING:
        at -= 1
        balance += (_rest(row.best[at] + 5, 10) - 5 << 1) + (2 * REACHED + 1)
    if -REACHED <= offset < 0 and balance > 0:
        return _rest(last - offset, 100)
    return last


def _carry() -> None:
    right = NO_CLASS
    for at in range(setup.count - 1, -1, -1):
        if row.best[at] < 0:
            right = NO_CLASS
        elif right < 0:
            right = _last_wheel(at)
        else:
            turn = right - 90
            if turn < 0:
                turn = 0
            ahead = row.best[at] - turn + (RESTING + 100)
            rest = _rest(ahead, 10)
            if rest <= 2 * RESTING or 40 <= right < 90:
                right = _rest(ahead - rest + turn, 100)
            else:
                right = NO_CLASS
        digit = NO_CLASS
        for _ in range(0, right + 1, 10):
            digit += 1
        note(at, digit)


def note_row() -> None:
    if setup.wheels:
        _carry()
    else:
        for n in range(setup.count):
            note(n, row.best[n])


def read_windows() -> int:
    """Returns the number of characters."""
    for n in range(setup.count):
        row.order[n] = n
    lack = NO_BOUND
    for grids in range(0, TRIES * TRY_WORDS, TRY_WORDS):
        if lack:
            lack = _try(grids, lack)
            _least_sure_first()
    note_row()
    return setup.count
