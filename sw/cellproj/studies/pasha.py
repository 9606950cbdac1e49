"""Pasha and others, "Zone Based and Morphological Based Feature Extraction Techniques for English
Alphabets"."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ..errors import CellprojError
from ..estimators import CentralMoments, HitOrMissClassifier, SkeletonZones
from ..estimators.images import usual_ink
from . import Plot, Report, Setting, Table
from .alphabets import LETTERS, load_alphabets
from .data import find, join, title_of
from .measure import COLUMNS, Glyphs, cost, microseconds, percent, preset_rows
from .report import Cell

ZONES, SCALED = "22 zone features, 7-NN", "22 zone features, standardised, 7-NN"
GRADED, EXACT = "hit-or-miss, graded", "hit-or-miss, as written"
PAPER = {ZONES: 90.38, SCALED: 90.38, GRADED: 82.38, EXACT: 82.38}
PAPER_ZONES = [
    10 * n for n in (9, 10, 8, 8, 10, 9, 9, 9, 9, 9, 8, 9, 8, 9, 10, 9, 8, 9, 9, 10, 9, 9, 9, 9, 10, 10)
]
PAPER_MORPHOLOGY = [
    10 * n for n in (8, 9, 9, 8, 8, 9, 7, 8, 8, 7, 8, 9, 8, 8, 9, 8, 8, 9, 8, 9, 9, 7, 8, 9, 8, 8)
]
FONTS, QUICK_FONTS = (40, 10), (7, 1)
RADII = (2, 4, 8, 12, 16)
DRAWS = 4
UPRIGHT = 0.08
"""The most that an upright font's symmetric letters slant, in columns a row."""

Fonts = Sequence[Glyphs]


def _pools(path: Path, wanted: tuple[int, int], random: np.random.Generator) -> list[list[Glyphs]]:
    """The fonts to train on and those to test on, shuffled."""
    pools = [[part[n] for n in random.permutation(len(part))] for part in load_alphabets(path)]
    if len(pools) == 1:
        cut = len(pools[0]) * wanted[0] // sum(wanted)
        pools = [pools[0][:cut], pools[0][cut:]]
    if len(pools[0]) < 2:
        raise CellprojError(f"{path}: has too few fonts; give A to Z in at least three")
    return pools


def slant(font: Glyphs, ink: str) -> float:
    """How far a font's H, I, O and T slant, in columns a row: the median of their moments' ratio."""
    letters = font.take(np.flatnonzero(np.isin(LETTERS, list("HIOT")))).images
    moments = CentralMoments(size=64, ink=ink).fit_transform(letters)
    return float(np.median(-moments[:, 3] / np.maximum(moments[:, 5], 1)))


def _answers(
    training: Glyphs, test: Glyphs, ink: str, radius: int | None
) -> tuple[dict[str, np.ndarray], int]:
    """Each method's answers, and the radius: unless given, the best on a fifth of the training fonts."""
    thinning = SkeletonZones(ink=ink).fit(training.images)
    known, new, y = thinning.prepare(training.images), thinning.prepare(test.images), training.labels
    zones = SkeletonZones(size=None).fit(known)
    X, queries, neighbours = zones.transform(known), zones.transform(new), KNeighborsClassifier(7)
    if radius is None:
        cut = len(y) // len(LETTERS) * 4 // 5 * len(LETTERS)
        recognisers = (HitOrMissClassifier(r, size=None).fit(known[:cut], y[:cut]) for r in RADII)
        radius = RADII[np.argmax([recogniser.score(known[cut:], y[cut:]) for recogniser in recognisers])]
    hits = HitOrMissClassifier(1, size=None).fit(known, y).exact_hits(new)
    return {
        ZONES: neighbours.fit(X, y).predict(queries),
        SCALED: make_pipeline(StandardScaler(), neighbours).fit(X, y).predict(queries),
        GRADED: HitOrMissClassifier(radius, size=None).fit(known, y).predict(new),
        EXACT: np.where(hits.any(axis=1), LETTERS[hits.argmax(axis=1)], ""),
    }, radius


def _draws(pools: Sequence[Fonts], wanted: tuple[int, int], ink: str, most: int) -> dict[str, list[Glyphs]]:
    """The (training, test) glyphs of draws that share no font, and of two from the upright fonts alone."""
    count = min(most, *(len(pool) // fonts for pool, fonts in zip(pools, wanted, strict=True)))
    draws = {
        f"draw {n + 1}": [
            join([*pool[n * fonts : (n + 1) * fonts]]) for pool, fonts in zip(pools, wanted, strict=True)
        ]
        for n in range(max(count, 1))
    }
    upright = [[font for font in pool if abs(slant(font, ink)) < UPRIGHT] for pool in pools]
    if upright[0] and upright[1]:
        training = join(upright[0][: wanted[0]])
        draws["upright fonts"] = [training, join(upright[1][: wanted[1]])]
        draws["upright, seen in training"] = [training, join(upright[0][: wanted[1]])]
    return draws


def run(setting: Setting) -> Report:
    (path,) = find(setting, "chars74k-fonts")
    wanted = QUICK_FONTS if setting.quick else FONTS
    pools = _pools(path, wanted, np.random.default_rng(setting.seed))
    ink = usual_ink(pools[0][0].images)
    draws = _draws(pools, wanted, ink, 1 if setting.quick else DRAWS)
    answers, radius = {}, None
    for done, (name, (training, test)) in enumerate(draws.items()):
        setting.progress("draws of fonts", done, len(draws))
        answers[name], radius = _answers(training, test, ink, radius)
    setting.progress("draws of fonts", len(draws), len(draws))

    (training, test), first = draws["draw 1"], answers["draw 1"]
    zones = SkeletonZones(ink=ink).fit(test.images)
    zoned, thinned = cost(zones, test.images), (microseconds(zones.prepare, test.images), 128 * 128 // 8)
    summary: list[list[Cell]] = [
        [
            method,
            PAPER[method],
            percent(first[method], test.labels),
            *(zoned if method in (ZONES, SCALED) else thinned),
        ]
        for method in first
    ]
    summary += preset_rows([(training, test)], setting, ink)

    def by_letter(method: str) -> list[int]:
        return [round(percent(first[method][test.labels == letter], letter)) for letter in LETTERS]

    zone_bars = {"paper": PAPER_ZONES, "ours": by_letter(ZONES), "standardised": by_letter(SCALED)}
    shape_bars = {"paper": PAPER_MORPHOLOGY, "graded": by_letter(GRADED)}
    letters = list(
        zip(LETTERS.tolist(), *zone_bars.values(), *shape_bars.values(), by_letter(EXACT), strict=True)
    )
    heads = ["letter", "zones: paper", "zones: ours", "standardised"]
    heads += ["hit-or-miss: paper", "graded", "as written"]
    others: list[list[Cell]] = [
        [method, *(percent(answers[name][method], draws[name][1].labels) for name in draws)]
        for method in first
    ]
    return Report(
        title="Pasha and others: zone features and hit-or-miss on printed capitals",
        data=(
            f"The paper does not name its fonts. In their place: A to Z from {title_of(path)}, in "
            f"{len(training.labels) // 26} fonts to train and {len(test.labels) // 26} others to test, "
            "drawn at random."
        ),
        tables=[
            Table("summary", "Accuracy on the first draw", COLUMNS, summary),
            Table("letters", "Letter by letter (% right)", heads, letters),
            Table("draws", "Other draws of fonts (% right)", ["method", *draws], others),
        ],
        plots=[
            Plot("zones", "22 zone features under 7-NN", "letter", "% right", LETTERS.tolist(), zone_bars),
            Plot(
                "hit-or-miss", "Dilation and hit-or-miss", "letter", "% right", LETTERS.tolist(), shape_bars
            ),
        ],
        notes=[
            "The paper does not say whether it scales its features. Unscaled, the line features run into the "
            "hundreds and drown the areas, the Euler number and the blobs.",
            "Hit-or-miss as written (a 3x3 dilation) finds only an exact copy of a training skeleton, and no "
            f"answer counts as wrong. The graded form dilates by {radius} pixels, chosen on training fonts.",
            "The last two draws use only fonts that do not lean. 'Seen in training' tests on fonts that were "
            "trained on: it is no fair score, and shows what such an overlap would give.",
            f"The paper's own letter-by-letter figures average {np.mean(PAPER_ZONES):.2f}% and "
            f"{np.mean(PAPER_MORPHOLOGY):.2f}%; its 82.38% is no whole number of its 260 test letters.",
        ],
    )
