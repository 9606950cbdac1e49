"""Every stage keeps the rules of a stream on its output, so long as its source keeps them.

1. A beat on offer stays, unchanged, until it is taken; a reset withdraws it.
2. `valid` never waits for `ready`: while `valid` is low, `ready` changes no register, nor `valid` itself.
"""

from itertools import pairwise

import pytest
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.sim import Simulator

from cellproj.spec import PRESETS
from cellproj_hw.config import CoreConfig
from cellproj_hw.gateware.front.edge_planes import EdgePlanes
from cellproj_hw.gateware.front.extract import ExtractProjection, ExtractWindows
from cellproj_hw.gateware.front.normalise.measure import SUMS, MeasureBox, MeasureMoments
from cellproj_hw.gateware.front.normalise.sample import SampleBox, SampleMoments
from cellproj_hw.gateware.front.normalise.solve import SolveBox, SolveMoments, SolveSpreads
from cellproj_hw.gateware.front.store import Store
from cellproj_hw.gateware.front.threshold import Threshold
from cellproj_hw.gateware.lib.pipeline import Hold
from cellproj_hw.gateware.link.framing import Deframer, Framer
from cellproj_hw.gateware.link.requests import RowGatherer
from cellproj_hw.gateware.matcher.match import Matcher
from cellproj_hw.gateware.matcher.regroup import Regroup
from cellproj_hw.gateware.matcher.vote import Vote
from tests.hw.formal.prover import add, implies, induction, past, search, verdicts

PAPER, ACCURATE = PRESETS["paper"], PRESETS["accurate"]
ONE_LANE = CoreConfig(spec=ACCURATE, capacity=93)
THREE_LANES = CoreConfig(spec=PAPER, capacity=12, lanes=3, slice_bits=8)
WIDE = CoreConfig(spec=ACCURATE, capacity=264, lanes=3, slice_bits=968, pixels_per_beat=32, memory="ecp5")

# Rule 2 is about a single cycle from any state: registers become ports, and two copies differ in `ready`.
NEVER_WAITS = [
    "opt_clean -purge",
    "rename -enumerate",
    "expose -evert-dff t:$dff",
    "expose -evert t:$anyseq",
    "opt_clean",
    "select -assert-none t:$dff",
    "copy top gate",
    "rename top gold",
    "delete -input gold/ready gate/ready",
    *("cd gold", "connect -nounset -set ready 1'b0", "cd gate", "connect -nounset -set ready 1'b1", "cd"),
    "miter -equiv -make_outputs -flatten gold gate miter",
    "hierarchy -top miter",
    "opt_merge",
    *(f"sat -prove trigger 0 -set gold_valid 0 -set in_deaf 0 -set in_shy {shy}" for shy in (0, 1)),
]


def catch_deaf(depth):
    """One broken claim fails the proof, and without the others the search can leave out the data path."""
    run = search(depth, "deaf 1", "shy 0", "rst 0", "ready 0", "offer 1", claim="stays")
    run += "".join(f" -unset-at {cycle} offer" for cycle in range(1, depth + 1)[-8:])  # the source may pause
    return ["design -save whole", "delete -output top/holds", "opt_clean -purge", run, "design -load whole"]


def no_lemmas(m, stage, registers, waiting):
    return []


def timetable_lemmas(m, stage, registers, waiting):
    """Each flag tells the truth about the cycle counter, which runs only while the input waits."""
    cycle = registers["cycle"]
    flags = {int(name[8:]): flag for name, flag in registers.items() if name.startswith("reached_")}
    truthful = [flag == (cycle >= at) for at, flag in flags.items()]
    return [*truthful, cycle <= max(flags), implies(cycle != 0, waiting)]


def store_lemmas(m, stage, registers, waiting):
    """The one assumption: the sampler frees a slot only if one is taken. `window.advance` chooses when."""
    m.d.comb += stage.window.last.eq(registers["stored"].any())
    return [registers["stored"] <= 4]


def gather_lemmas(m, stage, registers, waiting):
    return [implies(stage.o.valid, registers["full"])]


def vote_lemmas(m, stage, registers, waiting):
    """`age` fills from its low end, and only while the input waits."""
    return [
        implies(later, earlier) for earlier, later in pairwise([waiting, *registers["age"], stage.o.valid])
    ]


def matcher_lemmas(m, stage, registers, waiting):
    """A match is offered a fixed time after it comes to be owed, and at no other."""
    owed, latency = registers["owed"], cycles_from_owed_to_offered(Matcher(stage._config))
    since = Signal(range(latency + 1))
    m.d.sync += since.eq(Mux(owed & ~(stage.o.valid & stage.o.ready), since + (since < latency), 0))
    return [stage.o.valid == (since == latency), since <= latency, implies(since != 0, owed)]


def wide_matcher_lemmas(*arguments):
    """The same; its popcounts are deeper."""
    return matcher_lemmas(*arguments)


def deframer_lemmas(m, stage, registers, waiting):
    return [implies(stage.o.valid, registers["fsm_state"] == 0)]


def gatherer_lemmas(m, stage, registers, waiting):
    return [implies(stage.o.valid, ~registers["arrived"] & ~registers["sent"])]


def cycles_from_owed_to_offered(matcher):
    m, found = Module(), []
    owed = add(m, matcher)["owed"]

    async def bench(ctx):
        ctx.set(matcher.i.valid, 1)
        ctx.set(matcher.i.p.last, 1)
        while not ctx.get(matcher.o.valid):
            found.append(ctx.get(owed))
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1)
    simulator.add_testbench(bench)
    simulator.run_until(200)
    return sum(found)


# An induction must look back as far as the registers that no lemma speaks of take to settle.
SETTLING = {
    timetable_lemmas: 7,
    gather_lemmas: 2,
    vote_lemmas: 5,
    matcher_lemmas: 11,
    wide_matcher_lemmas: 18,
}

# How to make each stage, the lemmas that its induction needs, and cycles enough to catch it deaf.
STAGES = {
    "threshold-pixel": (lambda: Threshold(1), no_lemmas, 6),
    "threshold-row": (lambda: Threshold(32), no_lemmas, 6),
    "store": (lambda: Store(32, rows=2, columns=32, bits=4, slots=4), store_lemmas, 3),
    "measure-box-pixel": (lambda: MeasureBox(1), no_lemmas, 12),
    "measure-box-row": (lambda: MeasureBox(32), no_lemmas, 12),
    "measure-moments-pixel": (lambda: MeasureMoments(1), no_lemmas, 12),
    "measure-moments-row": (lambda: MeasureMoments(32), no_lemmas, 12),
    "hold": (lambda: Hold(SUMS), no_lemmas, 4),
    "solve-box": (lambda: SolveBox(PAPER.normaliser), timetable_lemmas, 16),
    "solve-spreads": (SolveSpreads, timetable_lemmas, 56),
    "solve-moments": (lambda: SolveMoments(ACCURATE.normaliser), timetable_lemmas, 64),
    "sample-box-pixel": (lambda: SampleBox(PAPER.normaliser, 1), no_lemmas, 20),
    "sample-box-row": (lambda: SampleBox(PAPER.normaliser, 16), no_lemmas, 20),
    "sample-moments-pixel": (lambda: SampleMoments(ACCURATE.normaliser, 1), no_lemmas, 1040),
    "sample-moments-row": (lambda: SampleMoments(ACCURATE.normaliser, 16), no_lemmas, 84),
    "planes-pixel": (lambda: EdgePlanes(32, 1), no_lemmas, 42),
    "planes-row": (lambda: EdgePlanes(32, 16), no_lemmas, 12),
    "projection-pixel": (lambda: ExtractProjection(PAPER, 1), no_lemmas, 260),
    "projection-row": (lambda: ExtractProjection(PAPER, 16), no_lemmas, 20),
    "windows-pixel": (lambda: ExtractWindows(ACCURATE, 1), no_lemmas, 104),
    "windows-row": (lambda: ExtractWindows(ACCURATE, 16), no_lemmas, 12),
    "split": (lambda: Regroup(64, 16), no_lemmas, 7),
    "gather": (lambda: Regroup(8, 24), gather_lemmas, 8),
    "matcher-one-lane": (lambda: Matcher(ONE_LANE), matcher_lemmas, 112),
    "matcher-three-lanes": (lambda: Matcher(THREE_LANES), matcher_lemmas, 24),
    "matcher-wide": (lambda: Matcher(WIDE), wide_matcher_lemmas, 112),
    "deframer": (Deframer, deframer_lemmas, 68),
    "framer": (Framer, no_lemmas, 12),
    "row-gatherer": (RowGatherer, gatherer_lemmas, 12),
    "vote-of-one": (lambda: Vote(ONE_LANE), vote_lemmas, 10),
    "vote-of-three": (lambda: Vote(THREE_LANES), vote_lemmas, 10),
}


def check(stage, lemmas, commands, folder):
    """Put a stage between any source that keeps rule 1 and any sink. Its other inputs are free.

    Two switches break it. A `deaf` stage thinks that every beat is taken; a `shy` one takes its input only
    while its sink is ready.
    """
    m, i, o = Module(), stage.i, stage.o
    registers = add(m, stage)
    offer, ready, valid, deaf, shy = (Signal(name=n) for n in ("offer", "ready", "valid", "deaf", "shy"))
    given, made = Value.cast(i.payload), Value.cast(o.payload)
    fresh = Signal(len(given))

    waiting = past(m, i.valid & ~i.ready)
    m.d.comb += [i.valid.eq(waiting | offer & implies(shy, ready)), valid.eq(o.valid)]
    m.d.comb += [given.eq(Mux(waiting, past(m, given), fresh)), o.ready.eq(ready | deaf)]

    refused, running = past(m, o.valid & ~ready), past(m, Cat(1))
    stays = Signal()
    m.d.comb += stays.eq(implies(refused, o.valid))
    claims = [stays, implies(refused, made == past(m, made)), implies(~running & ~i.valid, ~o.valid)]
    claims += lemmas(m, stage, registers, waiting)

    others = [
        Value.cast(value)
        for path, member, value in stage.signature.flatten(stage)
        if member.flow.name == "In" and path[0] not in ("i", "o") and path[-1] != "last"
    ]
    cuts = ["top.stage.shortlist/o"] if isinstance(stage, Matcher) else []  # whatever the distances may be
    return verdicts(
        m, claims, [offer, fresh, ready, valid, stays, deaf, shy, *others], commands, folder, cuts
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", STAGES)
def test_rules_are_proved_and_broken_stages_are_caught(name, tmp_path):
    make, lemmas, depth = STAGES[name]
    commands = [induction(SETTLING.get(lemmas, 1), "deaf 0", "shy 0"), *catch_deaf(depth), *NEVER_WAITS]
    assert check(make(), lemmas, commands, tmp_path) == ["proved", "refuted", "proved", "refuted"]
