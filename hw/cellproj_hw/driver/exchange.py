"""Many requests in flight on a line that may lose or damage any of them."""

import secrets
from collections import Counter, deque
from collections.abc import Callable, Iterator

from .port import DeviceError, Port
from .protocol import LONGEST_REPLY, TICKET_BYTES, Reply, ReplyReader, Status

WINDOW_BYTES, WINDOW_REQUESTS = 32_768, 256
"""The most in flight. It must outlast the 16 ms for which a USB bridge may hold a reply."""

ATTEMPTS = 10
PATIENCE_SECONDS = 0.5
"""How long an answer may take, on top of twice the line's time for everything in flight."""

TICKETS = 1 << 8 * TICKET_BYTES


class Exchange:
    """Pairs replies with requests by ticket, and sends again what is lost. Any request is safe to repeat.

    Tickets start at random, so replies meant for an earlier host are never taken for this one's.
    """

    def __init__(self, port: Port) -> None:
        self.port, self.baud = port, port.baud
        self.retries = 0
        self._reader, self._ticket = ReplyReader(), secrets.randbelow(TICKETS)

    def run(
        self, count: int, wire: Callable[[int, int], bytes], enough: Callable[[], bool] = lambda: False
    ) -> Iterator[tuple[int, Reply]]:
        """Yield (index, reply) once for each of `count` requests, whose bytes are ``wire(index, ticket)``.

        Once `enough` says so, no more are started. Those under way are seen through, which clears the line.
        """
        first, self._ticket = self._ticket, (self._ticket + count) % TICKETS
        fresh, again = 0, deque[int]()
        flying: dict[int, int] = {}  # the size of each request by index, in the order sent
        failures, load, heard, deadline = Counter[int](), 0, 0, 0.0

        while flying or again or fresh < count:
            room = load < WINDOW_BYTES and len(flying) < WINDOW_REQUESTS and bool(again or fresh < count)
            if room:
                index, fresh = (again.popleft(), fresh) if again else (fresh, fresh + 1)
                data = wire(index, (first + index) % TICKETS)
                flying[index], load = len(data), load + len(data)
                self.port.write(data, ATTEMPTS * self._patience(load))  # it has only the one attempt
                deadline = self.port.now() + self._patience(load)

            late = self.port.now() > deadline  # judged before the read, in case this process was held up
            received, lost = self.port.read(wait=not room), []
            heard += len(received)
            for reply in self._reader.feed(received):
                index = (reply.ticket - first) % TICKETS
                if index not in flying:
                    continue
                while (oldest := next(iter(flying))) != index:  # the device answers in order
                    load -= flying.pop(oldest)
                    lost.append(oldest)
                load -= flying.pop(index)
                if reply.status & (Status.DAMAGED | Status.REFUSED):
                    lost.append(index)
                else:
                    heard = 0
                    yield index, reply
                late, deadline = False, self.port.now() + self._patience(load)
            if late:
                lost += flying
                flying, load = {}, 0

            failures.update(lost)
            if any(failures[index] >= ATTEMPTS for index in lost):
                raise self._failure(heard)
            self.retries += len(lost)
            again += lost
            count = fresh if enough() else count

    def _patience(self, load: int) -> float:
        return PATIENCE_SECONDS + 2 * (load + LONGEST_REPLY) * 10 / self.baud

    def _failure(self, heard: int) -> DeviceError:
        if heard:
            cause = (
                f"a request failed {ATTEMPTS} times, though bytes arrive; check the baud rate and the cable"
            )
        else:
            cause = "no answer; check that this is the board's serial port, and that `cellproj flash` was run"
        return DeviceError(f"{self.port.name}: {cause}")
