"""Verdicts and results to replies."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...driver.protocol import LONGEST_REPLY, REPLY_HEAD, TICKET_BYTES, Status
from .framing import SENT
from .mailbox import NOTE_PORT
from .requests import VERDICT


def _field(value: Any, size: int) -> Value:
    value = Value.cast(value)
    assert len(value) <= 8 * size
    return Cat(value, Const(0, 8 * size - len(value)))


class Replier(wiring.Component):
    """Answers each verdict, after waiting for the result if one is owed.

    Nothing is copied: the verdict and the result stay on their streams until the reply's last byte has left.
    Byte `n` of the ticket and of the description is note `n`.
    """

    def __init__(self, result: data.StructLayout) -> None:
        super().__init__(
            {
                "verdict": In(stream.Signature(VERDICT)),
                "result": In(stream.Signature(result)),
                "holding": In(1),
                "identity": In(32),
                "note": Out(NOTE_PORT),
                "o": Out(stream.Signature(SENT)),
            }
        )

    def _wired_bytes(self) -> Value:
        """The reply to `RECOGNISE` as `protocol.result_type` lays it out, with zeros for the ticket."""
        verdict, result = self.verdict.p, self.result.p
        flags = {
            Status.DAMAGED: verdict.damaged,
            Status.REFUSED: verdict.refused,
            Status.EMPTY: ~self.holding,
        }
        nearest = zip(result.distances, result.neighbours, strict=True)
        return Cat(
            Const(0, 8 * TICKET_BYTES),
            _field(Cat(flags[flag] for flag in Status), 1),
            self.identity,
            _field(result.blank, 1),
            _field(result.rejected, 1),
            _field(result.winner, 2),
            _field(result.margin, 2),
            (Cat(_field(distance, 2), _field(neighbour, 2)) for distance, neighbour in nearest),
            _field(result.tenths, 1) if "tenths" in result.shape().members else (),
        )

    def elaborate(self, platform: Any) -> Module:
        m, o, verdict, wired = Module(), self.o, self.verdict.p, self._wired_bytes()
        size = len(wired) // 8
        place, noted, byte = Signal(range(LONGEST_REPLY)), Signal(), Signal(8, reset_less=True)
        short = place[: (size - 1).bit_length()]
        m.d.comb += self.note.address.eq(place)

        # These settle while the note is read, which is done for every byte.
        with_result = Mux(verdict.framed, short == size - 1, short == REPLY_HEAD.size - 1)
        m.d.sync += [
            byte.eq(wired.word_select(short, 8)),
            noted.eq((place < TICKET_BYTES) | (verdict.describe & (place >= REPLY_HEAD.size))),
            o.p.last.eq(Mux(verdict.describe, place == LONGEST_REPLY - 1, with_result)),
        ]

        with m.FSM():
            with m.State("idle"):
                m.d.sync += place.eq(0)
                with m.If(self.verdict.valid & (self.result.valid | ~verdict.framed)):
                    m.next = "read"
            with m.State("read"):
                m.d.comb += self.note.request.eq(1)
                m.d.sync += o.p.data.eq(Mux(noted, self.note.r_data, byte))
                with m.If(self.note.done):
                    m.next = "send"
            with m.State("send"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    m.d.sync += place.eq(place + 1)
                    m.next = "read"
                    with m.If(o.p.last):
                        m.next = "done"
            with m.State("done"):
                m.d.comb += [self.verdict.ready.eq(1), self.result.ready.eq(verdict.framed)]
                m.next = "idle"
        return m
