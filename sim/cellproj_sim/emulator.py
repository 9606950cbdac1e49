"""The virtual board: a board's top level, simulated, behind a pseudo-terminal."""

import os
import select
import threading
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cellproj.model import Model
from cellproj_hw.boards import Board
from cellproj_hw.driver.description import answer_cycles
from cellproj_hw.driver.protocol import LONGEST_REPLY, MIN_BIT_CYCLES, QUEUE_BYTES
from cellproj_hw.gateware.board.top import Top

from .design import generated
from .line import POLL_BYTES, Line
from .simulation import choose_core

BAUD = 2400
"""The rate that the virtual board reports. The driver sets its patience by it, so it is on the slow side."""

CLOCK_HZ = MIN_BIT_CYCLES * BAUD
"""Cycles are what a simulation pays for, so a bit lasts as few as the UART allows."""

IDLE_SECONDS = 0.1


@contextmanager
def pseudo_terminal() -> Iterator[tuple[int, str]]:
    """Our end, which never blocks, and the path of the hosts' end."""
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        yield ours, os.ttyname(theirs)
    finally:
        os.close(ours)
        os.close(theirs)


class Emulator:
    """A board's design with `model` inside, unless its memory starts empty. Only the baud divider differs."""

    def __init__(self, model: Model, board: str | Board | None = None) -> None:
        _, config = choose_core(model, board)
        self._line = Line(generated(Top, config, model, CLOCK_HZ, BAUD), CLOCK_HZ, BAUD)
        self._settling = answer_cycles(config) + (QUEUE_BYTES + LONGEST_REPLY) * self._line.byte_cycles

    @contextmanager
    def terminal(self) -> Iterator[str]:
        """Open the pseudo-terminal, and give the path for hosts. They may come and go."""
        with pseudo_terminal() as (self._ours, path):
            yield path

    def serve(self, stop: threading.Event) -> None:
        """Carry bytes until `stop` is set. The clock stands still while the device has nothing to do."""
        line, idle_at = self._line, 0.0
        while not stop.is_set():
            idle = line.cycles >= idle_at
            if line.queued < POLL_BYTES and select.select([self._ours], [], [], IDLE_SECONDS * idle)[0]:
                with suppress(BlockingIOError):  # the host may have flushed it since
                    line.write(os.read(self._ours, 4 * POLL_BYTES))
            elif idle:
                continue
            sending, reply = line.queued, line.read(wait=True)
            if sending or reply:
                idle_at = line.cycles + self._settling
            with suppress(BlockingIOError):  # as on a real port, what no host reads is lost
                os.write(self._ours, reply)
