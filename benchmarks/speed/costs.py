"""Time and memory at ten times the size, and the time to start."""

import os
import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import cellproj

from . import data
from .timing import Stopwatch


def _search(prototypes: int, queries: int) -> Callable[[], object]:
    index = cellproj.HammingIndex(data.words("train", 128, prototypes))
    return partial(index.search, data.words("test", 128, queries), threads=1)


def _spare_bytes(call: Callable[[], object]) -> int:
    """The most memory that a call holds, NumPy's and Numba's included, beyond what it returns."""
    tracemalloc.start()
    result = call()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return peak - kept


def growth(watch: Stopwatch) -> Iterator[list[str]]:
    works = {
        "search, 60,000 prototypes x 10,000: more prototypes": lambda n: _search(60_000 * n, 10_000),
        "the same: more queries": lambda n: _search(60_000, 10_000 * n),
        "`project`, 1,000,000 bitmaps": lambda n: partial(
            cellproj.project, data.bitmaps(n * 10**6), threads=1
        ),
        "`predict`, 60,000 images": lambda n: partial(
            data.model().predict, np.tile(data.images("train"), (n, 1, 1)), threads=1
        ),
    }
    for name, work in works.items():
        calls = work(1), work(10)
        usual, tenfold = watch.best(*calls, rounds=5)
        times = f"{usual * 1e3:,.0f} ms", f"{tenfold * 1e3:,.0f} ms", f"{tenfold / usual:.1f}"
        yield [name, *times, *(f"{_spare_bytes(call) / 1e6:.1f} MB" for call in calls)]


def start_up(watch: Stopwatch) -> Iterator[list[str]]:
    """The image is larger than a frame, as a scan is, so the general frame kernel is compiled too."""
    script = shutil.which("cellproj", path=Path(sys.executable).parent)
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder, "digit.png")
        Image.fromarray(255 - data.images("test")[0]).resize((112, 112)).save(picture)

        def seconds(*arguments: object) -> float:
            fresh = os.environ | {"NUMBA_CACHE_DIR": folder}
            return watch.command(
                partial(subprocess.run, [script, *arguments], env=fresh, check=True, capture_output=True)
            )

        predict = partial(seconds, "predict", "digits", picture)
        yield ["`cellproj --help`", f"{min(seconds('--help') for _ in range(3)):.2f} s"]
        yield ["`cellproj predict digits IMAGE`, the first time", f"{predict():.1f} s"]
        yield ["the same, once compiled", f"{min(predict() for _ in range(3)):.2f} s"]
