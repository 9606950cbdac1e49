"""The host's side of a stand-alone reader: snapshots, and new setups."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

import numpy as np

from cellproj.errors import CellprojError
from cellproj.reading.meters.finder import HEIGHT, WIDTH
from cellproj.runtime.progress import Progress, silent

from ..driver.description import Description
from ..driver.exchange import Exchange
from ..driver.port import DeviceError, Port, SerialPort
from ..driver.protocol import READER_BAUD, Command, ReaderCommand, request
from ..firmware.blocks import Fault
from .setup import Setup

BATCH = 24
"""The short requests that the reader's queue has room for, even with escapes."""
VIRTUAL_BAUD = 600
"""The patience that a virtual board needs is that of a line so slow."""
STORE = 1 << 15

CAUSES: dict[int, str] = {
    Fault.NO_CAMERA: "no camera answers; check its power, XCLK, SIOC and SIOD",
    Fault.NO_FRAMES: "the camera sends no frames; check PCLK, HREF and VSYNC",
    Fault.BAD_FRAME: "a frame was not 320x240; check PCLK, HREF and VSYNC, and keep the wires short",
    Fault.NO_MODEL: "the reader did not take the model; try again",
    Fault.BAD_FLASH: "the flash did not keep the setup, and the old one holds; it may be write-protected",
    Fault.OUT_OF_TURN: "the reader was reset or kept waiting meanwhile; try again",
}


class Reader:
    """A reader on a port. It reads no frames from here on, until `resume` or three seconds of silence."""

    def __init__(self, port: Port, *, virtual: bool = False) -> None:
        self._name, self._exchange = port.name, Exchange(port)
        if virtual:
            self._exchange.baud = VIRTUAL_BAUD
        ((_, reply),) = self._exchange.run(1, lambda _, ticket: request(Command.DESCRIBE, ticket))
        self._description = reply.body
        with suppress(ValueError, TypeError):
            if "reader" in json.loads(reply.body):
                return
        raise DeviceError(f"{self._name}: this board has no camera; flash a bitstream built with --camera")

    def _ask(self, command: ReaderCommand, arguments: list[int], page: bytes = b"") -> list[bytes]:
        def wire(index: int, ticket: int) -> bytes:
            return request(command, ticket, arguments[index].to_bytes(2, "little") + page)

        replies = dict(self._exchange.run(len(arguments), wire))
        for reply in replies.values():
            if reply.body[-1:] != b"\0":
                cause = CAUSES.get(int.from_bytes(reply.body[-1:]), "a reply makes no sense")
                raise DeviceError(f"{self._name}: {cause}")
        return [replies[index].body[:-1] for index in range(len(arguments))]

    def snapshot(self, progress: Progress = silent) -> np.ndarray:
        """A new frame, as the reader sees it."""
        self._ask(ReaderCommand.CAPTURE, [0])
        halves: list[bytes] = []
        for start in range(0, 2 * HEIGHT, BATCH):
            halves += self._ask(ReaderCommand.FETCH, list(range(start, start + BATCH)))
            progress("fetching", len(halves), 2 * HEIGHT)
        return np.frombuffer(b"".join(halves), np.uint8).reshape(HEIGHT, WIDTH)

    def send(self, setup: Setup, *, store: bool = False, progress: Progress = silent) -> None:
        """Read with this setup from now on; with `store`, after a power-up too."""
        try:
            config = Description.decode(self._description, setup.model.spec).config
            if reason := config.misfit(setup.model):
                raise CellprojError(reason)
        except CellprojError as error:
            raise DeviceError(
                f"{self._name}: {error}; build a reader for this model with `cellproj synth`"
            ) from error
        pages = setup.pages(config)
        for number, page in enumerate(pages):
            self._ask(ReaderCommand.PAGE, [number | STORE * store], page)
            progress("sending", number + 1, len(pages))
        self._ask(ReaderCommand.COMMIT, [0])

    def resume(self) -> None:
        self._ask(ReaderCommand.RESUME, [0])


@contextmanager
def open_reader(port: str) -> Iterator[Reader]:
    """The reader on the serial port `PATH`, `PATH@BAUD` or `auto`."""
    with closing(SerialPort(port, READER_BAUD)) as serial:
        reader = Reader(serial, virtual=serial.virtual)
        yield reader
        reader.resume()
