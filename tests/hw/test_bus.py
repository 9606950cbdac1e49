"""`cellproj verilog --bus`: both buses, the C header, the FuseSoC core, and a LiteX system."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cellproj
from benchmarks.bus import register_table
from cellproj import Frames
from cellproj.spec import PRESETS
from cellproj_hw.flow.native import native_tool
from cellproj_hw.flow.plan import plain
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.design import Design
from cellproj_sim.line import Line
from cellproj_sim.runner import run_bench
from tests.hw import bus_bench
from tests.hw.bus_bench import FIRST, FRAME, PIXELS
from tests.hw.shapes import model_of

BUSES = ["wishbone", "axi-lite"]
MISTAKES = [
    [(PIXELS, 0, 4)],
    [(FRAME, 0x0400, 4)],
    [(FRAME, 0x2104, 4)],
    [(FRAME, 0x0404, 4), (FRAME, 0x0404, 4)],
    [(FRAME, 0x0404, 4), (FIRST, 0, 4)],
    [(FRAME, 0x0404, 2)],
    [(FRAME, 0x0101, 4), (PIXELS, 0, 4)] * 150,  # no result is taken, so the queue fills
]


@pytest.fixture
def model(digits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small = model_of(PRESETS["paper"], digits[0][:12], digits[1][:12])
    small.save("small.model")
    return small


def registers_of(model, frames):
    a = model.recognise(frames)
    results = np.maximum(a.classes, 0) + a.blank * 2**24 + a.rejected * 2**25 + 2**31 * np.ones(len(a), int)
    return list(zip(results.tolist(), (a.margins + a.distances[:, 0] * 2**16).tolist(), strict=True))


@pytest.mark.parametrize(("bus", "options"), [("wishbone", []), ("axi-lite", ["--pixels-per-beat", 32])])
def test_a_program_gets_the_cpus_answers_whatever_came_before(cli, require, model, digits, bus, options):
    require(shutil.which("iverilog"), "Icarus Verilog is not installed")
    assert cli("verilog", "small.model", "-o", "core.v", "--bus", bus, *options).status == 0
    images, labels = digits
    other = model_of(PRESETS["paper"], images[20:32], labels[20:32], reject=4)
    good, alien = model_image(plain(other), other), model_image(replace(plain(other), class_bits=5), other)
    pictures = [images[0], 255 - images[21][2:, 3:20], np.zeros((1, 3), np.uint8)]
    frames = Frames.join([Frames.of([picture], 100, n == 1) for n, picture in enumerate(pictures)])
    found = run_bench(
        Design(Path("core.v").read_text(), "cellproj_core"),
        bus_bench.run,
        [(*picture.shape[::-1], 100, n == 1, picture.tobytes()) for n, picture in enumerate(pictures)],
        [alien, good],
        [*MISTAKES, [(FRAME, 0x0101, 4), (PIXELS, 0, 4), (0x3C, 7, 4), (0, 7, 4)]],
        simulator="icarus",
    )
    magic, shape, identity, status, *rest = found["registers"]
    assert (magic, identity, status, rest) == (
        0x43504A31,
        model_identity(model),
        256 << 16 | 4,
        [0] * 12,
    ) and shape
    assert found["errors"] == [True] * len(MISTAKES) + [False]
    assert found["identities"] == [0, model_identity(other)]
    assert (found["first"], found["second"]) == (registers_of(model, frames), registers_of(other, frames))


def test_the_header_compiles_and_labels_stay_text(cli, model):
    labels = ('"', "*/ ??/", "\n#error", "\u09e71", *"456789")
    replace(model, classes=labels).save("odd.model")
    assert cli("verilog", "odd.model", "-o", "a.v", "--bus", "wishbone", "--header", "a.h").status == 0
    Path("a.c").write_text(
        '#include <stdio.h>\n#include "a.h"\n#include "a.h"\n'
        "const char *labels[] = CELLPROJ_CORE_MODEL_LABELS;\n"
        'int main(void) { for (int n = 0; n < CELLPROJ_CORE_MODEL_CLASSES; n++) printf("%s|", labels[n]);\n'
        'printf("%u %u", CELLPROJ_CORE_MODEL_IDENTITY, CELLPROJ_FIELD(0x12345u, RESULT_WINNER)); }\n'
    )
    for language in (["-xc", "-std=c99"], ["-xc++"]):
        subprocess.run(["c++", *language, "-Wall", "-Wextra", "-Werror", "-pedantic", "a.c"], check=True)
    printed = subprocess.run(["./a.out"], capture_output=True, check=True).stdout.decode()
    assert printed == "|".join([*labels, f"{model_identity(model)} {0x2345}"])


@pytest.mark.parametrize("target", ["sim", "lint"])
@pytest.mark.parametrize("bus", BUSES)
def test_fusesoc_runs_both_targets(cli, require, model, bus, target):
    require(shutil.which("iverilog"), "Icarus Verilog is not installed")
    if target == "lint" and not native_tool("verilator"):
        pytest.skip("no recent Verilator is on PATH")
    assert (
        cli(
            "verilog", "small.model", "-o", "a.v", "--bus", bus, "--name", "ocr", "--fusesoc", "a.core"
        ).status
        == 0
    )
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "--target", target, "ocr"]
    path = os.pathsep.join([os.environ["PATH"], str(Path(sys.executable).parent)])
    home = {"PATH": path, "XDG_CACHE_HOME": str(Path.cwd()), "XDG_DATA_HOME": str(Path.cwd())}
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | home)
    assert run.returncode == 0 and (target == "lint" or "PASS" in run.stdout), run.stdout + run.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--header", "a.h"], "give --bus"),
        (["--bus", "wishbone", "--header", "a.v"], "is also the Verilog file"),
        (["--bus", "wishbone", "--header", "a.h", "--fusesoc", "absent/a.core"], "absent"),
        (["--bus", "wishbone", "--fusesoc", "a.core", "--board", "icebreaker", "--capacity", 2000], "SPRAM"),
    ],
)
def test_a_mistake_writes_none_of_the_files(cli, model, options, message):
    run = cli("verilog", "small.model", "-o", "a.v", *options)
    assert run.status == 1 and message in run.err
    assert [path.name for path in Path().iterdir()] == ["small.model"]


def test_the_manual_has_todays_registers():
    assert register_table() in (Path(__file__).parents[2] / "docs" / "bus.md").read_text()


@pytest.mark.slow
def test_firmware_on_a_litex_system_agrees_with_the_cpu(require, digits):
    require(shutil.which("riscv64-unknown-elf-gcc"), "gcc-riscv64-unknown-elf is not installed")
    from examples import litex_soc

    first, second = cellproj.load("digits"), cellproj.load("bangla-digits")
    frames = Frames.join(
        [Frames.of(digits[0][:8], 100, False), Frames.of(255 - digits[0][8:12, 1:, 3:], 99, True)]
    )
    line = Line(litex_soc.build(first), litex_soc.CLOCK_HZ, litex_soc.BAUD)
    for model in (first, second):
        assert model is first or litex_soc.load(line, model) == model_identity(model)
        assert [tuple(row[:2]) for row in litex_soc.classify(line, frames)] == registers_of(model, frames)
