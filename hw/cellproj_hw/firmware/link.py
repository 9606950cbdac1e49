"""Requests from a host. No frame is read from the first of them until the host says so, or falls silent."""

from cellproj.reading.meters.finder import WIDTH

from ..driver.protocol import DESCRIPTION_BYTES, Command, ReaderCommand, Status
from ..sequencer.machine import Block, swap
from .blocks import PAGE_WORDS, Fault, Request, built, request, state
from .devices import END, INTACT, Flag, Order, io, out
from .sensor import disarm, sleep, take_frame
from .storage import check, commit, store_page, take_page

HEAD_BYTES = 8
"""Of `Request`, before its page."""
ROOM = 2 * Request.size()
FLUSH_MILLISECONDS = 2
"""For the end of a reply to leave."""


class Transfer(Block):
    place: int
    """The next byte of `Request`."""
    storing: int
    expected: int
    """The next page of the setup that is arriving, or -1."""
    outcome: int


transfer = Transfer()


def forget() -> None:
    transfer.place = 1
    transfer.expected = -1
    transfer.outcome = Fault.OUT_OF_TURN
    state.holds_frame = 0


def _receive() -> int:
    """Take the bytes that have come. Returns the size of a request that they end intact, and else 0."""
    while io.flags & Flag.RECEIVED:
        byte = io.received
        place = transfer.place
        if byte & END:
            transfer.place = 1
            if byte & INTACT:
                return place
            continue
        if place < ROOM:
            if place & 1:
                request.words[place >> 1] = request.words[place >> 1] & 0xFF | byte << 8
            else:
                request.words[place >> 1] = byte & 0xFF
        if place <= ROOM:
            transfer.place = place + 1
    return 0


def _put(word: int) -> None:
    out.reply = word
    out.reply = swap(word)


def _head(status: int) -> None:
    _put(request.ticket[0])
    _put(request.ticket[1])
    if state.model_fault:
        status |= Status.EMPTY
    out.reply = status
    _put(io.identity_low)
    _put(io.identity_high)


def _page() -> int:
    number = request.argument & 0x7FFF
    if not number:
        transfer.expected = 0
        transfer.storing = request.argument & 0x8000
    if number == transfer.expected and number < built.pages:
        if not transfer.storing:
            take_page(number)
        elif store_page(number):
            return Fault.BAD_FLASH
        transfer.expected += 1
    if number + 1 == transfer.expected:
        transfer.outcome = Fault.OUT_OF_TURN
        return Fault.NONE
    return Fault.OUT_OF_TURN


def _commit() -> int:
    if transfer.expected == built.pages:
        transfer.expected = -1
        if transfer.storing:
            transfer.outcome = commit()
        else:
            transfer.outcome = check()
    return transfer.outcome


def _capture() -> int:
    forget()
    out.command = Order.FLUSH  # half a load would keep the memory that the frame shares
    fault = take_frame()
    disarm()
    if not fault:
        state.holds_frame = 1
    return fault


def _fetch() -> int:
    if not state.holds_frame:
        return Fault.OUT_OF_TURN
    out.row = request.argument >> 1
    column = 0
    if request.argument & 1:
        column = WIDTH // 2
    for _ in range(WIDTH // 2):
        out.column = column
        out.reply = io.pixel
        column += 1
    return Fault.NONE


def _answer(size: int) -> int:
    """Returns the command. A reply ends with its fault, or for `DESCRIBE` with a space."""
    command = request.command >> 8
    status = fault = 0
    if command == ReaderCommand.PAGE and size == HEAD_BYTES + 2 * PAGE_WORDS:
        state.holds_frame = 0
        fault = _page()
    elif size != HEAD_BYTES and command != Command.DESCRIBE:
        status = Status.REFUSED
    elif command == ReaderCommand.COMMIT:
        fault = _commit()
    elif command == ReaderCommand.CAPTURE:
        fault = _capture()
    elif command != ReaderCommand.FETCH and command != ReaderCommand.RESUME and command != Command.DESCRIBE:
        status = Status.REFUSED
    _head(status)
    if command == Command.DESCRIBE:
        for n in range(DESCRIPTION_BYTES // 2):
            _put(built.description[n])
        fault = built.description[DESCRIPTION_BYTES // 2]
    elif command == ReaderCommand.FETCH and not status:
        fault = _fetch()
    out.reply_last = fault
    return command


def serve() -> None:
    size = _receive()
    if not size:
        return
    disarm()
    state.repeats = 0
    while size and _answer(size) != ReaderCommand.RESUME:
        start = io.milliseconds
        size = 0
        while not size and io.milliseconds - start < built.host_patience:
            size = _receive()
    forget()
    sleep(FLUSH_MILLISECONDS)
