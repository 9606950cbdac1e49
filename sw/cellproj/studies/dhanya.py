"""Dhanya and Ramakrishnan, "Optimal feature extraction for Bilingual OCR"."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.decomposition import PCA

from ..estimators import (
    BlockDCT,
    BlockMoments,
    DivergenceTransform,
    FisherTransform,
    HaarApproximation,
    ZoneHierarchy,
)
from ..estimators.hierarchy import thin
from ..training.fonts.families import faces, missing_packages
from . import Plot, Report, Setting, Table
from .measure import COLUMNS, Glyphs, cost, percent, preset_cost, train_preset
from .rendered_pages import MOST_SKEW, RARE, ROMAN, TAMIL, Scanned, glyphs_of, joined, scan_page
from .report import Cell

FEATURES = {"moments": BlockMoments(), "DCT": BlockDCT(), "Haar": HaarApproximation()}
TRANSFORMS = {
    "none": None,
    "PCA": PCA(svd_solver="covariance_eigh"),
    "Fisher": FisherTransform(),
    "divergence": DivergenceTransform(),
}
PAPER = {  # S1 to S6 and all, for each of the transforms
    "moments": (
        (93.27, 92.98, 93.69, 92.98, 96.06, 96.09, 94.0),
        (89.58, 92.98, 93.37, 93.18, 95.30, 95.35, 93.64),
        (95.01, 96.22, 94.32, 94.36, 96.21, 97.39, 95.0),
        (88.5, 95.91, 94.84, 95.28, 97.27, 95.16, 94.5),
    ),
    "DCT": (
        (95.69, 96.00, 92.58, 95.84, 96.96, 94.42, 95.0),
        (97.05, 97.69, 93.11, 95.84, 96.66, 95.53, 96.29),
        (98.41, 97.92, 95.48, 96.49, 97.27, 94.79, 96.73),
        (98.41, 97.77, 95.37, 96.75, 97.72, 94.79, 96.80),
    ),
    "Haar": (
        (96.29, 93.86, 92.75, 92.60, 94.36, 92.75, 94.0),
        (96.73, 94.7, 92.22, 92.73, 94.65, 94.6, 94.33),
        (97.16, 96.85, 95.31, 93.77, 92.91, 92.75, 95.0),
        (94.98, 94.16, 94.78, 92.09, 95.08, 91.63, 93.79),
    ),
}
PAGES, QUICK_PAGES = (56, 20), (3, 1)
COPIES = (3, 2)
"""Of a frequent symbol on a page, in training and in the test."""
LEAST = 150
PRESET_EFFORT = 0.4
USUAL_GROUP = 0.02
"""A class belongs to the zone groups that hold this share of its training symbols."""


def _collect(
    splits: Sequence[str], pages: int, copies: int, setting: Setting, seed: int
) -> tuple[Scanned, str]:
    """The symbols of pages that go through the fonts in turn, and words for those fonts."""
    rng = np.random.default_rng([setting.seed, seed])
    tamil, roman = (
        [glyphs_of(face, symbols) for face in faces(script, *splits, complete=False)[:pages]]
        for script, symbols in (("tamil", TAMIL), ("latin", ROMAN))
    )
    scanned = []
    for n in range(pages):
        fonts = tamil[n % len(tamil)], roman[(n + n // len(roman)) % len(roman)]
        scanned.append(scan_page(fonts, copies, rng))
        setting.progress(f"scanning {splits[0]} pages", n + 1, pages)
    return joined(scanned), f"{len(tamil)} Tamil and {len(roman)} Roman fonts"


def _preset_answers(training: Scanned, test: Scanned, setting: Setting) -> dict[str, np.ndarray]:
    """The `accurate` preset by shape alone, and by the nearest prototype that suits the zone group."""
    setting.progress("accurate preset", 0, 1)
    model = train_preset(
        "accurate", Glyphs(training.images, training.labels), setting, "light", PRESET_EFFORT
    )
    wider = replace(model, spec=replace(model.spec, k=16))
    classes = model.owners[wider.recognise(test.images, 1, ink="light").neighbours]
    names = np.array(model.classes)
    shares = np.array([np.bincount(training.groups[training.labels == name], minlength=5) for name in names])
    suits = (shares >= USUAL_GROUP * shares.sum(axis=1, keepdims=True))[classes, test.groups[:, None]]
    setting.progress("accurate preset", 1, 1)
    return {
        "`accurate` preset": names[classes[:, 0]],
        "`accurate` preset, with zone groups": names[classes[np.arange(len(classes)), suits.argmax(axis=1)]],
    }


def _confusions(answers: np.ndarray, labels: np.ndarray) -> str:
    wrong = np.flatnonzero(answers != labels)
    pairs, counts = np.unique(
        [" and ".join(sorted((labels[n], answers[n]))) for n in wrong], return_counts=True
    )
    return ", ".join(f"{pairs[n]} ({counts[n]})" for n in np.argsort(-counts, kind="stable")[:5]) or "none"


def run(setting: Setting) -> Report:
    pages = QUICK_PAGES if setting.quick else PAGES
    training, known_fonts = _collect(("train", "validation"), pages[0], COPIES[0], setting, 0)
    test, new_fonts = _collect(("test",), pages[1], COPIES[1], setting, 1)
    known, new = thin(training.images, training.groups), thin(test.images, test.groups)
    least = LEAST * pages[0] // PAGES[0]

    def by_subset(answers: np.ndarray) -> list[Cell]:
        parts = [new.subsets == subset for subset in range(1, 7)] + [new.subsets > 0]
        return [percent(answers[part], test.labels[part]) if part.any() else None for part in parts]

    heads = ("transform", "figures", "S1", "S2", "S3", "S4", "S5", "S6", "all")
    tables, answers = [], {}
    summary: list[list[Cell]] = []
    for number, (name, features) in enumerate(FEATURES.items(), 1):
        rows: list[list[Cell]] = []
        spent = cost(type(features)(ink="light").fit(test.images), test.images)
        for (kind, transform), paper in zip(TRANSFORMS.items(), PAPER[name], strict=True):
            hierarchy = ZoneHierarchy(features, transform, least=least, random_state=setting.seed % 2**32)
            answers[name, kind] = ours = hierarchy.fit_thinned(known, training.labels).predict_thinned(new)
            rows += [[kind, "paper", *paper], [kind, "ours", *by_subset(ours)]]
            summary.append(
                [f"{name}, {kind}" if transform else name, paper[-1], percent(ours, test.labels), *spent]
            )
            setting.progress("features and transforms", len(answers), len(FEATURES) * len(TRANSFORMS))
        tables.append(Table(f"table{number}", f"Table {number}: {name} (% right)", heads, rows))
    presets = _preset_answers(training, test, setting)
    spent = preset_cost("accurate", test.images, "light")
    summary += [[name, None, percent(ours, test.labels), *spent] for name, ours in presets.items()]
    rows = [[name, *by_subset(ours)] for name, ours in presets.items()]
    tables.append(
        Table("preset", "The same symbols without thinning (% right)", ("method", *heads[2:]), rows)
    )

    best = max(answers, key=lambda method: percent(answers[method], test.labels))
    bars = {kind: [percent(answers[name, kind], test.labels) for name in FEATURES] for kind in TRANSFORMS}
    missing = missing_packages("train", "validation", "test")
    return Report(
        title="Dhanya and Ramakrishnan: zones, loops and block features on printed Tamil and English",
        data=(
            f"In place of the paper's scans: {len(set(training.labels))} classes on "
            f"simulated scans with blur, noise and up to {MOST_SKEW:g} degrees of skew; "
            f"{len(training.labels):,} symbols in {known_fonts} to train, and {len(test.labels):,} in "
            f"{new_fonts} that training never saw to test. Segmentation isolated "
            f"{100 * len(test.labels) / test.printed:.1f}% of the test symbols; the tables score those."
        ),
        tables=[Table("summary", "Accuracy over all subsets", COLUMNS, summary), *tables],
        plots=[
            Plot(
                "transforms",
                "Features and transforms",
                "features",
                "% right",
                [*FEATURES],
                bars,
                {"paper's best": 96.8},
            )
        ],
        notes=[
            "S1 spans all three zones and S2 the middle and lower. S3 and S4 span the middle and upper, "
            "and S5 and S6 the middle alone, with a loop and without. The paper calls the whole S7.",
            f"{len(RARE)} rare classes are printed a fifth as often, and bootstrapped to {least} samples.",
            "Fisher's ratio and the divergence all but agree here, as they must: with as many "
            "dimensions as classes, both span the class means and whiten the scatter within classes, so "
            "distances are the same. The paper's differ, perhaps through a scaling that it does not state.",
            "The paper does not say that its test pages are in other fonts than its training pages.",
            f"The commonest confusions of {', '.join(best)}: {_confusions(answers[best], test.labels)}.",
            *(
                [f"Fonts were missing. For all of them: apt-get install {' '.join(missing)}"]
                if missing
                else []
            ),
        ],
    )
