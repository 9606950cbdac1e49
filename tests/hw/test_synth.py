"""`cellproj synth` and `cellproj verilog`. Only the slow test runs the real nextpnr."""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from amaranth import Fragment

import cellproj
from cellproj.errors import CellprojError
from cellproj.spec import PRESETS
from cellproj_hw.boards import BOARDS
from cellproj_hw.flow import route
from cellproj_hw.flow.toolchain import ToolError, run_tool
from tests.hw.shapes import random_model

WINDOWS = Path(__file__).parents[2] / "bitstreams" / "meter-windows.json"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_model(PRESETS["paper"], 6).save("small.model")
    return tmp_path


@pytest.fixture
def nextpnr(monkeypatch):
    """Stands in for the tools. Seed n reaches the frequency `mhz[n]`, and every design has `luts` LUTs."""

    def pretend(mhz, luts=100):
        def run(tool, arguments, folder):
            seed = int(arguments[arguments.index("--seed") + 1])
            cells = {cell: 1 for family in route.FAMILIES.values() for cell in family.resources.values()}
            cells |= {"ICESTORM_LC": luts, "TRELLIS_COMB": luts}
            used = {cell: {"used": count} for cell, count in cells.items()}
            report = {"utilization": used, "fmax": {"clock": {"achieved": mhz[seed]}}}
            (folder / route.TIMING).write_text(json.dumps(report))

        monkeypatch.setattr(route, "run_tool", run)
        monkeypatch.setattr(route, "synthesise", lambda design, *_: Fragment.get(design, None))

    return pretend


@pytest.mark.slow
def test_an_icebreaker_bitstream_is_built_and_the_next_model_reuses_its_routing(cli, folder):
    ready = Path(__file__).parents[2] / "bitstreams" / "digits-icebreaker.json"
    options = (
        "--board",
        "icebreaker",
        "-o",
        "out",
        "--seed",
        json.loads(ready.read_text())["seed"],
        "--json",
    )
    run = cli("synth", "digits", *options)
    assert run.status == 0, run.err
    report = json.loads(run.out)
    assert report["fmax_mhz"] >= report["clock_mhz"] == 30
    assert report["images_per_second"] >= 25_000 and 0 < report["luts"] <= 5280
    first = Path(report["bitstream"]).read_bytes()
    assert hashlib.sha256(first).hexdigest() == report["sha256"]

    (log,) = folder.glob("out/work/*/nextpnr-ice40.log")
    log.unlink()
    other = json.loads(cli("synth", "bangla-digits", *options).out)
    assert not log.exists()
    assert other["logic_sha256"] == report["logic_sha256"] and other["sha256"] != report["sha256"]


def test_missed_timing_fails_and_leaves_the_old_bitstream(cli, folder, nextpnr):
    nextpnr({1: 28.0, 2: 29.9, 3: 27.0})
    (folder / "small-icebreaker.bin").write_bytes(b"good")
    run = cli("synth", "small.model", "--board", "icebreaker", "-o", ".")
    assert (run.status, run.out) == (1, "")
    assert "reaches 29.9 MHz, and the clock is 30; try --seed 4" in run.err
    assert [path.read_bytes() for path in folder.glob("small-icebreaker.*")] == [b"good"]


def test_the_first_seed_that_meets_timing_is_kept(tmp_path, nextpnr):
    nextpnr({1: 28.0, 2: 30.5})
    routing = route.place_and_route(BOARDS["icebreaker"], tmp_path, range(1, 4))
    assert (routing.seed, routing.fmax_mhz) == (2, 30.5)


def test_a_seed_that_cannot_be_placed_is_passed_over(tmp_path, nextpnr):
    class Crowded(dict):
        def __missing__(self, seed):
            raise ToolError("it failed", "ERROR: Unable to find legal placement for cell 'a'")

    nextpnr(Crowded({3: 31.0}))
    assert route.place_and_route(BOARDS["icebreaker"], tmp_path, range(1, 4)).seed == 3
    with pytest.raises(CellprojError, match="no placement was found; try --seed 7"):
        route.place_and_route(BOARDS["icebreaker"], tmp_path, range(4, 7))


def test_a_12f_may_not_use_the_rest_of_its_die(tmp_path, nextpnr):
    nextpnr({1: 200.0}, luts=12_145)
    with pytest.raises(CellprojError, match="needs 12145 LUTs, and there are 12144"):
        route.place_and_route(BOARDS["ulx3s-12f"], tmp_path, range(1, 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["synth", "small.model", "--board", "icebreaker", "--capacity", 9000], "there is room for"),
        (["synth", "small.model", "--board", "icebreaker", "--clock", 31.1], "cannot make exactly 31.1 MHz"),
        (["synth", "small.model", "--board", "icebreaker", "-o", "small.model"], "is a file"),
        (["synth", "small.model", "--board", "arty"], "choose from icebreaker"),
        (["synth", "meter", "--board", "ulx3s", "--camera", "ov7670"], "give --windows"),
        (["synth", "digits", "--board", "ulx3s", "--camera", "ov2640"], "choose from ov7670"),
        (["synth", "digits", "--board", "ulx3s", "--agree", 2], "give --camera ov7670 too"),
        (["synth", "digits-best", "--board", "icebreaker", "--camera", "ov7670"], "use --board ulx3s"),
        (
            ["synth", "digits", "--board", "ulx3s", "--camera", "ov7670", "--windows", WINDOWS],
            "the camera preset",
        ),
        (
            [
                "synth",
                "meter",
                "--board",
                "icebreaker",
                "--camera",
                "ov7670",
                "--windows",
                WINDOWS,
                "--capacity",
                300,
            ],
            "does not fit",
        ),
        (["verilog", "digits", "-o", "a.v", "--camera", "axis", "--bus", "wishbone"], "--bus means nothing"),
        (["snapshot", "-o", "a.txt", "--device", "absent"], "such as snapshot.png"),
        (["snapshot", "-o", "a.png", "--device", "absent"], "no such port"),
        (["synth", "missing.model", "--board", "ulx3s"], "no such model"),
        (["verilog", "small.model", "-o", "small.model"], "is also an input"),
        (["verilog", "small.model", "-o", "a.v", "--image", "a.v"], "is also the Verilog file"),
        (["verilog", "small.model", "-o", "a.v", "--name", "a; b"], "cannot name a Verilog module"),
        (["verilog", "small.model", "-o", "a.v", "--lanes", 0], "lanes must be from 1 to 64"),
        (["verilog", "small.model", "-o", "a.v", "--pixels-per-beat", 8], "1 pixel or a row of 32"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, folder, arguments, message):
    before = (folder / "small.model").read_bytes()
    run = cli(*arguments)
    assert run.status == 1 and message in run.err
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"small.model": before}


def test_verilog_is_self_contained_and_class_names_stay_comments(cli, folder):
    classes = ("\nendmodule", "*/ wire w;", "`define A", "\u09e7\\", *"456789")
    replace(cellproj.load("small.model"), classes=classes).save("odd.model")
    assert cli("verilog", "odd.model", "-o", "core.v", "--name", "reader").status == 0
    text = (folder / "core.v").read_text()
    assert tuple(map(json.loads, re.findall(r"^// winner \d+: (.*)", text, re.MULTILINE))) == classes
    run_tool("yosys", ["-p", "read_verilog core.v; hierarchy -check -top reader; portlist reader"], folder)

    ports = re.findall(r"^(?:in|out)put \[.*\] (\w+)", (folder / "yosys.log").read_text(), re.MULTILINE)
    manual = (Path(__file__).parents[2] / "docs" / "core.md").read_text()
    assert len(ports) == 19 and all(f"`{port}`" in manual for port in ports)


def test_a_failing_tool_is_quoted(tmp_path):
    with pytest.raises(ToolError, match=r"yosys failed .*ERROR: .*absent\.v.*\nsee .*yosys\.log"):
        run_tool("yosys", ["-p", "read_verilog absent.v"], tmp_path)


def test_a_variable_names_a_native_tool(tmp_path, monkeypatch):
    monkeypatch.setenv("NEXTPNR_ICE40", "echo")
    run_tool("nextpnr-ice40", ["one", "two"], tmp_path)
    assert (tmp_path / "nextpnr-ice40.log").read_text() == "one two\n"
    monkeypatch.setenv("NEXTPNR_ICE40", str(tmp_path / "absent"))
    with pytest.raises(CellprojError, match=r"NEXTPNR_ICE40 names .*absent, which is not a command"):
        run_tool("nextpnr-ice40", [], tmp_path)
