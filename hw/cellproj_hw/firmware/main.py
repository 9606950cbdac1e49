"""The two programs: from power-up, frame after frame."""

from .blocks import Fault, built, state
from .devices import out
from .finder import read_line
from .lines import report, report_fault
from .link import forget, serve
from .sensor import sleep, take_frame
from .storage import boot
from .windows import read_windows


def _power_up() -> None:
    state.sensing = state.armed = state.repeats = state.bad_frames = 0
    out.flash = 0  # an ECP5 may swallow the first edges of its flash clock
    forget()
    boot()


def _await_frame() -> None:
    """Every fault gets a line, and whatever failed is tried again."""
    while True:
        serve()
        fault = state.model_fault
        if not fault:
            fault = take_frame()
        if not fault:
            return
        report_fault(fault)
        if fault != Fault.BAD_FRAME:
            sleep(built.rest)
        if state.model_fault:
            boot()


def with_windows() -> None:
    _power_up()
    while True:
        _await_frame()
        report(read_windows())


def without_windows() -> None:
    _power_up()
    while True:
        _await_frame()
        report(read_line())
