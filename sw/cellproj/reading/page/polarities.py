"""Which ink a page is read for, with the parts that have the other ink repainted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .bands import find_bands, without_bands
from .ink import inks_for, page_polarity

REPAINTED_TRUST, OTHER_INK_TRUST = 0.99, 0.75
"""Times a repainted page's score. With the other ink, its band may be only the sheet on a table."""
MOST_BANDS = 0.7
"""Their share of a page. Taken for the wrong ink, a page's whole paper is one band."""


class Way(NamedTuple):
    ink: str
    """Either "dark" or "light"."""
    grey: np.ndarray
    is_repainted: bool = False


def ways_to_read(grey: np.ndarray, ink: str, *, bands: bool = True, only_one: bool = False) -> list[Way]:
    """The page as it is, for each likely ink or `only_one`; and repainted, if it seems to have bands.

    An `ink` other than "auto" means that ink alone.
    """
    if ink != "auto":
        return [Way(ink, grey)]
    score = page_polarity(grey)
    inks = inks_for(score)
    ways = [Way(name, grey) for name in (["light" if score < 0 else "dark"] if only_one else inks)]
    for name in inks if bands else ():
        page = grey if name == "dark" else 255 - grey
        if (found := find_bands(page)).found and found.area < MOST_BANDS * grey.size:
            painted = without_bands(page, found)
            ways.append(Way(name, painted if name == "dark" else 255 - painted, True))
    return ways


def best_way(ways: Sequence[Way], scores: Sequence[float]) -> int:
    """By the scores of their readings. A repainted page must show more writing than the page as it is."""
    plain = max((n for n, way in enumerate(ways) if not way.is_repainted), key=scores.__getitem__)
    trusts = [REPAINTED_TRUST if way.ink == ways[plain].ink else OTHER_INK_TRUST for way in ways]
    trusts[plain] = 1
    return int(np.argmax(np.multiply(trusts, scores)))
