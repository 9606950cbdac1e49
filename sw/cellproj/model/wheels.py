"""The wheels of a counter: labels as positions, and a row of positions as a reading.

A position counts tenths of a digit, from 0 to 99. At 18 a wheel is on its way from 1 to 2.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

DIGITS = tuple("0123456789")
UNKNOWN_TENTHS = -1
REACHED = 1
"""The last wheel has reached a digit when it is within this many tenths of it: no position is surer."""
RESTING = 3
"""A wheel may stand this many tenths from where its neighbour puts it."""


def label_tenths(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position that each label names, or `UNKNOWN_TENTHS`; and whether it has tenths, as "3.0" has."""
    names, which = np.unique(labels, return_inverse=True)
    texts = [f"{name:.6g}" if isinstance(name, float) else str(name) for name in names.tolist()]
    found = [re.fullmatch(r"(\d)(?:[.,](\d)0*)?", text) for text in texts]
    tenths = [10 * int(match[1]) + int(match[2] or 0) if match else UNKNOWN_TENTHS for match in found]
    exact = [bool(match and (match[2] or labels.dtype.kind == "f")) for match in found]
    return np.array(tenths, np.int32)[which], np.array(exact, np.bool_)[which]


def nearest_digit(tenths: np.ndarray) -> np.ndarray:
    return (tenths + 5) // 10 % 10


def tenths_past(one: Any, other: Any) -> Any:
    """How far `one` has turned beyond `other`, the shorter way round: -50 to 49."""
    return (one - other + 50) % 100 - 50


def tenths_apart(one: Any, other: Any) -> Any:
    return abs(tenths_past(one, other))


def _offset(tenths: int) -> int:
    """From the nearest digit: -5 to 4."""
    return (tenths + 5) % 10 - 5


def _last_wheel(row: Sequence[int | None], at: int) -> int:
    """The position of a wheel with no known neighbour on its right, moved on to a digit that it has reached.

    Just short of 0, the wheels that turn with it are asked too.
    """
    last = row[at]
    assert last is not None
    offsets = [_offset(last)]
    for right, wheel in zip(row[at:0:-1], row[at - 1 :: -1], strict=False):
        if right is None or wheel is None or tenths_apart(right, 99) > RESTING:
            break
        offsets.append(_offset(wheel))
    if not -REACHED <= offsets[0] < 0 or 2 * sum(offsets) <= -(2 * REACHED + 1) * len(offsets):
        return last
    return (last - offsets[0]) % 100


def reading(row: Sequence[int | None]) -> list[int | None]:
    """The digit that each wheel has reached, from positions that are None where they are not known.

    A wheel turns only while the one on its right goes from 9 to 0, and just as far. So that much is taken
    off before its position is rounded. One that is left between two digits is None, unless its neighbour is
    as far round as it would be with plain gears.

    >>> reading([8, 99, 97, 98]), reading([9, 98, 1, 2])
    ([0, 9, 9, 9], [1, 0, 0, 0])
    """
    digits: list[int | None] = []
    right = None  # where the wheel on the right must be
    for at, wheel in reversed(list(enumerate(row))):
        if wheel is None:
            right = None
        elif right is None:
            right = _last_wheel(row, at)
        else:
            turn = max(right - 90, 0)
            digit, rest = divmod(wheel - turn + RESTING, 10)
            right = (10 * digit + turn) % 100 if rest <= 2 * RESTING or 40 <= right < 90 else None
        digits.append(None if right is None else right // 10)
    return digits[::-1]
