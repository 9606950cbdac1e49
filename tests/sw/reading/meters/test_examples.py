import json

import numpy as np
import pytest
from PIL import Image

import cellproj
from cellproj.model.wheels import reading
from cellproj.reading.meters import Layout, Window
from cellproj.training.meters.photos import labelled_windows
from tests.greys import meter_photo


def examples(folder, name, positions, model):
    photo, fields = meter_photo(positions, decimals=1)
    photo.save(folder / name)
    return labelled_windows(
        [str(folder / name)], Layout([Window(**w) for w in fields["windows"]], 0, 1), model, True
    )


def test_wheels_that_are_turning_get_their_positions(tmp_path):
    images, labels = examples(tmp_path, "x39,9 monday.png", [5, 3.6, 9.6, 9.6], cellproj.load("meter"))
    assert len(images) == 3 and labels == pytest.approx([3.6, 9.6, 9.6], abs=0.11)


@pytest.mark.parametrize(("name", "last"), [("14.png", [3.9]), ("13.png", [3.7]), ("18.png", [])])
def test_the_last_wheel_is_taught_only_where_it_gives_the_reading(tmp_path, name, last):
    labels = examples(tmp_path, name, [1, 3.7], cellproj.load("meter"))[1]
    assert labels == pytest.approx([1, *last], abs=0.11)
    assert reading([round(10 * label) for label in labels]) == [int(digit) for digit in name[: len(labels)]]


def test_a_text_file_wins_over_the_name(tmp_path):
    (tmp_path / "0000.txt").write_text("A x?.7\r\n", encoding="utf-8-sig")
    assert examples(tmp_path, "0000.png", [1, 2, 3, 7], None)[1].tolist() == ["A", "x", "7"]


def test_a_date_taken_for_a_reading_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="other digits in 4 of 4"):
        examples(tmp_path, "2026.png", [5, 3, 9, 1], cellproj.load("meter"))


@pytest.mark.slow
def test_a_meter_with_digits_of_its_own_is_learned_from_three_photos(cli, tmp_path):
    """Its digits are mirror images, several of which the built-in model must misread."""

    def photograph(digits, path, slip=0):
        photo, layout = meter_photo([int(digit) for digit in reversed(digits)])
        Image.fromarray(np.roll(np.asarray(photo)[:, ::-1], slip - 6, 1)).save(path)
        (tmp_path / "w.json").write_text(json.dumps(layout))

    (tmp_path / "photos").mkdir()
    for digits in ("01234", "45678", "89012"):
        photograph(digits, tmp_path / "photos" / f"{digits}.png")
    photograph("25743", tmp_path / "new.png", slip=1)
    windows = "--windows", tmp_path / "w.json"
    assert (
        cli("train", tmp_path / "photos", *windows, "--add-to", "meter", "-o", tmp_path / "mine").status == 0
    )
    assert cli("read", "meter", tmp_path / "new.png", *windows).out != "25743\n"
    assert cli("read", tmp_path / "mine", tmp_path / "new.png", *windows).out == "25743\n"
    assert cellproj.load(tmp_path / "mine").weights.shape == cellproj.load("meter").weights.shape
