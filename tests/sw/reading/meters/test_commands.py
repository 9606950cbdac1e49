import csv
import io
import json

import numpy as np
import pytest
from PIL import Image

import cellproj
from cellproj.reading.meters import Layout, Window, read_windows
from tests.greys import meter_photo, wheel

WINDOW = {"x": 10, "y": 10, "width": 30, "height": 50}


@pytest.fixture
def meter(tmp_path):
    """`meter(positions, ...)` saves a photo and its windows, and gives the arguments that read them."""

    def save(positions, name="photo.png", **options):
        photo, layout = meter_photo(positions, **options)
        photo.save(tmp_path / name)
        (tmp_path / "windows.json").write_text(json.dumps(layout))
        return tmp_path / name, "--windows", tmp_path / "windows.json"

    return save


@pytest.mark.parametrize(
    ("positions", "options", "expected"),
    [
        ([4, 0, 8, 6, 3], {}, "40863"),
        ([0.7, 9.7, 9.7, 9.7], {"rotate": 34.6}, "0999"),
        ([1, 0, 0, 0.2], {"rotate": -120, "decimals": 1}, "100.0"),
        ([2, None, 1.7], {"rotate": 180, "decimals": 3}, ".2?1"),
    ],
)
def test_a_meter_is_read(cli, meter, positions, options, expected):
    run = cli("read", "meter", *meter(positions, **options))
    assert (run.status, run.out) == (0, f"{expected}\n")


def test_json_has_each_position_and_the_overlay_each_window(cli, meter, tmp_path):
    run = cli(
        "read", "meter", *meter([5, 2.5, 9.5, None], rotate=20), "--json", "--overlay", tmp_path / "o.png"
    )
    record = json.loads(run.out)
    assert record["text"] == "529?"
    assert record["positions"] == [glyph["position"] for glyph in record["glyphs"]]
    assert (
        record["positions"][:3] == pytest.approx([5, 2.5, 9.5], abs=0.11) and record["positions"][3] is None
    )
    overlay = np.asarray(Image.open(tmp_path / "o.png")).astype(int)
    greenness = [np.subtract(*overlay[120, glyph["box"][0] - 1, 1::-1]) for glyph in record["glyphs"]]
    assert min(greenness[:3]) > 100 and greenness[3] < -100


@pytest.mark.parametrize("right", [-5, -2, 0, 3, 5])
@pytest.mark.parametrize("down", [-4, 0, 4])
def test_a_slip_of_a_few_pixels_changes_nothing(right, down):
    photo, fields = meter_photo([7, 1, 8.5, 9.5, 9.5], rotate=10)
    layout = Layout([Window(**window) for window in fields["windows"]], 10)
    assert read_windows(cellproj.load("meter"), np.roll(photo, (down, right), (0, 1)), layout).text == "71899"


@pytest.mark.parametrize("rotate", [0, 34.6, 90, -135, 400])
def test_windows_lie_where_pillow_turns_the_picture(rotate):
    coarse = np.random.default_rng(0).integers(0, 256, (12, 16), np.uint8)
    picture = Image.fromarray(coarse).resize((320, 240), Image.Resampling.BICUBIC)
    turned = picture.rotate(rotate, Image.Resampling.BICUBIC).crop((150, 62, 199, 133))
    frame = Layout([Window(150, 62, 49, 71)], rotate).frames(np.asarray(picture)).pixels[0]
    assert np.abs(frame - np.asarray(turned.resize((32, 32), Image.Resampling.BILINEAR), int)).mean() < 2


def test_an_upright_window_is_its_crop():
    picture, model = np.random.default_rng(0).integers(0, 256, (90, 120), np.uint8), cellproj.load("meter")
    frames = Layout([Window(7, 11, 49, 71), Window(100, 0, 20, 90)]).frames(picture)
    np.testing.assert_array_equal(
        frames.pixels, model.frames([picture[11:82, 7:56], picture[:, 100:]]).pixels
    )


def test_a_model_of_ink_reads_windows_too(cli, tmp_path, drawn):
    Image.fromarray(np.hstack([drawn(c) for c in "472"])).save(tmp_path / "p.png")
    windows = [{"x": 96 * n, "y": 0, "width": 96, "height": 96} for n in range(3)]
    (tmp_path / "w.json").write_text(json.dumps({"windows": windows, "decimals": 2.0}), encoding="utf-16")
    assert cli("read", "digits", tmp_path / "p.png", "--windows", tmp_path / "w.json").out == "4.72\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not JSON"),
        ('{"windows": [}', "line 1 column 14"),
        ([WINDOW], 'no list of "windows"'),
        ({"windows": []}, "number of windows"),
        ({"windows": [WINDOW, [1, 2, 3, 4]]}, "window 2 must have the form"),
        ({"windows": [{"x": 1, "y": 2, "w": 3, "h": 4}]}, "window 1 lacks width and height"),
        ({"windows": [WINDOW | {"x": "10"}]}, "x of window 1 must be a number"),
        ({"windows": [WINDOW | {"y": float("nan")}]}, "y of window 1 must be a number"),
        ({"windows": [WINDOW, WINDOW | {"width": 0}]}, "width of window 2 must be at least 1"),
        ({"windows": [WINDOW], "rotate": True}, "rotate must be a number"),
        ({"windows": [WINDOW], "decimals": 2}, "decimals (of 1 windows) must be from 0 to 1"),
    ],
)
def test_a_malformed_file_is_named(cli, meter, content, cause):
    arguments = meter([1])
    arguments[2].write_text(content if isinstance(content, str) else json.dumps(content))
    run = cli("read", "meter", *arguments)
    assert (run.status, run.out) == (1, "")
    assert "windows.json: " in run.err and cause in run.err and run.err.count("\n") == 1


@pytest.mark.parametrize(
    ("window", "rotate"), [({"x": 291}, 0), ({"y": -1}, 0), ({"x": 10**8}, 0), ({"x": 0, "y": 0}, 45)]
)
def test_a_window_outside_the_picture_is_named(cli, meter, window, rotate):
    arguments = meter([1])
    arguments[2].write_text(
        json.dumps({"rotate": rotate, "windows": [WINDOW | {"x": 140, "y": 90}, WINDOW | window]})
    )
    run = cli("read", "meter", *arguments)
    assert (run.status, run.out) == (1, "")
    assert "photo.png: window 2 (x " in run.err and "outside the picture of 320x240" in run.err


def test_a_misspelt_setting_is_pointed_out(cli, meter):
    arguments = meter([1])
    arguments[2].write_text(json.dumps({"rotation": 5, "windows": [WINDOW]}))
    assert "passed over rotation" in cli("read", "meter", *arguments).err


def test_without_windows_it_says_how_to_get_them(cli, meter):
    run = cli("read", "meter", meter([1])[0])
    assert run.status == 1 and "cellproj windows" in run.err
    assert "leave out --windows" in cli("read", "tamil-english", *meter([1])).err


def test_predict_evaluate_explain_and_info(cli, tmp_path):
    for folder, position in (("digits/2", 1.9), ("digits/7", 7), ("tenths/1.7", 1.7), ("tenths/5.0", 5.4)):
        (tmp_path / folder).mkdir(parents=True)
        Image.fromarray(wheel(position)).convert("RGB").save(tmp_path / folder / "crop.jpg")
    crop, empty = tmp_path / "tenths/1.7/crop.jpg", tmp_path / "empty.png"
    Image.new("L", (30, 50), 90).save(empty)
    first, second = map(json.loads, cli("predict", "meter", crop, empty, "--json").out.splitlines())
    assert (first["label"], first["position"]) == ("2", pytest.approx(1.7, abs=0.11))
    assert (second["label"], second["position"], second["status"]) == (None, None, "blank")
    (row,) = csv.DictReader(io.StringIO(cli("predict", "meter", crop, "--csv").out))
    assert float(row["position"]) == first["position"]
    assert json.loads(cli("evaluate", "meter", tmp_path / "digits", "--json").out)["accuracy"] == 1
    assert (
        "50.00% (1 of 2), to within 0.1"
        in cli("evaluate", "meter", tmp_path / "tenths", "--report", tmp_path / "r.html").out
    )
    assert "<b>5.0</b> read as <b>5." in (tmp_path / "r.html").read_text()
    explained = json.loads(cli("explain", "meter", crop, "-o", tmp_path / "why.png", "--json").out)
    assert (explained["position"], explained["margin"]) == (first["position"], first["margin"])
    assert Image.open(tmp_path / "why.png").width > 1000
    facts = json.loads(cli("info", "meter", "--json").out)
    assert (facts["preset"], facts["format_version"], facts["wheel"]) == ("camera", 2, True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("IMG_1.png", "gives no reading"), ("123.png", "does not fit"), ("1.234.png", "as in 000.0.png")],
)
def test_a_photo_without_a_fitting_reading_is_named(cli, meter, tmp_path, name, cause):
    run = cli("train", *meter([1, 2, 3, 4], name, decimals=1), "--add-to", "meter", "-o", tmp_path / "m")
    assert run.status == 1 and f"{name}: " in run.err and cause in run.err
    assert not (tmp_path / "m").exists()


@pytest.mark.parametrize("output", ["1234.png", "1234.txt", "windows.json"])
def test_training_never_writes_over_its_photos(cli, meter, tmp_path, output):
    arguments = meter([1, 2, 3, 4], "1234.png")
    (tmp_path / "1234.txt").write_text("1234")
    before = (tmp_path / output).read_bytes()
    assert (
        "also an input"
        in cli("train", tmp_path, *arguments[1:], "--add-to", "meter", "-o", tmp_path / output).err
    )
    assert (tmp_path / output).read_bytes() == before
