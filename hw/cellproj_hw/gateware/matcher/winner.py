"""Winner: scores to a class, its margin, and a wheel's position."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import MARGIN_SHIFT, MAX_MARGIN, WHEEL_NEAR

from ...config import VotingConfig
from ..lib.delay import delayed
from ..lib.pipeline import lookup, ports
from .scores import SCORE_CYCLES, SCORED, scores_signature
from .vote import result_layout
from .voter_store import VOTER_SETTINGS

_SETTLING = SCORE_CYCLES + 6
"""From a pass's last column until all that follows from it has reached its register."""


def winner_cycles(config: VotingConfig) -> int:
    """From the offer of the scores to that of the result."""
    return 1 + 2 * (config.columns + _SETTLING)


class Winner(wiring.Component):
    """Reads the scores twice: for the highest, and then for how far each of the others drops below that.

    The scores stay on offer until the result has been taken.
    """

    def __init__(self, config: VotingConfig) -> None:
        self._config = config
        members = {"scores": Out(scores_signature(config)), "settings": In(VOTER_SETTINGS)}
        super().__init__(ports(SCORED, result_layout(config)) | members)

    def elaborate(self, platform: Any) -> Module:
        m, config, i, o, score = Module(), self._config, self.i, self.o, self.scores.score
        tick, passing = Signal(range(config.columns + _SETTLING)), Signal(2)
        ending = delayed(m, tick == config.columns + _SETTLING - 2, name="ending", reset=True)
        with m.If(passing.any()):
            m.d.sync += tick.eq(tick + 1)
            with m.If(ending):
                m.d.sync += [tick.eq(0), passing.eq(passing << 1), o.valid.eq(passing[1])]
        with m.Elif(~o.valid):
            m.d.sync += passing.eq(i.valid)
        with m.Elif(o.ready):
            m.d.sync += o.valid.eq(0)
        m.d.comb += [i.ready.eq(o.valid & o.ready), self.scores.column.eq(tick)]

        # The last column in use is for "no glyph". A load may change the settings, so they are read once.
        ring, reject = (
            Signal(range(config.columns), reset_less=True),
            Signal(config.margin_bits, reset_less=True),
        )
        spoilt = Signal(reset_less=True)
        with m.If(~passing.any() & ~o.valid):
            m.d.sync += ring.eq(config.columns - 1 if config.wheel else self.settings.classes)
            m.d.sync += [reject.eq(self.settings.reject), spoilt.eq(i.p.spoilt)]
        column = delayed(m, tick, SCORE_CYCLES, name="column")
        passes = delayed(m, Mux(tick <= ring, passing, 0), SCORE_CYCLES, name="passes", reset=True)
        starts = delayed(m, tick == 0, SCORE_CYCLES, name="starts")
        peak, best = Signal.like(score, reset_less=True), Signal.like(ring)
        with m.If(passes[0] & (starts | (score > peak))):
            m.d.sync += [peak.eq(score), best.eq(column)]

        drop = delayed(m, (peak - score)[: len(score)], name="drop")
        apart, on_ring = delayed(m, column - best, name="apart"), delayed(m, column != ring, name="on_ring")
        dropping = delayed(m, passes[1], name="dropping", reset=True)

        def beside(*steps: int) -> Value:
            """Whether `drop` is that of a column so many steps from the winner, round the wheel."""
            turns = (0, config.columns - 1, 1 - config.columns) if config.wheel else (0,)
            return (
                on_ring
                & Cat(apart == s + t for s in steps for t in turns if abs(s + t) < config.columns - 1).any()
            )

        near = WHEEL_NEAR if config.wheel else 0
        rival = delayed(m, dropping & ~beside(*range(-near, near + 1)), name="rival")
        lead = delayed(
            m,
            Mux(drop >= MAX_MARGIN + 1 << MARGIN_SHIFT, MAX_MARGIN, drop >> MARGIN_SHIFT)[
                : config.margin_bits
            ],
            name="lead",
        )
        margin = Signal(config.margin_bits, reset_less=True)
        with m.If(passing[0]):
            m.d.sync += margin.eq(MAX_MARGIN)
        with m.Elif(rival & (lead < margin)):
            m.d.sync += margin.eq(lead)

        result = Signal(o.payload.shape())
        blank = delayed(m, i.p.blank | (best == ring) & ~spoilt, name="blank")
        rejected = delayed(m, ~blank & (spoilt | (margin < reject)), name="rejected")
        m.d.comb += [result.blank.eq(blank), result.rejected.eq(rejected)]
        with m.If(~blank & ~spoilt):
            m.d.comb += result.margin.eq(margin)
        labelled = (
            self._wheel(m, best, drop, dropping & beside(-1), dropping & beside(1))
            if config.wheel
            else {"winner": best}
        )
        with m.If(~blank & ~rejected):
            m.d.comb += [result[name].eq(value) for name, value in labelled.items()]
        held: data.View = Signal(o.payload.shape(), reset_less=True)
        with m.If(~o.valid):
            m.d.sync += held.eq(result)
        m.d.comb += o.payload.eq(held)
        return m

    def _wheel(
        self, m: Module, best: Value, drop: Value, is_before: Value, is_after: Value
    ) -> dict[str, Value]:
        """A parabola through three scores peaks half a step aside if one drop is thrice the other."""
        before, after = (Signal.like(drop, name=name) for name in ("before", "after"))
        for register, now in ((before, is_before), (after, is_after)):
            with m.If(now):
                m.d.sync += register.eq(drop)
        on, back = (
            delayed(m, one > delayed(m, other + (other << 1), name="thrice"), name="aside")
            for one, other in ((before, after), (after, before))
        )
        tenths = delayed(m, Mux(back & (best == 0), 99, 2 * best + on - back)[:7], name="tenths")
        return {"tenths": tenths, "winner": lookup(tenths, [(n + 5) // 10 % 10 for n in range(128)])}
