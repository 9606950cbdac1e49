"""Registers for pipelines that never stall."""

from typing import Any

from amaranth import Module, Signal


def delayed(m: Module, value: Any, cycles: int = 1, *, name: str, reset: bool = False) -> Any:
    """`value` as it was `cycles` cycles ago. Only what says that data is valid needs `reset`."""
    for cycle in range(cycles):
        register = Signal(value.shape(), name=f"{name}_{cycle + 1}", reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value
