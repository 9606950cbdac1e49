"""The readings of Hossain, Amin and Yan's crossings: how to count them, and on what bitmap.

    python -m benchmarks.studies_crossings

It reads only training parts, and rewrites its three tables in docs/studies.md.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from PIL import Image
from skimage.morphology import skeletonize
from sklearn.model_selection import StratifiedKFold

from cellproj import to_frames
from cellproj.estimators import CelledProjection, Crossings, ProjectionHistograms, RpropNetwork
from cellproj.estimators.images import boxed, ink_box, usual_ink, with_light_ink
from cellproj.model.features import stages
from cellproj.spec import PRESETS, BoxNormaliser
from cellproj.studies import Table
from cellproj.studies.data import load_parts, sample
from cellproj.studies.hossain import BEST, PAPER, SIZES
from cellproj.studies.measure import Glyphs, percent
from cellproj.studies.report import Cell
from cellproj.studies.trials import (
    ALL_SPREADS,
    CELLS,
    SPREADS,
    Rows,
    Split,
    neighbour_scores,
    spread_scores,
)

from .public_data import DATA
from .studies_writers import Folds, Panel, apart, draw_panels, load, shared
from .tables import publish

SEED, SIDE, FOLDS, HIDDEN_UNITS = 0, 16, 5, 45
SETS = {"CMATERdb": "cmaterdb-bangla", "NumtaDB": "numtadb", "Ekush": "ekush"}
PANEL = Panel(writers=40, copies=5, folds=FOLDS)
Count = Callable[[np.ndarray], np.ndarray]
"""A stack of bitmaps to feature rows."""


def changes(*kinds: np.ufunc) -> Count:
    """Counts, in each row and then each column, of the pixels that compare so with the one before them."""

    def count(bitmaps: np.ndarray) -> np.ndarray:
        views = bitmaps, bitmaps.swapaxes(1, 2)
        counts = [kind(view[..., 1:], view[..., :-1]).sum(axis=2) for kind in kinds for view in views]
        return np.hstack(counts).astype(np.float32)

    return count


transitions: Count = Crossings(transitions=True, size=None).fit_transform
each_way = changes(np.greater, np.less)
COUNTS = {
    "transitions, with paper beyond the edge": transitions,
    "strokes": Crossings(size=None).fit_transform,
    "transitions inside the box": changes(np.not_equal),
    "paper to ink inside the box": changes(np.greater),
    "ink to paper inside the box": changes(np.less),
}
OTHERS: dict[str, Count] = {
    "projection histograms": ProjectionHistograms(size=None).fit_transform,
    BEST: CelledProjection(size=None).fit_transform,
}


def scaled(
    ink: np.ndarray, method: Image.Resampling, *, least: int = 128, square: bool = False
) -> np.ndarray:
    """A bitmap's bounding box at `SIDE` x `SIDE`. Ink is at `least` so many 255ths of a new pixel."""
    box = ink[ink_box(ink)] * np.uint8(255)
    if square:
        spare = max(box.shape) - np.array(box.shape)
        box = np.pad(box, np.transpose([spare // 2, spare - spare // 2]))
    return np.asarray(Image.fromarray(box).resize((SIDE, SIDE), method)) >= least


def _usual_bitmaps(glyphs: Glyphs) -> np.ndarray:
    return Crossings(ink=usual_ink(glyphs.images)).fit(glyphs.images).prepare(glyphs.images)


def readings(glyphs: Glyphs) -> Iterator[tuple[str, np.ndarray]]:
    """Each reading's name and feature rows. It differs from the first in what its name says."""
    ink, bitmaps = usual_ink(glyphs.images), _usual_bitmaps(glyphs)
    for name, count in COUNTS.items():
        yield name, count(bitmaps)
    greys = with_light_ink(glyphs.images, ink, ink)
    frames = to_frames(greys, ink="light", threads=1)
    plain = replace(PRESETS["paper"], normaliser=BoxNormaliser(size=SIDE, aspect=0))
    yield "a narrow box not widened", transitions(stages(frames, plain).bitmaps != 0)
    inks = [
        p[:h, :w] >= t for p, (h, w), t in zip(frames.pixels, frames.shapes, frames.thresholds, strict=True)
    ]
    for name, method, least, square in (
        ("scaled by the nearest pixel", Image.Resampling.NEAREST, 128, False),
        ("scaled bilinearly", Image.Resampling.BILINEAR, 128, False),
        ("scaled bicubically", Image.Resampling.BICUBIC, 128, False),
        ("scaled by any ink under a pixel", Image.Resampling.BOX, 1, False),
        ("the same, keeping the aspect", Image.Resampling.BOX, 1, True),
    ):
        yield name, transitions(np.stack([scaled(i, method, least=least, square=square) for i in inks]))
    yield "scaled in grey, then cut half way", transitions(np.stack([boxed(grey, SIDE) for grey in greys]))
    thin = np.stack([skeletonize(bitmap) for bitmap in bitmaps])
    yield "not the paper's: thinned", transitions(thin)
    yield "not the paper's: each way apart", each_way(bitmaps)
    yield "not the paper's: both", each_way(thin)
    for name, count in OTHERS.items():
        yield name, count(bitmaps)


def _seven_neighbours(split: Split) -> float:
    return neighbour_scores(split)[-1]


def _network(split: Split) -> float:
    inner = split.validating
    network = RpropNetwork(HIDDEN_UNITS, epochs=200, random_state=SEED).fit(*inner.training, *inner.test)
    return percent(network.predict(split.test.X), split.test.y)


def _mean(score: Callable[[Split], object], X: np.ndarray, y: np.ndarray, folds: Folds) -> np.ndarray:
    return np.mean([score(Split(Rows(X[a], y[a]), Rows(X[b], y[b]))) for a, b in folds], axis=0)


def _folds(y: np.ndarray) -> Folds:
    return list(StratifiedKFold(FOLDS, shuffle=True, random_state=SEED).split(y, y))


def _paper(feature: str, cells: Sequence[str]) -> list[float]:
    return [PAPER[feature][CELLS.index(cell)] for cell in cells]


def readings_table(sets: dict[str, Glyphs]) -> Table:
    rows: dict[str, list[Cell]] = {}
    for glyphs in sets.values():
        folds = _folds(glyphs.labels)
        for name, X in readings(glyphs):
            scores = [float(_mean(score, X, glyphs.labels, folds)) for score in (_seven_neighbours, _network)]
            rows.setdefault(name, [name]).extend(scores)
    heads = [f"{name} {classifier}" for name in sets for classifier in ("7-NN", "net")]
    return Table("readings", "", ["reading", *heads], list(rows.values()))


def spreads_table(glyphs: Glyphs) -> Table:
    """The PNN is the one classifier to which the scale of a count matters."""
    bitmaps, folds = _usual_bitmaps(glyphs), _folds(glyphs.labels)
    rows: list[list[Cell]] = [["paper", *_paper("crossings", list(SPREADS))]]
    for name, count in COUNTS.items():
        scores = _mean(spread_scores, count(bitmaps), glyphs.labels, folds)
        rows.append([name, *(float(scores[np.isin(ALL_SPREADS, some)].max()) for some in SPREADS.values())])
    return Table("spreads", "", ["reading", *SPREADS], rows)


def writers_table() -> Table:
    random = np.random.default_rng(SEED)
    glyphs, writers = load("digits", random)
    places = draw_panels(glyphs.labels, writers, PANEL, random)[0]
    bitmaps, designs = _usual_bitmaps(glyphs), (shared(places, FOLDS, random), apart(places, FOLDS))
    rows: list[list[Cell]] = [
        [name, *(float(_mean(_seven_neighbours, count(bitmaps), glyphs.labels, f)) for f in designs)]
        for name, count in {"crossings": transitions, **OTHERS}.items()
    ]
    return Table("writers", "", ("feature", "shared %", "apart %"), rows)


def main() -> None:
    sets = {
        name: sample(load_parts(DATA / folder)[0], SIZES[0], np.random.default_rng(SEED))
        for name, folder in SETS.items()
    }
    for table in (readings_table(sets), spreads_table(sets["CMATERdb"]), writers_table()):
        print(table.markdown(), end="\n\n")
        publish("studies.md", f"crossings-{table.name}", table.markdown())


if __name__ == "__main__":
    main()
