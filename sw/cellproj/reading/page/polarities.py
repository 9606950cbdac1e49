"""Which ink a page is read for, with the parts that have the other ink repainted."""

from typing import NamedTuple

import numpy as np

from .bands import find_bands, without_bands
from .ink import inks_for, page_polarity

REPAINTED_TRUST = 0.8
"""Times its score, for a repainted page against a plain one whose ink is that of its bands."""


class Way(NamedTuple):
    ink: str
    """Either "dark" or "light"."""
    grey: np.ndarray
    trust: float = 1.0
    """Times the score of its reading."""


def ways_to_read(grey: np.ndarray, ink: str, *, bands: bool = True, only_one: bool = False) -> list[Way]:
    """One way, or two if the page is doubtful. An `ink` other than "auto" means that ink alone."""
    if ink != "auto":
        return [Way(ink, grey)]
    score = page_polarity(grey)
    inks = inks_for(score)
    plain = [Way(name, grey) for name in inks]
    if only_one:
        plain = [Way("light" if score < 0 else "dark", grey)]
    if not bands:
        return plain
    pages = {name: grey if name == "dark" else 255 - grey for name in inks}
    found = {name: some for name, page in pages.items() if (some := find_bands(page)).found}
    if not found:
        return plain
    name = min(found, key=lambda name: found[name].area)
    # Taken for the wrong ink, a page's whole paper is one band.
    is_sure = len(found) == len(inks)
    if not is_sure and 2 * found[name].area > grey.size:
        return plain
    painted = without_bands(pages[name], found[name])
    way = Way(name, painted if name == "dark" else 255 - painted, 1.0 if is_sure else REPAINTED_TRUST)
    return [way] if is_sure else [way if other.ink == name else other for other in plain]
