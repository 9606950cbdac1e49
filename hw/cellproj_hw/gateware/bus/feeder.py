"""The words that a processor queues, to a core's pixel beats and load bytes."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import FRAME_SIDE

from ...registers import REGISTERS
from ..lib.streams import pixel_beat
from ..matcher.model_store import LOAD_BEAT

QUEUED = [name for name, register in REGISTERS.items() if register.access == "q"]
ENTRY = data.StructLayout({"word": 32, "register": range(len(QUEUED))})


def fields(register: str, word: Value) -> data.View:
    """A word as that register's fields."""
    members = {f.name: data.Field(f.bits, f.start) for f in REGISTERS[register].fields}
    return data.FlexibleLayout(32, members)(word)


class Feeder(wiring.Component):
    """Gives a byte a cycle. At a word that is out of place it raises `confused`, and stops until a reset."""

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(ENTRY)),
                "pixels": Out(stream.Signature(pixel_beat(1))),
                "load": Out(stream.Signature(LOAD_BEAT)),
                "confused": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, pixels, load = Module(), self.i, self.pixels, self.load
        is_a = {name: i.p.register == n for n, name in enumerate(QUEUED)}
        width, columns, rows = (Signal(range(FRAME_SIDE), name=n) for n in ("width", "columns", "rows"))
        place, frame = Signal(2), fields("frame", i.p.word)
        byte = i.p.word.word_select(place, 8)
        with m.If(pixels.ready):
            m.d.sync += pixels.valid.eq(0)
        with m.If(load.ready):
            m.d.sync += load.valid.eq(0)

        with m.FSM():
            with m.State("between"), m.If(i.valid & ~pixels.valid):
                m.d.sync += [
                    width.eq(frame.width - 1),
                    columns.eq(frame.width - 1),
                    rows.eq(frame.height - 1),
                ]
                m.d.sync += [
                    pixels.p.threshold.eq(frame.threshold),
                    pixels.p.dark.eq(frame.dark),
                    place.eq(0),
                ]
                legal = [(side != 0) & (side <= FRAME_SIDE) for side in (frame.width, frame.height)]
                with m.If(is_a["load_first"] | is_a["load"]):
                    m.next = "load"
                with m.Elif(is_a["frame"] & legal[0] & legal[1]):
                    m.d.comb += i.ready.eq(1)
                    m.next = "pixels"
                with m.Else():
                    m.next = "confused"
            with m.State("pixels"):
                ends = (columns == 0) & (rows == 0)
                with m.If(i.valid & ~is_a["pixels"]):
                    m.next = "confused"
                with m.Elif(i.valid & (~pixels.valid | pixels.ready)):
                    m.d.comb += i.ready.eq(place.all() | ends)
                    m.d.sync += [pixels.valid.eq(1), pixels.p.pixels.eq(byte), pixels.p.keep.eq(1)]
                    m.d.sync += [pixels.p.row_end.eq(columns == 0), pixels.p.frame_end.eq(ends)]
                    m.d.sync += [place.eq(place + 1), columns.eq(columns - 1)]
                    with m.If(columns == 0):
                        m.d.sync += [columns.eq(width), rows.eq(rows - 1)]
                    with m.If(ends):
                        m.next = "between"
            with m.State("load"), m.If(~load.valid | load.ready):
                m.d.sync += [load.valid.eq(1), load.p.data.eq(byte), place.eq(place + 1)]
                m.d.sync += load.p.first.eq(is_a["load_first"] & (place == 0))
                with m.If(place.all()):
                    m.d.comb += i.ready.eq(1)
                    m.next = "between"
            with m.State("confused"):
                m.d.comb += self.confused.eq(1)
        return m
