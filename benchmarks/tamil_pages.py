"""Simulated scans of mixed Tamil and English pages, and their character error rate."""

import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from cellproj.training.fonts.degrade import Degradation, scan
from cellproj.training.fonts.face import Face
from cellproj.training.fonts.rendered_pages import Typesetter

X_HEIGHTS = (20, 23, 26)
"""Pixels. At 300 dpi these are type of about 10, 11.5 and 13 points."""
WORN_X_HEIGHTS = (14, 17, 21)
"""Archives often scan old books at 150 to 250 dpi."""
LETTERPRESS = (
    Degradation(blur=(0.045, 0.045), weight=-0.06, roughness=0.07, blotches=0.11),
    Degradation(blur=(0.05, 0.05), weight=0.2, roughness=0.07, blotches=0.09),
    Degradation(blur=(0.04, 0.04), weight=-0.13, roughness=0.1, blotches=0.17),
)
"""Worn type, starved of ink, flooded with it, and inked in patches."""


class Sample(NamedTuple):
    name: str
    grey: np.ndarray
    text: str


def plain(text: str) -> str:
    """NFC without joiners, with straight quotes, and with one space for each run of white space."""
    text = text.translate(str.maketrans("‘’“”", "''\"\"", "\u200c\u200d\ufeff"))
    return " ".join(unicodedata.normalize("NFC", text).split())


def error_rate(read: str, truth: str) -> float:
    return Levenshtein.distance(plain(read), plain(truth)) / len(plain(truth))


def pages(
    tamil: Sequence[Face], latin: Sequence[Face], text: str, each: int, worn: bool = False, seed: int = 0
) -> Iterator[Sample]:
    """`each` pages for every Tamil font, turned by up to 3 degrees. Every third has two columns."""
    for row, face in enumerate(tamil):
        for n in range(each):
            rng = np.random.default_rng([seed, row, n, worn])
            unit = (WORN_X_HEIGHTS if worn else X_HEIGHTS)[(row + 2 * n) % 3]
            partner = latin[(row + n) % len(latin)]
            clean, lines = Typesetter([face, partner], unit).page(text, 85, columns=1 + (n % 3 == 1))
            degradation = LETTERPRESS[(row + n) % 3] if worn else Degradation(weight=rng.uniform(-0.03, 0.12))
            skew = (3.0, -3.0, rng.uniform(-3, 3))[n % 3]
            yield Sample(
                face.name, scan(degradation.press(clean, unit, rng), rng, skew=skew), "\n".join(lines)
            )
