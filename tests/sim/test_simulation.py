"""`simulate`: sound cores agree with the CPU, and broken ones are caught."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth import Elaboratable, Module
from amaranth.lib import wiring

import cellproj
from cellproj.errors import CellprojError
from cellproj.frames import Frames
from cellproj.inputs import load_dataset
from cellproj.spec import PRESETS
from cellproj_hw.gateware import core
from cellproj_hw.gateware.front.ink import cycles_per_frame
from cellproj_sim import simulation
from cellproj_sim.design import Design
from cellproj_sim.simulation import choose_core, simulate
from tests.hw.shapes import random_model
from tests.sim.samples import edge_frames, small_frames

slow = pytest.mark.slow
BOARDS = ["icebreaker", pytest.param("ulx3s", marks=slow)]
TARGET_RATES = {"icebreaker": 25_000, "ulx3s": 1_000_000}


@pytest.fixture(scope="module")
def paper(digits):
    return cellproj.train(digits[0][100:140], digits[1][100:140], "paper")


@pytest.fixture
def files(paper, digits, tmp_path):
    paper.save(tmp_path / "paper.model")
    np.savez(tmp_path / "glyphs.npz", images=digits[0][:3, ::2, ::2])
    return tmp_path / "paper.model", tmp_path / "glyphs.npz"


def seeded_part(model, path, count):
    images = load_dataset(path).images
    return model.frames(images[np.random.default_rng(0).choice(len(images), count, replace=False)])


@pytest.mark.parametrize("board", BOARDS)
def test_edge_frames_and_rejects_under_stalls_and_resets(board, digits):
    frames = Frames.join([edge_frames(), Frames.of(digits[0][:40], 100, False)])
    model = cellproj.load("digits")
    model = replace(model, reject=int(np.median(model.recognise(frames).margins)))
    run = simulate(model, frames, board, stall=0.4, resets=15, seed=1)
    assert run.mismatches == []
    assert run.labels == model.predict(frames).tolist()
    assert 10 < run.labels.count(None) < 40


@pytest.mark.parametrize("board", BOARDS)
def test_a_part_of_mnist_at_the_boards_rate(board, data):
    model = cellproj.load("digits")
    run = simulate(model, seeded_part(model, data / "mnist/t10k-images-idx3-ubyte.gz", 200), board)
    assert (run.samples, run.mismatches) == (200, [])
    assert run.images_per_second >= TARGET_RATES[board]
    slowest = max(run.config.cycles, cycles_per_frame(model.spec, run.config.pixels_per_beat, 28, 28))
    assert run.cycles_per_image == pytest.approx(slowest, rel=0.03)


@pytest.mark.parametrize("board", BOARDS)
def test_a_part_of_the_bangla_digits(board, data):
    model = cellproj.load("bangla-digits")
    assert simulate(model, seeded_part(model, data / "cmaterdb-bangla/test.npz", 100), board).mismatches == []


@slow
def test_the_papers_5000_glyphs_in_spram(data):
    train = load_dataset(data / "cmaterdb-bangla/train.npz")
    model = cellproj.train(train.images, train.labels, "paper")
    frames = Frames.join([seeded_part(model, data / "cmaterdb-bangla/test.npz", 30), edge_frames()])
    run = simulate(model, frames, "icebreaker", stall=0.1, resets=3)
    assert (run.config.memory, run.mismatches) == ("spram", [])


def test_both_simulators_agree_under_stalls_and_resets(paper, digits, simulator):
    frames = Frames.join([small_frames(digits, 5), edge_frames()[[0, 13]]])
    run = simulate(paper, frames, simulator=simulator, stall=0.3, resets=2)
    assert run.mismatches == []
    assert run.labels == paper.predict(frames).tolist()


def test_the_latency_of_one_frame_is_its_pixels_and_what_follows(paper):
    run = simulate(paper, edge_frames()[[1]])
    assert run.latency_cycles - run.latency_after_frame_cycles == 32 * 32 - 1
    assert run.cycles_per_image == run.latency_cycles


class Broken(Elaboratable):
    """A stage whose output has the lowest bit of a field flipped; without a field, it has no output."""

    def __init__(self, stage, field):
        self.stage, self.field, self.o = stage, field, stage.o.signature.create()

    def __getattr__(self, name):
        return getattr(self.stage, name)

    def elaborate(self, platform):
        m = Module()
        m.submodules.stage = self.stage
        if self.field:
            wiring.connect(m, self.stage.o, wiring.flipped(self.o))
            m.d.comb += self.o.p[self.field][0].eq(~self.stage.o.p[self.field][0])
        return m


@pytest.mark.parametrize("simulator", ["icarus"], indirect=True)
@pytest.mark.parametrize(
    ("stage", "field", "what"),
    [("Front", "bits", "feature words"), ("Vote", "winner", "class"), ("Vote", None, "result")],
)
def test_a_broken_core_is_caught(cli, files, monkeypatch, simulator, stage, field, what):
    sound = getattr(core, stage)
    monkeypatch.setattr(core, stage, lambda *arguments: Broken(sound(*arguments), field))
    monkeypatch.setattr(simulation, "generated", lambda kind, *arguments: Design.of(kind(*arguments)))
    run = cli("simulate", *files, "--simulator", simulator, "--json")
    report = json.loads(run.out)
    assert (run.status, report["mismatches"], report["first_mismatches"][0]["what"]) == (1, 3, what)
    assert "differ on 3 of 3 glyphs" in run.err


@pytest.mark.parametrize(("change", "what"), [("order", "neighbours"), ("bit", "distances")])
def test_a_core_with_other_prototypes_is_caught(paper, digits, monkeypatch, change, what):
    prototypes = paper.prototypes[::-1] if change == "order" else paper.prototypes ^ np.uint64([1, 0])
    image = simulation.model_image
    monkeypatch.setattr(
        simulation, "model_image", lambda config, _: image(config, replace(paper, prototypes=prototypes))
    )
    assert what in {mismatch.what for mismatch in simulate(paper, small_frames(digits, 10)).mismatches}


def test_the_command_prints_json(cli, files):
    run = cli("simulate", *files, "--limit", 2, "--json")
    report = json.loads(run.out)
    assert (run.status, report["samples"], report["mismatches"], report["board"]) == (0, 2, 0, "icebreaker")
    assert report["images_per_second"] == pytest.approx(
        report["clock_mhz"] * 1e6 / report["cycles_per_image"]
    )


@pytest.mark.parametrize("simulator", ["icarus"], indirect=True)
def test_the_command_writes_a_waveform(cli, files, tmp_path, simulator):
    run = cli("simulate", *files, "--limit", 1, "--simulator", simulator, "--waveform", tmp_path / "one.vcd")
    assert re.search(r"^mismatches +0$", run.out, re.MULTILINE)
    assert "$scope module matcher" in (tmp_path / "one.vcd").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--board", "zed"], "there is no board 'zed'"), (["--stall", "1"], "stall must be from 0")],
)
def test_bad_options_are_explained(cli, files, options, message):
    run = cli("simulate", *files, *options)
    assert (run.status, run.out) == (1, "")
    assert message in run.err


def test_a_waveform_never_replaces_an_input(cli, files):
    assert "is also an input" in cli("simulate", *files, "--waveform", files[1]).err


def test_no_frames_are_an_error(paper):
    with pytest.raises(CellprojError, match="no frames"):
        simulate(paper, edge_frames()[:0])


def test_the_default_core_is_that_of_the_first_board_with_room():
    chosen = [choose_core(random_model(PRESETS["paper"], count), None) for count in (100, 20_000, 60_000)]
    assert [board and board.name for board, _ in chosen] == ["icebreaker", "ulx3s", None]
    assert chosen[2][1].capacity == 60_000
