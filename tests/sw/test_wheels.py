import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellproj.model.wheels import label_tenths, reading


def text(row):
    return "".join("?" if digit is None else str(digit) for digit in reading(row))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ([18], "1"),
        ([19], "2"),
        ([99], "0"),
        ([8, 98, 98, 98], "0999"),
        ([10, 0, 97, 97], "0999"),
        ([8, 98, 98, 99], "0999"),
        ([8, 99, 1, 2], "1000"),
        ([9, 99, 99, 99], "1000"),
        ([39, 90, 45], "494"),
        ([18, 30], "23"),
        ([35, 95], "39"),
        ([35, 10], "?1"),
        ([15, 53], "15"),
        ([42, None, 77], "4?7"),
        ([None, 95], "?9"),
    ],
)
def test_readings_by_hand(row, expected):
    assert text(row) == expected


@given(st.text("09995", min_size=1, max_size=8), st.integers(0, 7), st.randoms())
def test_a_counter_reads_true_though_each_wheel_is_a_tenth_off(digits, turn, random):
    """Wheels are placed as a counter's pinions place them."""
    turning = [set(digits[n + 1 :]) <= {"9"} for n in range(len(digits))]
    row = [10 * int(digit) + turn * turns for digit, turns in zip(digits, turning, strict=True)]
    assert text([(tenths + random.randint(-1, 1)) % 100 for tenths in row]) == digits


def test_labels_as_positions():
    tenths, exact = label_tenths(np.array(["3", "3.0", "9,9", "0.50", "৩", "10", "3.25", "-1", "x"]))
    assert tenths.tolist() == [30, 30, 99, 5, 30, -1, -1, -1, -1]
    assert exact.tolist() == [False, True, True, True, False, False, False, False, False]
    assert label_tenths(np.array([0.1 + 0.2, 4.0, 1.8], np.float32))[0].tolist() == [3, 40, 18]
