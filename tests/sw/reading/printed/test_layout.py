"""Columns, lines, zones and the paper's segmentation, on pages of plain boxes."""

import numpy as np
import pytest

from cellproj.reading.page.pieces import find_pieces
from cellproj.reading.printed.columns import find_blocks
from cellproj.reading.printed.layout import lines_of
from cellproj.reading.printed.places import place_words
from cellproj.reading.printed.profiles import segment
from cellproj.reading.printed.zones import profile_zones


def letters(left, right, top, lines):
    return [(x, y, x + 16, y + 20) for y in range(top, top + 50 * lines, 50) for x in range(left, right, 20)]


def page_of(boxes):
    page = np.zeros(np.max(boxes, axis=0)[:1:-1] + 30, bool)
    for left, top, right, bottom in boxes:
        page[top:bottom, left:right] = True
    return page


def test_columns_are_read_between_their_heading_and_footer():
    parts = [letters(0, 840, 0, 1), letters(0, 400, 60, 8), letters(440, 840, 60, 7), letters(0, 840, 500, 1)]
    boxes = np.concatenate(parts)
    assert [boxes[block].tolist() for block in find_blocks(boxes, 20)] == [
        [*map(list, part)] for part in parts
    ]


def test_spaces_that_fall_below_one_another_are_no_gutter():
    river = letters(0, 400, 100, 3) + letters(440, 840, 100, 3)
    assert len(find_blocks(np.array(letters(0, 840, 0, 2) + river + letters(0, 840, 250, 2)), 20)) == 1


def test_a_high_dot_goes_with_the_letter_below_it():
    dot = (106, 50, 111, 55)  # its centre is nearer to the middle of the upper line
    upper, lower = lines_of(find_pieces(page_of([*letters(20, 300, 20, 1), *letters(20, 300, 68, 1), dot])))
    assert (upper[0].ys.max(), lower[0].ys.min()) == (39, 50)


def test_the_zones_lie_at_the_sharpest_steps_of_the_profile():
    assert profile_zones(np.array([2, 3, 3, 20, 15, 14, 18, 4, 3, 1])) == (3, 7)


def test_profiles_and_components_give_lines_words_symbols_and_groups():
    first = [(20, 40, 36, 60), (40, 28, 56, 60), (60, 40, 76, 72), (80, 28, 96, 72), (100, 38, 116, 62)]
    dotted, word = [(150, 40, 156, 60), (150, 30, 156, 35)], letters(160, 300, 40, 1)
    lines = segment(page_of(first + dotted + word + letters(20, 200, 110, 1)))
    assert [[len(word) for word in line] for line in lines] == [[5, 8], [9]]
    assert [symbol.group for symbol in lines[0][0]] == [4, 3, 2, 1, 4]
    assert lines[0][1][0].box == (150, 30, 156, 60)
    assert lines[0][1][0].bitmap.sum() == 6 * 25
    assert segment(np.zeros((9, 9), bool)) == []


def test_place_words_are_as_far_apart_as_the_places():
    words = place_words(np.array([[1.0, 0.0, 1.0], [1.5, -0.5, 1.0], [9.0, -9.0, 9.0]]))
    assert int(np.bitwise_count(words[0] ^ words[1]).sum()) == pytest.approx(50, abs=2)
    assert np.bitwise_count(words[2]).tolist() == [64, 64, 0, 0, 64, 64]
