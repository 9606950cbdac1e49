"""Camacho and Hong, "Machine Printed Character Recognition System Using Feature Point Extraction and Neural
Network Classifier"."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from ..errors import CellprojError
from ..estimators import BackpropNetwork, FeaturePoints, GreyZoning
from ..estimators.images import usual_ink, with_light_ink
from ..model import Model
from . import Plot, Report, Setting, Table, degrade
from .alphabets import LETTERS, load_alphabets
from .data import find, title_of
from .measure import COLUMNS, PRESETS, Glyphs, cost, percent, preset_cost, train_preset
from .report import Cell

FEATURES = {
    "12x12 grey zoning": GreyZoning(crop=False, ink="light"),
    "feature points": FeaturePoints(threshold=128, crop=False, ink="light"),
}
PAPER = {"12x12 grey zoning": (85.00, 11_275), "feature points": (78.57, 28_267)}
"""Table 4: the accuracy and the iterations."""
PAPER_LAYERS = {0: (5441, 0.999, 0), 1: (2303, 0.998, 0), 2: (10_000, 25.41, 26), 3: (10_000, 25.89, 26)}
"""Table 2: the iterations, the error and the misclassified letters."""
PAPER_UNITS = {
    100: (2303, 0.998),
    75: (1667, 0.9995),
    50: (1926, 0.9983),
    30: (2161, 0.9988),
    5: (2597, 0.9985),
}
"""Table 3, by hidden units in percent of the 26 outputs: the iterations and the error."""
FONTS, TEST_LETTERS = 10, 140
KINDS = ("slanted", "washed", "both")
SIGMAS = (0, 0.5, 1, 1.5, 2, 2.5, 3)
NOISES = (0, 5, 10, 20, 30, 40)

Reader = Callable[[np.ndarray], np.ndarray]


def _sets(
    font: np.ndarray | Sequence[np.ndarray], count: int, random: np.random.Generator
) -> tuple[Glyphs, Glyphs]:
    """One clean image of each letter, and `count` degraded ones, whose kinds take turns."""
    letters = np.arange(count) % len(LETTERS)
    test = [degrade.degraded(font[n % len(LETTERS)], KINDS[n % len(KINDS)], random) for n in range(count)]
    clean = np.stack([degrade.small(grey) for grey in font])
    return Glyphs(clean, LETTERS), Glyphs(np.stack(test), LETTERS[letters])


def _on_paper(images: np.ndarray) -> np.ndarray:
    """With a margin: the recogniser takes a picture of one tone, such as a cropped I, for blank paper."""
    return np.pad(images, ((0, 0), (2, 2), (2, 2)))


def _read(model: Model, images: np.ndarray) -> np.ndarray:
    return model.predict(_on_paper(images), threads=1, ink="light")


def _readers(
    training: Glyphs, network: BackpropNetwork, setting: Setting
) -> tuple[dict[str, Reader], list[int]]:
    """Every method, trained on one font, and the epochs that the two networks took."""
    pipelines = {name: clone(make_pipeline(part, network)).fit(*training) for name, part in FEATURES.items()}
    readers: dict[str, Reader] = {name: pipeline.predict for name, pipeline in pipelines.items()}
    for preset in PRESETS:
        model = train_preset(preset, Glyphs(_on_paper(training.images), training.labels), setting, "light")
        readers[f"`{preset}` preset"] = partial(_read, model)
    return readers, [pipeline[-1].n_iter_ for pipeline in pipelines.values()]


def _trial(read: Reader, test: Glyphs, strangers: Glyphs, seed: int) -> dict[str, Any]:
    """One trained method's accuracies. Every method meets the same noise."""
    random, answers = np.random.default_rng(seed), read(test.images)
    return {
        "all": percent(answers, test.labels),
        "kinds": [
            *(percent(answers[n :: len(KINDS)], test.labels[n :: len(KINDS)]) for n in range(len(KINDS))),
            percent(read(strangers.images), strangers.labels),
        ],
        "blur": [percent(read(degrade.blurred(test.images, sigma)), test.labels) for sigma in SIGMAS],
        "noise": [percent(read(degrade.speckled(test.images, n / 100, random)), test.labels) for n in NOISES],
    }


def _sweeps(training: Glyphs, test: Glyphs, setting: Setting) -> list[Table]:
    """Tables 2 and 3, on zoning: train until the error is below 1, for at most 10,000 epochs."""
    zoning = clone(FEATURES["12x12 grey zoning"]).fit(training.images)
    X, queries = zoning.transform(training.images), zoning.transform(test.images)
    shapes = [(26,) * layers for layers in PAPER_LAYERS] + [(round(26 * z / 100),) for z in PAPER_UNITS]
    ours: list[list[Cell]] = []
    for shape in shapes:
        limit = 100 if setting.quick else 10_000
        network = BackpropNetwork(shape, tol=1, max_iter=limit, random_state=setting.seed).fit(X, LETTERS)
        wrong = int((network.predict(X) != LETTERS).sum())
        ours.append([network.n_iter_, network.error_, wrong, percent(network.predict(queries), test.labels)])
        setting.progress("layers and units", len(ours), len(shapes))
    layers = [[count, *paper, *row] for (count, paper), row in zip(PAPER_LAYERS.items(), ours, strict=False)]
    units = [
        [z, round(26 * z / 100), *paper, *row]
        for (z, paper), row in zip(PAPER_UNITS.items(), ours[len(layers) :], strict=True)
    ]
    paper, heads = ("paper: epochs", "paper: error"), ("epochs", "error", "wrong of 26", "worn letters %")
    return [
        Table("layers", "Hidden layers of 26 units", ("layers", *paper, "paper: wrong", *heads), layers),
        Table("units", "Units in one hidden layer", ("% of outputs", "units", *paper, *heads), units),
    ]


def run(setting: Setting) -> Report:
    (path,) = find(setting, "chars74k-fonts")
    random, alphabets = np.random.default_rng(setting.seed), load_alphabets(path)[0]
    if len(alphabets) < 2:
        raise CellprojError(f"{path}: has too few fonts; give A to Z in at least two")
    ink = usual_ink(alphabets[0].images)
    chosen = random.permutation(len(alphabets))[: 2 if setting.quick else FONTS]
    count = 26 if setting.quick else TEST_LETTERS
    sets = [_sets(with_light_ink(alphabets[n].images, ink, ink), count, random) for n in chosen]
    network = BackpropNetwork((13,), max_iter=300 if setting.quick else 50_000, random_state=setting.seed)
    trials: dict[str, list[dict[str, Any]]] = {}
    epochs = []
    for n, (training, test) in enumerate(sets):
        setting.progress("fonts", n, len(sets))
        readers, taken = _readers(training, network, setting)
        epochs.append(taken)
        for name, read in readers.items():
            trials.setdefault(name, []).append(_trial(read, test, sets[n - 1][0], setting.seed + n))
    setting.progress("fonts", len(sets), len(sets))

    def mean(key: str) -> dict[str, Any]:
        return {
            name: np.mean([trial[key] for trial in found], axis=0).tolist() for name, found in trials.items()
        }

    images = sets[0][1].images
    costs = [cost(clone(part).fit(images), images) for part in FEATURES.values()]
    costs += [preset_cost(preset, _on_paper(images), "light") for preset in PRESETS]
    summary = [
        [name, PAPER[name][0] if name in PAPER else None, accuracy, *spent]
        for (name, accuracy), spent in zip(mean("all").items(), costs, strict=True)
    ]
    kinds = [
        [name, *scores, *(float(end([trial["all"] for trial in trials[name]])) for end in (min, max))]
        for name, scores in mean("kinds").items()
    ]
    plots = [
        Plot("blur", "Gaussian blur", "sigma, pixels", "% right", SIGMAS, mean("blur")),
        Plot("noise", "Salt and pepper", "% of pixels", "% right", NOISES, mean("noise")),
    ]
    zoning, points = np.median(epochs, axis=0)
    return Report(
        title="Camacho and Hong: feature points and grey zoning, trained on one image a letter",
        data=(
            f"The paper's images cannot be had. In their place: A to Z in {len(sets)} fonts from "
            f"{title_of(path)}, at 17x20 pixels. Each font trains its own network, which is tested on "
            f"{count} of that font's letters: "
            f"slanted by {degrade.SLANTS[0]:g} to {degrade.SLANTS[1]:g} degrees, "
            f"washed by up to {degrade.FADES[0]:.0%} to {degrade.FADES[1]:.0%}, or both."
        ),
        tables=[
            Table("summary", "Slanted and washed letters", COLUMNS, summary),
            Table(
                "kinds",
                "By kind of wear (% right)",
                ("method", *KINDS, "another font, clean", "worst font", "best font"),
                kinds,
            ),
            *_sweeps(*sets[0], setting),
            *(plot.table() for plot in plots),
        ],
        plots=plots,
        notes=[
            "The paper does not say how slanted or washed its letters were, so the level of our figures is "
            "set by our choice of wear. The order of the two methods is what can be compared.",
            f"To reach an error of 0.01, zoning took a median of {zoning:,.0f} epochs and feature points "
            f"{points:,.0f}; in the paper, {' and '.join(f'{n:,}' for _, n in PAPER.values())}.",
            "The sweeps use the first font. Blur and noise are added to the worn letters. The paper gives "
            "its curves only as pictures: both fall, and zoning stays above feature points.",
        ],
    )
