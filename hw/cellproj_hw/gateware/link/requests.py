"""Requests to pixel beats and load bytes."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import FRAME_SIDE

from ...driver.protocol import RUN_PIXELS, TICKET_BYTES, Command
from ..lib.streams import pixel_beat
from ..matcher.model_store import LOAD_BEAT
from .framing import RECEIVED
from .mailbox import NOTE_PORT

VERDICT = data.StructLayout({"damaged": 1, "refused": 1, "describe": 1, "framed": 1})
"""How a request ended. `framed` means that the core was given a frame, and owes a result."""


class Parser(wiring.Component):
    """Carries out a request as it arrives, before its checksum is known, and then offers the verdict.

    There is no room to hold a request, so a damaged one is made harmless afterwards: a frame that is cut
    short is completed, and `trusted` is low from the start of a load until one ends intact. A reset changes
    neither `trusted` nor the model. The ticket goes to the first notes.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(RECEIVED)),
                "note": Out(NOTE_PORT),
                "pixels": Out(stream.Signature(pixel_beat(1))),
                "load": Out(stream.Signature(LOAD_BEAT)),
                "verdict": Out(stream.Signature(VERDICT)),
                "trusted": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, note, verdict = Module(), self.i, self.note, self.verdict.p
        byte, end = i.valid & ~i.p.end, i.valid & i.p.end
        recognise, unlock, load, unlocked = (
            Signal(name=n) for n in ("recognise", "unlock", "load", "unlocked")
        )
        trusted, place = Signal(init=1, reset_less=True), Signal(range(TICKET_BYTES))
        width, columns, rows = (Signal(range(FRAME_SIDE), name=n) for n in ("width", "columns", "rows"))
        runs, given, spent = Signal(), Signal(range(RUN_PIXELS)), Signal()
        m.d.sync += spent.eq(~runs | (given == i.p.data[: len(given)]))
        beat = self.pixels.p
        m.d.comb += [
            self.trusted.eq(trusted),
            note.address.eq(place),
            note.w_data.eq(i.p.data),
            self.load.p.data.eq(i.p.data),
            beat.pixels.eq(i.p.data),
            beat.keep.eq(1),
        ]
        # Both settle between beats: even the padding of a short frame has a cycle between them.
        m.d.sync += [beat.row_end.eq(columns == 0), beat.frame_end.eq((columns == 0) & (rows == 0))]

        def field(target: Any, then: str) -> None:
            m.d.comb += i.ready.eq(~i.p.end)
            m.d.sync += target.eq(i.p.data)
            with m.If(byte):
                m.next = then
            with m.If(end):
                m.next = "refuse"

        with m.FSM():
            with m.State("command"):
                m.d.comb += i.ready.eq(1)
                m.d.sync += [
                    verdict.describe.eq(i.p.data == Command.DESCRIBE),
                    recognise.eq(i.p.data.matches(Command.RECOGNISE, Command.RECOGNISE_RUNS)),
                    runs.eq(i.p.data == Command.RECOGNISE_RUNS),
                    given.eq(0),
                    unlock.eq(i.p.data == Command.UNLOCK),
                    load.eq((i.p.data == Command.LOAD) & unlocked),
                    verdict.refused.eq(0),
                    verdict.framed.eq(0),
                    place.eq(0),
                    self.load.p.first.eq(1),
                ]
                with m.If(i.valid):
                    m.next = "ticket"
            with m.State("ticket"):
                m.d.comb += [note.request.eq(byte), i.ready.eq(note.done)]
                with m.If(end):
                    m.next = "refuse"
                with m.If(note.done):
                    m.d.sync += place.eq(place + 1)
                    with m.If(place == TICKET_BYTES - 1):
                        m.next = "choose"
            with m.State("choose"):
                with m.If(recognise):
                    m.next = "height"
                with m.Elif(load):
                    m.d.sync += trusted.eq(0)
                    m.next = "image"
                with m.Elif(verdict.describe | unlock):
                    m.next = "end"
                with m.Else():
                    m.next = "refuse"

            with m.State("height"):
                field(rows, "width")
            with m.State("width"):
                field(width, "threshold")
            with m.State("threshold"):
                field(beat.threshold, "dark")
                m.d.sync += columns.eq(width)
            with m.State("dark"):
                field(beat.dark, "between")
            with m.State("between"), m.If(i.valid):
                m.d.sync += [verdict.framed.eq(1), verdict.refused.eq(i.p.end)]
                m.next = "pixel"
            with m.State("pixel"):
                m.d.comb += self.pixels.valid.eq(1)
                with m.If(self.pixels.ready):
                    m.next = "taken"
            with m.State("taken"):
                m.d.comb += i.ready.eq(~i.p.end & spent)
                m.d.sync += [columns.eq(columns - 1), given.eq(Mux(spent, 0, given + 1))]
                with m.If(beat.row_end):
                    m.d.sync += [columns.eq(width), rows.eq(rows - 1)]
                m.next = "between"
                with m.If(beat.frame_end):
                    m.next = "end"

            with m.State("image"):
                m.d.comb += [self.load.valid.eq(byte), i.ready.eq(self.load.ready & ~i.p.end)]
                with m.If(byte & self.load.ready):
                    m.d.sync += self.load.p.first.eq(0)
                with m.If(end):
                    m.d.sync += trusted.eq(i.p.intact & ~self.load.p.first)
                    m.next = "end"

            with m.State("refuse"):
                m.d.sync += verdict.refused.eq(1)
                m.next = "end"
            with m.State("end"):
                m.d.comb += i.ready.eq(1)
                m.d.sync += verdict.damaged.eq(~i.p.intact)
                with m.If(byte):
                    m.next = "refuse"
                with m.If(end):
                    m.next = "verdict"
            with m.State("verdict"):
                m.d.comb += self.verdict.valid.eq(1)
                m.d.sync += unlocked.eq(unlock & ~verdict.damaged & ~verdict.refused)
                with m.If(self.verdict.ready):
                    m.next = "command"
        return m


class RowGatherer(wiring.Component):
    """Beats of a pixel to beats of a row. It takes no pixel while a row waits."""

    def __init__(self) -> None:
        super().__init__(
            {"i": In(stream.Signature(pixel_beat(1))), "o": Out(stream.Signature(pixel_beat(FRAME_SIDE)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        pixel, arrived, sent = Signal(8), Signal(name="arrived"), Signal(name="sent")
        m.d.comb += [i.ready.eq(~arrived & ~o.valid & ~sent), o.p.row_end.eq(1)]
        m.d.sync += [arrived.eq(i.valid & i.ready), sent.eq(o.valid & o.ready)]
        last = Signal()
        with m.If(i.ready):
            m.d.sync += [pixel.eq(i.p.pixels), last.eq(i.p.row_end), o.p.frame_end.eq(i.p.frame_end)]
            m.d.sync += [o.p.threshold.eq(i.p.threshold), o.p.dark.eq(i.p.dark)]
        with m.If(o.ready):
            m.d.sync += o.valid.eq(0)
        with m.If(arrived):
            m.d.sync += [o.p.keep.eq(Cat(1, o.p.keep)), o.valid.eq(last)]
            for column in range(FRAME_SIDE):
                with m.If(~o.p.keep[column]):
                    m.d.sync += o.p.pixels[column].eq(pixel)
        with m.If(sent):
            m.d.sync += o.p.keep.eq(0)
        return m
