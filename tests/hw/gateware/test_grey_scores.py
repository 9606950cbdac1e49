"""The `grey` preset's matcher against the CPU, under cocotb."""

from dataclasses import replace

import numpy as np
import pytest

from cellproj_hw.config import GreyConfig
from cellproj_hw.flow.plan import matcher_cycles
from cellproj_hw.gateware.core import Classifier
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.runner import run_bench
from cellproj_sim.streams import run_streams
from tests.greys import WINDOW_SPECS, random_grey, random_words
from tests.hw.gateware.test_grey import fields, icarus, results  # noqa: F401
from tests.hw.sessions import Session, load_while_matching, run_sessions
from tests.hw.shapes import feature_beats

SMALL = WINDOW_SPECS["one-bar"]
SHAPES = {
    "a column a pass": {"capacity": 5},
    "half a beat": {"capacity": 3, "slice_bits": 28, "classes": 3},
    "all columns at once": {"capacity": 6, "parallel": True, "classes": 17},
    "one slice": {"capacity": 3, "slice_bits": 392, "classes": 3, "memory": "ecp5"},
    "one pass": {"capacity": 3, "slice_bits": 392, "parallel": True, "memory": "ecp5"},
}


def classify(config, model, words, blank, **options):
    beats = feature_beats(model.spec, words, blank)
    out = run_streams(Classifier(config, model), {"i": beats, "load": []}, {"o": len(words)}, **options)
    assert [fields(result) for result in out["o"]] == results(model, words, blank)


def packed_beats(classifier, words):
    beats = feature_beats(SMALL, words, [False] * len(words))
    return [classifier.i.payload.shape().const(beat).as_bits() for beat in beats]


@pytest.mark.parametrize("shape", SHAPES)
def test_scores_and_leader_under_stalls_and_resets(icarus, shape):  # noqa: F811
    """With so few prototypes there are ties, and glyphs for which the last column is the highest."""
    model, words = (
        random_grey(SMALL, 3, classes=3, reject=2),
        random_words(SMALL, 40, np.random.default_rng(1)),
    )
    model = replace(model, reaches=[200, 196, 192], weights=[[7, -8, 0, 1], [-3, 5, 5, -8], [-8, 0, 6, 7]])
    answers = model.match(words)
    assert {-1, 0, 2} <= set(answers.classes)
    config = GreyConfig(spec=SMALL, **SHAPES[shape])
    classify(config, model, words, np.arange(40) == 7, stall=0.3, resets=[70, 200], simulator=icarus)


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize(("weights", "expected"), [([-8, 7, -8], [1, 0, 0, 1023, 0]), ([-8, -8, 7], [0] * 5)])
def test_the_largest_scores(icarus, parallel, weights, expected):  # noqa: F811
    """The classes that the core has room for, and the model lacks, never win."""
    zeros = np.zeros((8, SMALL.words), np.uint64)
    model = random_grey(SMALL, 1, classes=2)
    model = replace(model, prototypes=zeros, reaches=np.full(8, SMALL.bits), weights=np.tile(weights, (8, 1)))
    assert results(model, zeros[:1], None) == [expected]
    config = GreyConfig(spec=SMALL, capacity=8, parallel=parallel)
    classify(config, model, zeros[:1], [False], simulator=icarus)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_formula_gives_the_cycles_of_a_glyph(icarus, shape):  # noqa: F811
    config = GreyConfig(spec=SMALL, **SHAPES[shape])
    classifier = Classifier(config, random_grey(SMALL, 3, classes=3))
    session = Session(packed_beats(classifier, random_words(SMALL, 6, np.random.default_rng(0))), 6)
    (taken,) = run_bench(classifier, run_sessions, [session], simulator=icarus)
    assert 0 <= matcher_cycles(config) - (taken[5][1] - taken[4][1]) <= (config.slices == 1)


def test_no_answer_mixes_two_models(icarus):  # noqa: F811
    """A load starts at each moment of a match, and one in three is cut short."""
    old, new = (
        replace(random_grey(SMALL, 4, classes=2, seed=n), weights=[np.roll([7, 0, -2], n)] * 4)
        for n in (0, 1)
    )
    config, words = GreyConfig(spec=SMALL, capacity=4, classes=2), old.prototypes[:1] & new.prototypes[:1]
    classifier, delays = Classifier(config, old), range(0, 70, 2)
    images, beats = [model_image(config, model) for model in (old, new)], packed_beats(classifier, words)
    rounds = run_bench(classifier, load_while_matching, beats, images, list(delays), 64, simulator=icarus)
    (before,), (after,), nothing = results(old, words, None), results(new, words, None), [0, 0, 1, 0, 0]
    assert before != after
    during, afterwards = (
        [fields(classifier.o.payload.shape().from_bits(r[n])) for r in rounds] for n in (0, 1)
    )
    assert all(result in (before, nothing) for result in during) and (during[0], during[-1]) == (
        nothing,
        before,
    )
    assert afterwards == [after if delay % 3 else nothing for delay in delays]
    assert [r[2] for r in rounds] == [model_identity(new) if delay % 3 else None for delay in delays]
