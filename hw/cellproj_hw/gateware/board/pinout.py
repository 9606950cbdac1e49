"""What a bitstream holds: the top level on a board's pins, clocked by its PLL."""

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...boards import Board
from .pll import Pll


class Pinout(wiring.Component):
    """`top`, which has `rx` and `tx`, with a port for each of the board's `Pins`."""

    def __init__(self, top: wiring.Component, board: Board) -> None:
        self._top, self._board = top, board
        ports = {"clock": In(1), "rx": In(1), "tx": Out(1)}
        if board.pins.reset_n:
            ports["reset_n"] = In(1)
        ports |= {f"pulled_up{n}": In(1) for n in range(len(board.pins.pulled_up))}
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
        return m


def constraints(board: Board) -> str:
    """Where the ports of a `Pinout` go: a PCF file for iCE40, an LPF file for ECP5."""
    pins = board.pins
    sites = {"clock": pins.clock, "rx": pins.rx, "tx": pins.tx, "reset_n": pins.reset_n}
    sites |= {f"high{n}": site for n, site in enumerate(pins.high)}
    sites |= {f"pulled_up{n}": site for n, site in enumerate(pins.pulled_up)}
    megahertz, lines = f"{board.oscillator_hz / 1e6:g}", []
    for port, site in sites.items():
        pulled = port.startswith(("rx", "reset_n", "pulled_up"))
        if site and board.chip.family == "ice40":
            lines.append(f"set_io {'-pullup yes ' * pulled}{port} {site}")
        elif site:
            lines.append(f'LOCATE COMP "{port}" SITE "{site}";')
            lines.append(f'IOBUF PORT "{port}" IO_TYPE=LVCMOS33 PULLMODE={"UP" if pulled else "NONE"};')
    if board.chip.family == "ice40":
        return "\n".join([*lines, f"set_frequency clock {megahertz}\n"])
    return "\n".join([*lines, f'FREQUENCY PORT "clock" {megahertz} MHZ;\n'])
