"""Training on awkward data, and adding glyphs to a model.

python -m benchmarks.training_cases
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import cellproj
from cellproj import Frames

from .built_in_sources import optical_digits
from .corpus import Part, framed, join, percent, raw, trained
from .tables import publish, table


def some_of_each(labels: np.ndarray, counts: int | list[int]) -> np.ndarray:
    """Mark random glyphs: so many of each class."""
    rng, kept, names = np.random.default_rng(0), np.zeros(len(labels), bool), np.unique(labels)
    for name, count in zip(names, np.broadcast_to(counts, len(names)), strict=True):
        kept[rng.permutation(np.flatnonzero(labels == name))[:count]] = True
    return kept


def turned(part: Part) -> Part:
    """Every glyph at four quarter turns, each a class of its own."""
    frames: Frames = part.images
    turns = [np.ascontiguousarray(np.rot90(frames.pixels, turn, (1, 2))) for turn in range(4)]
    sides = np.full_like(frames.shapes, frames.pixels.shape[1])
    return join(
        *(
            Part(replace(frames, pixels=p, shapes=sides), np.char.add(part.labels, f"/{n}"))
            for n, p in enumerate(turns)
        )
    )


def awkward() -> Iterator[list[str]]:
    mnist, bangla, letters = framed("mnist"), framed("cmaterdb-bangla"), framed("cmaterdb-bangla-letters")
    cases = {
        "MNIST, 5 a class": (mnist.where(some_of_each(mnist.labels, 5)), raw("mnist", "test")),
        "CMATERdb Bangla, 5 a class": (
            bangla.where(some_of_each(bangla.labels, 5)),
            raw("cmaterdb-bangla", "test"),
        ),
        "MNIST, 1,000 of each even digit and 10 of each odd one": (
            mnist.where(some_of_each(mnist.labels, [1000, 10] * 5)),
            raw("mnist", "test"),
        ),
        "200 classes: Bangla letters at four turns, 20 a class": (
            turned(letters.where(some_of_each(letters.labels, 20))),
            turned(framed("cmaterdb-bangla-letters", "test")),
        ),
    }
    for case, (part, test) in cases.items():
        models = trained(part, seed=0), trained(part, prototypes="all")
        yield [case, *(f"{percent(model, test):.1f}" for model in models)]


def additions() -> Iterator[list[str]]:
    base, known, prints = (
        trained(framed("mnist"), preset="accurate", seed=0),
        raw("mnist", "test"),
        raw("chars74k-fonts", "train"),
    )
    ekush = raw("ekush", "train")
    bangla = Part(ekush.images, np.strings.translate(ekush.labels, str.maketrans("1358", "১৩৫৮")))
    cases = {
        "scikit-learn's digits, 10 a class": (optical_digits(), 10),
        "printed digits, 5 a class": (prints.where(np.char.isdigit(prints.labels)), 5),
        "new classes: printed A, E, K and X, 5 each": (prints.where(np.isin(prints.labels, list("AEKX"))), 5),
        "new classes like old ones: ১, ৩, ৫ and ৮, 20 each": (
            bangla.where(np.isin(ekush.labels, list("1358"))),
            20,
        ),
    }
    for case, (part, count) in cases.items():
        added = some_of_each(part.labels, count)
        model, rest = cellproj.add_glyphs(base, *part.where(added)), part.where(~added)
        before = percent(base, rest) if part.labels[0] in base.classes else 0
        yield [
            case,
            f"+{len(model.prototypes) - len(base.prototypes)}",
            f"{before:.1f} to {percent(model, rest):.1f}",
            f"{percent(base, known):.2f} to {percent(model, known):.2f}",
        ]


def main() -> None:
    for name, text in {
        "awkward": table(["% of the test split correct", "learned", "every glyph kept, 1-NN"], awkward()),
        "additions": table(
            ["added", "prototypes", "% correct of their kind", "% of MNIST correct"], additions()
        ),
    }.items():
        print(text, end="\n\n")
        publish("training.md", name, text)


if __name__ == "__main__":
    main()
