"""`meter` in whole cores, over the serial link, and through synthesis."""

import json
import struct
from dataclasses import replace

import numpy as np
import pytest

import cellproj
from cellproj import CellprojError, Frames
from cellproj.reading.meters import Layout, Window, read_windows
from cellproj_hw.config import CoreConfig
from cellproj_hw.driver import Device, ModelUploaded
from cellproj_hw.flow.plan import cycles_per_image, plan
from cellproj_hw.gateware.board.top import Top
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.design import Design, generated
from cellproj_sim.emulator import BAUD, CLOCK_HZ
from cellproj_sim.line import Line
from cellproj_sim.runner import run_bench
from cellproj_sim.simulation import simulate
from tests.greys import CAMERA, SPECS, hard_glyphs, meter_photo, random_voters, wheel
from tests.hw.gateware.test_axis import bench
from tests.sim.samples import assert_same

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def meter():
    return cellproj.load("meter")


def test_it_leaves_room_for_a_camera_frame_and_fits_the_boards(meter):
    config = plan(meter, "icebreaker")
    assert config.memory == "spram" and 2 * config.words + 320 * 240 <= 4 * 32 * 1024
    assert CoreConfig.from_dict(json.loads(json.dumps(config.to_dict()))) == config
    assert plan(meter, "ulx3s").boots and plan(meter, "ulx3s-25f").boots


def test_what_does_not_fit_is_named(cli, meter, tmp_path):
    assert "built for wheels" in plan(meter, "ulx3s").misfit(random_voters(CAMERA, 3))
    with pytest.raises(CellprojError, match="needs 800 prototypes of 1152 bits, and there is room for 762"):
        plan(meter, "icebreaker", 800)
    assert "1 lane of 16 bits" in cli("verilog", "meter", "--lanes", 2, "-o", tmp_path / "core.v").err


@slow
def test_the_core_answers_as_the_cpu_at_the_reported_rate(meter):
    frames = meter.frames([*hard_glyphs(), *(wheel(tenths / 10) for tenths in range(0, 100, 7))])
    run = simulate(replace(meter, reject=30), frames, "icebreaker")
    assert run.mismatches == []
    assert 0.99 <= run.cycles_per_image / cycles_per_image(run.config) <= 1
    assert simulate(meter, frames[18:24], "icebreaker", stall=0.3, resets=3).mismatches == []


@slow
def test_real_crops(cli, data):
    summary = json.loads(
        cli("simulate", "meter", data / "meter-wheels/test.zip", "--limit", 30, "--json").out
    )
    assert (summary["samples"], summary["mismatches"]) == (30, 0)


@slow
def test_a_board_with_room_to_spare_is_given_the_model_and_reads_a_meter(meter):
    line = Line(generated(Top, plan(meter, "icebreaker", 290), meter, CLOCK_HZ, BAUD), CLOCK_HZ, BAUD)
    with pytest.warns(ModelUploaded):
        device = Device(line, meter)
    frames = Frames.join(
        [meter.frames([wheel(1.8), hard_glyphs()[0]]), Frames.of([wheel(7, size=(17, 30))], 0, False)]
    )
    answers = device.recognise(frames)
    assert_same(answers, meter.recognise(frames))
    photo, fields = meter_photo([4.5, 9.5], rotate=30)
    assert (
        read_windows(
            meter, photo, Layout([Window(**w) for w in fields["windows"]], 30), recogniser=device
        ).text
        == "49"
    )
    assert device.retries == 0


@slow
def test_the_exported_verilog(cli, tmp_path):
    """The packets are laid out as in docs/core.md."""
    models = [random_voters(SPECS["one-view"], 6, wheel=True, seed=seed) for seed in (0, 1)]
    for n, model in enumerate(models):
        model.save(tmp_path / f"{n}.model")
        cli("verilog", tmp_path / f"{n}.model", "-o", tmp_path / f"{n}.v", "--image", tmp_path / f"{n}.image")
    pictures = [wheel(2, size=(12, 20)), np.zeros((1, 1), np.uint8), wheel(7.5, size=(32, 9))]
    design, image = (
        Design((tmp_path / "0.v").read_text(), "cellproj_core"),
        (tmp_path / "1.image").read_bytes(),
    )
    rounds = run_bench(design, bench, [(picture.tolist(), 0, 0) for picture in pictures], image, 0.3)
    for model, got in zip(models, rounds, strict=True):
        found = model.recognise(pictures)
        rows = zip(found.classes.clip(0), found.margins, found.blank.tolist(), found.tenths, strict=True)
        assert got == (model_identity(model), [struct.pack("<2H2x2B", *row) for row in rows])


@slow
@pytest.mark.long
def test_it_meets_timing_on_the_icebreaker_and_goes_into_the_flash(cli, meter, tmp_path):
    report = json.loads(cli("synth", "meter", "--board", "icebreaker", "-o", tmp_path, "--json").out)
    assert report["fmax_mhz"] >= report["clock_mhz"] == 30 and report["sprams"] == 2
    assert report["model_identity"] == f"{model_identity(meter):08x}"
    assert (tmp_path / "meter-icebreaker.bin").read_bytes()[0x20000:] == model_image(
        plan(meter, "icebreaker"), meter
    )
