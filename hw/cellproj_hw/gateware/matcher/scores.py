"""Scores: every prototype's vote, ``sum over p of weight[p, c] * max(0, reach[p] - distance[p])``."""

from typing import Any

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import WEIGHT_BITS

from ...config import WORD_BITS, WORD_WEIGHTS, VotingConfig
from ..lib.delay import delayed
from ..lib.pipeline import ports
from ..lib.ram import RAM_ATTRIBUTES
from ..lib.streams import feature_beat
from .distances import STEP, Distances, nearness_cycles, nearness_shape
from .voter_store import READ_CYCLES, voters_signature

SCORED = data.StructLayout({"blank": 1, "spoilt": 1})
"""A glyph's scores can be read. `spoilt`: no whole model was there throughout."""
SCORE_CYCLES = 2
"""From a column to its score."""
_DRAINING = READ_CYCLES + 4


def score_shape(config: VotingConfig) -> Shape:
    return signed((config.capacity * nearness_shape(config.spec)[-1]).bit_length() + WEIGHT_BITS)


def scores_signature(config: VotingConfig) -> wiring.Signature:
    return wiring.Signature({"column": Out(range(config.columns)), "score": In(score_shape(config))})


def voting_cycles(config: VotingConfig) -> int:
    """From a glyph's last feature beat until its scores are offered."""
    each = 1 + config.prototype_words + nearness_cycles(config.spec) + config.columns
    return config.capacity * each + _DRAINING + 2


class Scores(wiring.Component):
    """Keeps a glyph's views, and reads the model once from end to end, a word a cycle.

    For each prototype come its reach and its bits, a pause for the nearness, and a weight a cycle. The scores
    can be read through `scores` for as long as `o` is on offer, and the next glyph waits for that to end.
    """

    def __init__(self, config: VotingConfig) -> None:
        self._config = config
        members = {"voters": Out(voters_signature(config)), "scores": In(scores_signature(config))}
        super().__init__(ports(feature_beat(WORD_BITS), SCORED) | members)

    def elaborate(self, platform: Any) -> Module:
        m, config, i, o, voters = Module(), self._config, self.i, self.o, self.voters
        spec, address, words = config.spec, self.voters.address, config.prototype_words
        tick = Signal(range(max(words, config.columns, nearness_cycles(spec), _DRAINING)))
        prototype, view = Signal(range(config.capacity)), Signal(spec.views, init=1)
        step, weighing = Signal(STEP), Signal()

        def phase(cycles: int, then: str) -> Value:
            m.d.sync += tick.eq(tick + 1)
            with m.If(tick == cycles - 1):
                m.d.sync += tick.eq(0)
                m.next = then
            return tick == cycles - 1

        with m.If(~voters.loaded & ~o.valid):
            m.d.sync += o.p.spoilt.eq(1)
        with m.FSM():
            with m.State("take"):
                m.d.comb += i.ready.eq(1)
                with m.If(i.valid):
                    m.d.sync += o.p.blank.eq(i.p.blank)
                    with m.If(phase(words, "take")):
                        m.d.sync += view.eq(view.rotate_left(1))
                    with m.If(i.p.last):
                        m.next = "wake"
            with m.State("wake"):
                m.d.sync += [address.eq(0), prototype.eq(0), o.p.spoilt.eq(~voters.loaded)]
                with m.If(~voters.waking):
                    m.next = "reach"
            with m.State("reach"):
                m.d.comb += step.reach.eq(1)
                m.d.sync += address.eq(address + 1)
                m.next = "bits"
            with m.State("bits"):
                m.d.comb += [step.bits.eq(1), step.last.eq(phase(words, "nearness"))]
                m.d.sync += address.eq(address + 1)
            with m.State("nearness"):
                phase(nearness_cycles(spec), "weights")
            with m.State("weights"):
                m.d.comb += weighing.eq(1)
                last = phase(config.columns, "reach")
                with m.If(last | (tick[:2] == WORD_WEIGHTS - 1)):
                    m.d.sync += address.eq(address + 1)
                with m.If(last):
                    m.d.sync += prototype.eq(prototype + 1)
                    with m.If(prototype == config.capacity - 1):
                        m.next = "drain"
            with m.State("drain"):
                phase(_DRAINING, "offer")
            with m.State("offer"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    m.next = "take"

        m.submodules.distances = distances = Distances(spec)
        asked = delayed(m, tick, name="asked")
        for n, out in enumerate(distances.views):
            m.submodules[f"view{n}"] = ram = memory.Memory(
                shape=WORD_BITS, depth=words, init=[], attrs=RAM_ATTRIBUTES
            )
            read, write = ram.read_port(), ram.write_port()
            m.d.comb += [
                write.addr.eq(tick),
                write.data.eq(i.p.bits),
                write.en.eq(i.valid & i.ready & view[n]),
            ]
            m.d.comb += [read.addr.eq(asked), out.eq(delayed(m, read.data, name=f"view{n}"))]
        m.d.comb += distances.word.eq(voters.word)
        m.d.comb += distances.step.eq(delayed(m, step, READ_CYCLES, name="step", reset=True))
        self._add_votes(m, distances.nearness, weighing, asked, delayed(m, prototype == 0, name="first"))
        return m

    def _add_votes(self, m: Module, nearness: Value, weighing: Value, column: Value, first: Value) -> None:
        """`column` and `first` come a cycle after `weighing`. The first prototype's votes start the sums."""
        shape, columns = score_shape(self._config), self._config.columns
        m.submodules.sums = ram = memory.Memory(shape=shape, depth=columns, init=[], attrs=RAM_ATTRIBUTES)
        read, write = ram.read_port(), ram.write_port()
        column = delayed(m, Cat(column)[: len(read.addr)], READ_CYCLES - 1, name="column")
        weight = delayed(m, self.voters.word.word_select(column[:2], WEIGHT_BITS).as_signed(), name="weight")
        vote = delayed(m, weight * nearness, name="vote")
        m.d.comb += read.addr.eq(Mux(self.o.valid, self.scores.column, column))
        m.d.comb += self.scores.score.eq(delayed(m, read.data, name="score"))
        before = Mux(delayed(m, first, READ_CYCLES + 1, name="starts"), 0, self.scores.score)
        m.d.comb += [
            write.addr.eq(delayed(m, column, 3, name="summed_column")),
            write.data.eq(delayed(m, (before + vote)[: shape.width], name="sum")),
            write.en.eq(delayed(m, weighing, READ_CYCLES + 3, name="summed", reset=True)),
        ]
