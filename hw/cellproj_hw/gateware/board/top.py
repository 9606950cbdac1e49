"""A core behind a serial port: all of a board's design but its clock, reset and pins."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model

from ...config import CoreConfig
from ...driver.description import Description
from ..core import Core
from ..link.server import Link
from ..link.uart import Receiver, Transmitter


class Top(wiring.Component):
    """`rx` carries bytes from the host, and may change at any time; `tx` comes straight from a register.

    Nothing outside `core` depends on `model`.
    """

    def __init__(self, config: CoreConfig, model: Model | None, clock_hz: int, baud: int) -> None:
        self._receiver, self._transmitter = Receiver(clock_hz / baud), Transmitter(clock_hz / baud)
        self._link = Link(Description(config=config, clock_hz=clock_hz, baud=baud))
        self.core = Core(config, model)
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self._receiver
        m.submodules.link = link = self._link
        m.submodules.core = core = self.core
        m.submodules.transmitter = transmitter = self._transmitter
        wiring.connect(m, receiver.o, link.i)
        wiring.connect(m, link.pixels, core.i)
        wiring.connect(m, link.load, core.load)
        wiring.connect(m, core.o, link.result)
        wiring.connect(m, link.o, transmitter.i)
        m.d.comb += [
            receiver.rx.eq(self.rx),
            link.loaded.eq(core.loaded),
            link.identity.eq(core.identity),
            self.tx.eq(transmitter.tx),
        ]
        return m
