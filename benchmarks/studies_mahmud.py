"""What the size of the glyphs, and writers shared by the folds, are worth to Mahmud's method.

    python -m benchmarks.studies_mahmud

It reads only training parts, and rewrites its two tables in docs/studies.md.
"""

from collections.abc import Iterator

import numpy as np
from PIL import Image
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold

from cellproj.estimators import BaggedNetworks, QuadTreeFeatures
from cellproj.studies import Table
from cellproj.studies.data import load_parts, ranks
from cellproj.studies.mahmud import NETWORK
from cellproj.studies.measure import Glyphs
from cellproj.studies.report import Cell

from .public_data import DATA
from .studies_writers import Folds, Panel, apart, crowd, draw_panels, load, shared
from .tables import publish

SEED = 0
ENSEMBLE = BaggedNetworks(NETWORK, random_state=SEED)
GLYPHS_A_CLASS, FOLDS = 60, 10
"""As in the paper."""
SMALL_SIDE = 28
REDUCTIONS = {"averaged": Image.Resampling.BOX, "subsampled": Image.Resampling.NEAREST}
GREY_TONES = range(32, 224)
"""Of the degraded copy, whose paper and ink are black and white."""
PANELS = {"digits": Panel(writers=12, copies=5, folds=12), "capitals": Panel(writers=30, copies=2, folds=10)}
"""The digits' is the paper's. No writer has more than two of every capital."""


def are_right(X: np.ndarray, y: np.ndarray, folds: Folds) -> np.ndarray:
    """Whether the ensemble reads each test row of the folds rightly, in the order of the rows."""
    tested = np.concatenate([test for _, test in folds])
    answers = [clone(ENSEMBLE).fit(X[training], y[training]).predict(X[test]) for training, test in folds]
    return (np.concatenate(answers) == y[tested])[np.argsort(tested)]


def with_error(shares: np.ndarray, sign: str = "") -> str:
    """The mean of some independent shares and its standard error, in percent."""
    return f"{100 * shares.mean():{sign}.1f} ± {100 * shares.std(ddof=1) / np.sqrt(len(shares)):.1f}"


def _letters(name: str) -> Glyphs:
    """`GLYPHS_A_CLASS` glyphs of each class that has so many."""
    glyphs = load_parts(DATA / name)[0]
    order = np.random.default_rng(SEED).permutation(len(glyphs.labels))
    _, owners, counts = np.unique(glyphs.labels[order], return_inverse=True, return_counts=True)
    return glyphs.take(order[(ranks(owners) < GLYPHS_A_CLASS) & (counts[owners] >= GLYPHS_A_CLASS)])


def _cross_validate(glyphs: Glyphs) -> np.ndarray:
    X = QuadTreeFeatures(ink="light").fit_transform(glyphs.images)
    folds = StratifiedKFold(FOLDS, shuffle=True, random_state=SEED).split(X, glyphs.labels)
    return are_right(X, glyphs.labels, list(folds))


def size_rows() -> Iterator[list[Cell]]:
    glyphs = _letters("banglalekha-letters")
    full = _cross_validate(glyphs)
    yield ["BanglaLekha at full size", len(full), with_error(full), None]
    for name, method in REDUCTIONS.items():
        small = [np.asarray(Image.fromarray(i).resize((SMALL_SIDE,) * 2, method)) for i in glyphs.images]
        right = _cross_validate(Glyphs(small, glyphs.labels))
        change = with_error(right.astype(int) - full, "+")
        yield [f"the same, {name} to {SMALL_SIDE}x{SMALL_SIDE}", len(right), with_error(right), change]
    glyphs = _letters("cmaterdb-bangla-letters")
    right, grey = _cross_validate(glyphs), np.isin(glyphs.images, GREY_TONES).any(axis=(1, 2))
    for name, which in (("the degraded copy", right), ("those with grey", right[grey])):
        yield [name, len(which), with_error(which), None]
    yield ["those without", int(np.sum(~grey)), with_error(right[~grey]), None]


def writer_row(name: str, panel: Panel) -> list[Cell]:
    random = np.random.default_rng(SEED)
    glyphs, writers = load(name, random)
    panels = draw_panels(glyphs.labels, writers, panel, random)
    together = [fold for places in panels for fold in shared(places, panel.folds, random)]
    alone = [fold for places in panels for fold in apart(places, panel.folds)]
    designs = together, alone, crowd(alone, glyphs.labels, writers, random)
    used = np.unique(np.concatenate([training for folds in designs for training, _ in folds]))
    rows = QuadTreeFeatures(ink="dark").fit_transform(glyphs.images[used])
    X = np.zeros((len(writers), rows.shape[1]), rows.dtype)
    X[used] = rows
    # One writer's glyphs are not independent, so the errors are taken over writers.
    by_writer = np.argsort(writers[np.sort(panels.ravel())]).reshape(len(panels) * panel.writers, -1)
    scores = [are_right(X, glyphs.labels, folds)[by_writer].mean(axis=1) for folds in designs]
    return [
        f"{name}, {panel.writers} writers x {panel.copies}",
        panels.size,
        *(f"{100 * score.mean():.1f}" for score in scores),
        *(with_error(scores[0] - score, "+") for score in scores[1:]),
    ]


def main() -> None:
    heads = "panel", "glyphs", "shared %", "apart %", "crowd %", "shared - apart", "shared - crowd"
    for table in (
        Table("size", "", ("letters", "glyphs", "right %", "change"), list(size_rows())),
        Table("writers", "", heads, [writer_row(*entry) for entry in PANELS.items()]),
    ):
        print(table.markdown(), end="\n\n")
        publish("studies.md", f"mahmud-{table.name}", table.markdown())


if __name__ == "__main__":
    main()
