"""The stand-alone reader, from the sensor's pins to the UART's."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import serial
from PIL import Image

import cellproj
from cellproj import Frames
from cellproj.reading.meters import Layout, Window
from cellproj.spec import PRESETS
from cellproj_hw.boards import BOARDS
from cellproj_hw.camera.memories import Pace
from cellproj_hw.camera.setup import Setup
from cellproj_hw.config import CoreConfig
from cellproj_hw.flow.readers import plan_reader
from cellproj_hw.gateware.board.top import Top
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.camera.rig import SERIAL_PORTS, Bench, joined, new_flash, on_rig
from cellproj_sim.camera.simulation import HURRIED, reader_bench, show, simulate_reader, with_fast_link
from cellproj_sim.design import Design, generated
from cellproj_sim.runner import run_bench
from tests.greys import CAMERA, random_grey, random_voters
from tests.hw.shapes import model_of
from tests.readers import meter_frame, paper_frame
from tests.sim import reader_scripts as scripts

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def meter():
    return cellproj.load("meter")


def bench_of(setup, folder, board="icebreaker", pace=HURRIED, fast=False):
    board, shape = plan_reader(setup, board, "ov7670")
    return reader_bench(setup, board, with_fast_link(shape) if fast else shape, folder, pace)


def tiny(labels, seed, count=3):
    """A setup that boots in no time, and whose text tells which it is."""
    model = replace(random_voters(CAMERA, 4, classes=len(labels), seed=seed, reject=1), classes=tuple(labels))
    return Setup(
        model, Layout([Window(20 + 90 * n, 30 + 50 * n, 30 + 25 * n, 50) for n in range(count)], 5, 1)
    )


TINY_FRAME = meter_frame([1, 2, 3], size=(90, 200))[0]


@pytest.mark.parametrize("board", ["icebreaker", pytest.param("ulx3s", marks=pytest.mark.long)])
def test_frames_of_real_crops_give_the_cpus_text(cli, data, tmp_path, board):
    from benchmarks.meter.crops import crops
    from benchmarks.reader.meters import meter_frames

    layout, frames = meter_frames(crops("test"), 3, angle=-17.5)
    (tmp_path / "w.json").write_text(json.dumps(layout.to_dict()))
    paths = [tmp_path / f"{n}.png" for n in range(len(frames))]
    for path, frame in zip(paths, frames, strict=True):
        Image.fromarray(frame).save(path)
    options = [*paths, "--windows", tmp_path / "w.json", "--json"]
    run = cli("simulate", "meter", *options, "--board", board, "--camera", "ov7670")
    assert run.status == 0, run.err
    summary, cpu = json.loads(run.out), cli("read", "meter", *options).out.splitlines()
    assert summary["texts"] == [json.loads(line)["text"] for line in cpu]
    assert (summary["samples"], summary["mismatches"]) == (3, 0)
    assert max(summary["latencies_ms"]) <= (20 if board == "icebreaker" else 5)


def test_twelve_turned_windows_a_slip_and_pictures_without_digits(meter):
    positions = [0, 1, 2, 3, 4, 5, 6, 7, 8.5, 9.5, 9.5, 9.5]
    (frame, layout), (slipped, _) = (meter_frame(positions, 200, 3, slip, (24, 44)) for slip in (0, 6))
    run = simulate_reader(Setup(meter, layout), [frame, slipped, 0 * frame, 0 * frame + 255], "icebreaker")
    assert run.texts == run.expected
    assert run.texts[0] == "012345678.999" and run.texts[2:] == ["?????????.???"] * 2


def test_every_fault_gives_an_error_or_the_reading_and_it_recovers(tmp_path):
    setup = tiny("abc", 1)
    text = setup.text(TINY_FRAME)
    found = bench_of(setup, tmp_path).run(scripts.faults, TINY_FRAME, text)
    assert found.pop("leds") == [(True, False), (False, True)]
    assert found.pop("none") == found.pop("drift") == [text]
    assert found.pop("stops")[0] == found["no camera"][0] == "error: no frames"
    assert found["no camera"][1] == "error: no camera"
    for name, (*errors, last) in found.items():
        assert errors and all(line.startswith("error: ") for line in errors) and last == text, name


@pytest.mark.long
def test_it_waits_for_the_exposure_and_then_takes_every_other_frame(meter, tmp_path):
    frame, layout = meter_frame([0, 4, 1, 7, 3, 8, 2, 6], slip=4)
    lines, ends = bench_of(Setup(meter, layout), tmp_path, pace=Pace()).run(scripts.from_power_up, frame, 3)
    assert [text for text, _ in lines] == ["04173826"] * 3
    assert lines[0][1] > ends[9] and np.diff([time for _, time in lines]).max() <= 1 / 15


@pytest.mark.long
def test_with_two_buffers_it_takes_every_frame(tmp_path):
    setup = tiny("abc", 1)
    lines, _ = bench_of(setup, tmp_path, "ulx3s").run(scripts.from_power_up, TINY_FRAME, 2)
    assert np.diff([time for _, time in lines]).max() <= 1 / 30


@pytest.mark.long
def test_a_reading_waits_for_frames_that_agree(meter, tmp_path):
    (one, layout), (other, _) = meter_frame([1, 2, 3, 4]), meter_frame([7, 2, 3, 4])
    bench = bench_of(Setup(meter, layout, agree=2), tmp_path)
    assert bench.run(scripts.flickering, one, other) == ("1234", b"", "7234")


@pytest.mark.long
def test_a_host_takes_a_snapshot_and_changes_the_setup(tmp_path):
    old, new = tiny("abc", 1), tiny(["\u09e7", "xy", "z"], 2, count=2)
    frame = TINY_FRAME ^ np.random.default_rng(0).integers(4, size=(240, 320), dtype=np.uint8)
    bench = bench_of(old, tmp_path, pace=HURRIED._replace(host_patience=20), fast=True)
    found, before, after = bench.run(scripts.changes, frame, new), old.text(frame), new.text(frame)
    assert np.array_equal(found["snapshot"], frame) and before != after
    assert [found[step] for step in ("first", "sent", "after a reset")] == [before, after, before]
    assert "write-protected" in found["protected"][0] and found["protected"][1] == before
    assert bench.run(show, [frame])[0][0] == after


@pytest.mark.long
def test_a_stored_setup_overrules_the_one_in_block_ram_until_another_bitstream_comes(tmp_path):
    old, new = (Setup(random_grey(PRESETS["grey"], 3, seed=seed)) for seed in (0, 1))
    bench = bench_of(old, tmp_path, "ulx3s", fast=True)
    assert bench.run(scripts.overrule, new) == (model_identity(old.model), model_identity(new.model))
    assert bench.run(scripts.held) == model_identity(new.model)
    stored, newer = bench.flash.read_bytes(), replace(old, agree=2)
    bench = bench_of(newer, tmp_path, "ulx3s", fast=True)
    bench.flash.write_bytes(stored)
    assert bench.run(scripts.held) == model_identity(old.model)


def test_a_power_cut_while_storing_leaves_the_old_setup_or_the_new(tmp_path):
    setups = [tiny("abc", seed) for seed in range(3)]
    bench = bench_of(setups[0], tmp_path, pace=HURRIED._replace(host_patience=20), fast=True)
    for n, booted in enumerate(bench.run(scripts.power_cuts, bench.flash, setups[1:], 5)):
        old, new = (model_identity(setup.model) for setup in setups[n : n + 2])
        assert booted == [old] * booted.count(old) + [new] * booted.count(new)
        assert (booted[0], booted[-1]) == (old, new)


def test_corrupt_flash_gives_no_reading_until_it_is_mended(tmp_path):
    setup = tiny("abc", 1)
    bench, text = bench_of(setup, tmp_path), setup.text(TINY_FRAME)
    places = [
        1,
        256 + 20,
        256 + 767,
        1024 + 1,
        1024 + 400,
    ]  # a tag, a grid, its CRC, the seal's mark, the model
    found, mended = bench.run(scripts.corrupt, bench.flash, TINY_FRAME, places)
    assert (
        found == [text, "error: bad flash", "error: bad flash", text, "error: bad flash"]
        and mended[-1] == text
    )


def test_without_windows_it_finds_a_line_as_its_twin_does():
    frames = [paper_frame("40718", 44)]
    run = simulate_reader(Setup(cellproj.load("digits-best")), frames, "ulx3s")
    assert run.texts == run.expected == ["40718"]


def test_a_model_in_spram_boots_from_the_flash_without_a_host(tmp_path, digits):
    model, frames = (
        model_of(PRESETS["paper"], digits[0][:40], digits[1][:40]),
        Frames.of(digits[0][40:46], 128, False),
    )
    config, start = (
        CoreConfig(spec=model.spec, capacity=40, memory="spram"),
        BOARDS["icebreaker"].flash.slots[0],
    )
    design = generated(Top, config, None, 30_000_000, 3_000_000, start)
    design = on_rig(design, f"top board(.clk(clk), .rst(late), {joined(SERIAL_PORTS)});")
    image = model_image(config, model)
    for stored, whole in ((image, True), (image[:1] + b"\0" + image[2:-1], False), (image[:-9], False)):
        bench = Bench(design, 30_000_000, 3_000_000, new_flash(tmp_path / "flash", stored, start))
        found = bench.run(scripts.recognise, model, frames)
        assert found == model.recognise(frames).classes.tolist() if whole else "held no model" in found


async def stream_video(dut, frame):
    import cocotb
    from cocotb.clock import Clock
    from cocotb.triggers import ClockCycles, Timer
    from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSource
    from cocotbext.uart import UartSink

    dut.aresetn.value, dut.rx.value, dut.flash_cipo.value = 0, 1, 0
    cocotb.start_soon(Clock(dut.aclk, 500, "ns", impl="gpi").start())
    await ClockCycles(dut.aclk, 3)
    dut.aresetn.value = 1
    source, sink = (
        AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis_video"), dut.aclk),
        UartSink(dut.tx, 115_200),
    )
    await Timer(150, "ms")
    for y, row in enumerate(frame):
        await source.send(AxiStreamFrame(bytes(row), tuser=[y == 0] + [0] * 319))
    await Timer(100, "ms")
    return bytes(sink.read_nowait()).decode()


def test_the_verilog_reads_axi_stream_video(cli, tmp_path):
    setup = tiny("abc", 1)
    setup.model.save(tmp_path / "tiny.model")
    (tmp_path / "w.json").write_text(json.dumps(setup.layout.to_dict()))
    options = ["--camera", "axis", "--windows", tmp_path / "w.json", "--clock", 2, "-o", tmp_path / "a.v"]
    assert cli("verilog", tmp_path / "tiny.model", *options).status == 0
    design = Design((tmp_path / "a.v").read_text(), "cellproj_core")
    assert run_bench(design, stream_video, TINY_FRAME.tolist()) == setup.text(TINY_FRAME) + "\r\n"


@pytest.mark.long
def test_the_whole_set_up_can_be_rehearsed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    setups = {"old": tiny("abc", 1), "new": tiny("xyz", 2, count=2)}
    for name, setup in setups.items():
        setup.model.save(f"{name}.model")
        Path(f"{name}.json").write_text(json.dumps(setup.layout.to_dict()))
    Image.fromarray(TINY_FRAME).save("photo.png")
    command = [sys.executable, "-m", "cellproj", "emulate", "old.model", "photo.png", "--camera", "ov7670"]
    with subprocess.Popen([*command, "--windows", "old.json"], stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            assert cli("snapshot", "-o", "seen.png", "--device", port).status == 0
            assert np.array_equal(Image.open("seen.png"), TINY_FRAME)
            assert cli("setup", "new.model", "--windows", "new.json", "--store", "--device", port).status == 0
            with serial.Serial(port, 115_200, timeout=120) as terminal:
                assert terminal.readline().decode().strip() == setups["new"].text(TINY_FRAME)
            run = cli("setup", "meter", "--windows", "new.json", "--device", port)
            assert run.status == 1 and "holds 4 prototypes" in run.err
        finally:
            process.terminate()
    assert process.returncode == 0
