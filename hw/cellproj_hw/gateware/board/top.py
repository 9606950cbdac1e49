"""A core behind a serial port: all of a board's design but its clock, reset and pins."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model

from ...config import CoreConfig
from ...driver.description import Description
from ...image import image_bytes
from ..core import Core
from ..lib.pipeline import lead_out
from ..link.server import Link
from ..link.uart import Receiver, Transmitter
from .flash import FLASH_PORTS, FlashBoot


class Top(wiring.Component):
    """`rx` carries bytes from the host, and may change at any time; `tx` comes straight from a register.

    Nothing outside `core` depends on `model`. With `stored`, the address of a model's image in the flash, it
    has the flash's ports too, and loads that model at power-up.
    """

    def __init__(
        self, config: CoreConfig, model: Model | None, clock_hz: int, baud: int, stored: int | None = None
    ) -> None:
        self._receiver, self._transmitter = Receiver(clock_hz / baud), Transmitter(clock_hz / baud)
        self._link = Link(Description(config=config, clock_hz=clock_hz, baud=baud))
        self.core = Core(config, model)
        self._boot = None if stored is None else FlashBoot(clock_hz, stored, image_bytes(config))
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)} | (FLASH_PORTS if self._boot else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self._receiver
        m.submodules.link = link = self._link
        m.submodules.core = core = self.core
        m.submodules.transmitter = transmitter = self._transmitter
        wiring.connect(m, receiver.o, link.i)
        wiring.connect(m, link.pixels, core.i)
        load = link.load
        if boot := self._boot:
            m.submodules.boot = boot
            wiring.connect(m, load, boot.i)
            lead_out(m, self, boot, FLASH_PORTS)
            load = boot.load
        wiring.connect(m, load, core.load)
        wiring.connect(m, core.o, link.result)
        wiring.connect(m, link.o, transmitter.i)
        m.d.comb += [
            receiver.rx.eq(self.rx),
            link.loaded.eq(core.loaded),
            link.identity.eq(core.identity),
            self.tx.eq(transmitter.tx),
        ]
        return m
