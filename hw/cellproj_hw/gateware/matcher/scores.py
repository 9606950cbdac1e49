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


def _weight_words(config: VotingConfig) -> int:
    return -(-config.columns // WORD_WEIGHTS)


def _weights_cycles(config: VotingConfig) -> int:
    """Long enough to read them, and for the nearness to be whole."""
    return max(_weight_words(config), nearness_cycles(config.spec))


def _pause(config: VotingConfig) -> int:
    """What a prototype's votes need beyond the time for which the next one's nearness leaves them alone."""
    return max(0, config.columns + 2 - config.prototype_words)


def voting_cycles(config: VotingConfig) -> int:
    """From a glyph's last feature beat until its scores are offered."""
    each = 1 + config.prototype_words + _weights_cycles(config) + _pause(config)
    return config.capacity * each + config.columns + _DRAINING + 2


class Scores(wiring.Component):
    """Keeps the views of two glyphs, and reads the model from end to end for each, a word a cycle.

    For each prototype come its reach, its bits and its weights. These are put aside, and vote one a cycle
    while the next prototype is read. The scores can be read through `scores` for as long as `o` is on offer,
    and the next glyph waits for that to end. Between glyphs the model's address is 0.
    """

    def __init__(self, config: VotingConfig) -> None:
        self._config = config
        members = {"voters": Out(voters_signature(config)), "scores": In(scores_signature(config))}
        super().__init__(ports(feature_beat(WORD_BITS), SCORED) | members)

    def elaborate(self, platform: Any) -> Module:
        m, config, o, voters = Module(), self._config, self.o, self.voters
        address, words, draining = self.voters.address, config.prototype_words, config.columns + _DRAINING
        tick = Signal(range(max(words, _weights_cycles(config), draining)))
        prototype, step, copying, voting = Signal(range(config.capacity)), Signal(STEP), Signal(), Signal()
        m.submodules.distances = distances = Distances(config.spec)
        asked, release = delayed(m, tick, name="asked"), Signal()
        waiting, blank = self._keep_views(m, asked, distances.views, release)

        def phase(cycles: int, then: str) -> Value:
            m.d.sync += tick.eq(tick + 1)
            with m.If(tick == cycles - 1):
                m.d.sync += tick.eq(0)
                m.next = then
            return tick == cycles - 1

        with m.If(~voters.loaded & ~o.valid):
            m.d.sync += o.p.spoilt.eq(1)
        with m.FSM():
            with m.State("wait"):
                m.d.sync += [prototype.eq(0), o.p.spoilt.eq(~voters.loaded), o.p.blank.eq(blank)]
                with m.If(waiting & ~voters.waking):
                    m.next = "reach"
            with m.State("reach"):
                m.d.comb += step.reach.eq(1)
                m.d.sync += address.eq(address + 1)
                m.next = "bits"
            with m.State("bits"):
                m.d.comb += [step.bits.eq(1), step.last.eq(phase(words, "weights"))]
                m.d.sync += address.eq(address + 1)
            with m.State("weights"):
                ends = phase(_weights_cycles(config), "pause" if _pause(config) else "reach")
                whole = _weight_words(config) == _weights_cycles(config)
                m.d.comb += [copying.eq(whole or tick < _weight_words(config)), voting.eq(ends)]
                with m.If(copying):
                    m.d.sync += address.eq(address + 1)
                with m.If(ends):
                    m.d.sync += prototype.eq(prototype + 1)
                    with m.If(prototype == config.capacity - 1):
                        m.d.comb += release.eq(1)
                        m.next = "drain"
            if _pause(config):
                with m.State("pause"):
                    phase(_pause(config), "reach")
            with m.State("drain"):
                m.d.sync += address.eq(0)
                phase(draining, "offer")
            with m.State("offer"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    m.next = "wait"

        m.d.comb += distances.word.eq(voters.word)
        m.d.comb += distances.step.eq(delayed(m, step, READ_CYCLES, name="step", reset=True))

        column, weighing, first = Signal(range(config.columns)), Signal(), Signal(reset_less=True)
        with m.If(voting):
            m.d.sync += [column.eq(0), weighing.eq(1), first.eq(prototype == 0)]
        with m.Elif(weighing):
            m.d.sync += [column.eq(column + 1), weighing.eq(column != config.columns - 1)]
        column = delayed(m, column, name="weighed")
        weights = self._keep_weights(m, copying, column)
        self._add_votes(m, distances.nearness, weights, weighing, column, delayed(m, first, name="first"))
        return m

    def _keep_views(self, m: Module, asked: Value, views: Any, release: Value) -> tuple[Value, Value]:
        """Gives the `asked` word of the older glyph two cycles later. Returns: one waits, and it is blank."""
        i, spec, words = self.i, self._config.spec, self._config.prototype_words
        place, view = Signal(range(words)), Signal(spec.views, init=1)
        newer, older, full, blanks = Signal(), Signal(), Signal(2), Signal(2, reset_less=True)
        taken = i.valid & i.ready
        m.d.comb += i.ready.eq(~full[1])
        with m.If(taken):
            m.d.sync += [place.eq(place + 1), blanks.bit_select(newer, 1).eq(i.p.blank)]
            with m.If(place == words - 1):
                m.d.sync += [place.eq(0), view.eq(view.rotate_left(1)), newer.eq(newer ^ i.p.last)]
        with m.If(taken & i.p.last & ~release):
            m.d.sync += full.eq(Cat(1, full))
        with m.Elif(release & ~(taken & i.p.last)):
            m.d.sync += full.eq(full >> 1)
        m.d.sync += older.eq(older ^ release)
        for n, out in enumerate(views):
            m.submodules[f"view{n}"] = ram = memory.Memory(
                shape=WORD_BITS, depth=2 * words, init=[], attrs=RAM_ATTRIBUTES
            )
            read, write = ram.read_port(), ram.write_port()
            m.d.comb += [
                write.addr.eq(Cat(newer, place)),
                write.data.eq(i.p.bits),
                write.en.eq(taken & view[n]),
            ]
            m.d.comb += [read.addr.eq(Cat(older, asked)), out.eq(delayed(m, read.data, name=f"view{n}"))]
        return full[0], blanks.bit_select(older, 1)

    def _keep_weights(self, m: Module, copying: Value, column: Value) -> Value:
        """The word that holds the weight of `column`, two cycles later."""
        m.submodules.weights = ram = memory.Memory(
            shape=WORD_BITS, depth=_weight_words(self._config), init=[], attrs=RAM_ATTRIBUTES
        )
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [write.en.eq(delayed(m, copying, READ_CYCLES, name="copied", reset=True))]
        m.d.sync += write.addr.eq(Mux(write.en, write.addr + 1, 0))
        m.d.comb += [write.data.eq(self.voters.word), read.addr.eq(column[2:])]
        return delayed(m, read.data, name="weights")

    def _add_votes(
        self, m: Module, nearness: Value, weights: Value, weighing: Value, column: Value, first: Value
    ) -> None:
        """`column` and `first` come a cycle after `weighing`. The first prototype's votes start the sums."""
        shape, columns = score_shape(self._config), self._config.columns
        m.submodules.sums = ram = memory.Memory(shape=shape, depth=columns, init=[], attrs=RAM_ATTRIBUTES)
        read, write = ram.read_port(), ram.write_port()
        column = delayed(m, column, READ_CYCLES - 1, name="column")
        weight = delayed(m, weights.word_select(column[:2], WEIGHT_BITS).as_signed(), name="weight")
        vote = delayed(m, weight * nearness, name="vote")
        m.d.comb += read.addr.eq(Mux(self.o.valid, self.scores.column, column))
        m.d.comb += self.scores.score.eq(delayed(m, read.data, name="score"))
        before = Mux(delayed(m, first, READ_CYCLES + 1, name="starts"), 0, self.scores.score)
        m.d.comb += [
            write.addr.eq(delayed(m, column, 3, name="summed_column")),
            write.data.eq(delayed(m, (before + vote)[: shape.width], name="sum")),
            write.en.eq(delayed(m, weighing, READ_CYCLES + 3, name="summed", reset=True)),
        ]
