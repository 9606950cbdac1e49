"""What usually follows what in numbers and words. It settles doubtful marks, and never overrules clear ones.

Costs are in nats.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...kernels.compiler.jit import lazy_kernel
from .kinds import PUNCTUATION, SIGNS

ROLES = "0a~" + SIGNS + PUNCTUATION
"""What a mark may be in the text. The first three stand for a digit, a letter and an unknown mark."""
DIGIT, LETTER, UNKNOWN = range(3)
_ENDS = " .,:;?!)\"'"
USUAL = {
    " ": "0a~-+$(\"'&#*=@",
    "0": " 0.,:/-%)",
    "a": "a-/" + _ENDS,
    "~": " ~.,:",
    "-": "0a$",
    "+": "0",
    ".": "0",
    ",": "0",
    ":": "0",
    "/": "0a",
    "%": _ENDS,
    "$": "0",
    "(": '0a~-+$"',
    ")": _ENDS,
    "'": "a" + _ENDS,
    '"': "0a($-+" + _ENDS,
    **dict.fromkeys("?!;", _ENDS),
    **dict.fromkeys("&#*=@", " 0a"),
}
"""What may follow each role, or a space, at no cost."""
RARE = {
    " ": "./",
    "0": "a~+$(" + _ENDS,
    "a": "0~(&=@",
    "~": "0-",
    "-": " ~",
    "+": " ",
    ".": _ENDS + "a",
    ",": _ENDS,
    ":": " ",
    ")": "0-",
}


class _Costs(NamedTuple):
    rare: float = 1.5
    odd: float = 4.0
    """For any pair that is neither usual nor rare."""
    unpaired: float = 2.0
    """For a bracket without its fellow in the line."""


GRAMMAR = _Costs()
_OPEN, _CLOSE = ROLES.index("("), ROLES.index(")")


@cache
def _pair_costs() -> np.ndarray:
    """Of each role after each other. The last row and column are for a space, or an end of the line."""

    def cost(first: str, second: str) -> float:
        return 0 if second in USUAL[first] else GRAMMAR.rare if second in RARE.get(first, "") else GRAMMAR.odd

    return np.array([[cost(first, second) for second in ROLES + " "] for first in ROLES + " "])


@lazy_kernel
def _cheapest(
    costs: np.ndarray,
    gaps: np.ndarray,
    pairs: np.ndarray,
    unpaired: float,
    roles: np.ndarray,
    spaces: np.ndarray,
) -> None:
    """Viterbi's search. A state is the last role, plus the number of roles while a bracket is open."""
    count, known = costs.shape
    totals, via = np.full((count, 2 * known), np.inf), np.zeros((count, 2 * known, 2), np.int64)
    for n in range(count):
        for before in range(2 * known if n else 1):
            if n and totals[n - 1, before] == np.inf:
                continue
            was_open, last = divmod(before, known)
            for role in range(known):
                joined, parted = np.inf, pairs[known, role]
                if n:
                    joined = totals[n - 1, before] + gaps[n - 1, 0] + pairs[last, role]
                    parted += totals[n - 1, before] + gaps[n - 1, 1] + pairs[last, known]
                is_unpaired = role == (_OPEN if was_open else _CLOSE)
                total = min(joined, parted) + costs[n, role] + unpaired * is_unpaired
                state = role + known * (role == _OPEN or (was_open == 1 and role != _CLOSE))
                if total < totals[n, state]:
                    totals[n, state], via[n, state, 0], via[n, state, 1] = total, before, parted < joined
    state, least = 0, np.inf
    for last in range(2 * known):
        total = totals[count - 1, last] + pairs[last % known, known] + unpaired * (last >= known)
        if total < least:
            state, least = last, total
    for n in range(count - 1, -1, -1):
        roles[n], spaces[n], state = state % known, via[n, state, 1], via[n, state, 0]


def parse(costs: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The cheapest role for each mark of a line, and the marks that have a space before them.

    `costs` is (marks, roles). `gaps` is (marks - 1, 2): the cost of no space, and of a space.
    """
    roles, spaces = np.empty(len(costs), np.int64), np.empty(len(costs), np.bool_)
    _cheapest(costs, gaps, _pair_costs(), GRAMMAR.unpaired, roles, spaces)
    return roles, (1 + np.flatnonzero(spaces[1:])).tolist()
