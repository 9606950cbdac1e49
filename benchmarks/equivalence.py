"""Whole test sets on each board's core and the CPU: `python -m benchmarks.equivalence [BOARD...]`."""

import sys

import cellproj
from cellproj.cli.output import progress_bars
from cellproj.inputs import load_dataset
from cellproj_sim.simulation import simulate

from .public_data import DATA
from .tables import publish, table

MNIST, BANGLA = "mnist/t10k-images-idx3-ubyte.gz", "cmaterdb-bangla/test.npz"


def main(boards: list[str]) -> None:
    train = load_dataset(DATA / "cmaterdb-bangla/train.npz")
    cases = [
        ("`digits`", cellproj.load("digits"), "MNIST", MNIST),
        ("`bangla-digits`", cellproj.load("bangla-digits"), "CMATERdb Bangla", BANGLA),
        ("`digits-best`", cellproj.load("digits-best"), "MNIST", MNIST),
        ("`bangla-digits-best`", cellproj.load("bangla-digits-best"), "CMATERdb Bangla", BANGLA),
        (
            "`paper`, 5,000 glyphs",
            cellproj.train(train.images, train.labels, "paper"),
            "CMATERdb Bangla",
            BANGLA,
        ),
    ]
    failed = False
    for board in boards or ["icebreaker", "ulx3s"]:
        rows = []
        for name, model, data_name, path in cases:
            with progress_bars() as progress:
                run = simulate(
                    model, model.frames(load_dataset(DATA / path).images), board, progress=progress
                )
            print(board, name, run.summary(), flush=True)
            rows.append([name, data_name, f"{run.samples:,}", len(run.mismatches)])
            failed |= bool(run.mismatches)
        header = [f"model on `{board}`", "test set", "frames", "mismatches"]
        publish("simulation.md", f"equivalence-{board}", table(header, rows))
    sys.exit(failed)


if __name__ == "__main__":
    main(sys.argv[1:])
