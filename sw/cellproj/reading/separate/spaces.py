"""What tells a space from the gap between two glyphs of a word, where those may be signs.

Print gives a 1 or a point more room than its ink takes, by an amount that depends on the font. So a gap is
judged with the kinds of its two glyphs, and against the gaps and the pitch of the rest of its line.
"""

import numpy as np

from .kinds import KINDS, OTHER_DIGIT, kinds_of
from .words import word_starts

TALL = 0.5
"""In glyph heights: a higher glyph shows where the line runs."""
_ONE, _POINTS = KINDS.index("1"), kinds_of(".,:")


def _quantiles(values: np.ndarray, shares: tuple[float, ...]) -> list[float]:
    """Zeros if there are no values."""
    ordered = np.sort(values) if len(values) else np.zeros(1)
    return [float(ordered[int(share * (len(ordered) - 1))]) for share in shares]


def measure_gaps(boxes: np.ndarray, height: float, kinds: np.ndarray, slants: np.ndarray) -> np.ndarray:
    """A row of measures for each gap of a line of two glyphs or more. Lengths are in glyph heights."""
    left, top, right, bottom = boxes.T / height
    widths, is_tall, is_digit = right - left, bottom - top > TALL, kinds <= OTHER_DIGIT
    gaps, pitches = left[1:] - np.maximum.accumulate(right[:-1]), np.diff(left + right) / 2
    in_number, is_wide = is_digit[1:] & is_digit[:-1], is_tall & (kinds != _ONE)
    at_point = np.isin(kinds[1:], _POINTS) & is_tall[:-1]
    (base,), (line_top,) = _quantiles(bottom[is_tall], (0.5,)), _quantiles(top[is_tall], (0.5,))
    plain_gap, usual_gap = _quantiles(gaps[is_wide[1:] & is_wide[:-1]], (0.2, 0.5))
    least_pitch, usual_pitch = _quantiles(pitches[in_number], (0.1, 0.45))
    line = (
        *(3 * value for value in (*_quantiles(gaps, (0, 0.3, 0.6, 0.9)), plain_gap, usual_gap)),
        *(2 * value for value in (least_pitch, usual_pitch, *_quantiles(pitches, (0.1, 0.5)))),
        *(
            2 * value
            for value in (*_quantiles(pitches[at_point], (0.3,)), *_quantiles(widths[is_wide], (0.5,)))
        ),
        *(12 * _quantiles(np.abs(off[is_tall]), (0.6,))[0] for off in (bottom - base, top - line_top)),
        3 * _quantiles(slants[is_tall], (0.5,))[0],
        np.log(len(gaps)) / 2,
        np.log1p(in_number.sum()) / 2,
    )
    own = (
        *(3 * gaps, 2 * pitches, 5 * (gaps - usual_gap), 5 * (pitches - usual_pitch) * in_number.any()),
        *(np.append(0, values[:-1]) for values in (3 * gaps, 2 * pitches)),
        *(np.append(values[1:], 0) for values in (3 * gaps, 2 * pitches)),
        np.isin(np.arange(1, len(boxes)), word_starts(boxes, height)),
    )
    glyphs = np.column_stack(
        [2 * widths, 2 * (top - base), 3 * (bottom - base), 2 * slants, np.eye(len(KINDS))[kinds]]
    )
    return np.column_stack([*own, np.tile(line, (len(gaps), 1)), glyphs[:-1], glyphs[1:]])
