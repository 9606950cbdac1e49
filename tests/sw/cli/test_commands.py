import csv
import io
import json
import re

import numpy as np
import pytest
from PIL import Image

import cellproj
from cellproj.cli import build_app
from cellproj.evaluation.panels import GLYPH_ONLY, PROTOTYPE_ONLY


@pytest.fixture
def here(tmp_path, monkeypatch, digits, drawn):
    """A working folder with a data set of two splits, and two images."""
    monkeypatch.chdir(tmp_path)
    images, labels = digits
    np.savez(
        "d.npz", x_train=images[:1000], y_train=labels[:1000], x_test=images[-200:], y_test=labels[-200:]
    )
    Image.fromarray(drawn("7")).save("seven.png")
    Image.new("L", (40, 40), 255).save("blank.png")
    return tmp_path


def records(run):
    return [json.loads(line) for line in run.out.splitlines()]


def test_train_then_evaluate_agrees_with_python(cli, here, digits):
    assert cli("train", "d.npz", "-o", "m.model", "--preset", "paper").status == 0
    (score,) = records(cli("evaluate", "m.model", "d.npz", "--json", "--report", "r.html"))
    images, labels = digits
    right = cellproj.train(images[:1000], labels[:1000], "paper").predict(images[-200:]) == labels[-200:]
    assert (score["accuracy"], score["samples"], score["split"]) == (right.mean(), 200, "test")
    assert score["accuracy"] > 0.8
    assert (here / "r.html").read_text().count("<img") == (~right).sum()
    (facts,) = records(cli("info", "m.model", "--json"))
    assert (facts["preset"], facts["bits"], facts["prototypes"]) == ("paper", 128, 1000)


def test_train_learns_by_default_and_adds_to_a_model(cli, here, drawn):
    assert cli("train", "d.npz", "-o", "m.model", "--prototypes", 30, "--effort", 0.05).status == 0
    model = cellproj.load("m.model")
    assert (model.spec, len(model.prototypes), model.learned) == (cellproj.PRESETS["accurate"], 30, True)
    np.savez("more.npz", images=[drawn("K"), drawn("X")], labels=["K", "X"])
    assert cli("train", "more.npz", "--add-to", "digits", "-o", "more.model").status == 0
    assert cellproj.load("more.model").predict([drawn(c) for c in "KX7"]).tolist() == list("KX7")


def test_unknown_labels_are_named_and_left_out(cli, here, drawn):
    np.savez("t.npz", images=[drawn(c) for c in "37Q"], labels=["৩", "7", "Q"])
    run = cli("evaluate", "digits", "t.npz", "--json")
    assert [records(run)[0][key] for key in ("accuracy", "samples", "unknown_labels")] == [1, 2, {"Q": 1}]
    assert re.search("warning: .*labels: Q", run.err)


def test_predict_reports_a_bad_file_and_goes_on(cli, here):
    (here / "bad.png").write_text("no image")
    run = cli("predict", "digits", "seven.png", "bad.png", "gone.png", "blank.png", "--json")
    assert [(r["path"], r["label"]) for r in records(run)] == [("seven.png", "7"), ("blank.png", None)]
    assert run.status == 1
    assert re.search(r"bad\.png: not an image.*\n.*gone\.png: no such file.*\n.*2 of 4", run.err)


def test_predict_takes_folders_data_and_a_reject_margin(cli, here):
    assert [r["path"] for r in records(cli("predict", "digits", ".", "--json"))] == ["blank.png", "seven.png"]
    assert [r["index"] for r in records(cli("predict", "digits", "d.npz", "--json"))] == list(range(200))
    assert cli("predict", "digits", "seven.png", "--reject", 900).out == "seven.png\t(rejected)\n"


def test_file_names_stay_text_in_csv_and_on_a_terminal(cli, here):
    name = '=1+1,"a"\x1b[2J.png'
    (here / "seven.png").rename(name)
    rows = list(csv.DictReader(io.StringIO(cli("predict", "digits", name, "--csv").out)))
    assert [(row["path"], row["label"]) for row in rows] == [(f"'{name}", "7")]
    assert "\x1b" not in cli("predict", "digits", name).out


def test_extract_writes_the_words_and_labels(cli, here, digits):
    assert cli("extract", "d.npz", "--split", "test", "--preset", "paper", "-o", "w.npz").status == 0
    with np.load("w.npz") as saved:
        assert np.array_equal(saved["words"], cellproj.extract(digits[0][-200:], "paper").words)
        assert np.array_equal(saved["labels"], digits[1][-200:])


def test_explain_draws_differing_bits_only_where_there_are_some(cli, here, drawn):
    def colours(model):
        assert cli("explain", model, "seven.png", "-o", "why.png").out == "why.png: read as 7\n"
        return {colour for _, colour in Image.open("why.png").getcolors(1 << 24)}

    cellproj.train([drawn("7")] * 3, [7] * 3, "paper").save("same.model")
    assert {GLYPH_ONLY, PROTOTYPE_ONLY} <= colours("digits")
    assert not {GLYPH_ONLY, PROTOTYPE_ONLY} & colours("same.model")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("train gone.npz -o keep", "gone.npz: no such file"),
        ("train d.npz -o d.npz", "also an input"),
        ("train d.npz -o keep --preset fast", "no preset 'fast'"),
        ("train d.npz -o keep --prototypes 3", "for 10 classes"),
        ("train . -o keep", "no labels"),
        ("evaluate d.npz digits", "d.npz: not a cellproj model"),
        ("evaluate digits seven.png --report keep", "one image"),
        ("extract d.npz -o keep", "--split"),
        ("explain digits blank.png -o keep", "blank.png: no ink"),
        ("explain digits d.npz -o keep", "--index"),
        ("explain digits d.npz --index 200 -o keep", "from 0 to 199"),
        ("info keep", "keep: not a cellproj model"),
    ],
)
def test_a_mistake_gets_one_line_and_loses_nothing(cli, here, command, cause):
    (here / "keep").write_text("good")
    before = {path: path.read_bytes() for path in here.iterdir()}
    run = cli(*command.split())
    assert (run.status, run.out) == (1, "")
    assert re.fullmatch(f"(note: compiling.*\n)?error: .*{cause}.*\n", run.err)
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def test_every_command_of_the_contract_has_help(cli):
    contract = (
        "demo train evaluate predict read extract explain info simulate verilog synth flash emulate reproduce"
    )
    for name in contract.split():
        assert cli(name, "--help").out.startswith(f"Usage: cellproj {name}")
    assert all(command.callback.__doc__ for command in build_app().registered_commands)


@pytest.mark.parametrize(("name", "least"), [("cmaterdb-bangla", 0.9412), ("mnist", 0.945)])
def test_the_paper_preset_reaches_its_published_accuracy(cli, data, tmp_path, name, least):
    assert cli("train", data / name, "-o", tmp_path / "m", "--preset", "paper").status == 0
    assert records(cli("evaluate", tmp_path / "m", data / name, "--json"))[0]["accuracy"] >= least
