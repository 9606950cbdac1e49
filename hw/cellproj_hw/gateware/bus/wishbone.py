"""A core on a Wishbone bus. docs/bus.md lists the ports."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model

from ...config import CoreConfig
from ...registers import ADDRESS_BITS
from .peripheral import Peripheral


class WishboneCore(wiring.Component):
    """A slave for classic cycles, 32 bits wide. `wb_adr_i` counts bytes. Each access takes two cycles."""

    def __init__(self, config: CoreConfig, model: Model | None = None) -> None:
        self._peripheral = Peripheral(config, model)
        inputs = {"cyc": 1, "stb": 1, "we": 1, "adr": ADDRESS_BITS, "sel": 4, "dat": 32}
        ports = {f"wb_{name}_i": In(bits) for name, bits in inputs.items()}
        super().__init__(ports | {"wb_dat_o": Out(32), "wb_ack_o": Out(1), "irq": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, done, asked = Module(), Signal(), self.wb_cyc_i & self.wb_stb_i
        m.submodules.peripheral = peripheral = self._peripheral
        m.d.sync += done.eq(asked & ~done)
        m.d.comb += [
            peripheral.write.eq(asked & ~done & self.wb_we_i),
            peripheral.read.eq(asked & ~done & ~self.wb_we_i),
            peripheral.write_address.eq(self.wb_adr_i),
            peripheral.read_address.eq(self.wb_adr_i),
            peripheral.write_data.eq(self.wb_dat_i),
            peripheral.lanes.eq(self.wb_sel_i),
            self.wb_dat_o.eq(peripheral.read_data),
            self.wb_ack_o.eq(asked & done),
            self.irq.eq(peripheral.irq),
        ]
        return m
