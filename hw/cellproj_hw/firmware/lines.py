"""The lines of text that the reader prints."""

from cellproj.reading.meters.reader import DOUBTFUL

from ..sequencer.machine import Text, memory, swap
from .blocks import Fault, setup, state
from .devices import FAULT, GOOD, Flag, io, out
from .sensor import bad_frame

NO_DIGITS = Text("no digits")
NO_CLASS = -1


def _put(pair: int) -> None:
    if pair:
        out.text = pair
    if pair & 0xFF00:
        out.text = swap(pair)


def _say(address: int) -> None:
    while memory.words[address]:
        _put(memory.words[address])
        address += 1


def complain(cause: int) -> None:
    state.repeats = 0
    out.leds = FAULT
    _say(Text("error: "))
    _say(cause)
    _say(Text("\r\n"))


def report_fault(fault: int) -> None:
    cause = Text("bad flash")
    if fault == Fault.NO_CAMERA:
        cause = Text("no camera")
    if fault == Fault.NO_FRAMES:
        cause = Text("no frames")
    if fault == Fault.BAD_FRAME:
        cause = Text("bad frame")
    if fault == Fault.NO_MODEL:
        cause = Text("no model")
    complain(cause)


def note(place: int, position: int) -> None:
    """A character of this frame's reading."""
    if state.text[place] != position:
        state.text[place] = position
        state.repeats = 0


def report(length: int) -> None:
    """Print what was noted, once enough frames in a row have given it."""
    if io.flags & Flag.OVERRUN:
        report_fault(bad_frame())
        return
    state.bad_frames = 0
    if not length:
        complain(NO_DIGITS)
        return
    if length != state.length:
        state.length = length
        state.repeats = 0
    if state.repeats < setup.agree:
        state.repeats += 1
    leds = 0
    if state.repeats == setup.agree:
        leds = GOOD
        for place in range(length):
            if place == setup.point:
                out.text = ord(".")
            position = state.text[place]
            if position < 0:
                out.text = ord(DOUBTFUL)
                leds = 0
            else:
                _put(setup.labels[position << 1])
                _put(setup.labels[(position << 1) + 1])
        _say(Text("\r\n"))
    out.leds = leds
