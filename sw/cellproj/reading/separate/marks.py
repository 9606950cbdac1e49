"""The marks of a page that may hold signs: where each one is, and what it stands for in the text.

The model names its own glyphs. The networks of `signs` say which marks those are, and name the rest.
Costs are in nats, and lengths in glyph heights.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .forms import LEFT_OUT, settle_number
from .glyphs import Candidates, Costs, Found
from .grammar import DIGIT, LETTER, ROLES, UNKNOWN, parse
from .kinds import KINDS, MISCUT, NOISE, OTHER_DIGIT, SIGNS, Alphabet
from .noise import without_noise
from .signs import kind_chances, space_chances
from .words import ALONE, usual_gap, word_starts


class _Weights(NamedTuple):
    """Fitted to the validation lines of benchmarks/signs, and to scenes of training glyphs."""

    model: float = 0.35  # of the costs that come from the model's answer and from sizes and gaps
    crowded: float = 4.5  # the gain for each glyph where glyphs touch, as two are often taken for one
    roomy: float = 0.12  # the usual gap at which that gain is gone
    unknown: float = 1.5  # what an unknown mark costs in place of those
    crumb: float = 0.3  # share of the chance that a small part is miscut for which it may be left out
    least_chance: float = 1e-5  # so that no answer of a network is final
    own: float = 1.0  # against calling a mark unknown
    known_odds: float = 4.0  # a model of another script that is this sure of a mark...
    known_distance: float = 1.15  # ...at this many times the usual distance or less, knows it
    known: float = 4.0  # the gain for a mark that it knows
    sign_odds: float = 2.0  # what a sign counts for as writing
    usual_share: float = 0.15  # of the marks of numbers, that are clear signs
    prior_marks: float = 16.0  # that this share counts for, beside a page's own
    clear: float = 0.99  # chance from which a mark counts as a sign in that
    plain: float = 1.2  # times the log of how much rarer signs then are
    large_noise: float = 0.01  # share of a tall mark's chance of being noise that is believed
    even: float = 1.3  # ratio of the longest step to the shortest, below which digits have no spaces
    low: float = 0.6  # a lower sign is no evidence of writing...
    reach: float = 1.6  # ...and must stand this near to some
    doubtful: float = 0.25  # chance of being a sign above which a mark is not left out in silence
    bar_depth: float = 0.3  # a dash that lies less than this below the top of a 5...
    bar_gap: float = 0.12  # ...and this near to it, is its bar


WEIGHT = _Weights()


class Parsed(NamedTuple):
    found: Found
    roles: np.ndarray
    """Positions in `ROLES`."""
    chances: np.ndarray
    """That each role is right."""
    digits: np.ndarray
    """For each mark, the chance of each Latin digit."""
    starts: list[int]
    """The marks that have a space before them."""
    has_lost_sign: bool
    """Whether something that was left out as noise may well be a sign."""


def _roles_of_kinds(alphabet: Alphabet) -> np.ndarray:
    """(kinds, roles): 1 where a kind has a role. Noise and miscuts have none."""
    is_lettered, table = alphabet == Alphabet.LATIN_LETTERS, np.zeros((len(KINDS), len(ROLES)))
    for kind, name in enumerate(KINDS[:NOISE]):
        if kind <= OTHER_DIGIT:
            role = DIGIT
        elif name == "letter" and is_lettered:
            role = LETTER
        else:
            role = ROLES.index(name) if name in tuple(ROLES if is_lettered else SIGNS) else UNKNOWN
        table[kind, role] = 1
    return table


def _cost(chances: np.ndarray) -> np.ndarray:
    return -np.log(chances + WEIGHT.least_chance)


class Marks:
    """Each candidate's chances of each role."""

    def __init__(self, candidates: Candidates, grey: np.ndarray, alphabet: Alphabet) -> None:
        """`grey` is the image, with dark ink."""
        self._candidates, self._grey, table = candidates, grey, _roles_of_kinds(alphabet)
        self._kinds, self._slants = kind_chances(candidates, grey, alphabet)
        heights = (candidates.boxes[:, 3] - candidates.boxes[:, 1]) / candidates.heights[candidates.starts]
        self._is_tall = heights >= WEIGHT.low
        self._kinds[self._is_tall, NOISE] *= WEIGHT.large_noise  # `without_noise` judges those
        self._kinds /= self._kinds.sum(axis=1, keepdims=True)
        self._speck_costs = np.where(self._is_tall, np.inf, _cost(self._kinds[:, NOISE]))
        self._roles = self._kinds @ table
        self._costs = np.where(table.any(axis=0), _cost(self._roles), np.inf)
        self._costs[:, UNKNOWN] += WEIGHT.own
        if alphabet == Alphabet.OTHER_DIGITS:  # the networks may never have seen its script
            answers = candidates.answers
            is_near = answers.distances <= WEIGHT.known_distance * candidates.usual
            is_known = is_near & (answers.odds >= WEIGHT.known_odds) & self._is_tall
            self._costs[is_known, DIGIT] = np.minimum(
                self._costs[is_known, DIGIT], np.maximum(self._costs[is_known, UNKNOWN] - WEIGHT.known, 0)
            )

    def _choose(self, costs: Costs, zeros: Sequence[int]) -> list[Found]:
        """The cheapest cover of each line by marks of any role."""
        candidates = self._candidates
        own = _cost(np.exp(-self._costs[:, :UNKNOWN]).sum(axis=1)) + WEIGHT.model * candidates.shape_costs(
            costs, zeros
        )
        own -= WEIGHT.crowded * max(1 - candidates.spacing / WEIGHT.roomy, 0)
        signs = _cost(np.exp(-self._costs[:, UNKNOWN + 1 :]).sum(axis=1))
        unknown = self._costs[:, UNKNOWN] + WEIGHT.unknown
        borders = WEIGHT.model * candidates.border_costs(costs)
        is_single = candidates.stops - candidates.starts == 1
        single = self._kinds[is_single]
        crumbs = _cost(WEIGHT.crumb * single[:, MISCUT]) + WEIGHT.model * candidates.drop_costs(costs)
        drops = np.minimum(self._speck_costs[is_single], crumbs) + borders
        return candidates.cheapest(
            np.minimum.reduce([own, signs, unknown]) + borders[candidates.starts], drops
        )

    def _expect_fewer_signs(self, found: list[Found]) -> None:
        """On a page with few clear signs, a doubtful mark is likelier to be a glyph or a speck."""
        signs = self._roles[np.concatenate([np.empty(0, int), *(line.runs for line in found)]), UNKNOWN:]
        clear = (signs.sum(axis=1) > WEIGHT.clear).sum()
        share = (clear / WEIGHT.usual_share + WEIGHT.prior_marks) / (len(signs) + WEIGHT.prior_marks)
        self._costs[:, UNKNOWN:] -= WEIGHT.plain * min(np.log(share), 0)

    def _without_noise(self, found: list[Found]) -> tuple[list[Found], float]:
        """Points and dashes are not judged as glyphs are. They stay where there is writing beside them."""
        judged = []
        for line in found:
            roles = self._costs[line.runs].argmin(axis=1)
            odds = np.select([roles < UNKNOWN, roles > UNKNOWN], [line.answers.odds, WEIGHT.sign_odds], 0)
            is_large = (roles < UNKNOWN) | self._is_tall[line.runs]
            judged.append((replace(line, answers=line.answers._replace(odds=odds)), is_large))
        large = [line.only(is_large) for line, is_large in judged if is_large.any()]
        writing, score = without_noise(self._grey, self._candidates.ink, large)
        is_writing, lines = np.zeros(len(self._costs), np.bool_), []
        for line in writing:
            is_writing[line.runs] = True
        for line, is_large in judged:
            kept = is_writing[line.runs]
            if kept.any():
                small, others = line.boxes[~is_large, None], line.boxes[kept]
                gaps = np.maximum(small[..., 0] - others[:, 2], others[:, 0] - small[..., 2])
                kept[~is_large] = gaps.min(axis=1) < WEIGHT.reach * line.height
                lines.append(line.only(kept))
        return lines, score

    def _with_bars_joined(self, line: Found) -> Found:
        """Many hands lift the pen for the bar of a 5, which then looks like a minus sign beside it."""
        kinds, boxes = self._kinds[line.runs].argmax(axis=1), line.boxes.copy()
        bodies, bars = boxes[:-1], boxes[1:]
        heights = bodies[:, 3] - bodies[:, 1]
        is_bar = (kinds[:-1] == KINDS.index("5")) & (kinds[1:] == KINDS.index("-"))
        is_bar &= bars[:, 1::2].mean(axis=1) - bodies[:, 1] < WEIGHT.bar_depth * heights
        is_bar &= bars[:, 0] - bodies[:, 2] < WEIGHT.bar_gap * heights
        bodies[is_bar, :2] = np.minimum(bodies, bars)[is_bar, :2]
        bodies[is_bar, 2:] = np.maximum(bodies, bars)[is_bar, 2:]
        return replace(line, boxes=boxes).only(np.r_[True, ~is_bar])

    def _has_lost_sign(self, line: Found) -> bool:
        candidates = self._candidates
        starts, stops = candidates.starts[line.runs], candidates.stops[line.runs]
        first, last = np.searchsorted(candidates.starts, [starts[0], stops[-1]])
        following = np.searchsorted(starts, candidates.starts[first:last], "right")
        is_left_out = candidates.starts[first:last] >= stops[following - 1]
        is_left_out &= candidates.stops[first:last] <= np.append(starts, 0)[following]
        return bool((self._roles[first:last][is_left_out, UNKNOWN + 1 :].sum(axis=1) > WEIGHT.doubtful).any())

    def _spaces(self, line: Found) -> np.ndarray:
        """The chance that each gap is a space."""
        kinds, steps = self._kinds[line.runs, :NOISE].argmax(axis=1), np.diff(line.boxes[:, ::2].sum(axis=1))
        if usual_gap(line.boxes, line.height) >= ALONE:
            return 1.0 * (line.boxes[1:, 0] - line.boxes[:-1, 2] > ALONE / 2 * line.height)
        if (kinds == KINDS.index("1")).all():  # bars do not show how much room a glyph has
            return 1.0 * np.isin(np.arange(1, len(kinds)), word_starts(line.boxes, line.height))
        if len(steps) > 2 and kinds.max() <= OTHER_DIGIT and steps.max() < WEIGHT.even * steps.min():
            return np.zeros(len(steps))  # as in a form's boxes
        return space_chances(line.boxes, line.height, kinds, self._slants[line.runs])

    def _parsed(self, line: Found) -> Parsed | None:
        """None if nothing is left of the line."""
        costs, spaces = self._costs[line.runs], self._spaces(line)
        roles, starts = parse(costs, _cost(np.column_stack([1 - spaces, spaces])))
        sure = np.exp(-costs[np.arange(len(roles)), roles]) / np.exp(-costs).sum(axis=1)
        with_specks = np.column_stack([costs, self._speck_costs[line.runs]])
        for start, stop in pairwise([0, *starts, len(roles)]):
            if DIGIT in roles[start:stop] and LETTER not in roles[start:stop]:
                roles[start:stop], sure[start:stop] = settle_number(with_specks[start:stop])
        if not (kept := roles != LEFT_OUT).all():
            return self._parsed(line.only(kept)) if kept.any() else None
        digits = self._kinds[line.runs, :OTHER_DIGIT]
        return Parsed(line, roles, sure, digits, starts, self._has_lost_sign(line))

    def read(self, costs: Costs, zeros: Sequence[int]) -> tuple[list[Parsed], float]:
        """The lines, and a score of how much writing they hold. `zeros` are the classes that are a zero."""
        self._expect_fewer_signs(self._choose(costs, zeros))
        found, score = self._without_noise(self._choose(costs, zeros))
        return list(filter(None, map(self._parsed, map(self._with_bars_joined, found)))), score
