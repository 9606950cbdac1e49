"""The `grey` preset in whole cores, over the serial link, and as exported Verilog."""

import json
import struct
from dataclasses import replace

import numpy as np
import pytest

import cellproj
from cellproj import PRESETS, CellprojError, Frames
from cellproj_hw.boards import BOARDS
from cellproj_hw.config import CoreConfig, GreyConfig
from cellproj_hw.driver import Device, ModelUploaded
from cellproj_hw.driver.description import Description
from cellproj_hw.flow.plan import cycles_per_image, most_prototypes, plan
from cellproj_hw.gateware.board.top import Top
from cellproj_hw.image import model_identity
from cellproj_sim.design import Design, generated
from cellproj_sim.emulator import BAUD, CLOCK_HZ
from cellproj_sim.line import Line
from cellproj_sim.runner import run_bench
from cellproj_sim.simulation import simulate
from tests.greys import random_grey
from tests.hw.gateware.test_axis import bench
from tests.sim.samples import assert_same

slow = pytest.mark.slow
GREY = PRESETS["grey"]


@pytest.fixture(scope="module")
def best():
    return cellproj.load("digits-best")


def test_every_model_of_up_to_73_prototypes_boots_on_the_icebreaker(best):
    assert most_prototypes(best, "icebreaker", booting=True) == len(best.prototypes) == 73
    assert all(plan(random_grey(GREY, count), "icebreaker").boots for count in range(1, 74))
    assert plan(random_grey(GREY, 96), "icebreaker").memory == "spram"


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize(("count", "classes"), [(96, 10), (249, 26)])
def test_every_board_holds_the_usual_models_and_can_describe_itself(board, count, classes):
    model = random_grey(GREY, count, classes=classes)
    config = plan(model, board)
    assert config.misfit(model) is None
    assert CoreConfig.from_dict(json.loads(json.dumps(config.to_dict()))) == config
    text = Description(config=config, clock_hz=90_000_000, baud=3_000_000).encode()
    assert Description.decode(text, GREY).config == config


def test_what_does_not_fit_is_named(cli, best, tmp_path):
    assert "holds 10 classes" in plan(best, "icebreaker").misfit(random_grey(GREY, 3, classes=11))
    with pytest.raises(CellprojError, match=r"does not fit icebreaker.*--board ulx3s"):
        plan(random_grey(GREY, 480, classes=50), "icebreaker")
    with pytest.raises(CellprojError, match="from 1 to 64"):
        GreyConfig(spec=GREY, capacity=4, classes=65, parallel=True)
    assert "has 1 lane" in cli("verilog", "digits-best", "--lanes", 2, "-o", tmp_path / "core.v").err


@slow
@pytest.mark.parametrize(("board", "room"), [("icebreaker", 96), ("ulx3s-12f", 73)])
def test_other_shapes_answer_as_the_cpu_at_about_the_reported_rate(best, digits, board, room):
    rows = np.arange(room) % len(best.prototypes)
    model = replace(
        best, **{name: getattr(best, name)[rows] for name in ("prototypes", "reaches", "weights")}
    )
    frames = model.frames([*digits[0][:12], np.zeros((9, 9), np.uint8)])
    run = simulate(replace(model, reject=150), frames, board)
    assert run.mismatches == [] and None in run.labels[:12]
    assert run.cycles_per_image == pytest.approx(cycles_per_image(run.config), rel=0.02)
    assert simulate(model, frames[:5], board, stall=0.3, resets=3).mismatches == []


@slow
def test_a_board_is_given_another_model_over_the_link(best, digits):
    other = cellproj.load("bangla-digits-best")
    line = Line(generated(Top, plan(best, "icebreaker"), best, CLOCK_HZ, BAUD), CLOCK_HZ, BAUD)
    frames = best.frames(digits[0][:3])
    assert_same(Device(line, best).recognise(frames), best.recognise(frames))
    with pytest.warns(ModelUploaded):
        device = Device(line, other)
    assert_same(device.recognise(frames), other.recognise(frames))


@slow
def test_the_exported_verilog(cli, tmp_path, digits):
    """The packets are laid out as in docs/core.md."""
    models = [replace(random_grey(GREY, 5, seed=seed), reaches=np.full(5, 700)) for seed in (0, 1)]
    for n, model in enumerate(models):
        model.save(tmp_path / f"{n}.model")
        cli("verilog", tmp_path / f"{n}.model", "-o", tmp_path / f"{n}.v", "--image", tmp_path / f"{n}.image")
    pictures = [digits[0][0], np.zeros((1, 1), np.uint8), digits[0][1][:, 4:19]]
    design = Design((tmp_path / "0.v").read_text(), "cellproj_core")
    frames, image = [(picture.tolist(), 110, 0) for picture in pictures], (tmp_path / "1.image").read_bytes()
    for model, got in zip(models, run_bench(design, bench, frames, image, 0.3), strict=True):
        found = model.recognise(Frames.of(pictures, 110, False))
        rows = zip(found.classes.clip(0), found.margins, found.blank.tolist(), strict=True)
        assert got == (model_identity(model), [struct.pack("<2H2xBx", *row) for row in rows])
