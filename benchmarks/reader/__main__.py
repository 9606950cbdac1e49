"""See the package. `netlist-BOARD` simulates a synthesised reader."""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

import cellproj
from cellproj.reading.meters.finder import read_line
from cellproj_hw.camera.setup import Setup
from cellproj_hw.flow.readers import plan_reader
from cellproj_sim.camera.simulation import netlist_bench, reader_bench, show, simulate_reader

from ..meter.crops import crops
from ..tables import publish, table
from .lines import drawn_lines, photographed_lines
from .meters import meter_frames, stream

FRAMES = {"icebreaker": 36, "ulx3s": 18}


def meters() -> str:
    model, data, rows = cellproj.load("meter"), crops("test"), []
    for name, count in FRAMES.items():
        layout, frames = meter_frames(data, count)
        setup = Setup(model, layout)
        with tempfile.TemporaryDirectory() as folder:
            lines, period = reader_bench(setup, *plan_reader(setup, name, "ov7670"), Path(folder)).run(
                stream, frames
            )
        wrong = sum(text != setup.text(frames[shown]) for shown, text, _, _ in lines)
        _, _, latencies, times = zip(*lines, strict=True)
        rate = f"{1 / np.mean(np.diff(times)):.1f} of {1 / period:.1f}"
        spread = [f"{1000 * value:.1f} ms" for value in np.percentile(latencies, [0, 50, 100])]
        rows.append([f"`{name}`", rate, *spread, f"{wrong} of {len(lines)}"])
    return table(
        ["board", "frames read a second", "least delay", "median", "most", "lines unlike the CPU's"], rows
    )


def lines() -> str:
    rows, models = [], {name: cellproj.load(name) for name in ("digits-best", "bangla-digits-best")}
    for title, cases in (
        ("drawn, for choosing its settings", drawn_lines()),
        ("`photos`", photographed_lines()),
    ):
        pairs = [(read_line(models[name], frame), text) for name, frame, text in cases]
        wrong = sum(Levenshtein.distance(got, _like(got, text)) for got, text in pairs)
        total, doubts = sum(len(text) for _, text in pairs), sum(got.count("?") for got, _ in pairs)
        rows.append([title, len(pairs), total, f"{wrong} ({wrong / total:.1%})", doubts])
    return table(["lines", "count", "characters", "wrong, missed or `?`", "of those, `?`"], rows)


def _like(got: str, text: str) -> str:
    """The text in the digits of what was read."""
    bangla = any("\u09e6" <= character <= "\u09ef" for character in got)
    return "".join(chr((0x09E6 if bangla else 0x30) + int(digit)) for digit in text)


def finder() -> str:
    mismatches = total = 0
    for name in ("digits-best", "bangla-digits-best"):
        frames = [frame for model, frame, _ in photographed_lines() if model == name]
        mismatches += len(simulate_reader(Setup(cellproj.load(name)), frames, "ulx3s").mismatches)
        total += len(frames)
    return f"Simulated on `ulx3s`, {total - mismatches} of the {total} photos gave the twin's text."


def netlist(board: str) -> str:
    layout, (_, frame) = meter_frames(crops("test"), 2)
    setup = Setup(cellproj.load("meter"), layout)
    with tempfile.TemporaryDirectory() as folder:
        ((text, _),) = netlist_bench(setup, *plan_reader(setup, board, "ov7670"), Path(folder)).run(
            show, [frame]
        )
    if text != setup.text(frame):
        raise SystemExit(f"{board}: the netlist reads {text}, and the CPU {setup.text(frame)}")
    return f"The `{board}` reader's netlist went from power-up to the CPU's text for a frame of real wheels."


PARTS: dict[str, Callable[[], str]] = {"meters": meters, "lines": lines, "finder": finder}
PARTS |= {f"netlist-{board}": partial(netlist, board) for board in FRAMES}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        print(text := PARTS[part](), flush=True)
        publish("reader.md", part, text)
