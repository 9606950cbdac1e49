"""Published experiments, run again on public data.

A study is a module with ``run(setting: Setting) -> Report``, named in `STUDIES`. Importing this package is
cheap: the studies themselves load when they run.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from ..errors import CellprojError
from ..runtime.progress import Progress, silent
from .report import Plot, Report, Table

__all__ = ["STUDIES", "Plot", "Report", "Setting", "Table", "reproduce"]

STUDIES = {
    "hossain": "cellproj.studies.hossain",
    "mahmud": "cellproj.studies.mahmud",
    "pasha": "cellproj.studies.pasha",
    "camacho": "cellproj.studies.camacho",
    "dhanya": "cellproj.studies.dhanya",
}


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the user chose for a run."""

    data: Path | None = None
    seed: int = 0
    quick: bool = False
    """Run every part on a small sample, to see that it works."""
    progress: Progress = silent


def check_study(name: str) -> None:
    if name not in STUDIES:
        raise CellprojError(f"there is no study {name!r}; choose from {', '.join(STUDIES)}")


def timed(name: str, setting: Setting, work: Callable[[], Report]) -> Report:
    """Run `work` and record its CPU time. It gets one thread, so that no figure depends on the cores."""
    import scipy.linalg  # noqa: F401 - only libraries that are already loaded can be limited
    import sklearn.neighbors  # noqa: F401
    from threadpoolctl import threadpool_limits

    started = time.process_time()
    with threadpool_limits(1):
        report = work()
    seconds = round(time.process_time() - started, 1)
    return replace(
        report, run={"study": name, "seed": setting.seed, "quick": setting.quick, "cpu_seconds": seconds}
    )


def reproduce(name: str, setting: Setting) -> Report:
    """Run a study by its name."""
    check_study(name)
    return timed(name, setting, lambda: import_module(STUDIES[name]).run(setting))
