"""What a bitstream holds: the top level on a board's pins, clocked by its PLL."""

from amaranth import ClockDomain, Const, Instance, Module
from amaranth.hdl import IOBufferInstance, IOPort
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...boards import Board
from ..lib.pipeline import lead_out
from .pll import Pll


class Pinout(wiring.Component):
    """`top`, which has `rx` and `tx`, with a port for each of the board's `Pins`.

    Its other ports, for the flash and a camera, are led out under their own names.
    """

    def __init__(self, top: wiring.Component, board: Board) -> None:
        self._top, self._board = top, board
        ports = {"clock": In(1), "rx": In(1), "tx": Out(1)}
        if board.pins.reset_n:
            ports["reset_n"] = In(1)
        ports |= {f"pulled_up{n}": In(1) for n in range(len(board.pins.pulled_up))}
        own = {"rx", "tx", "siod", "siod_low", *(["flash_clock"] if board.chip.family == "ecp5" else [])}
        self._others = {name: member for name, member in top.signature.members.items() if name not in own}
        ports |= self._others | ({"flash_high": Out(2)} if "flash_cs_n" in self._others else {})
        super().__init__(ports | {f"high{n}": Out(1) for n in range(len(board.pins.high))})

    def elaborate(self, platform: object) -> Module:
        m, board = Module(), self._board
        m.domains.sync = sync = ClockDomain()
        m.submodules.pll = pll = Pll(board.chip.family, board.oscillator_hz, board.clock_hz)
        m.submodules.top = top = self._top
        m.d.comb += [pll.oscillator.eq(self.clock), sync.clk.eq(pll.clock), sync.rst.eq(pll.reset)]
        m.d.comb += [top.rx.eq(self.rx), self.tx.eq(top.tx)]
        if board.pins.reset_n:
            m.d.comb += pll.hold.eq(~self.reset_n)
        m.d.comb += [getattr(self, f"high{n}").eq(1) for n in range(len(board.pins.high))]
        lead_out(m, self, top, self._others)
        if "flash_cs_n" in self._others:
            m.d.comb += self.flash_high.eq(-1)  # write protect and hold
            if "flash_clock" not in self._others:
                m.submodules.flash_clock = Instance(
                    "USRMCLK", i_USRMCLKI=top.flash_clock, i_USRMCLKTS=Const(0)
                )
        if "sioc" in self._others:
            m.submodules.siod = IOBufferInstance(
                IOPort(1, name="siod"), i=top.siod, o=Const(0), oe=top.siod_low
            )
            if board.camera and board.camera.leds_light_low:
                m.d.comb += [self.good.eq(~top.good), self.fault.eq(~top.fault)]
        return m


def constraints(board: Board, more: tuple[tuple[str, str], ...] = ()) -> str:
    """Where the ports of a `Pinout` go, with `more` sites: a PCF file for iCE40, an LPF file for ECP5."""
    pins = board.pins
    sites = {"clock": pins.clock, "rx": pins.rx, "tx": pins.tx, "reset_n": pins.reset_n}
    sites |= {f"high{n}": site for n, site in enumerate(pins.high)}
    sites |= {f"pulled_up{n}": site for n, site in enumerate(pins.pulled_up)} | dict(more)
    megahertz, lines = f"{board.oscillator_hz / 1e6:g}", []
    for port, site in sites.items():
        pulled = port.startswith(("rx", "reset_n", "pulled_up", "siod", "pclk"))
        if site and board.chip.family == "ice40":
            lines.append(f"set_io {'-pullup yes ' * pulled}{port} {site}")
        elif site:
            lines.append(f'LOCATE COMP "{port}" SITE "{site}";')
            lines.append(f'IOBUF PORT "{port}" IO_TYPE=LVCMOS33 PULLMODE={"UP" if pulled else "NONE"};')
    if board.chip.family == "ice40":
        return "\n".join([*lines, f"set_frequency clock {megahertz}\n"])
    return "\n".join([*lines, f'FREQUENCY PORT "clock" {megahertz} MHZ;\n'])
