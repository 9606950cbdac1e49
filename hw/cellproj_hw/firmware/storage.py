"""Setups: taking one in, and keeping one in the flash so that no power cut can leave less than a whole one.

A new setup goes into the slot that is not in use. Only when it has been read back whole does it get its tag,
and only then does the old one lose its own.
"""

from ..seal import MARK
from ..sequencer.machine import swap
from .blocks import CRC_POLYNOMIAL, PAGE_WORDS, SECTOR_PAGES, SETUP_PAGES, Fault, built, request, setup, state
from .devices import ENABLE, ERASE, PROGRAM, READ, STATUS, WAKE, Flag, Order, io, out
from .sensor import sleep

BUSY_MILLISECONDS = 450
"""More than a sector's erasing may take."""


def _open(command: int) -> None:
    out.select = 0
    out.select = 1
    out.flash = command


def _open_at(command: int, page: int) -> None:
    if command != READ:
        _open(ENABLE)
    _open(command)
    out.flash = swap(page)
    out.flash = page
    out.flash = 0


def _finish() -> None:
    start = io.milliseconds
    _open(STATUS)
    out.flash = 0
    while io.flash & 1 and io.milliseconds - start < BUSY_MILLISECONDS:
        out.flash = 0
    out.select = 0


def _next_word() -> int:
    out.flash = 0
    low = io.flash
    out.flash = 0
    return swap(io.flash) | low


def _read(page: int) -> None:
    _open_at(READ, page)
    for n in range(PAGE_WORDS):
        request.page[n] = _next_word()
    out.select = 0


def _tag(slot: int, tag: int) -> None:
    _open_at(PROGRAM, built.slots[slot])
    for _ in range(2):
        out.flash = tag
        out.flash = swap(tag)
    _finish()


def _is_tagged(slot: int) -> int:
    _read(built.slots[slot])
    if request.page[0] == built.tag or request.page[1] == built.tag:
        return 1
    return 0


def take_page(number: int) -> None:
    """Put the request's page where that page of a setup belongs."""
    state.model_fault = Fault.NO_MODEL
    if number < SETUP_PAGES:
        start = number << 7
        for n in range(PAGE_WORDS):
            setup.words[start + n] = request.page[n]
        return
    first = 0
    if number == SETUP_PAGES:
        out.load_first = request.page[0]
        out.load = swap(request.page[0]) | MARK  # damage must not turn the check off
        first = 1
    for n in range(first, PAGE_WORDS):
        out.load = request.page[n]
        out.load = swap(request.page[n])


def check() -> int:
    """Whether the settings are whole, and belong to the model that the core holds. Returns the fault."""
    crc = 0xFFFF
    for n in range(SETUP_PAGES * PAGE_WORDS):
        crc ^= setup.words[n]
        for _ in range(16):
            if crc < 0:
                crc = crc << 1 ^ CRC_POLYNOMIAL
            else:
                crc <<= 1
    state.model_fault = Fault.NO_MODEL
    if crc or not io.flags & Flag.LOADED:
        return Fault.NO_MODEL
    if io.identity_low == setup.identity[0] and io.identity_high == setup.identity[1]:
        state.model_fault = Fault.NONE
    return state.model_fault


def _load(slot: int) -> int:
    for number in range(built.pages):
        _read(built.slots[slot] + number + 1)
        take_page(number)
    if check():
        state.model_fault = Fault.BAD_FLASH
    return state.model_fault


def boot() -> None:
    """Take the stored setup; or, if none was ever stored, the one in the bitstream."""
    out.command = Order.FLUSH
    _open(WAKE)
    out.select = 0
    sleep(1)
    _finish()
    state.slot = 1
    check()
    for slot in range(2):
        if _is_tagged(slot):
            state.slot = slot
            if not _load(slot):
                return


def store_page(number: int) -> int:
    """Write the request's page to the spare slot. The first takes that slot's tag away. Returns the fault.

    It is compared at once, since a commit overwrites the setup in use, which may be in no flash.
    """
    page = built.slots[state.slot ^ 1] + number + 1
    if not number or not page & SECTOR_PAGES - 1:
        _open_at(ERASE, page)
        _finish()
    _open_at(PROGRAM, page)
    for n in range(PAGE_WORDS):
        out.flash = request.page[n]
        out.flash = swap(request.page[n])
    _finish()
    _open_at(READ, page)
    n = 0
    while n < PAGE_WORDS and _next_word() == request.page[n]:
        n += 1
    out.select = 0
    if n < PAGE_WORDS:
        return Fault.BAD_FLASH
    return Fault.NONE


def commit() -> int:
    """Make the spare slot the one in use. Returns the fault."""
    spare = state.slot ^ 1
    if not _load(spare):
        _tag(spare, built.tag)
        if _is_tagged(spare):
            _tag(state.slot, 0)
            state.slot = spare
            return Fault.NONE
    boot()
    return Fault.BAD_FLASH
