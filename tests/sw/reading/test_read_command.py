import json

import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def save(printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, *texts, **options):
        first, *rest = (Image.fromarray(printed(text)) for text in texts)
        (tmp_path / name).parent.mkdir(exist_ok=True)
        first.save(name, **({"save_all": True, "append_images": rest} if rest else {}), **options)
        return name

    return write


def records(run):
    return [json.loads(line) for line in run.out.splitlines()]


def test_one_page_prints_only_its_text(cli, save):
    run = cli("read", "latin-print", save("a.png", "2468 357\n98"))
    assert (run.status, run.out) == (0, "2468 357\n98\n")


def test_a_blank_page_is_not_an_error(cli, save):
    run = cli("read", "digits", save("a.png", " "))
    assert (run.status, run.out) == (0, "")
    assert "a.png: no writing found" in run.err


def test_json_gives_boxes_and_confidences(cli, save):
    (record,) = records(cli("read", "latin-print", save("a.png", "24\n68"), "--json"))
    assert (record["path"], record["page"], record["text"]) == ("a.png", 1, "24\n68")
    assert [(glyph["label"], glyph["line"]) for glyph in record["glyphs"]] == [
        ("2", 0),
        ("4", 0),
        ("6", 1),
        ("8", 1),
    ]
    ink = np.array(Image.open("a.png")) < 100
    for glyph in record["glyphs"]:
        left, top, right, bottom = glyph["box"]
        assert ink[top:bottom, left:right].any() and 0 < glyph["confidence"] <= 1
        ink[top:bottom, left:right] = False
    assert not ink.any()


def test_files_keep_their_order_and_a_bad_one_is_reported(cli, save, tmp_path):
    save("in/b.png", "33"), save("in/a.jpg", "22")
    (tmp_path / "in/aa.png").write_text("no picture")
    run = cli("read", "latin-print", save("z.png", "44"), "in", "missing.png")
    assert (run.status, run.out) == (1, "==> z.png <==\n44\n==> in/a.jpg <==\n22\n==> in/b.png <==\n33\n")
    assert "in/aa.png: not an image" in run.err and "missing.png: no such file" in run.err


@pytest.mark.parametrize("threads", [1, 2])
def test_every_page_of_a_tiff(cli, save, tmp_path, threads):
    texts = ["22", "345", " ", "67", "89"]
    run = cli(
        "read", "latin-print", save("a.tif", *texts), "--json", "--threads", threads, "--overlay", "o.png"
    )
    assert [(r["page"], r["text"]) for r in records(run)] == list(enumerate(map(str.strip, texts), 1))
    assert {path.name for path in tmp_path.glob("o*")} == {"o.png", *(f"o-page{n}.png" for n in (2, 3, 4, 5))}


def test_pages_before_the_damage_are_kept(cli, save, tmp_path):
    path = tmp_path / save("a.tif", "22", "33", "44")
    path.write_bytes(path.read_bytes()[:-3000])
    run = cli("read", "latin-print", "a.tif", "--json")
    assert (run.status, [record["text"] for record in records(run)]) == (1, ["22", "33"])
    assert "a.tif: cannot decode" in run.err


def test_an_overlay_frames_each_glyph(cli, save):
    (record,) = records(cli("read", "latin-print", save("a.png", "248"), "--json", "--overlay", "o.png"))
    overlay = np.array(Image.open("o.png"))
    assert overlay.shape == (record["height"], record["width"], 3)
    for left, _, right, bottom in (glyph["box"] for glyph in record["glyphs"]):
        assert np.ptp(overlay[bottom, left:right], axis=1).min() > 100


def test_overlays_spare_each_other_and_the_inputs(cli, save, tmp_path):
    names = save("x/a.png", "2"), save("y/a.png", "3"), save("x/a.overlay.png", "4")
    before = (tmp_path / names[2]).read_bytes()
    assert cli("read", "latin-print", *names, "--overlay", "x").status == 0
    assert len(list((tmp_path / "x").iterdir())) == 5 and (tmp_path / names[2]).read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--overlay", "a.png"], "is also an input"),
        (["--overlay", "o.jpg"], "end its name in .png"),
        (["a.png", "--overlay", "o.png"], "give --overlay a folder"),
        (["--device", "port", "--scheduler", "address"], "choose one"),
    ],
)
def test_mistakes_are_refused_before_any_work(cli, save, options, message):
    run = cli("read", "digits", save("a.png", "2"), *options)
    assert (run.status, run.out) == (1, "") and message in run.err


@pytest.mark.slow
def test_a_cluster_gives_the_same_output(cli, save, tmp_path):
    from distributed import LocalCluster

    arguments = "read", "latin-print", save("a.tif", "22", "33"), "missing.png", save("b.png", "44"), "--json"
    here = cli(*arguments, "--overlay", "here")
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        there = cli(*arguments, "--overlay", "there", "--scheduler", cluster.scheduler_address)
    assert (there.status, there.out) == (1, here.out) and len(records(there)) == 3
    assert (tmp_path / "there/b.overlay.png").read_bytes() == (tmp_path / "here/b.overlay.png").read_bytes()
