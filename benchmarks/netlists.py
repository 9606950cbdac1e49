"""Each board's synthesised netlist answers over its UART pins: `python -m benchmarks.netlists [BOARD...]`.

BOARD=FILE takes the netlist.json of a build, instead of synthesising again. `--best` takes `digits-best`.
"""

import sys
import time
from pathlib import Path

import numpy as np
from sklearn.datasets import load_digits

import cellproj
from cellproj.frames import Frames
from cellproj_hw.driver import Device
from cellproj_sim.netlist import netlist_line

from .tables import publish

FIELDS = ("classes", "blank", "margins", "distances", "neighbours")


def main(arguments: list[str]) -> None:
    name = "digits-best" if "--best" in arguments else "digits"
    model, arguments = cellproj.load(name), [argument for argument in arguments if argument != "--best"]
    glyphs = (load_digits().images[:4] * 15).astype(np.uint8)
    frames = Frames.of([*glyphs, np.full((1, 32), 255, np.uint8), np.zeros((2, 2), np.uint8)], 100, False)
    expected = model.recognise(frames)
    for argument in arguments or ["icebreaker", "ulx3s"]:
        board, _, netlist = argument.partition("=")
        line = netlist_line(model, board, Path(netlist) if netlist else None)
        start, device = time.process_time(), Device(line, model)
        answers = device.recognise(frames)
        wrong = [field for field in FIELDS if (getattr(answers, field) != getattr(expected, field)).any()]
        print(board, answers.labels.tolist(), f"{line.cycles / (time.process_time() - start):,.0f} cycles/s")
        if wrong or device.retries:
            raise SystemExit(f"{board}: {device.retries} retries; these differ from the CPU's: {wrong}")
        result = f"{len(frames)} frames in {line.cycles:,} cycles, no mismatch and no retry."
        publish(
            "simulation.md",
            f"netlist-{board}{name.removeprefix('digits')}",
            f"`{name}` on `{board}`: {result}",
        )


if __name__ == "__main__":
    main(sys.argv[1:])
