"""Top-k: keeping the nearest prototypes, and the nearest of another class."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...config import CoreConfig
from ..lib.delay import delayed


def neighbour_layout(config: CoreConfig) -> data.StructLayout:
    """A prototype as seen from a glyph. A place without one has a distance of all ones."""
    return data.StructLayout(
        {"distance": config.distance_bits, "index": config.index_bits, "owner": config.class_bits}
    )


def shortlist_layout(config: CoreConfig, length: int) -> data.StructLayout:
    """`neighbours` by (distance, index), and the distance of the nearest of another class than the first."""
    return data.StructLayout(
        {"neighbours": data.ArrayLayout(neighbour_layout(config), length), "rival": config.distance_bits}
    )


def merge(m: Module, config: CoreConfig, early: Any, late: Any) -> Any:
    """The shortlist of the prototypes of two shortlists. Those of `early` have the lower indices."""
    a, b = list(early.neighbours), list(late.neighbours)
    merged = Signal(shortlist_layout(config, min(config.spec.k, len(a) + len(b))))

    def overtakes(j: int, i: int) -> Value:
        """Whether b[j] goes before a[i]. Beyond its ends, a list is endlessly near and endlessly far."""
        if j < 0 or i >= len(a):
            return Const(1)
        if i < 0 or j >= len(b):
            return Const(0)
        return b[j].distance < a[i].distance

    # An entry lands on `place` when exactly `place` entries of both lists go before it.
    for place, slot in enumerate(merged.neighbours):
        options = [
            (overtakes(place - i - 1, i) & ~overtakes(place - i, i), a[i]) for i in range(len(a))[: place + 1]
        ]
        options += [
            (~overtakes(j, place - j - 1) & overtakes(j, place - j), b[j])
            for j in range(len(b))[: place + 1]
            if place - j <= len(a)
        ]
        options = options[max(0, place - len(b)) :]
        m.d.comb += slot.eq(reduce(or_, (Mux(chosen, entry.as_value(), 0) for chosen, entry in options)))

    def least(x: Value, y: Value) -> Value:
        return Mux(y < x, y, x)

    with m.If(a[0].owner == b[0].owner):
        m.d.comb += merged.rival.eq(least(early.rival, late.rival))
    with m.Elif(overtakes(0, 0)):
        m.d.comb += merged.rival.eq(least(a[0].distance, late.rival))
    with m.Else():
        m.d.comb += merged.rival.eq(least(early.rival, b[0].distance))
    return merged


class Shortlist(wiring.Component):
    """The k nearest of the prototypes that pass, a row a cycle. It never stalls.

    row, valid, last
        A prototype for each lane; whether they count; whether they are a glyph's last.
    o, done
        The glyph's shortlist is in `o` for the one cycle in which `done` is high, `latency` after `last`.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.latency = (config.lanes - 1).bit_length() + 1
        super().__init__(
            {
                "row": In(data.ArrayLayout(neighbour_layout(config), config.lanes)),
                "valid": In(1),
                "last": In(1),
                "o": Out(shortlist_layout(config, config.spec.k)),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, config = Module(), self._config

        lists = [Signal(shortlist_layout(config, 1), name=f"lane{n}") for n in range(config.lanes)]
        for single, neighbour in zip(lists, self.row, strict=True):
            m.d.comb += [single.neighbours[0].eq(neighbour), single.rival.eq(config.spec.bits)]
        while len(lists) > 1:
            pairs = (lists[n : n + 2] for n in range(0, len(lists), 2))
            lists = [delayed(m, merge(m, config, *p) if len(p) > 1 else p[0], name="merged") for p in pairs]
        (row,) = lists
        valid = delayed(m, self.valid, self.latency - 1, name="valid", reset=True)
        last = delayed(m, self.last, self.latency - 1, name="last")

        best, fresh = Signal(self.o.shape(), reset_less=True), Signal(init=1)
        merged = merge(m, config, best, row)
        with m.If(valid):
            m.d.sync += [best.eq(merged), fresh.eq(last)]
            with m.If(fresh):
                m.d.sync += best.rival.eq(row.rival)
                for place, slot in enumerate(best.neighbours):
                    m.d.sync += (
                        slot.eq(row.neighbours[place])
                        if place < len(row.neighbours)
                        else slot.distance.eq(-1)
                    )
        m.d.sync += self.done.eq(valid & last)
        m.d.comb += self.o.eq(best)
        return m
