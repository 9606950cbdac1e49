"""Other exact searches, each at every setting that may be its best."""

from collections.abc import Callable, Iterator
from functools import partial

import faiss
import numkong
import numpy as np
from usearch.index import MetricKind
from usearch.index import search as usearch_search

from cellproj.runtime.threads import run_chunks

Search = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From queries, as rows of bytes, to distances and indices."""


def faiss_searches(rows: np.ndarray, k: int, threads: int) -> Iterator[Search]:
    """Its heap and its counting mode, with small and large batches."""
    faiss.omp_set_num_threads(threads)
    index = faiss.IndexBinaryFlat(8 * rows.shape[1])
    index.add(rows)

    def search(heap: bool, batch: int, queries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index.use_heap, index.query_batch_size = heap, batch
        return index.search(queries, k)

    return (partial(search, heap, batch) for heap in (True, False) for batch in (32, 256))


def usearch_searches(rows: np.ndarray, k: int, threads: int) -> Iterator[Search]:
    """It takes 16 bytes for each pair, so it gets a few queries at a time."""

    def search(batch: int, queries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = [
            usearch_search(rows, part, k, MetricKind.Hamming, exact=True, threads=threads, dtype="b1")
            for part in np.array_split(queries, len(queries) // batch)
        ]
        return np.vstack([part.distances for part in found]), np.vstack([part.keys for part in found])

    return (partial(search, batch) for batch in (4, 32))


def numkong_searches(rows: np.ndarray, k: int, threads: int) -> Iterator[Search]:
    """It gives only distances. They are made in tiles that fit the cache, and `argmin` picks `k` of each."""

    def search(tile: int, packs: list[object], queries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        keys = np.empty((len(queries), len(packs), k), np.int64)

        def work(start: int, stop: int) -> None:
            each = np.arange(stop - start)
            for n, pack in enumerate(packs):
                distances = np.asarray(numkong.hammings_packed(queries[start:stop], pack))
                for place in range(k):
                    nearest = distances.argmin(axis=1)
                    keys[start:stop, n, place] = np.int64(distances[each, nearest]) << 32 | nearest + n * tile
                    distances[each, nearest] = 1 << 30

        run_chunks(work, len(queries), 32, threads)
        return np.divmod(np.sort(keys.reshape(len(queries), -1))[:, :k], 1 << 32)

    for tile in (2000, 6000):
        packs = [numkong.hammings_pack(rows[first : first + tile]) for first in range(0, len(rows), tile)]
        yield partial(search, tile, packs)


PEERS = {"faiss": faiss_searches, "usearch": usearch_searches, "NumKong": numkong_searches}
