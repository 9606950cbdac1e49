"""The host's side of the serial protocol. It does not know whether its device is simulated."""

import math
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from cellproj.errors import CellprojError
from cellproj.frames import Frames
from cellproj.model import Model, Recognition
from cellproj.spec import FRAME_SIDE

from ..image import model_identity, model_image
from .description import Description, answer_cycles
from .exchange import TICKETS, Exchange
from .port import DeviceError, Port, SerialPort
from .protocol import (
    CHECK_BYTES,
    DRAIN_CYCLES,
    FLAG,
    PIXEL_CYCLES,
    QUEUE_BYTES,
    REPLY_HEAD,
    Command,
    Reply,
    Status,
    frame_body,
    recognition,
    request,
    result_type,
    runs_body,
)

RELOADS = 3
"""How often a device may lose the model within one batch."""

CLOCK_MARGIN = 1.05
"""The host's line may be this much faster than the device's clock suggests."""


class ModelUploaded(UserWarning):
    """The device held another model, or none, and was given this one."""


class Device:
    """A device that is made to hold `model`. Every reply names the model held, and no other's is believed."""

    def __init__(self, port: Port, model: Model) -> None:
        self.model = model
        self._identity, self._name = model_identity(model), port.name
        self._exchange = Exchange(port)
        self._result = result_type(model.spec.k, model.reads_wheels)
        self._hold_model()

    @property
    def retries(self) -> int:
        """How many requests had to be sent again."""
        return self._exchange.retries

    def recognise(self, frames: Frames, /) -> Recognition:
        """What `model.recognise(frames)` gives, worked out by the device."""
        results, left = np.zeros(len(frames), self._result), np.arange(len(frames))
        for _ in range(RELOADS + 1):
            left = left[~self._recognise_some(frames, left, results)]
            if not len(left):
                return recognition(self.model, results)
            self._hold_model()
        raise DeviceError(
            f"{self._name}: the device keeps losing the model; check its power and reset button"
        )

    def _recognise_some(self, frames: Frames, which: np.ndarray, results: np.ndarray) -> np.ndarray:
        """Fill in results until the device turns out to have lost the model. Returns which are done."""

        def wire(index: int, ticket: int) -> bytes:
            n = which[index]
            frame = frames.picture(n), frames.thresholds[n], frames.dark[n]
            if self.description.revision > 1 and not self.model.spec.stretches:
                return self._paced(request(Command.RECOGNISE_RUNS, ticket, runs_body(*frame)), frame[0].size)
            return self._paced(request(Command.RECOGNISE, ticket, frame_body(*frame)))

        done, lost = np.zeros(len(which), np.bool_), list[int]()
        for index, reply in self._exchange.run(len(which), wire, lambda: bool(lost)):
            if self._holds(reply):
                results[which[index]], done[index] = self._result_in(reply), True
            else:
                lost.append(index)
        return done

    def _result_in(self, reply: Reply) -> np.void:
        if len(reply.body) == self._result.itemsize:
            result = np.frombuffer(reply.body, self._result)[0]
            known = result["nearest"]["neighbour"].max(initial=0) < len(self.model.prototypes)
            known &= not self.model.reads_wheels or result["tenths"] < 100
            if known and result["winner"] < len(self.model.classes):
                return result
        raise DeviceError(f"{self._name}: a result makes no sense for this model; flash the board again")

    def _paced(self, wire: bytes, unpacked: int = 0) -> bytes:
        """A request, followed by enough flags that the next cannot overflow the device's queue.

        The device reads nothing while it waits for a result and sends it. What queues meanwhile must fit, and
        be made up for by the end of the next request. Frames of the usual size need no flags.
        It also falls behind while it makes the `unpacked` pixels out of runs.
        """
        byte_cycles = self.description.byte_cycles
        reply = 1.25 * (REPLY_HEAD.size + self._result.itemsize + CHECK_BYTES + 2)  # with some escapes
        deaf = CLOCK_MARGIN * (answer_cycles(self.description.config) / byte_cycles + reply)
        pixel = CLOCK_MARGIN * PIXEL_CYCLES / byte_cycles if unpacked else 0
        room = 0.75 * QUEUE_BYTES - FRAME_SIDE**2 * pixel
        made_up = min(len(wire) * (1 - CLOCK_MARGIN * DRAIN_CYCLES / byte_cycles), room)
        return wire + bytes([FLAG]) * math.ceil(deaf + unpacked * pixel - made_up)

    def _holds(self, reply: Reply) -> bool:
        return not reply.status & Status.EMPTY and reply.identity == self._identity

    def _hold_model(self) -> None:
        ((_, reply),) = self._exchange.run(1, lambda _, ticket: request(Command.DESCRIBE, ticket))
        try:
            self.description = Description.decode(reply.body, self.model.spec)
            if reason := self.description.config.misfit(self.model):
                raise CellprojError(reason)
        except CellprojError as error:
            cure = "build a bitstream for this model with `cellproj synth`, and flash it"
            raise DeviceError(f"{self._name}: {error}; {cure}") from error
        if self.description.reader:
            raise DeviceError(
                f"{self._name}: this board reads its own camera; use `cellproj setup` to change its model"
            )
        self._exchange.baud = self.description.baud
        if not self._holds(reply):
            size, held = self._upload(), "no model" if reply.status & Status.EMPTY else "another model"
            message = f"the device held {held}; it holds this one ({size:,} bytes) until it loses power"
            warnings.warn(f"{self._name}: {message}", ModelUploaded, stacklevel=3)

    def _upload(self) -> int:
        image = model_image(self.description.config, self.model)

        def wire(_: int, ticket: int) -> bytes:
            return request(Command.UNLOCK, (ticket - 1) % TICKETS) + request(Command.LOAD, ticket, image)

        ((_, reply),) = self._exchange.run(1, wire)
        if not self._holds(reply):
            raise DeviceError(f"{self._name}: the device did not keep the model; flash the board again")
        return len(image)


@contextmanager
def open_device(port: str, model: Model) -> Iterator[Device]:
    """The device on the serial port `PATH` or `PATH@BAUD`, holding `model`.

    A device that holds another model is given this one if it fits, with a `ModelUploaded` warning.
    """
    with closing(SerialPort(port)) as serial:
        yield Device(serial, model)
