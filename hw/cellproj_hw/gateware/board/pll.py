"""The clock and the reset of a board."""

from fractions import Fraction

from amaranth import ClockDomain, Const, Instance, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from cellproj.errors import CellprojError

MHZ = 1_000_000
RESET_CYCLES = 512
"""An iCE40's block RAM reads as zero for about 3 us after configuration; this covers it at any clock."""


def ice40_dividers(oscillator_hz: int, clock_hz: int) -> dict[str, int]:
    """SB_PLL40 parameters for exactly `clock_hz`, with the phase detector as fast as can be."""
    for divr in range(16):
        detector = Fraction(oscillator_hz, divr + 1)
        for divq in range(1, 7):
            vco = clock_hz << divq
            within = 10 * MHZ <= detector <= 133 * MHZ and 533 * MHZ <= vco <= 1066 * MHZ
            if within and 16 * MHZ <= clock_hz <= 275 * MHZ and vco % detector == 0:
                band = 1 + sum(detector >= edge * MHZ for edge in (17, 26, 44, 66, 101))
                return {"DIVR": divr, "DIVF": vco // detector - 1, "DIVQ": divq, "FILTER_RANGE": band}
    raise _unreachable(oscillator_hz, clock_hz)


def ecp5_dividers(oscillator_hz: int, clock_hz: int) -> dict[str, int]:
    """EHXPLLL parameters for exactly `clock_hz` on CLKOS, with the phase detector as fast as can be.

    CLKOP only feeds back. Were it the output too, 25 to 90 MHz would need a phase detector below its limit.
    """
    for clki in range(1, 129):
        detector = Fraction(oscillator_hz, clki)
        for clkos in range(1, 129):
            vco = clock_hz * clkos
            if 10 * MHZ <= detector <= 400 * MHZ and 400 * MHZ < vco < 800 * MHZ and vco % detector == 0:
                return {"CLKI_DIV": clki, "CLKFB_DIV": 1, "CLKOP_DIV": vco // detector, "CLKOS_DIV": clkos}
    raise _unreachable(oscillator_hz, clock_hz)


DIVIDERS = {"ice40": ice40_dividers, "ecp5": ecp5_dividers}


def _unreachable(oscillator_hz: int, clock_hz: int) -> CellprojError:
    return CellprojError(
        f"the PLL cannot make exactly {clock_hz / MHZ:g} MHz from {oscillator_hz / MHZ:g} MHz within its "
        "limits; choose another clock"
    )


class Pll(wiring.Component):
    """`clock` from `oscillator`. `reset` ends `RESET_CYCLES` after the PLL locks and `hold` falls."""

    def __init__(self, family: str, oscillator_hz: int, clock_hz: int) -> None:
        self._family, self._oscillator_hz = family, oscillator_hz
        self._dividers = DIVIDERS[family](oscillator_hz, clock_hz)
        super().__init__({"oscillator": In(1), "hold": In(1), "clock": Out(1), "reset": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m, locked = Module(), Signal()
        m.submodules.pll = self._ice40(locked) if self._family == "ice40" else self._ecp5(locked)

        m.domains.boot = boot = ClockDomain(reset_less=True, local=True)
        m.d.comb += boot.clk.eq(self.clock)
        steady, count = Signal(), Signal(range(RESET_CYCLES + 1))
        m.submodules.steady = cdc.FFSynchronizer(locked & ~self.hold, steady, o_domain="boot")
        with m.If(~steady):
            m.d.boot += count.eq(0)
        with m.Elif(~count[-1]):
            m.d.boot += count.eq(count + 1)
        m.d.boot += self.reset.eq(~count[-1])
        return m

    def _ice40(self, locked: Signal) -> Instance:
        return Instance(
            "SB_PLL40_PAD",
            **{f"p_{name}": value for name, value in self._dividers.items()},
            p_FEEDBACK_PATH="SIMPLE",
            i_PACKAGEPIN=self.oscillator,
            i_RESETB=Const(1),
            i_BYPASS=Const(0),
            o_PLLOUTGLOBAL=self.clock,
            o_LOCK=locked,
        )

    def _ecp5(self, locked: Signal) -> Instance:
        feedback = Signal()
        return Instance(
            "EHXPLLL",
            **{f"p_{name}": value for name, value in self._dividers.items()},
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOP_CPHASE=self._dividers["CLKOP_DIV"] - 1,
            p_CLKOS_CPHASE=self._dividers["CLKOS_DIV"] - 1,
            # The loop filter that Project Trellis's ecppll sets.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            i_CLKI=self.oscillator,
            i_CLKFB=feedback,
            i_RST=Const(0),
            i_STDBY=Const(0),
            o_CLKOP=feedback,
            o_CLKOS=self.clock,
            o_LOCK=locked,
        )
