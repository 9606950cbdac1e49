"""The board's SPI flash, once the chip has started from it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.devices import READ, WAKE
from ...seal import MARK
from ..matcher.model_store import LOAD_BEAT

FLASH_PORTS = {"flash_cs_n": Out(1, init=1), "flash_clock": Out(1), "flash_copi": Out(1), "flash_cipo": In(1)}
FASTEST_HZ = 20_000_000
WAKING_BYTES = 256
"""With the flash deselected, the time of so many is more than any takes to wake."""


class Spi(wiring.Component):
    """Mode 0. A byte is taken from `i` when all of it has gone, and `received` then holds the answer."""

    def __init__(self, clock_hz: int) -> None:
        self._half = -(-clock_hz // (2 * FASTEST_HZ))
        pins = {name: member for name, member in FLASH_PORTS.items() if name != "flash_cs_n"}
        super().__init__({"i": In(stream.Signature(8)), "received": Out(8), **pins})

    def elaborate(self, platform: Any) -> Module:
        m, bits, phase, busy = Module(), Signal(3), Signal(range(self._half)), Signal()
        m.d.comb += self.flash_copi.eq(self.received[-1])
        m.d.sync += self.i.ready.eq(0)
        with m.If(~busy):
            with m.If(self.i.valid & ~self.i.ready):
                m.d.sync += [self.received.eq(self.i.payload), busy.eq(1)]
        with m.Elif(phase != self._half - 1):
            m.d.sync += phase.eq(phase + 1)
        with m.Else():
            m.d.sync += [phase.eq(0), self.flash_clock.eq(~self.flash_clock)]
            with m.If(self.flash_clock):  # sampled as the clock falls, which gives the flash a whole period
                m.d.sync += [self.received.eq(Cat(self.flash_cipo, self.received)), bits.eq(bits + 1)]
                m.d.sync += [busy.eq(~bits.all()), self.i.ready.eq(bits.all())]
        return m


class FlashBoot(wiring.Component):
    """Once after power-up, gives `load` the `size` bytes at `address`. From then on `i` is passed on.

    They are marked as sealed whatever they hold, so that only a whole image for the core's shape is taken.
    """

    def __init__(self, clock_hz: int, address: int, size: int) -> None:
        self._spi, self._address, self._size = Spi(clock_hz), address, size
        beats = stream.Signature(LOAD_BEAT)
        super().__init__({"i": In(beats), "load": Out(beats), **FLASH_PORTS})

    def elaborate(self, platform: Any) -> Module:
        m, load, booted = Module(), self.load, Signal(reset_less=True)
        m.submodules.spi = spi = self._spi
        m.d.comb += [self.flash_clock.eq(spi.flash_clock), self.flash_copi.eq(spi.flash_copi)]
        m.d.comb += spi.flash_cipo.eq(self.flash_cipo)

        # Byte 0 wakes the flash, and the four from WAKING_BYTES on ask for the image.
        end = WAKING_BYTES + 4 + self._size
        count, first, second, reading, gap = Signal(range(end + 1)), Signal(), Signal(), Signal(), Signal()
        started, asking = Signal(), Signal()
        command = Const(int.from_bytes(bytes([READ]) + self._address.to_bytes(3), "little"), 32)
        m.d.comb += [
            spi.i.valid.eq(~booted & gap),
            spi.i.payload.eq(Mux(asking, command.word_select(count[:2], 8), WAKE)),
        ]
        m.d.sync += [gap.eq(~spi.i.ready), self.flash_cs_n.eq(booted | started & ~asking)]
        m.d.sync += [asking.eq(asking | count[WAKING_BYTES.bit_length() - 1])]
        with m.If(spi.i.ready):
            m.d.sync += [count.eq(count + 1), started.eq(1), second.eq(first), first.eq(0)]
            with m.If(asking & ~reading & count[:2].all()):
                m.d.sync += [reading.eq(1), first.eq(1)]
        with m.If(count == end):
            m.d.sync += booted.eq(1)

        with m.If(load.ready):
            m.d.sync += load.valid.eq(0)
        m.d.comb += self.i.ready.eq(booted & ~load.valid)
        with m.If(~load.valid):
            m.d.sync += [
                load.valid.eq(Mux(booted, self.i.valid, spi.i.ready & reading)),
                load.p.data.eq(Mux(booted, self.i.p.data, spi.received | Mux(second, MARK, 0))),
                load.p.first.eq(Mux(booted, self.i.p.first, first)),
            ]
        return m
