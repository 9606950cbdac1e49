"""The forms that whole numbers take. They settle a point or a comma, a slash or a 1, and a speck or a point.

A form is a number with 0 for each digit. Costs are in nats.
"""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .grammar import ROLES, UNKNOWN


class _Costs(NamedTuple):
    less_usual: float = 1.2
    rare: float = 2.0
    odd: float = 5.0
    """For any other form."""
    reach: float = 5.0
    """A role that costs this much more than a mark's best is not tried."""
    beam: int = 24


FORM = _Costs()
LEFT_OUT = len(ROLES)
"""The role of a mark that is no part of the text."""
_AMOUNT = r"[-+]?\$?-?(?:{})%?"
_USUAL = (
    _AMOUNT.format(r"0+(\.0+)?|0{1,3}(,000)+(\.0+)?|0{1,3}(\.000)+,0+"),
    r"00?([./-])00?\1(00|0000)|0000([./-])00\3[0]0|00?(:00){1,2}",
)
_LESS_USUAL = _AMOUNT.format(r"0+,0+|0{1,3}(\.000)+|00?(,00)+,000(\.0+)?"), r"0{1,3}/0{1,3}|0+(-0+)+|"
_RARE = _AMOUNT.format(r"\.0+"), r"0+(/0+)+|0+(\.0+)+|0+(:0+)+(\.0+)?|0+[$]|[-+/]"


@lru_cache(maxsize=4096)
def _grade(form: str) -> int:
    """0 for a usual form, up to 3 for an odd one."""
    if ROLES[UNKNOWN] in form:  # a unit, a currency or a spoilt digit: no form may talk it into a digit
        return max(min(_grade(form.replace(ROLES[UNKNOWN], other)) for other in ("", "0")), 1)
    if form[-1:] in tuple(".,:") and form[-2:-1] in tuple("0%)"):  # as in a list or a sentence
        return max(_grade(form[:-1]), 2)
    if form.startswith("(") and form.endswith(")"):
        return _grade(form[1:-1])
    if form.startswith("(") or form.endswith(")"):  # its fellow is in another word, or it is a dialling code
        return max(_grade(re.sub(r"^\((0+)\)", r"\1", form).strip("()")), 2)
    grades = (
        n for n, forms in enumerate((_USUAL, _LESS_USUAL, _RARE)) if any(re.fullmatch(f, form) for f in forms)
    )
    return next(grades, 3)


def settle_number(costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest roles of a word's marks, and the chance of each. `costs` is (marks, `LEFT_OUT` + 1)."""
    tried: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for row in (costs - costs.min(axis=1, keepdims=True)).tolist():
        options = [(cost, role) for role, cost in enumerate(row) if cost < FORM.reach]
        tried = sorted((total + cost, (*roles, role)) for total, roles in tried for cost, role in options)
        del tried[FORM.beam :]
    grades = [_grade("".join(ROLES[role] for role in roles if role != LEFT_OUT)) for _, roles in tried]
    totals = np.array([total for total, _ in tried]) + np.array([0, *FORM[:3]])[grades]
    readings, odds = np.array([roles for _, roles in tried]), np.exp(totals.min() - totals)
    best = readings[totals.argmin()]
    return best, odds @ (readings == best) / odds.sum()
