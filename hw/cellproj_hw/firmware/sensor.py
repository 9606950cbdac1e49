"""Setting the sensor up over SCCB, and taking its frames."""

from ..sequencer.machine import swap
from .blocks import Fault, built, state
from .devices import SIOC_LOW, SIOD_LOW, Flag, Order, io, out

RESET_MILLISECONDS = 5
BAD_FRAMES = 3
"""After so many in a row the sensor may have lost its registers."""


def sleep(milliseconds: int) -> None:
    start = io.milliseconds
    while io.milliseconds - start <= milliseconds:
        pass


def _drive(lines: int) -> None:
    out.sccb = lines
    for _ in range(built.sccb_rounds):
        pass


def _exchange(byte: int) -> int:
    """Send eight bits and a ninth that is left high. Returns the eight that were on the line."""
    bits = swap(byte) | 0xFF
    for _ in range(9):
        line = SIOD_LOW
        if bits < 0:
            line = 0
        _drive(line | SIOC_LOW)
        _drive(line)
        bits <<= 1
        if io.flags & Flag.SIOD:
            bits |= 1
        _drive(line | SIOC_LOW)
    return bits >> 1 & 0xFF


def _start(address: int) -> None:
    _drive(SIOD_LOW)
    _drive(SIOD_LOW | SIOC_LOW)
    _exchange(address)


def _stop() -> None:
    _drive(SIOD_LOW | SIOC_LOW)
    _drive(SIOD_LOW)
    _drive(0)


def _configure() -> int:
    _exchange(0xFF)  # a reset may have left the sensor in the middle of a byte
    _stop()
    _start(built.sensor)
    _exchange(swap(built.product))
    _stop()
    _start(built.sensor | 1)
    product = _exchange(0xFF)
    _stop()
    if product != built.product & 0xFF:
        return Fault.NO_CAMERA
    n = 0
    pause = RESET_MILLISECONDS
    while built.registers[n]:
        _start(built.sensor)
        _exchange(swap(built.registers[n]))
        _exchange(built.registers[n])
        _stop()
        sleep(pause)
        pause = 1
        n += 1
    sleep(built.settle)
    return Fault.NONE


def disarm() -> None:
    out.command = Order.DISARM
    state.armed = 0


def take_frame() -> int:
    """Returns the fault, or none once a frame can be read. With two buffers the next is stored meanwhile."""
    if built.sensor and not state.sensing:
        if _configure():
            return Fault.NO_CAMERA
        state.sensing = 1
        state.bad_frames = 0
    if not state.armed:
        out.command = Order.ARM
    start = io.milliseconds
    while not io.flags & (Flag.WHOLE | Flag.BROKEN):
        if io.milliseconds - start > built.frame_patience:
            disarm()
            state.sensing = 0
            return Fault.NO_FRAMES
    state.armed = built.buffers - 1
    if io.flags & Flag.BROKEN:
        return bad_frame()
    if state.armed:
        out.command = Order.FLIP | Order.ARM
    return Fault.NONE


def bad_frame() -> int:
    disarm()
    state.bad_frames += 1
    if state.bad_frames >= BAD_FRAMES:
        state.sensing = 0
    return Fault.BAD_FRAME
