"""Scores of the `grey` preset: the scan's distances become votes as they pass."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring

from cellproj.spec import WEIGHT_BITS

from ...config import GreyConfig
from ..lib.delay import delayed
from ..lib.pipeline import exceeds, ports
from ..lib.popcount import Popcount
from ..lib.streams import feature_beat
from .leader import LEADER_CYCLES, Leader
from .scan import Scanner
from .vote import result_layout


def least_cycles(config: GreyConfig) -> int:
    """From one glyph's last row to the next one's, which waits for the first one's result."""
    return Popcount.latency_for(config.slice_bits) + config.columns_at_once + LEADER_CYCLES + 9


class MorePasses(wiring.Component):
    """Follows a glyph's last slice with a beat for each pass that only sums votes. Its bits mean nothing."""

    def __init__(self, config: GreyConfig) -> None:
        self._more = config.passes - config.slices
        super().__init__(ports(*[feature_beat(config.slice_bits)] * 2))

    def elaborate(self, platform: Any) -> Module:
        m, i, o = Module(), self.i, self.o
        left, adding, blank = Signal(range(self._more + 1)), Signal(), Signal(reset_less=True)
        m.d.comb += [o.valid.eq(i.valid | adding), i.ready.eq(o.ready & ~adding), o.p.bits.eq(i.p.bits)]
        m.d.comb += [o.p.last.eq(adding & (left == 1)), o.p.blank.eq(Mux(adding, blank, i.p.blank))]
        with m.If(i.valid & i.ready):
            m.d.sync += [adding.eq(i.p.last), left.eq(self._more), blank.eq(i.p.blank)]
        with m.Elif(adding & o.ready):
            m.d.sync += [adding.eq(left != 1), left.eq(left - 1)]
        return m


class GreyMatcher(Scanner):
    """A tally starts as a prototype's reach, and each slice's count is taken off it. What is left votes.

    reject
        The model's least margin.
    """

    def __init__(self, config: GreyConfig) -> None:
        super().__init__(config, result_layout(config))
        self._config: GreyConfig
        self.reject = Signal(config.margin_bits)

    def elaborate(self, platform: Any) -> Module:
        m, config, o = Module(), self._config, self.o
        valid, step, (count,), blank = self._count(m)
        _, spoilt = self._follow(m, valid, step, config.rows)
        number = Signal(range(config.passes))
        with m.If(valid & step.last_row):
            m.d.sync += number.eq(Mux(step.last_slice, 0, number + 1))

        left = self._take_off(
            m, valid, step, Mux(delayed(m, ~exceeds(number, config.slices - 1), 2, name="counts"), count, 0)
        )
        voting = delayed(
            m,
            valid & (exceeds(number, config.slices - 2) if config.slices > 1 else 1),
            2,
            name="voting",
            reset=True,
        )
        score, scored = self._sum_votes(m, voting, delayed(m, step, 2, name="voting_step"), left)

        m.submodules.leader = leader = Leader(config, score.shape())
        m.d.comb += [leader.score.eq(score), leader.valid.eq(scored)]
        result = Signal(o.payload.shape(), reset_less=True)
        with m.If(leader.done):
            rejected = ~blank & (spoilt | (leader.margin < self.reject))
            m.d.sync += [o.valid.eq(1), result.blank.eq(blank), result.rejected.eq(rejected)]
            m.d.sync += result.margin.eq(Mux(blank | spoilt, 0, leader.margin))
            m.d.sync += result.winner.eq(Mux(blank | rejected, 0, leader.best))
        with m.Elif(o.ready):
            m.d.sync += o.valid.eq(0)
        m.d.comb += o.payload.eq(result)
        return m

    def _take_off(self, m: Module, valid: Signal, step: data.View, count: Value) -> Signal:
        """What is left of the reach, three cycles after `valid`. It is also written back."""
        store = self.store
        tally = delayed(m, store.tallies[0].partial, name="tally")
        left = delayed(m, (tally - count)[: len(tally)].as_signed(), name="left")
        m.d.comb += [
            store.write.eq(delayed(m, valid, 3, name="taken", reset=True)),
            store.write_tallies.eq(left),
        ]
        ends = delayed(m, step.last_row, 3, name="ends")
        with m.If(store.write):
            m.d.sync += store.write_row.eq(Mux(ends, 0, store.write_row + 1))
        return left

    def _sum_votes(self, m: Module, valid: Signal, step: data.View, left: Signal) -> tuple[Value, Value]:
        """The scores, one after another, and when each is there. `left` comes a cycle after `valid`."""
        config, store = self._config, self.store
        with m.If(valid):
            m.d.sync += store.weights_address.eq(Mux(step.as_value().all(), 0, store.weights_address + 1))
        nearness = delayed(m, Mux(left < 0, 0, left[:-1]), name="nearness")
        weights = delayed(m, store.weights, name="weights")
        adding, ending = (
            delayed(m, valid, 3, name="adding", reset=True),
            delayed(m, step.last_row, 3, name="ending"),
        )

        shape = signed((config.rows * config.spec.bits).bit_length() + WEIGHT_BITS)
        totals, starting = [Signal(shape, reset_less=True, name="total") for _ in weights], Signal(init=1)
        votes = [delayed(m, weight * nearness, name="vote") for weight in weights]
        with m.If(adding):
            m.d.sync += starting.eq(ending)
            m.d.sync += [
                total.eq(Mux(starting, 0, total) + v) for total, v in zip(totals, votes, strict=True)
            ]
        whole = delayed(m, adding & ending, name="whole", reset=True)
        if not config.parallel:
            return totals[0], whole

        scores, leaving = [Signal.like(total, name="score") for total in totals], Signal(len(totals))
        m.d.sync += leaving.eq(Mux(whole, -1, leaving >> 1))
        for score, total, behind in zip(scores, totals, [*scores[1:], totals[-1]], strict=True):
            m.d.sync += score.eq(Mux(whole, total, behind))
        return scores[0], leaving[0]
