"""Hossain, Amin and Yan, "Rapid Feature Extraction for Optical Character Recognition": Table 1."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.neighbors import NearestNeighbors

from ..estimators import (
    CelledProjection,
    CentralMoments,
    Crossings,
    FourierTerms,
    ProbabilisticNetwork,
    ProjectionHistograms,
    Zoning,
)
from ..estimators.images import usual_ink
from ..frames import to_frames
from ..model.features import extract
from . import Plot, Report, Setting, Table
from .data import check_classes, find, load_split, title_of
from .measure import PRESETS, Glyphs, cost, microseconds, percent, preset_rows
from .report import Cell
from .trials import (
    ALL_SPREADS,
    CELLS,
    NEIGHBOURS,
    SPREADS,
    Rows,
    Split,
    Trial,
    best_on_test,
    neighbour_scores,
    spread_scores,
    try_all,
    validated,
)

BEST = "4 + 4 cells"
FEATURES = {
    "4 horizontal cells": CelledProjection(4, "h"),
    "8 horizontal cells": CelledProjection(8, "h"),
    BEST: CelledProjection(4, "hv"),
    "crossings": Crossings(transitions=True),
    "Fourier terms": FourierTerms(),
    "central moments": CentralMoments(),
    "projection histograms": ProjectionHistograms(),
    "4x4 zoning": Zoning(),
    "2, 4 and 8 cells": CelledProjection((2, 4, 8), "hv"),
}
PAPER = {
    "4 horizontal cells": (92.17, 92.17, 91.97, 92.60, 91.50, 83.93, 87.97, 89.40, 89.37),
    "8 horizontal cells": (92.43, 92.30, 92.17, 92.30, 92.27, 87.00, 85.67, 87.37, 87.30),
    BEST: (94.10, 93.93, 93.73, 93.87, 94.12, 89.63, 91.20, 92.03, 91.93),
    "crossings": (85.80, 85.97, 86.33, 86.40, 84.70, 76.83, 84.80, 85.07, 85.87),
    "Fourier terms": (71.80, 72.87, 73.30, 47.33, 71.13, 73.23, 66.73, 67.00, 67.67),
    "central moments": (67.60, 67.37, 68.07, 10.00, 10.00, 67.57, 84.73, 85.23, 86.70),
    "projection histograms": (82.33, 82.37, 82.77, 82.10, 82.93, 83.30, 81.90, 82.47, 82.57),
    "4x4 zoning": (90.30, 90.27, 90.27, 89.80, 77.03, 76.33, 86.77, 87.63, 87.73),
}
SIZES, QUICK_SIZES = (6000, 3000), (200, 100)
UNDERFLOW = 1074
"""``2 ** -x`` is zero in double precision beyond this."""


def _table_rows(name: str, trials: Sequence[Trial]) -> list[list[Cell]]:
    cells = [[trial for trial in trials if trial.cell == cell] for cell in CELLS]
    ours: list[list[Cell]] = [
        [name, "best on test", *map(best_on_test, cells)],
        [name, "validated", *(validated(cell).test for cell in cells)],
    ]
    return [[name, "paper", *PAPER[name]], *ours] if name in PAPER else ours


def _features(transformer: Any, bitmaps: Split) -> Split:
    measure = clone(transformer).set_params(size=None).fit(bitmaps.training.X)
    return Split(*(Rows(measure.transform(X), y) for X, y in bitmaps))


def _committee(bitmaps: Split) -> float:
    """The conclusion's multiple classifier system: a PNN for each cell count, their outputs summed."""
    outputs = 0
    for cells in (2, 4, 8):
        split = _features(CelledProjection(cells), bitmaps)
        network = ProbabilisticNetwork(ALL_SPREADS[np.argmax(spread_scores(split.validating))])
        outputs += network.fit(*split.training).predict_proba(split.test.X)
    return percent(network.classes_[np.argmax(outputs, axis=1)], bitmaps.test.y)


def _checks(bitmaps: Split) -> list[list[Cell]]:
    """Small experiments on why the Fourier terms and the moments do badly."""
    rows: list[list[Cell]] = []
    for name in ("Fourier terms", "central moments"):
        split = _features(FEATURES[name], bitmaps)
        nearest = NearestNeighbors(n_neighbors=1).fit(split.training.X).kneighbors(split.test.X)[0]
        for spread in (1, 2):
            lost = float(100 * np.mean((nearest / spread) ** 2 > UNDERFLOW))
            rows.append([f"{name}: test glyphs whose every kernel underflows at spread {spread}", lost])
    scale = np.maximum(split.training.X.std(axis=0), 1e-9)
    scaled = Split(*(Rows(X / scale, y) for X, y in split))
    phased = _features(FourierTerms(phase=True), bitmaps)
    return [
        *rows,
        ["central moments, standardised: 3-NN accuracy", neighbour_scores(scaled)[0]],
        ["Fourier terms with their phase: 3-NN accuracy", neighbour_scores(phased)[0]],
    ]


def _study(path: Path, training: Glyphs, test: Glyphs, setting: Setting) -> tuple[list[Table], list[Plot]]:
    title, ink = title_of(path), usual_ink(training.images)
    normaliser = CelledProjection(ink=ink).fit(training.images)
    bitmaps = Split(*(Rows(normaliser.prepare(images), labels) for images, labels in (training, test)))
    trials: dict[str, list[Trial]] = {}
    summary: list[list[Cell]] = []
    for done, (name, transformer) in enumerate(FEATURES.items()):
        setting.progress(f"Table 1 on {title}", done, len(FEATURES))
        trials[name] = try_all(_features(transformer, bitmaps), setting)
        chosen = validated(trials[name])
        whole, size = cost(clone(transformer).set_params(ink=ink).fit(test.images), test.images)
        alone = microseconds(
            clone(transformer).set_params(size=None).fit(bitmaps.test.X).transform, bitmaps.test.X
        )
        how = chosen.cell if chosen.cell in NEIGHBOURS else f"{chosen.cell[:3]} {chosen.setting:g}"
        paper = max(PAPER[name]) if name in PAPER else None
        summary.append([name, paper, best_on_test(trials[name]), chosen.test, how, whole, alone, size])
    setting.progress(f"Table 1 on {title}", len(FEATURES), len(FEATURES))
    summary.append(
        ["2, 4 and 8 cells, a PNN each", None, None, _committee(bitmaps), "summed", None, None, size]
    )
    frames = to_frames(test.images, ink=ink, threads=1)
    for preset, row in zip(PRESETS, preset_rows([(training, test)], setting, ink), strict=True):
        method, _, accuracy, spent, kept = row
        alone = microseconds(partial(extract, preset=preset, threads=1), frames)
        summary.append([method, None, None, accuracy, "as it comes", spent, alone, kept])

    key = re.sub(r"\W+", "-", title)
    heads = ["method", "paper %", "best on test %", "validated %", "chosen"]
    heads += ["µs a glyph", "µs a bitmap", "bytes a glyph"]
    table = [row for name in trials for row in _table_rows(name, trials[name])]
    tables = [
        Table(f"{key}-summary", f"Each feature with its best classifier, on {title}", heads, summary),
        Table(f"{key}-table1", f"Table 1 on {title} (% right)", ("feature", "figure", *CELLS), table),
        Table(f"{key}-checks", f"Checks on {title}", ("check", "%"), _checks(bitmaps)),
    ]
    names, *figures = list(zip(*summary, strict=True))[:4]
    bars: dict[str, Any] = dict(zip(("paper", "best on test", "validated"), figures, strict=True))
    curves = {name: [t.test for t in found if t.cell in SPREADS] for name, found in trials.items()}
    plots = [
        Plot(f"{key}-features", f"Each feature's best classifier, on {title}", "", "% right", names, bars),
        Plot(f"{key}-spread", f"The PNN on {title}", "spread", "% right", ALL_SPREADS, curves, log_x=True),
    ]
    return tables, plots


def run(setting: Setting) -> Report:
    tables, plots, used = [], [], []
    for path in find(setting, "cmaterdb-bangla", "numtadb"):
        random = np.random.default_rng(setting.seed)
        training, test = load_split(path, QUICK_SIZES if setting.quick else SIZES, random)
        check_classes(training.labels, 5, path)
        used.append(f"{title_of(path)} ({len(training.labels):,} to train, {len(test.labels):,} to test)")
        found = _study(path, training, test, setting)
        tables += found[0]
        plots += found[1]
    return Report(
        title="Hossain, Amin and Yan: celled projection beside five statistical features",
        data=f"The paper's 6,000 and 3,000 Bangla numerals cannot be had. In their place: {'; '.join(used)}.",
        tables=tables,
        plots=plots,
        notes=[
            "'Best on test' is the paper's rule: the best test accuracy of the settings tried. 'Validated' "
            "is the test accuracy of the setting that does best on a fifth of the training glyphs. A k-NN "
            "cell has one setting, so its two figures agree.",
            "'µs a glyph' is CPU time from the raw image; 'µs a bitmap' starts from the normalised bitmap, "
            "or for a preset from its frame.",
            "The paper's 10.00% for moments at small spreads is what underflow gives: when every kernel is "
            "zero, the first class always wins. This PNN cannot underflow; the checks count where one would.",
        ],
    )
