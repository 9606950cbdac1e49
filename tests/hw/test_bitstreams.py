"""The committed bitstreams are whole, current, and as fast as the docs promise."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest

from bitstreams.rebuild import FOLDER, READERS, READY, blueprint_of, checksums, recipe
from cellproj.spec import PRESETS
from cellproj_hw.boards import BOARDS
from cellproj_hw.flow import shipped
from cellproj_hw.flow.chip import logic_digest
from cellproj_hw.flow.plan import cycles_per_image, plan
from cellproj_hw.gateware.lib import popcount
from cellproj_hw.image import contents_digest
from cellproj_sim.simulation import simulate
from tests.hw.shapes import random_model

digest = functools.cache(logic_digest)


def report_of(stem):
    return json.loads((FOLDER / f"{stem}.json").read_text())


@pytest.mark.parametrize("stem", READY)
def test_it_is_not_stale(stem):
    (config, model), board, report = recipe(*READY[stem]), BOARDS[READY[stem][1]], report_of(stem)
    cure = f"is stale; run python -m bitstreams.rebuild {stem}"
    assert report["core"] == config.to_dict(), f"the shape {cure}"
    assert report["contents_sha256"] == contents_digest(config, model), f"the model {cure}"
    assert report["logic_sha256"] == digest(config, board), f"the gateware {cure}"
    assert report["cycles_per_image"] == cycles_per_image(config), f"the report {cure}"
    assert report["fmax_mhz"] >= report["clock_mhz"] == board.clock_hz / 1e6


@pytest.mark.parametrize("stem", READERS)
def test_a_reader_is_not_stale(stem):
    blueprint, report = blueprint_of(stem), report_of(stem)
    wanted = blueprint.facts | {"logic_sha256": blueprint.logic_digest(), "core": blueprint.config.to_dict()}
    assert {key: report[key] for key in wanted} == wanted, f"run python -m bitstreams.rebuild {stem}"
    assert report["fmax_mhz"] >= report["clock_mhz"]


def test_the_package_has_just_the_routed_designs_of_these():
    wanted = {"{board}-{logic_sha256:.16}".format_map(report_of(stem)) for stem in [*READY, *READERS]}
    assert {path.name for path in shipped.FOLDER.iterdir()} == {
        stem + end for stem in wanted for end in (".json", ".xz")
    }


@pytest.mark.parametrize("stem", [stem for stem in [*READY, *READERS] if stem.endswith("ulx3s")])
def test_an_ecp5s_block_rams_have_their_constant_inputs(stem):
    report = report_of(stem)
    routed = shipped.find(BOARDS["ulx3s"], report["logic_sha256"])
    assert routed.text.count(b"enum: CIB.") > 10 * report["block_rams"]


@pytest.mark.slow
@pytest.mark.parametrize("stem", ["bangla-digits-icebreaker", "meter-ov7670-icebreaker", "digits-best-ulx3s"])
def test_synth_makes_the_same_file_without_placing(cli, tmp_path, monkeypatch, stem):
    monkeypatch.setenv("YOSYS", "false")
    name, board = (READY | READERS)[stem]
    reader = ["--camera", "ov7670", "--windows", FOLDER / "meter-windows.json"] * (stem in READERS)
    run = cli("synth", name, "--board", board, *reader, "-o", tmp_path, "--json")
    assert json.loads(run.out)["sha256"] == report_of(stem)["sha256"]


def test_a_smaller_model_takes_a_shipped_shape_unless_that_is_slower():
    board = BOARDS["icebreaker"]
    for preset, count, capacity in (("accurate", 30, 93), ("accurate", 94, None), ("paper", 3000, None)):
        model = random_model(PRESETS[preset], count)
        config = shipped.as_good(plan(model, board), model, board)
        assert (config and config.capacity) == capacity


def test_checksums():
    listed = (FOLDER / "SHA256SUMS").read_text()
    assert listed == checksums()
    assert set(listed.splitlines()) == {
        "{sha256}  {bitstream}".format_map(report_of(stem)) for stem in [*READY, *READERS]
    }


@pytest.mark.parametrize(
    ("stem", "rate", "megahertz", "luts"),
    [("digits-icebreaker", 25_000, 30, 5280), ("digits-ulx3s", 1_000_000, 90, 40_000)]
    + [(f"{name}-icebreaker", 12_000, 30, 5280) for name in ("digits-best", "bangla-digits-best")]
    + [(f"{name}-ulx3s", 1_000_000, 90, 40_000) for name in ("digits-best", "bangla-digits-best")],
)
def test_rate_clock_and_size(stem, rate, megahertz, luts):
    report = report_of(stem)
    assert report["images_per_second"] >= rate and report["clock_mhz"] >= megahertz and report["luts"] <= luts
    assert report["model_identity"] is not None


@pytest.mark.slow
@pytest.mark.parametrize("board", ["icebreaker", pytest.param("ulx3s", marks=pytest.mark.long)])
@pytest.mark.parametrize("name", ["digits", "digits-best"])
def test_the_reported_rate_is_the_simulated_one(name, board, digits):
    model, images = recipe(name, board)[1], np.pad(digits[0][:12], ((0, 0), (2, 2), (2, 2)))
    run = simulate(model, model.frames(images), board)
    assert not run.mismatches
    assert run.cycles_per_image == report_of(f"{name}-{board}")["cycles_per_image"]


def test_the_digest_follows_gateware_and_pins(monkeypatch):
    config, board = recipe("paper", "icebreaker")[0], BOARDS["icebreaker"]
    digests = {digest(config, board), logic_digest(config, replace(board, pins=replace(board.pins, tx="11")))}
    monkeypatch.setattr(popcount, "LEVELS_PER_STAGE", popcount.LEVELS_PER_STAGE + 1)
    assert len(digests | {logic_digest(config, board)}) == 3
