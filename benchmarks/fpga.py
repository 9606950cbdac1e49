"""The ready bitstreams' size, rate, latency and accuracy: `python -m benchmarks.fpga [MNIST_MODEL]`.

MNIST_MODEL, trained on MNIST with the default settings, is measured as loaded into the ULX3S's `digits`.
"""

import json
import sys
from typing import Any

import cellproj
from bitstreams.rebuild import FOLDER, READERS, READY
from cellproj import Model
from cellproj_sim.simulation import simulate

from .corpus import percent, raw
from .tables import publish, table

FRAMES = 200
"""Simulated for each row. No cycle count depends on the pixels."""


def report_of(stem: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{stem}.json").read_text())


def size_row(stem: str) -> list[object]:
    report = report_of(stem)
    core = report["core"]
    return [
        f"`{report['bitstream']}`",
        f"{core['capacity']:,}" + ("" if report["model_identity"] else ", empty"),
        f"{core['lanes']} x {core['slice_bits']}",
        f"{report['luts']:,}",
        f"{report['block_rams']}" + (f" + {report['sprams']} SPRAM" if report.get("sprams") else ""),
        report["multipliers"],
        f"{report['clock_mhz']:g}",
        f"{report['fmax_mhz']:.1f}",
    ]


def speed_row(stem: str, title: str, model: Model, test_set: str) -> list[object]:
    report = report_of(stem)
    run = simulate(model, model.frames(raw("mnist", "test").images[:FRAMES]), report["board"])
    if run.mismatches or run.config.to_dict() != report["core"]:
        raise SystemExit(f"{title}: {len(run.mismatches)} mismatches, or its core is not that of {stem}")
    assert run.cycles_per_image and run.latency_cycles
    return [
        f"`{report['board']}`",
        title,
        f"{percent(model, raw(test_set, 'test')):.2f}% {'MNIST' if test_set == 'mnist' else 'Bangla'}",
        f"{run.cycles_per_image:,.0f}",
        f"{report['clock_mhz'] * 1e6 / run.cycles_per_image:,.0f}",
        f"{run.latency_cycles:,} cycles, {run.latency_cycles / report['clock_mhz']:.1f} µs",
        f"{run.latency_after_frame_cycles:,} cycles",
    ]


def main(arguments: list[str]) -> None:
    bangla = "cmaterdb-bangla"
    models = {
        name: (f"`{name}`", cellproj.load(name), bangla if "bangla" in name else "mnist")
        for name, _ in READY.values()
        if name != "paper"
    }
    models["paper"] = "`paper`, 5,000 glyphs", cellproj.train(*raw(bangla, "train"), "paper"), bangla
    rows = [speed_row(stem, *models[name]) for stem, (name, _) in READY.items()]
    for model in map(cellproj.load, arguments):
        title = f"trained on MNIST, {len(model.prototypes)} prototypes"
        rows.append(speed_row("digits-ulx3s", title, model, "mnist"))
    speed = ["board", "model", "accuracy", "cycles an image", "images a second", "latency", "from last pixel"]
    size = ["bitstream", "prototypes", "lanes x bits", "LUTs", "block RAMs", "multipliers", "MHz", "max MHz"]
    for name, text in (
        ("speed", table(speed, rows)),
        ("size", table(size, map(size_row, [*READY, *READERS]))),
    ):
        print(text)
        publish("fpga.md", name, text)


if __name__ == "__main__":
    main(sys.argv[1:])
