"""Push payloads through a component's streams in a simulator."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Const, Shape, ShapeCastable
from amaranth.lib import wiring

from cellproj.runtime.files import PathLike

from .benches.streams import exchange
from .runner import run_bench


def run_streams(
    component: wiring.Component,
    inputs: Mapping[str, Sequence[Any]],
    outputs: Mapping[str, int],
    *,
    stall: float = 0.0,
    seed: int = 0,
    resets: Sequence[int] = (),
    cycles: int = 1_000_000,
    simulator: str = "verilator",
    waveform: PathLike | None = None,
) -> dict[str, list[Any]]:
    """Send payloads to the input streams, and take the given number from each output stream.

    A payload to send is its bits as an integer, or a dict for a struct; a struct that comes back has its
    fields as attributes. Each end stalls for a cycle with the chance `stall`. For each number in `resets` the
    exchange is first started, and cut short by a reset after that many cycles. It fails after `cycles`.
    """
    shapes = {name: getattr(component, name).payload.shape() for name in (*inputs, *outputs)}
    sent = {name: [_bits(shapes[name], item) for item in items] for name, items in inputs.items()}
    taken = run_bench(
        component,
        exchange,
        sent,
        dict(outputs),
        stall,
        seed,
        resets,
        cycles,
        simulator=simulator,
        waveform=waveform,
    )
    return {name: [_payload(shapes[name], bits) for bits in items] for name, items in taken.items()}


def _bits(shape: Any, payload: Any) -> int:
    if isinstance(payload, dict | list):
        return Const.cast(shape.const(payload)).value
    return int(payload) % (1 << Shape.cast(shape).width)


def _payload(shape: Any, bits: int) -> Any:
    return shape.from_bits(bits) if isinstance(shape, ShapeCastable) else Const(bits, shape).value
