"""Error against reject rate, calibration, and what a digit model makes of glyphs that are no digits.

python -m benchmarks.accuracy_rejects
"""

from itertools import pairwise

import numpy as np

import cellproj

from .built_in_sources import LIKE_DIGITS, unlike_digits
from .corpus import TITLES, Part, framed, raw, right, trained
from .stroke_digits import scribbles
from .tables import publish, table

RATES = (0, 0.01, 0.02, 0.05, 0.1, 0.2)
BINS = (0, 0.7, 0.9, 0.99, 0.999, 1.001)


def judged(name: str) -> tuple[cellproj.Recognition, np.ndarray]:
    model, test = trained(framed(name), preset="accurate", seed=0), raw(name, "test")
    return model.recognise(test.images), right(model, test)


def curve(answers: cellproj.Recognition, correct: np.ndarray) -> list[str]:
    """For each rate, the error at the highest margin that rejects no more than that, and the margin."""
    margins = [0 if not rate else np.sort(answers.margins)[int(rate * len(correct))] for rate in RATES]
    return [f"{100 * (~correct[answers.margins >= margin]).mean():.2f} ({margin})" for margin in margins]


def calibration(answers: cellproj.Recognition, correct: np.ndarray) -> list[str]:
    cells = []
    for low, high in pairwise(BINS):
        within = (low <= answers.confidences) & (answers.confidences < high) & ~answers.blank
        cells.append(f"{(~correct[within]).sum()} / {(1 - answers.confidences[within]).sum():.1f}")
    return cells


def strangers() -> str:
    capitals, prints = raw("unipen/capitals", "test"), raw("chars74k-fonts", "test")
    kinds: dict[str, Part] = {
        "MNIST digits": raw("mnist", "test"),
        "CVL digits": raw("cvl", "test"),
        "UNIPEN's capitals, unlike digits": unlike_digits(capitals),
        "UNIPEN's signs, unlike digits": unlike_digits(raw("unipen/signs", "test")),
        "handwritten Bangla letters": raw("banglalekha-letters", "test"),
        "scribbles of two to four random curves": scribbles(2000, np.random.default_rng(0)),
        "printed letters, unlike digits": unlike_digits(prints),
        "UNIPEN's capitals, like digits": capitals.where(np.isin(capitals.labels, list(LIKE_DIGITS))),
    }
    names = "digits-best", "digits"
    rows = [
        [
            kind,
            *(
                f"{100 * (cellproj.load(n).recognise(part.images).confidences < 0.9).mean():.1f}"
                for n in names
            ),
        ]
        for kind, part in kinds.items()
    ]
    return table(["% with a confidence below 0.9", *(f"`{name}`" for name in names)], rows)


def main() -> None:
    results = {title: judged(name) for name, title in TITLES.items()}
    bins = [f"{low:g} to {min(high, 1):g}" for low, high in pairwise(BINS)]
    for name, text in {
        "rejects": table(
            ["% wrong (margin)", *(f"{rate:.0%} rejected" for rate in RATES)],
            [[title, *curve(*result)] for title, result in results.items()],
        ),
        "calibration": table(
            ["mistakes made / expected at a confidence of", *bins],
            [[title, *calibration(*result)] for title, result in results.items()],
        ),
        "strangers": strangers(),
    }.items():
        print(text, end="\n\n")
        publish("accuracy.md", name, text)


if __name__ == "__main__":
    main()
