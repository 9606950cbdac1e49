"""Timing contenders in turn, so that each meets the same moods of the machine."""

import compileall
import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import truediv
from pathlib import Path
from statistics import median

import cellproj

Call = Callable[[], object]


def as_installed() -> None:
    """Give a clone the bytecode that pip writes for any package, so that no command's time includes it."""
    compileall.compile_dir(Path(cellproj.__file__).parent, quiet=1)


def command(*arguments: object, **settings: str) -> Call:
    words = [str(argument) for argument in arguments]
    return partial(
        subprocess.run,
        words,
        env=os.environ | settings,
        check=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )


@dataclass(frozen=True)
class Stopwatch:
    loaded: bool
    """Other work shares the cores: count CPU time, and use one thread only."""

    @property
    def threads(self) -> tuple[int, ...]:
        return (1,) if self.loaded else (1, 2)

    def now(self) -> float:
        return time.thread_time() + sum(os.times()[2:4]) if self.loaded else time.perf_counter()

    def once(self, call: Call) -> float:
        start = self.now()
        call()
        return self.now() - start

    def typical(self, *calls: Call, rounds: int = 9, turn: float = 0.02) -> list[float]:
        """The first call's median seconds, and each other's by the median of its ratio to that in a round.

        In a round, each is repeated for `turn` seconds, or run once.
        """
        medians: list[list[float]] = [[] for _ in calls]
        for _ in range(rounds):
            for own, call in zip(medians, calls, strict=True):
                time.sleep(0.01)  # the last contender's threads may still be spinning
                seconds = [self.once(call)]
                while sum(seconds) < turn:
                    seconds.append(self.once(call))
                own.append(median(seconds))
        return [median(medians[0]) * median(map(truediv, own, medians[0])) for own in medians]

    def fastest(self, calls: Sequence[Call]) -> Call:
        seconds = self.typical(*calls, rounds=3)
        return calls[seconds.index(min(seconds))]
