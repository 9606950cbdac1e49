"""Rebuild the five built-in models of single glyphs, and their tables in docs/models.md.

python -m benchmarks.built_in_models [NAME...] [--score-only]
"""

import argparse
import string
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import zoom
from sklearn.datasets import load_digits

import cellproj
from cellproj import Model
from cellproj.model.loading import BUILT_IN_FOLDER
from cellproj.training import Distortion, Recipe
from cellproj.training.fonts.face import Face
from cellproj.training.fonts.families import installed

from .corpus import TITLES, Part, framed, join, percent, raw, remembered
from .stroke_digits import stroke_digits_digits
from .tables import machine, publish, table

RECIPE = Recipe(distortion=Distortion(stroke=0.022))
"""Pens vary more in the world than within a collection."""
LEFT_OUT_EFFORT = 0.2
LATIN = string.digits + string.ascii_letters


class Source(NamedTuple):
    title: str
    share: float
    """Of the glyphs that the learner sees. With 0 it only judges."""
    train: Callable[[], Part] | None
    test: Callable[[], Part] | None


class BuiltIn(NamedTuple):
    zero: str
    prototypes: int
    effort: float
    credit: str
    sources: tuple[Source, ...]


def collection(name: str, share: float) -> Source:
    return Source(TITLES.get(name, "Chars74K fonts"), share, lambda: framed(name), lambda: raw(name, "test"))


def only_digits(part: Part) -> Part:
    return part.where(np.char.isdigit(part.labels))


def printed(characters: str, *families: str) -> Part:
    """Characters in the regular and bold fonts of some families, at three sizes."""
    files = [f"{family}-{weight}.ttf" for family in families for weight in ("Regular", "Bold")]
    if missing := set(files) - set(installed()):
        raise SystemExit(f"{min(missing)} is missing: apt-get install fonts-noto-core fonts-liberation")
    faces = [Face(installed()[file]) for file in files]
    prints = [(face.draw(c, size).picture, c) for face in faces for size in (20, 32, 64) for c in characters]
    frames = cellproj.to_frames([np.pad(picture, 2) for picture, _ in prints], ink="light")
    return Part(frames, np.array([str(int(c)) if c.isdecimal() else c for _, c in prints]))


def digits_from(zero: str) -> str:
    return "".join(chr(ord(zero) + n) for n in range(10))


def noto(script: str, zero: str, share: float) -> Source:
    families = f"NotoSans{script}", f"NotoSerif{script}"
    return Source("Noto fonts", share, lambda: printed(digits_from(zero), *families), None)


def optical_digits() -> Part:
    bunch = load_digits()
    images = np.clip(zoom(bunch.images * 16, (1, 3, 3), order=1), 0, 255).astype(np.uint8)
    return Part(images, bunch.target.astype(str))


CMATERDB = "CMATERdb (Jadavpur University)"
LIBERATION = "LiberationSans", "LiberationSerif", "LiberationMono"
MODELS = {
    "digits": BuiltIn(
        "0",
        93,  # what the block RAM of the UP5K holds
        1.4,
        "MNIST (LeCun, Cortes and Burges), USPS (Hull) and Chars74K (de Campos, Babu and Varma)",
        (
            collection("mnist", 0.76),
            collection("usps", 0.09),
            Source(
                "Chars74K fonts",
                0.06,
                lambda: only_digits(framed("chars74k-fonts")),
                lambda: only_digits(raw("chars74k-fonts", "test")),
            ),
            Source(
                "stroke templates", 0.09, lambda: stroke_digits_digits(200, np.random.default_rng(0)), None
            ),
            Source("scikit-learn's 8x8 digits", 0, None, optical_digits),
        ),
    ),
    "bangla-digits": BuiltIn(
        "০",
        93,
        1,
        f"{CMATERDB}, Ekush, NumtaDB (Alam et al.) and the Noto fonts",
        (
            collection("cmaterdb-bangla", 0.25),
            collection("ekush", 0.22),
            collection("numtadb", 0.5),
            noto("Bengali", "০", 0.03),
        ),
    ),
    "devanagari-digits": BuiltIn(
        "०",
        240,
        2,
        f"{CMATERDB} and the Noto fonts",
        (collection("cmaterdb-devanagari", 0.95), noto("Devanagari", "०", 0.05)),
    ),
    "telugu-digits": BuiltIn(
        "౦",
        240,
        2,
        f"{CMATERDB} and the Noto fonts",
        (collection("cmaterdb-telugu", 0.95), noto("Telugu", "౦", 0.05)),
    ),
    "latin-print": BuiltIn(
        "0",
        744,
        0.6,
        "Chars74K (de Campos, Babu and Varma) and the Noto fonts",
        (
            collection("chars74k-fonts", 0.9),
            Source("Noto fonts", 0.1, lambda: printed(LATIN, "NotoSans", "NotoSerif"), None),
            Source("Liberation fonts", 0, None, lambda: printed(LATIN, *LIBERATION)),
        ),
    ),
}


def build(plan: BuiltIn, without: Source | None = None, effort: float | None = None) -> Model:
    parts = [(s.train(), s.share) for s in plan.sources if s.train and s is not without]
    frames, labels = join(*(part for part, _ in parts))
    labels = np.strings.translate(labels, str.maketrans(string.digits, digits_from(plan.zero)))
    weights = np.concatenate([np.full(len(part.labels), share / len(part.labels)) for part, share in parts])
    model = cellproj.train(
        frames,
        labels,
        prototypes=plan.prototypes,
        effort=effort or plan.effort,
        recipe=RECIPE,
        weights=weights,
    )
    return replace(model, about={"credit": f"Learned from {plan.credit}.", **model.about})


def rows(name: str, plan: BuiltIn) -> Iterator[list[str]]:
    model, path = cellproj.load(name), BUILT_IN_FOLDER / f"{name}.model"
    heading = [f"`{name}`", f"{len(model.prototypes)}", f"{path.stat().st_size:,}"]
    judges = [source for source in plan.sources if source.test]
    for source in judges:
        score = left_out = percent(model, source.test())
        if source.train and sum(bool(judge.train) for judge in judges) > 1:
            left_out = remembered(
                lambda source=source: percent(build(plan, source, LEFT_OUT_EFFORT), source.test()),
                path.read_bytes(),
                source.title,
            )
        elif source.train:
            left_out = None
        scores = f"{score:.2f}" if source.train else "", "" if left_out is None else f"{left_out:.2f}"
        yield [*heading, source.title, f"{source.share:.0%}", *scores]
        heading = ["", "", ""]
    for source in plan.sources:
        if not source.test:
            yield [*heading, source.title, f"{source.share:.0%}", "", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(MODELS)}")
    parser.add_argument("--score-only", action="store_true", help="keep the models, and rewrite the table")
    options = parser.parse_args()
    if unknown := set(options.names) - set(MODELS):
        parser.error(f"there is no model {min(unknown)}; choose from {', '.join(MODELS)}")
    for name in [] if options.score_only else options.names or MODELS:
        build(MODELS[name]).save(BUILT_IN_FOLDER / f"{name}.model")
    header = ["model", "prototypes", "bytes", "source", "share", "% when trained on", "% when left out"]
    text = table(header, [row for name, plan in MODELS.items() for row in rows(name, plan)])
    print(text)
    publish("models.md", "built-in", f"{text}\n\nBuilt on {machine()}.")


if __name__ == "__main__":
    main()
