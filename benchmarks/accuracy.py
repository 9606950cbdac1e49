"""Accuracy on ten collections beside other recognisers.

pip install torch; python -m benchmarks.accuracy
"""

import argparse

import numpy as np

from cellproj import Model
from cellproj.model.file import encode

from .accuracy_peers import PEERS, result
from .corpus import TITLES, Part, framed, percent, raw, trained
from .tables import machine, publish, table

SEEDS = (0, 1, 2)
LEARNED = ("grey", "accurate")


def kib(size: int) -> str:
    return f"{size / 1024:,.1f}" if size < 100 * 1024 else f"{size / 1024:,.0f}"


def seeded(part: Part, preset: str) -> list[Model]:
    return [trained(part, preset=preset, seed=seed) for seed in SEEDS]


def score(models: list[Model], name: str) -> str:
    """The mean on a test split, and half of the range."""
    found = [percent(model, raw(name, "test")) for model in models]
    return f"{np.mean(found):.2f} ± {np.ptp(found) / 2:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--skip-peers", action="store_true", help="show only the peers' cached scores")
    options = parser.parse_args()
    percents, sizes = [], []
    for name, title in TITLES.items():
        learned = [seeded(framed(name), preset) for preset in LEARNED]
        paper = trained(framed(name), preset="paper")
        others = [(percent(paper, raw(name, "test")), len(encode(paper)))]
        others += [result(peer, name, not options.skip_peers) for peer in PEERS]
        counts = f"{len(framed(name).labels):,} / {len(raw(name, 'test').labels):,}"
        percents.append([title, counts, *(score(models, name) for models in learned)])
        percents[-1] += [f"{other[0]:.2f}" if other else "not run" for other in others]
        sizes.append([title, *(kib(len(encode(models[0]))) for models in learned)])
        sizes[-1] += [kib(other[1]) if other else "not run" for other in others]
    names = [*(f"`{preset}`" for preset in (*LEARNED, "paper")), *PEERS]
    scores = table(["% correct", "train / test", *names], percents)
    for name, text in {
        "collections": f"{scores}\n\nMeasured on {machine()}.",
        "sizes": table(["KiB", *names], sizes),
    }.items():
        print(text, end="\n\n")
        publish("accuracy.md", name, text)


if __name__ == "__main__":
    main()
