"""The committed bitstreams are whole, current, and as fast as the docs promise."""

import functools
import json
from dataclasses import replace

import numpy as np
import pytest

from bitstreams.rebuild import FOLDER, READY, checksums, recipe
from cellproj_hw.boards import BOARDS
from cellproj_hw.flow.chip import logic_digest
from cellproj_hw.flow.plan import cycles_per_image
from cellproj_hw.gateware.lib import popcount
from cellproj_hw.image import contents_digest
from cellproj_sim.simulation import simulate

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


def test_checksums():
    listed = (FOLDER / "SHA256SUMS").read_text()
    assert listed == checksums()
    assert set(listed.splitlines()) == {"{sha256}  {bitstream}".format_map(report_of(stem)) for stem in READY}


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
@pytest.mark.parametrize("board", ["icebreaker", "ulx3s"])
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
