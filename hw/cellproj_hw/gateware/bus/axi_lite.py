"""A core on an AXI4-Lite bus. docs/bus.md lists the ports."""

from typing import Any

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model

from ...config import CoreConfig
from ...registers import ADDRESS_BITS
from .peripheral import Peripheral

_INPUTS = {
    "awaddr": ADDRESS_BITS,
    "awprot": 3,
    "awvalid": 1,
    "wdata": 32,
    "wstrb": 4,
    "wvalid": 1,
    "bready": 1,
}
_INPUTS |= {"araddr": ADDRESS_BITS, "arprot": 3, "arvalid": 1, "rready": 1}
_OUTPUTS = {
    "awready": 1,
    "wready": 1,
    "bresp": 2,
    "bvalid": 1,
    "arready": 1,
    "rdata": 32,
    "rresp": 2,
    "rvalid": 1,
}


class AxiLiteCore(wiring.Component):
    """Every output comes from a register, and every response is OKAY. Reads and writes are independent."""

    def __init__(self, config: CoreConfig, model: Model | None = None) -> None:
        self._peripheral = Peripheral(config, model)
        ports = {f"s_axi_{name}": In(bits) for name, bits in _INPUTS.items()}
        ports |= {f"s_axi_{name}": Out(bits) for name, bits in _OUTPUTS.items()}
        super().__init__({"aclk": In(1), "aresetn": In(1), **ports, "irq": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain(local=True)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        m.submodules.peripheral = peripheral = self._peripheral
        for asked, ready, answered, taken in (
            (
                self.s_axi_awvalid & self.s_axi_wvalid,
                self.s_axi_awready,
                self.s_axi_bvalid,
                self.s_axi_bready,
            ),
            (self.s_axi_arvalid, self.s_axi_arready, self.s_axi_rvalid, self.s_axi_rready),
        ):
            m.d.sync += [
                ready.eq(asked & ~ready & (~answered | taken)),
                answered.eq(ready | answered & ~taken),
            ]
        m.d.comb += [
            self.s_axi_wready.eq(self.s_axi_awready),
            peripheral.write.eq(self.s_axi_awready),
            peripheral.write_address.eq(self.s_axi_awaddr),
            peripheral.write_data.eq(self.s_axi_wdata),
            peripheral.lanes.eq(self.s_axi_wstrb),
            peripheral.read.eq(self.s_axi_arready),
            peripheral.read_address.eq(self.s_axi_araddr),
            self.s_axi_rdata.eq(peripheral.read_data),
            self.irq.eq(peripheral.irq),
        ]
        return m
