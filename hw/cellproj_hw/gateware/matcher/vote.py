"""Vote and reject: neighbours to a class."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import IDENTITY_BITS, CoreConfig
from ..lib.delay import delayed
from .match import match_layout
from .model_store import LOAD_BEAT


def result_layout(config: CoreConfig) -> data.StructLayout:
    """What `Model.match` says about a glyph.

    winner
        The position of its class in `Model.classes`; 0 if it is `blank` or `rejected`.
    blank
        It has no ink. Every other field is 0.
    rejected
        Its margin is below the model's `reject`; or the core had no whole model, and every other field is 0.
    tenths
        Only for wheels: the position, from 0 to 99; 0 if it is `blank` or `rejected`.
    """
    return data.StructLayout(
        {
            "winner": config.class_bits,
            "blank": 1,
            "rejected": 1,
            "margin": config.margin_bits,
            "distances": data.ArrayLayout(config.distance_bits, config.spec.k),
            "neighbours": data.ArrayLayout(config.index_bits, config.spec.k),
        }
        | ({"tenths": range(100)} if config.reads_wheels else {})
    )


def model_ports(config: CoreConfig) -> dict[str, wiring.Member]:
    """What a core and its classifier have in common."""
    return {
        "o": Out(stream.Signature(result_layout(config))),
        "load": In(stream.Signature(LOAD_BEAT)),
        "loaded": Out(1),
        "identity": Out(IDENTITY_BITS),
    }


class Vote(wiring.Component):
    """The most frequent class of the neighbours; a tie goes to the earliest neighbour's class.

    A match stays on `i` until its result leaves `o`, so it is not stored twice. The result is offered
    3 cycles after the match, or 6 if k is above 1. `reject` is read once, as the result is first offered.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "i": In(stream.Signature(match_layout(config))),
                "o": Out(stream.Signature(result_layout(config))),
                "reject": In(config.distance_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, i, o = Module(), self.i, self.o
        neighbours = list(i.p.shortlist.neighbours)
        owners = [neighbour.owner for neighbour in neighbours]

        winner, latency = owners[0], 2
        if len(owners) > 1:
            winner, latency = self._elect(m, owners), 5
        lead = (i.p.shortlist.rival - neighbours[0].distance)[: self._config.distance_bits]
        margin = delayed(m, Mux(winner == owners[0], lead, 0), name="margin")
        doubtful = delayed(m, margin < self.reject, name="doubtful")

        age = Signal(latency)
        with m.If(~o.valid):
            m.d.sync += [age.eq(Cat(i.valid, age)), o.valid.eq(age[-1])]
            m.d.sync += o.p.rejected.eq((doubtful | i.p.spoilt) & ~i.p.blank)
        with m.Elif(o.ready):
            m.d.sync += [age.eq(0), o.valid.eq(0)]

        m.d.comb += [
            i.ready.eq(o.valid & o.ready),
            o.p.winner.eq(Mux(o.p.rejected, 0, winner)),
            o.p.blank.eq(i.p.blank),
            o.p.margin.eq(margin),
            o.p.distances.eq(Cat(neighbour.distance for neighbour in neighbours)),
            o.p.neighbours.eq(Cat(neighbour.index for neighbour in neighbours)),
        ]
        return m

    def _elect(self, m: Module, owners: list[Signal]) -> Signal:
        """The winning owner, three cycles late.

        Each neighbour counts only the votes behind it: a class's earliest neighbour still sees them all.
        """
        votes = [
            delayed(m, sum((other == owner for other in owners[n + 1 :]), Const(0)), name=f"votes{n}")
            for n, owner in enumerate(owners)
        ]
        winner = Signal.like(owners[0], reset_less=True)
        for n, owner in reversed(list(enumerate(owners))):  # the last assignment, the earliest, prevails
            unbeaten = Cat(votes[n] >= other for other in votes[n + 1 :]).all()
            with m.If(delayed(m, unbeaten, name=f"unbeaten{n}")):
                m.d.sync += winner.eq(owner)
        return winner
