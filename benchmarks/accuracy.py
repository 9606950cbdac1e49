"""Accuracy on eight collections beside other recognisers, and from one collection to another.

pip install torch; python -m benchmarks.accuracy
"""

import argparse

import numpy as np

from cellproj import Model
from cellproj.model.file import encode

from .accuracy_peers import PEERS, result
from .corpus import TITLES, Part, framed, join, percent, raw, trained
from .tables import machine, publish, table

SEEDS = (0, 1, 2)


def kib(size: int) -> str:
    return f"{size / 1024:,.1f}" if size < 100 * 1024 else f"{size / 1024:,.0f}"


def seeded(part: Part) -> list[Model]:
    return [trained(part, seed=seed) for seed in SEEDS]


def scores(models: list[Model], name: str) -> tuple[str, str]:
    """The mean on a test split, and the range."""
    found = [percent(model, raw(name, "test")) for model in models]
    return f"**{np.mean(found):.2f}**", f"{min(found):.2f} to {max(found):.2f}"


def across() -> str:
    bangla = join(framed("cmaterdb-bangla"), framed("numtadb"))
    rows = [
        ["CMATERdb Bangla and NumtaDB", "Ekush", *scores(seeded(bangla), "ekush")],
        ["MNIST", "USPS", *scores(seeded(framed("mnist")), "usps")],
    ]
    return table(["trained on", "tested on", "% correct", "range of seeds"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--skip-peers", action="store_true", help="show only the peers' cached scores")
    options = parser.parse_args()
    percents, sizes = [], []
    for name, title in TITLES.items():
        models, paper = seeded(framed(name)), trained(framed(name), preset="paper")
        others = [(percent(paper, raw(name, "test")), len(encode(paper)))]
        others += [result(peer, name, not options.skip_peers) for peer in PEERS]
        counts = f"{len(framed(name).labels):,} / {len(raw(name, 'test').labels):,}"
        percents.append(
            [
                title,
                counts,
                *scores(models, name),
                *(f"{other[0]:.2f}" if other else "not run" for other in others),
            ]
        )
        sizes.append(
            [title, kib(len(encode(models[0]))), *(kib(other[1]) if other else "not run" for other in others)]
        )
    header = ["% correct", "train / test", "`accurate`", "range of seeds", "`paper`", *PEERS]
    for name, text in {
        "collections": f"{table(header, percents)}\n\nMeasured on {machine()}.",
        "sizes": table(["KiB", "`accurate`", "`paper`", *PEERS], sizes),
        "across": across(),
    }.items():
        print(text, end="\n\n")
        publish("accuracy.md", name, text)


if __name__ == "__main__":
    main()
