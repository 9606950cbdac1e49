"""A tool's progress, from the log that it is writing."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cellproj.runtime.progress import Progress

POLL_SECONDS, STEPS = 1.0, 100
PLACING = 0.5
"""About this part of nextpnr's time."""


def synthesised_part(log: str) -> float:
    """A synthesis script has about 50 numbered steps."""
    steps = re.findall(r"^\d+\.(\d+)\. ", log.partition("Executing SYNTH_")[2], re.MULTILINE)
    return int(steps[-1]) / 52 if steps else 0.0


def routed_part(log: str) -> float:
    if left := [int(n) for n in re.findall(r"^Info: +\d+ \|[^|]+\|[^|]+\| +(\d+)\|", log, re.MULTILINE)]:
        return 1 - (1 - PLACING) * left[-1] / max(*left, 1)
    refinements = log.partition("annealing placer")[2].count("at iteration")
    return PLACING * (0.5 + min(refinements, 6) / 12 if refinements else min(log.count("iter="), 500) / 1000)


@contextmanager
def following(log: Path, stage: str, part: Callable[[str], float], progress: Progress) -> Iterator[None]:
    """Report `part` of the log's text every so often, while the block runs."""
    done = threading.Event()

    def follow() -> None:
        most = 0  # a tool that is run twice starts its log anew
        while not done.wait(POLL_SECONDS):
            with suppress(OSError):
                most = max(most, round(STEPS * part(log.read_text(errors="replace"))))
                progress(stage, min(most, STEPS - 1), STEPS)

    progress(stage, 0, STEPS)
    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield
    finally:
        done.set()
        follower.join()
    progress(stage, STEPS, STEPS)
