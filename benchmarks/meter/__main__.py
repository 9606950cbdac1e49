"""Measure the `camera` preset and `meter`: python -m benchmarks.meter [PART...]"""

import io
import statistics
import sys
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from PIL import Image

import cellproj
from benchmarks.corpus import CACHE, DATA, raw
from benchmarks.tables import machine, publish, table
from cellproj import Model, VotingModel
from cellproj.inputs import load_dataset
from cellproj.model.wheels import tenths_apart
from cellproj.reading.meters import read_windows

from .build import twin
from .crops import FOLDS, Crops, crops
from .photos import photos

REPORTED = {"upright wheels": 92.1, "displays": 82.3, "wheels at any position, to within 0.1": 87.4}
"""The network of AI-on-the-edge-device on the same test crops. It is not run here."""
VIEWS = {"1": ((0, 0),), "2": ((0, -2), (0, 2)), "4": cellproj.PRESETS["camera"].cells.views}


def mistakes(model: Model, data: Crops) -> list[np.ndarray]:
    """Which of the upright wheels, of the displays, and of all the wheels are misread."""
    answers = model.recognise(data.images)
    wrong = answers.classes != data.digits
    off = answers.blank | (tenths_apart(answers.tenths, data.tenths) > 1)
    return [wrong[data.upright & ~data.displays], wrong[data.displays], off[~data.displays]]


def unseen() -> Iterator[tuple[VotingModel, Crops]]:
    """Each twin, with the training devices that it has not seen."""
    data = crops("train")
    for fold, devices in enumerate(FOLDS):
        yield twin(fold), data.where(np.isin(data.devices, devices))


def _percent_right(*wrongs: np.ndarray) -> str:
    return f"{100 - 100 * np.concatenate(wrongs).mean():.1f}"


def accuracy() -> str:
    test = mistakes(cellproj.load("meter"), crops("test"))
    rows = [
        [name, f"{len(wrong):,}", _percent_right(wrong), theirs]
        for (name, theirs), wrong in zip(REPORTED.items(), test, strict=True)
    ]
    return table(["% right on 12 unseen devices", "crops", "`meter`, 48 KiB", "the network, 227 KB"], rows)


def sudoku() -> str:
    test, scores, started = raw("sudoku", "test"), [], time.perf_counter()
    for seed in range(3):
        model = cellproj.train(*raw("sudoku", "train"), "camera", seed=seed)
        scores.append(100 * np.mean(model.predict(test.images) == test.labels))
    return (
        f"On the {len(test.labels):,} test cells of `sudoku`, the worst of three seeds gets "
        f"{min(scores):.1f}% right. Each trains in {(time.perf_counter() - started) / 3:.0f} s on "
        f"{machine()}."
    )


def views() -> str:
    rows = []
    for name, shifts in VIEWS.items():
        folds = [
            mistakes(
                replace(model, spec=replace(model.spec, cells=replace(model.spec.cells, views=shifts))), data
            )
            for model, data in unseen()
        ]
        rows.append([name, *(_percent_right(*kind) for kind in zip(*folds, strict=True))])
    return table(["views", *REPORTED], rows)


def _outcome(text: str, truth: str) -> str:
    if "?" in text:
        return "% with a `?`"
    return {0: "% right", 1: "% off by 1"}.get(abs(int(text) - int(truth)), "% wrong")


def readings() -> str:
    model, data, rng, rows = cellproj.load("meter"), crops("test"), np.random.default_rng(0), []
    kinds = ("% right", "% off by 1", "% with a `?`", "% wrong")
    for name, own in (("wheels", ~data.displays), ("displays", data.displays)):
        taken = list(photos(data.where(own), 60, rng))
        for pixels in (0, 2, 4):
            slips = np.rint(pixels * np.exp(2j * np.pi * rng.random(len(taken))))
            counts = Counter(
                _outcome(
                    read_windows(model, photo.slipped(int(slip.real), int(slip.imag)), photo.layout).text,
                    photo.text,
                )
                for photo, slip in zip(taken, slips, strict=True)
            )
            shares = (f"{100 * counts[kind] / len(taken):.1f}" for kind in kinds)
            rows.append([f"{len(taken)} of {name}", f"{pixels} pixels", *shares])
    return table(["photos", "camera slipped by", *kinds], rows)


def own_meter() -> str:
    """One upright crop of each digit that a device has. Those crops are not scored."""
    model, data, rng, seconds = cellproj.load("meter"), crops("test"), np.random.default_rng(0), []
    errors = np.zeros((2, len(REPORTED)), int)
    for device in np.unique(data.devices):
        own = data.where(data.devices == device)
        given = [
            rng.choice(np.flatnonzero(own.upright & (own.digits == d)))
            for d in np.unique(own.digits[own.upright])
        ]
        started = time.perf_counter()
        taught = cellproj.add_glyphs(model, own.images[given], own.digits[given])
        seconds.append(time.perf_counter() - started)
        rest = own.where(~np.isin(np.arange(len(own.images)), given))
        errors += [[wrong.sum() for wrong in mistakes(reader, rest)] for reader in (model, taught)]
    text = table(
        ["errors on the 12 test devices", "`meter`", "after one crop a digit"],
        zip(REPORTED, *errors, strict=True),
    )
    return f"{text}\n\nA device takes {statistics.median(seconds):.0f} s on {machine()}."


def speed() -> str:
    archive, model = zipfile.ZipFile(DATA / "meter-wheels/test.zip"), cellproj.load("meter")
    files = [archive.read(name) for name in archive.namelist()]

    def decode() -> list[Image.Image]:
        pictures = [Image.open(io.BytesIO(file)) for file in files]
        for picture in pictures:
            picture.load()
        return pictures

    pictures = decode()
    arrays = [np.asarray(picture) for picture in pictures]
    calls = {
        "Pillow opens and decodes the JPEG": decode,
        "`predict` on a list of colour arrays": lambda: model.predict(arrays, threads=1),
        "`predict` on a list of Pillow images": lambda: model.predict(pictures, threads=1),
    }
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(9):
        for name, call in calls.items():
            started = time.perf_counter()
            call()
            times[name].append((time.perf_counter() - started) / len(files))
    medians = [statistics.median(each) for each in times.values()]
    rows = [
        [name, f"{1e6 * taken:.0f}", f"{taken / medians[0]:.2f}"]
        for name, taken in zip(calls, medians, strict=True)
    ]
    return (
        f"{table(['one thread, median of 9 runs', 'µs a crop', 'ratio'], rows)}\n\nMeasured on {machine()}."
    )


def chip() -> str:
    from cellproj_hw.boards import BOARDS
    from cellproj_hw.flow.build import build
    from cellproj_hw.flow.plan import plan
    from cellproj_sim.simulation import simulate

    model, rows = cellproj.load("meter"), []
    frames = model.frames(load_dataset(DATA / "meter-wheels/test.zip").images)
    for name, count in (("icebreaker", len(frames)), ("ulx3s", 100)):
        report = build(plan(model, name), model, BOARDS[name], CACHE / "meter-chips", "meter")
        run = simulate(model, frames[:count], name)
        clock = "{clock_mhz:g} MHz of {fmax_mhz:.1f}".format_map(report)
        figures = (f"{report[key]:,}" for key in ("luts", "block_rams", "multipliers", "images_per_second"))
        rows.append([f"`{name}`", *figures, clock, f"{len(run.mismatches)} of {run.samples:,}"])
    return table(
        ["board", "LUTs", "block RAMs", "multipliers", "windows a second", "clock", "mismatches"], rows
    )


PARTS: dict[str, tuple[str, Callable[[], str]]] = {
    "accuracy": ("meters.md", accuracy),
    "readings": ("meters.md", readings),
    "own-meter": ("meters.md", own_meter),
    "views": ("camera.md", views),
    "sudoku": ("camera.md", sudoku),
    "chip": ("camera.md", chip),
    "speed": ("camera.md", speed),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        page, measure = PARTS[part]
        print(text := measure())
        publish(page, part, text)
