"""Time and memory at ten times the size."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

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
            cellproj.load("digits").predict, np.tile(data.images("train"), (n, 1, 1)), threads=1
        ),
    }
    for name, work in works.items():
        calls = work(1), work(10)
        usual, tenfold = watch.typical(*calls, rounds=5)
        times = f"{usual * 1e3:,.0f} ms", f"{tenfold * 1e3:,.0f} ms", f"{tenfold / usual:.1f}"
        yield [name, *times, *(f"{_spare_bytes(call) / 1e6:.1f} MB" for call in calls)]
