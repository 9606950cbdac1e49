"""Each stage of the `camera` preset against its definition, under cocotb."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from amaranth import Cat, Module
from amaranth.lib import memory, wiring

from cellproj import Frames, extract, reference
from cellproj.reading.meters import Layout, Window
from cellproj.spec import Grid
from cellproj_hw.config import VotingConfig
from cellproj_hw.gateware.front.grey import GreyFront
from cellproj_hw.gateware.front.grey_planes import GreyPlanes
from cellproj_hw.gateware.front.stretch import PictureShape, Stretch
from cellproj_hw.gateware.lib.pipeline import chain, ports
from cellproj_hw.gateware.lib.streams import slice_count
from cellproj_hw.gateware.matcher.voting import VotingClassifier
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.runner import run_bench
from cellproj_sim.streams import run_streams
from tests.greys import SPECS, hard_glyphs, random_voters, spec_of
from tests.hw.gateware.test_front import beats_of, odd_cases
from tests.hw.sessions import load_while_matching
from tests.hw.shapes import feature_beats

slow = pytest.mark.slow
TINY = spec_of(across=2, side=6, levels=2, views=[(0, 0), (1, 3)])


@pytest.fixture
def icarus(require):
    """Short runs are quicker without Verilator's compiler."""
    require(shutil.which("iverilog"), "Icarus Verilog is not installed")
    return "icarus"


class Stored(wiring.Component):
    """`Stretch` on a picture in a memory."""

    def __init__(self, picture):
        self._picture, self._shape = (
            picture,
            PictureShape(height=len(picture), width=picture.shape[1], sample_bits=2),
        )
        super().__init__(ports(self._shape.grid, 8))

    def elaborate(self, platform) -> Module:
        m = chain(self, stretch=(stretch := Stretch(self._shape)))
        rows = np.pad(self._picture, ((0, 0), (0, (1 << len(stretch.picture.x)) - self._picture.shape[1])))
        m.submodules.pixels = pixels = memory.Memory(shape=8, depth=rows.size, init=rows.ravel().tolist())
        read = pixels.read_port()
        m.d.comb += [
            read.addr.eq(Cat(stretch.picture.x, stretch.picture.y)),
            read.en.eq(stretch.picture.advance),
        ]
        m.d.comb += stretch.picture.pixel.eq(read.data)
        return m


def test_windows_of_any_size_and_angle_are_stretched(icarus):
    picture = np.random.default_rng(0).integers(0, 256, (100, 90), np.uint8)
    picture[30:70, :40] = 255
    grids = Layout([Window(30, 15, 33, 71)], 34.6).grids(100, 90) + Layout(
        [Window(2.5, 40, 80, 9)], 180
    ).grids(100, 90)
    grids += [Grid(-50_000, -20_000, 4000, -300, 500, 4090, 2, 2)]  # off the picture on every side
    out = run_streams(
        Stored(picture),
        {"i": [g._asdict() for g in grids]},
        {"o": 3072},
        stall=0.3,
        resets=[700],
        simulator=icarus,
    )
    np.testing.assert_array_equal(
        np.reshape(out["o"], (3, 32, 32)), [reference.stretch(picture, g) for g in grids]
    )


def test_grey_planes(icarus):
    glyphs = hard_glyphs()[[1, 3, 5, 6, 10, 16, 19]]
    out = run_streams(
        GreyPlanes(),
        {"i": glyphs.ravel().tolist()},
        {"o": glyphs.size},
        stall=0.3,
        resets=[90],
        simulator=icarus,
    )
    planes = np.zeros((glyphs.size, 8), int)
    for pixel, beat in zip(planes, out["o"], strict=True):
        pixel[2 * beat.axis], pixel[2 * beat.diagonal + 1] = beat.along, 2 * beat.aside
    np.testing.assert_array_equal(
        planes.reshape(-1, 32, 32, 8), [np.moveaxis(reference.grey_planes(g), 0, 2) for g in glyphs]
    )


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name == "camera" else slow) for name in SPECS]
)
def test_the_front_on_flat_saturated_noisy_small_and_ragged_frames(name):
    spec, rng = SPECS[name], np.random.default_rng(1)
    pictures = [
        *hard_glyphs(),
        *(rng.integers(0, 256, shape, np.uint8) for shape in ((1, 1), (1, 32), (32, 2), (23, 17))),
    ]
    sent = pictures + [rows for rows, _, _ in odd_cases()]
    for rows in sent[len(pictures) :]:  # what the chip keeps of them
        width = min(max(map(len, rows[:32])), 32)
        pictures.append(np.array([np.pad(row, (0, 32))[:width] for row in rows[:32]]))
    beats = [beat for rows in sent for beat in beats_of(rows, 77, True, 1)]
    out = run_streams(
        GreyFront(spec.cells),
        {"i": beats},
        {"o": len(sent) * slice_count(spec)},
        stall=0.1,
        resets=[3000, 6500],
    )
    got = [{"bits": beat.bits, "blank": beat.blank, "last": beat.last} for beat in out["o"]]
    assert got == feature_beats(spec, *extract(Frames.of(pictures, 0, False), spec))


def results(model, words, blank):
    found = model.match(words, blank)
    tenths = found.tenths if model.wheel else 0 * found.margins
    return np.column_stack(
        [found.classes.clip(0), found.blank, found.rejected, found.margins, tenths]
    ).tolist()


def fields(result):
    return [result.winner, result.blank, result.rejected, result.margin, getattr(result, "tenths", 0)]


def classify(config, model, words, blank, **options):
    beats = feature_beats(model.spec, words, blank)
    out = run_streams(VotingClassifier(config, model), {"i": beats, "load": []}, {"o": len(words)}, **options)
    assert [fields(result) for result in out["o"]] == results(model, words, blank)


@pytest.mark.parametrize(
    ("classes", "wheel", "capacity"), [(10, True, 3), (16, False, 3), (3, False, 5), (1, False, 3)]
)
def test_scores_and_winner(icarus, classes, wheel, capacity):
    """Short reaches leave ties and small margins."""
    rng, model = (
        np.random.default_rng(classes),
        random_voters(TINY, 3, classes=classes, wheel=wheel, reject=1),
    )
    words = rng.integers(0, 2**64, (30, 2), np.uint64) & rng.integers(0, 2**64, (30, 2), np.uint64)
    config = VotingConfig(spec=TINY, capacity=capacity, wheel=wheel)
    classify(
        config,
        replace(model, reaches=[64, 34, 28]),
        words,
        np.arange(30) == 7,
        stall=0.3,
        resets=[150],
        simulator=icarus,
    )


@slow
def test_every_position_of_a_wheel():
    """Prototype `p` votes for step `p` and a little for its neighbours, so mixtures fall in between."""
    rng, spec = np.random.default_rng(0), SPECS["one-view"]
    weights = np.pad(
        sum(w * np.roll(np.eye(50, dtype=int), s, 1) for s, w in ((-1, 2), (0, 7), (1, 2))), ((0, 0), (0, 1))
    )
    prototypes = rng.integers(0, 2**64, (50, 2), np.uint64)
    model = replace(
        random_voters(spec, 50, wheel=True), prototypes=prototypes, reaches=np.full(50, 60), weights=weights
    )
    halves = [np.column_stack([prototypes[:, 0], np.roll(prototypes[:, 1], step)]) for step in (1, -1)]
    words = np.concatenate([prototypes, *halves])
    assert len(set(model.match(words).tenths.tolist())) > 90
    classify(VotingConfig(spec=spec, capacity=50, wheel=True), model, words, np.zeros(150, bool))


def test_the_largest_scores(icarus):
    model = replace(
        random_voters(SPECS["camera"], 1, classes=2),
        prototypes=np.zeros((8, 18), np.uint64),
        reaches=np.full(8, 1152),
        weights=np.tile([-8, 7, -8], (8, 1)),
    )
    words = np.array([[0] * 72, [2**64 - 1] * 72], np.uint64)
    assert results(model, words, None) == [[1, 0, 0, 1023, 0], [0, 0, 0, 0, 0]]
    classify(VotingConfig(spec=model.spec, capacity=8), model, words, [False] * 2, simulator=icarus)


def test_no_answer_mixes_two_models(icarus):
    """A load starts at each moment of a match, and one in three is cut short."""
    old, new = (random_voters(TINY, 2, classes=5, seed=seed) for seed in (1, 5))
    config, words = VotingConfig(spec=TINY, capacity=2), extract(hard_glyphs()[9:10], TINY).words
    classifier = VotingClassifier(config, old)
    beats = [
        classifier.i.payload.shape().const(beat).as_bits() for beat in feature_beats(TINY, words, [False])
    ]
    images, delays = [model_image(config, model) for model in (old, new)], range(0, 150, 2)
    rounds = run_bench(classifier, load_while_matching, beats, images, list(delays), simulator=icarus)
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
