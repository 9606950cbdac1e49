"""The time and memory of `cellproj train` on MNIST. Run it on an idle Linux machine.

python -m benchmarks.training_cost
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .corpus import DATA
from .tables import machine, publish, table


def cost(*options: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cellproj", "train", DATA / "mnist", "-o", Path(folder, "m.model")]
        started = time.monotonic()
        _, status, usage = os.wait4(subprocess.Popen([*command, *options]).pid, 0)
    if status:
        raise SystemExit("training failed")
    seconds = time.monotonic() - started, usage.ru_utime + usage.ru_stime
    return [*(f"{value:.0f}" for value in seconds), f"{usage.ru_maxrss / 1024:,.0f}"]


def main() -> None:
    for preset in ("accurate", "grey"):
        cost("--preset", preset, "--effort", "0.01")  # compiles the kernels
    rows = [["defaults", *cost()]]
    rows += [[f"`{options}`", *cost(*options.split())] for options in ("--effort 0.1", "--preset grey")]
    text = table(["MNIST, 60,000 glyphs", "seconds", "CPU seconds", "peak MiB"], rows)
    print(text)
    publish("training.md", "cost", f"{text}\n\nMeasured on {machine()}.")


if __name__ == "__main__":
    main()
