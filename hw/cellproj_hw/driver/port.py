"""A serial port, as little of it as the driver needs."""

import errno
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

import serial

from cellproj.errors import CellprojError, whole_number

from .discovery import find_port
from .protocol import BAUD

if os.name == "posix":
    from termios import error as TerminalError  # pyserial lets it through
else:
    TerminalError = OSError  # type: ignore[misc, assignment]

POLL_SECONDS = 0.02
AUTO = "auto"
PSEUDO_TERMINAL, PSEUDO_BAUD = re.compile(r"/dev/(pts/|ttys)\d+"), 115_200
"""A rate means nothing to a pseudo-terminal, and those of macOS refuse one that is not standard."""


class DeviceError(CellprojError):
    """The device, or the link to it, failed. No answer was guessed."""


class Port(Protocol):
    """A real port or a simulated one. Time is the port's own, in seconds."""

    name: str
    baud: float

    def write(self, data: bytes, seconds: float) -> None:
        """Queue all of `data`, or fail after `seconds`."""

    def read(self, wait: bool) -> bytes:
        """What has arrived. With `wait`, a short time passes first if that is nothing."""

    def now(self) -> float: ...


class SerialPort:
    """The port `PATH` or `PATH@BAUD`, where `auto` finds the board. A use after a failure reopens it."""

    def __init__(self, name: str, baud: int = BAUD) -> None:
        self.name, at, rate = name.rpartition("@")
        if not (at and rate.isdecimal()):
            self.name, rate = name, str(baud)
        self.baud: float = whole_number(f"{name}: the baud rate", int(rate), 1, 100_000_000)
        if self.name == AUTO:
            self.name = find_port()
        self._serial: serial.Serial | None = None

    @property
    def virtual(self) -> bool:
        return bool(PSEUDO_TERMINAL.fullmatch(os.path.realpath(self.name)))

    def write(self, data: bytes, seconds: float) -> None:
        with self._opened() as port:
            if (port.write_timeout or 0) < seconds:  # rarely, since each change sets the port up again
                port.write_timeout = 2 * seconds
            port.write(data)

    def read(self, wait: bool) -> bytes:
        with self._opened() as port:
            return port.read(port.in_waiting or int(wait))

    def now(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        port, self._serial = self._serial, None
        if port is not None:
            with suppress(OSError, TerminalError):
                port.reset_output_buffer()  # or closing would wait for it to drain
            with suppress(OSError):
                port.close()

    @contextmanager
    def _opened(self) -> Iterator[serial.Serial]:
        if self._serial is None:
            self._serial = self._open()
        try:
            yield self._serial
        except (OSError, TerminalError) as error:
            self.close()
            cause = "takes no more bytes" if isinstance(error, serial.SerialTimeoutException) else "has gone"
            raise DeviceError(f"{self.name}: the port {cause}; check the cable, and try again") from error

    def _open(self) -> serial.Serial:
        baud = PSEUDO_BAUD if self.virtual else int(self.baud)
        try:
            return serial.Serial(self.name, baud, timeout=POLL_SECONDS, exclusive=True)
        except (OSError, TerminalError, ValueError) as error:
            advice = {
                errno.ENOENT: "no such port; plug the board in, or start one with `cellproj emulate`",
                errno.EACCES: "no permission to open the port; on Linux, join its group (often dialout)",
                errno.EAGAIN: "another program is using the port; close that first",
                errno.EBUSY: "another program is using the port; close that first",
            }.get(
                getattr(error, "errno", None) or 0,
                f"not a serial port that runs at {self.baud} baud ({error})",
            )
            raise DeviceError(f"{self.name}: {advice}") from error
