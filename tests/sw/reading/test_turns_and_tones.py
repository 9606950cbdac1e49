"""Pages that are turned, partly inverted, partly grey, or coloured."""

import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import cellproj
from cellproj.reading import read_page
from cellproj.reading.page.polarities import Way, best_way

TEXT = "73542\n28407\n45632"
MIDDLE = slice(105, 180)
"""The rows of the second line."""


@pytest.fixture(scope="module", params=["digits", "digits-best", "latin-print"])
def model(request):
    return cellproj.load(request.param)


@pytest.mark.parametrize("quarters", range(4))
def test_a_turned_page_is_read_upright_with_its_boxes_in_the_image(model, printed, quarters):
    grey = np.rot90(printed(TEXT), quarters).copy()
    page = read_page(model, grey)
    assert (page.text, page.turn) == (TEXT, 90 * quarters) and "--turn" not in str(page.warnings)
    assert (page.height, page.width) == grey.shape
    for left, top, right, bottom in (glyph.box for glyph in page.glyphs):
        grey[top:bottom, left:right] = 235
    assert grey.min() > 130


def test_text_that_reads_either_way_up_gets_a_warning_until_it_is_settled(cli, printed, tmp_path):
    Image.fromarray(printed("6908")).save(path := tmp_path / "a.png")
    done = cli("read", "digits", path)
    assert done.out == "6908\n" and "a.png: the text could be either way up" in done.err
    assert "either way up" in json.loads(cli("read", "digits", path, "--json").out)["warnings"][0]
    for turn, text in ((0, "6908\n"), (180, "8069\n")):
        done = cli("read", "digits", path, "--turn", turn)
        assert done.out == text and "either way" not in done.err


@pytest.mark.parametrize("text", ["808", "6009", "60.08"])
def test_no_warning_where_turning_changes_nothing_or_a_point_settles_it(printed, text):
    page = read_page(cellproj.load("digits"), printed(text))
    assert (page.text, page.warnings) == (text, ())


def test_a_column_of_upright_digits_stays(printed):
    assert read_page(cellproj.load("digits"), printed("4\n7\n2\n5")).text == "4\n7\n2\n5"


@pytest.mark.parametrize("turn", [45, "90", True])
def test_a_wrong_turn_is_refused(turn):
    with pytest.raises(cellproj.CellprojError, match="turn must be"):
        read_page(cellproj.load("digits"), np.zeros((9, 9)), turn=turn)


@pytest.mark.parametrize("columns", [slice(None), slice(20, -20)])
@pytest.mark.parametrize("negative", [False, True])
def test_an_inverted_band(model, printed, columns, negative):
    grey = printed(TEXT)
    grey[MIDDLE, columns] = 255 - grey[MIDDLE, columns]
    assert read_page(model, 255 - grey if negative else grey).text == TEXT


@pytest.mark.parametrize(
    ("scores", "best"),
    [((9, 2, 9, 9), 0), ((9, 2, 9.5, 9), 2), ((9, 2, 3, 10), 0), ((5, 4, 3, 9), 3), ((2, 9, 10, 3), 1)],
)
def test_a_repainted_page_must_show_more_writing_and_far_more_in_the_other_ink(scores, best):
    ways = [Way(ink, None, is_repainted) for is_repainted in (False, True) for ink in ("dark", "light")]
    assert best_way(ways, scores) == best


@pytest.mark.parametrize("darkness", [0.15, 0.25, 0.5])
def test_a_grey_line_among_black_ones(model, printed, darkness):
    grey = printed(TEXT)
    grey[MIDDLE] = 235 - darkness * (235 - grey[MIDDLE])
    assert read_page(model, grey).text == TEXT


def test_what_shows_through_from_the_back_is_no_grey_line(printed):
    grey = printed(TEXT)
    grey[MIDDLE] = 235 - 0.22 * ndimage.gaussian_filter(235.0 - grey[MIDDLE, ::-1], 1)
    assert read_page(cellproj.load("digits"), grey).text == "73542\n45632"


@pytest.mark.parametrize("kind", ["png", "jpg", "pdf"])
def test_colours_of_one_brightness(cli, printed, tmp_path, kind):
    cover = (printed(TEXT)[..., None] - 30) / 205
    picture = cover * (30, 140, 140) + (1 - cover) * (220, 50, 110)
    Image.fromarray(picture.astype(np.uint8)).save(path := tmp_path / f"a.{kind}", quality=92)
    assert cli("read", "digits", path).out == TEXT + "\n"
