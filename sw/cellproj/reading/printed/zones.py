"""The base line and the x-height of a line of print."""

import statistics
from typing import NamedTuple

import numpy as np

NEIGHBOURS = 4
"""The base line at a symbol is the median over this many more on each side, so that it may bend."""
FEW = 3
LETTER = 0.7
"""X-heights. Lower symbols say little of the zones."""
SCRIPT_UNITS = (0.75, 1.33)
"""The least and the greatest x-height of a script, over that of its line."""


def median(values: np.ndarray) -> float:
    """For the few values of a line, this is ten times as fast as NumPy's."""
    return statistics.median(values.tolist())


def profile_zones(profile: np.ndarray) -> tuple[int, int]:
    """The first row of the middle zone and the first below it, by Dhanya and Ramakrishnan's equations.

    They are the sharpest rise in the upper half of a line's row profile, and the sharpest fall in the lower.
    """
    steps, half = np.diff(profile.astype(np.int64), prepend=0, append=0), (len(profile) + 1) // 2
    return int(steps[:half].argmax()), half + int(steps[half:].argmin())


class Zones(NamedTuple):
    xs: np.ndarray
    bases: np.ndarray
    """The row of the base line at each of `xs`."""
    units: np.ndarray
    """The x-height of each script, since two fonts may share a line. That of the whole line is first."""

    @classmethod
    def of_profile(cls, ys: np.ndarray, script_count: int) -> "Zones":
        """Level zones from the rows of a line's ink pixels alone."""
        top, base = profile_zones(np.bincount(ys - ys.min()))
        return cls(np.zeros(1), np.array([ys.min() + base]), np.full(script_count, max(base - top, 2.0)))

    def refitted(self, boxes: np.ndarray, extents: np.ndarray, scripts: np.ndarray) -> "Zones":
        """The zones that recognised symbols imply, given where their classes usually stand.

        This also serves where a profile fails: on a line of capitals, a short one or a bent one.
        """
        heights = extents[:, 0] - extents[:, 1]
        boxes, extents, scripts, heights = (a[heights > LETTER] for a in (boxes, extents, scripts, heights))
        if not len(boxes):
            return self
        sizes = (boxes[:, 3] - boxes[:, 1]) / heights
        units = np.full(len(self.units), max(median(sizes), 2.0))
        least, most = (share * units[0] for share in SCRIPT_UNITS)
        for script in range(1, len(units)):
            if np.count_nonzero(scripts == script) >= FEW:
                units[script] = min(max(median(sizes[scripts == script]), least), most)
        xs = (boxes[:, 0] + boxes[:, 2]) / 2
        order = np.argsort(xs)
        around = (np.arange(len(xs))[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)) % (2 * len(xs))
        bases = (boxes[:, 3] + extents[:, 1] * sizes)[np.append(order, order[::-1])]  # mirrored at the ends
        return Zones(xs[order], np.sort(bases[around])[:, NEIGHBOURS], units)

    def base_at(self, boxes: np.ndarray) -> np.ndarray:
        return np.interp((boxes[:, 0] + boxes[:, 2]) / 2, self.xs, self.bases)
