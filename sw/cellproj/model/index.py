"""Exact nearest neighbours by Hamming distance."""

from typing import Any

import numpy as np

from ..errors import CellprojError, WrongTypeError, whole_number
from ..kernels.compiler.vector import aligned_zeros
from ..kernels.match import layout, match
from ..kernels.match.batch import BATCH
from ..kernels.match.slices import CLEAR, slice_up
from ..runtime.threads import even_chunk, run_chunks

MAX_WORDS = 1 << 15
"""A score then has 24 bits, the most that the kernel has room for."""
_NONE = np.empty(0, np.int32)
_CENTRE_SAMPLE = 512
_LEAST_WORK, _MOST_WORK = 1 << 23, 1 << 30
"""Pairs of words that are worth a thread (about 0.3 ms), and that one call may take (about 40 ms)."""
_MOST_QUERIES = 1 << 16
"""The kernel needs 16 bytes for each query of a call."""


def as_words(name: str, given: Any) -> np.ndarray:
    try:
        words = np.asarray(given)
    except ValueError as error:
        raise CellprojError(f"the rows of {name} must all have the same length") from error
    if words.dtype != np.uint64:
        raise WrongTypeError(
            f"{name} must be packed bits of type uint64, as cellproj.project gives them, not {words.dtype}"
        )
    if words.ndim != 2 or not words.shape[1]:
        raise CellprojError(f"{name} must have the shape (n, words), not {words.shape}; pass one as [words]")
    return words


class HammingIndex:
    """Its own copy of some feature words, (n, words) uint64, laid out for search. Threads may share it.

    >>> index = HammingIndex(np.array([[0b0000], [0b0111], [0b0011]], np.uint64))
    >>> index.search(np.array([[0b1111]], np.uint64), k=2)
    (array([[1, 2]], dtype=int32), array([[1, 2]]))
    """

    def __init__(self, words: Any, *, _owners: np.ndarray = _NONE) -> None:
        words = as_words("the words of an index", words)
        if not len(words):
            raise CellprojError("an index cannot be empty; give it the feature words of at least one glyph")
        width = 64 * whole_number("the number of words in a row", words.shape[1], 1, MAX_WORDS)
        depth, parts = layout(*words.shape)
        # Kernels get only writable arrays: Numba compiles anew for others, and is slower to call with them.
        self._words, self._owners = np.array(words, order="C"), np.array(_owners)
        sample = np.ascontiguousarray(words[:: -(-len(words) // _CENTRE_SAMPLE)])
        usual = 2 * np.unpackbits(sample.view(np.uint8), axis=1).sum(axis=0, dtype=np.uint16) > len(sample)
        centre = np.packbits(usual).view(np.uint64)
        slices = width + CLEAR + depth + int(_owners.max(initial=0)).bit_length()
        blocks = aligned_zeros((-(-len(words) // (64 * parts)), slices, parts), np.uint64)
        slice_up(self._words, centre, self._owners, depth, blocks)
        self._tables = blocks.reshape(len(blocks), -1), self._words, centre, (0,) * depth, (0,) * parts

    def __len__(self) -> int:
        return len(self._words)

    def __getstate__(self) -> tuple[np.ndarray, np.ndarray]:
        return self._words, self._owners  # the size of a block depends on the processor

    def __setstate__(self, state: tuple[np.ndarray, np.ndarray]) -> None:
        HammingIndex.__init__(self, state[0], _owners=state[1])

    @property
    def words(self) -> np.ndarray:
        """A copy of the words that the index was made from."""
        return self._words.copy()

    def search(self, queries: Any, k: int = 3, threads: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The distances (int32) and indices (int64) of each query's `k` nearest, by (distance, index)."""
        return self._search(queries, k, threads, _NONE)

    def _search(
        self, queries: Any, k: int, threads: int | None, skipped: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        queries, words = as_words("queries", queries), self._words.shape[1]
        if queries.shape[1] != words:
            raise CellprojError(
                f"queries have {queries.shape[1]} words a row but the index has {words}; "
                "extract both with the same settings"
            )
        if type(k) is not int or not 1 <= k <= len(self):
            k = whole_number(f"k (the index holds {len(self)})", k, 1, len(self))
        distances, indices = np.empty((len(queries), k), np.int32), np.empty((len(queries), k), np.int64)

        def work(start: int, stop: int) -> None:
            part = queries[start:stop]
            part = part if part.flags.carray else np.array(part, order="C")
            match(*self._tables, part, skipped[start:stop], distances[start:stop], indices[start:stop])

        run_chunks(work, len(queries), even_chunk(len(queries), *self._chunk_range(k), threads), threads)
        return distances, indices

    def _fill(self, queries: np.ndarray, distances: np.ndarray, indices: np.ndarray) -> None:
        """Search with arrays that are known to be right."""
        match(*self._tables, queries, _NONE, distances, indices)

    def _chunk_range(self, k: int) -> tuple[int, int]:
        """The fewest queries that are worth a thread, and the most that one call of the kernel may take."""
        cost = (len(self) + 512) * self._words.shape[1] + 1024 * k
        most = max(_MOST_WORK // cost, min(BATCH, 8 * _MOST_WORK // cost), 1)
        return _LEAST_WORK // cost + 1, min(most, _MOST_QUERIES)
