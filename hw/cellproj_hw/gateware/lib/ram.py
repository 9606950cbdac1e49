"""Block RAM and SPRAM."""

from amaranth import ClockSignal, Const, Instance, Module, Signal, Value

RAM_ATTRIBUTES = {"ram_style": "block", "no_rw_check": 1}
UNREAD_WHILE_WRITTEN = RAM_ATTRIBUTES | {"unread_while_written": 1}
"""Amaranth's ports give the old word while it is written, which costs a bypass for every bit. `flow.route`
leaves that out of memories with this mark, whose words are plainly never used then."""


def spram(
    m: Module, name: str, at: Value, written: Value, strobe: Value, nibbles: Value | None = None
) -> Signal:
    """One of the UP5K's single-port RAMs, which writes only `nibbles`, if given. Returns its read data."""
    address, word = Signal(14), Signal(16)
    m.d.comb += address.eq(at)
    m.submodules[name] = Instance(
        "SB_SPRAM256KA",
        i_CLOCK=ClockSignal(),
        i_ADDRESS=address,
        i_DATAIN=written,
        i_WREN=strobe,
        i_MASKWREN=Const(0b1111) if nibbles is None else nibbles,
        i_CHIPSELECT=Const(1),
        i_STANDBY=Const(0),
        i_SLEEP=Const(0),
        i_POWEROFF=Const(1),  # active low
        o_DATAOUT=word,
    )
    return word
