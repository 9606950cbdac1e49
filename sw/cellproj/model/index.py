"""Exact nearest neighbours by Hamming distance."""

from typing import Any, overload

import numpy as np

from ..errors import CellprojError, WrongTypeError, whole_number
from ..kernels.compiler.vector import aligned_zeros
from ..kernels.match import layout, match
from ..kernels.match.batch import BATCH
from ..kernels.match.neighbours import FEW
from ..kernels.match.slices import CLEAR, slice_up
from ..runtime.files import PathLike
from ..runtime.threads import even_chunk, run_chunks
from .index_file import read_codes, write_codes
from .uncompiled import WORD_SECONDS, fill_neighbours

MAX_WORDS = 1 << 15
"""A score then has 24 bits, the most that the kernel has room for."""
_NONE = np.empty(0, np.int32)
_CENTRE_SAMPLE = 512
_LEAST_WORK, _MOST_WORK = 1 << 23, 1 << 30
"""Pairs of words that are worth a thread (about 0.3 ms), and that one call may take (about 40 ms)."""
_MOST_QUERIES = 1 << 16
"""The kernel needs 16 bytes for each query of a call."""
_FIRST_K, _K_GROWTH = 4, 16
"""A search by radius asks for this many neighbours, and for so many times more while all are inside it."""


def _as_rows(name: str, given: Any, *types: type) -> np.ndarray:
    try:
        rows = np.asarray(given)
    except ValueError as error:
        raise CellprojError(f"the rows of {name} must all have the same length") from error
    if rows.dtype not in types:
        codes = ", or uint8, as numpy.packbits does" * (np.uint8 in types)
        raise WrongTypeError(
            f"{name} must be packed bits of type uint64, as cellproj.project gives{codes}, not {rows.dtype}"
        )
    if rows.ndim != 2 or not rows.shape[1]:
        raise CellprojError(f"{name} must have the shape (n, words), not {rows.shape}; pass one as [words]")
    return rows


def as_words(name: str, given: Any) -> np.ndarray:
    return _as_rows(name, given, np.uint64)


def _in_words(rows: np.ndarray) -> np.ndarray:
    """Codes, filled up with zeros to whole words."""
    if rows.dtype == np.uint64:
        return rows
    return np.ascontiguousarray(np.pad(rows, ((0, 0), (0, -rows.shape[1] % 8)))).view(np.uint64)


class HammingIndex:
    """Its own copy of some rows of bits, laid out for search. Threads may share it, but not during `add`.

    Rows are (n, words) uint64, or (n, bytes) uint8 codes as faiss takes them.

    >>> index = HammingIndex(np.array([[0b0000], [0b0111], [0b0011]], np.uint64))
    >>> index.search(np.array([[0b1111]], np.uint64), k=2)
    (array([[1, 2]], dtype=int32), array([[1, 2]]))
    """

    def __init__(self, words: Any, *, _owners: np.ndarray = _NONE) -> None:
        rows = _as_rows("the words of an index", words, np.uint64, np.uint8)
        if not len(rows):
            raise CellprojError("an index cannot be empty; give it a row, or start with HammingIndex.empty")
        self._start(rows, _owners)

    def _start(self, rows: np.ndarray, owners: np.ndarray) -> None:
        # Kernels get only writable arrays: Numba compiles anew for others, and is slower to call with them.
        words, self._owners, self._bytes = _in_words(rows), np.array(owners), rows.shape[1] * rows.itemsize
        whole_number("the number of words in a row", words.shape[1], 1, MAX_WORDS)
        self._lay_out(np.array(words, order="C"), len(words))

    def _lay_out(self, room: np.ndarray, count: int) -> None:
        """Take the first `count` rows of `room`, and make blocks for all that it has room for."""
        depth, parts = layout(max(count, 1), room.shape[1])
        sample = np.ascontiguousarray(room[: count : -(-count // _CENTRE_SAMPLE) or 1])
        usual = 2 * np.unpackbits(sample.view(np.uint8), axis=1).sum(axis=0, dtype=np.uint16) > len(sample)
        slices = 64 * room.shape[1] + CLEAR + depth + int(self._owners.max(initial=0)).bit_length()
        self._blocks = aligned_zeros((-(-len(room) // (64 * parts)), slices, parts), np.uint64)
        self._room, self._centre, self._depth = room, np.packbits(usual).view(np.uint64), depth
        self._sliced = 0
        self._grow(count)

    def _grow(self, count: int) -> None:
        """Take the rows of its room up to `count`. They wait for their blocks while the kernels can wait."""
        self._words = self._room[:count]
        self._tables: tuple[Any, ...] | None = None
        if not match.can_wait(0):
            self._slice()

    def _slice(self) -> tuple[Any, ...]:
        """Put the new rows into their blocks. Threads that do so at once write the same."""
        _, slices, parts = self._blocks.shape
        first, last = self._sliced // (64 * parts), -(-len(self) // (64 * parts))
        blocks, shape = self._blocks[:last], ((0,) * self._depth, (0,) * parts)
        slice_up(self._words[64 * parts * first :], self._centre, self._owners, self._depth, blocks[first:])
        self._tables = tables = blocks.reshape(last, slices * parts), self._words, self._centre, *shape
        self._sliced = len(self)
        return tables

    @classmethod
    def _of(cls, codes: np.ndarray) -> "HammingIndex":
        index = cls.__new__(cls)
        index._start(codes, _NONE)
        return index

    @classmethod
    def empty(cls, bits: int) -> "HammingIndex":
        """An index to `add` rows of this many bits to."""
        if whole_number("bits", bits, 8, 64 * MAX_WORDS) % 8:
            raise CellprojError(f"bits must be a multiple of 8, not {bits}")
        return cls._of(np.empty((0, bits // 8), np.uint8))

    @classmethod
    def load(cls, path: PathLike) -> "HammingIndex":
        """Open what `save` wrote."""
        return cls._of(read_codes(path))

    def save(self, path: PathLike) -> None:
        """Write a checksummed file, whole or not at all."""
        write_codes(self._words.view(np.uint8)[:, : self._bytes], path)

    def __len__(self) -> int:
        return len(self._words)

    def __getstate__(self) -> tuple[np.ndarray, np.ndarray]:
        return self.codes, self._owners  # the size of a block depends on the processor

    def __setstate__(self, state: tuple[np.ndarray, np.ndarray]) -> None:
        self._start(*state)

    @property
    def words(self) -> np.ndarray:
        """A copy of its rows as uint64. Codes are filled up with zeros."""
        return self._words.copy()

    @property
    def codes(self) -> np.ndarray:
        """A copy of its rows as uint8."""
        return self._words.view(np.uint8)[:, : self._bytes].copy()

    def _alike(self, name: str, given: Any) -> np.ndarray:
        rows = _as_rows(name, given, np.uint64, np.uint8)
        unit, own = ("words", self._words.shape[1]) if rows.dtype == np.uint64 else ("bytes", self._bytes)
        if rows.shape[1] != own:
            raise CellprojError(
                f"{name} have {rows.shape[1]} {unit} a row but the index has {own}; "
                "extract both with the same settings"
            )
        if self._bytes % 8 and unit == "words" and (rows[:, -1] >> np.uint64(self._bytes % 8 * 8)).any():
            raise CellprojError(f"{name} have bits beyond the index's {self._bytes} bytes a row")
        return _in_words(rows)

    def add(self, words: Any) -> None:
        """Append rows, whose indices go on from ``len(index)``.

        Only they and their block are laid out, unless the index has outgrown its room, which then doubles.
        """
        if len(self._owners):
            raise CellprojError("a model's own index cannot grow; use cellproj.add_glyphs")
        new = self._alike("the added rows", words)
        start, stop = len(self), len(self) + len(new)
        if stop <= len(self._room):
            self._room[start:stop] = new
            self._grow(stop)
        else:
            room = np.zeros((max(stop, 2 * start), new.shape[1]), np.uint64)
            room[:start], room[start:stop] = self._words, new
            self._lay_out(room, stop)

    @overload
    def search(
        self, queries: Any, k: int | None = None, threads: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]: ...

    @overload
    def search(
        self, queries: Any, k: int | None = None, threads: int | None = None, *, radius: int
    ) -> tuple[list[np.ndarray], list[np.ndarray]]: ...

    def search(
        self, queries: Any, k: int | None = None, threads: int | None = None, *, radius: int | None = None
    ) -> tuple[Any, Any]:
        """The distances (int32) and indices (int64) of each query's neighbours, by (distance, index).

        They are (n, k) arrays of the `k` nearest, 3 by default. With `radius` they are lists, with an array
        for each query, of every row at that distance or less; or of the `k` nearest of those.
        """
        if radius is None:
            return self._search(queries, 3 if k is None else k, threads)
        queries, radius = self._alike("queries", queries), whole_number("radius", radius, 0)
        most = len(self) if k is None else min(whole_number("k", k, 1), len(self))
        distances, indices = ([np.empty(0, kind)] * len(queries) for kind in (np.int32, np.int64))
        waiting, asked = np.arange(len(queries) * bool(most)), min(_FIRST_K, most)
        while len(waiting):
            apart, which = self._search(queries[waiting], asked, threads)
            counts = (apart <= min(radius, 8 * self._bytes)).sum(axis=1)
            is_done = (counts < asked) | (asked == most)
            for n in np.flatnonzero(is_done & (counts > 0)):
                distances[waiting[n]], indices[waiting[n]] = (
                    a[n, : counts[n]].copy() for a in (apart, which)
                )
            waiting, asked = waiting[~is_done], min(asked * _K_GROWTH, most)
        return distances, indices

    def range_search(
        self, queries: Any, radius: int, threads: int | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As faiss's: `limits`, distances and indices of the rows that are nearer than `radius`.

        Those of query `n` are ``limits[n]:limits[n + 1]``.
        """
        found = self.search(queries, threads=threads, radius=whole_number("radius", radius, 1) - 1)
        distances, indices = (np.concatenate([_NONE, *rows]) for rows in found)
        return np.cumsum([0, *map(len, found[0])]), distances, indices.astype(np.int64, copy=False)

    def _search(self, queries: Any, k: int, threads: int | None) -> tuple[np.ndarray, np.ndarray]:
        queries = self._alike("queries", queries)
        if not len(self):
            raise CellprojError("the index is empty; add rows before you search it")
        if type(k) is not int or not 1 <= k <= len(self):
            k = whole_number(f"k (the index holds {len(self)})", k, 1, len(self))
        distances, indices = np.empty((len(queries), k), np.int32), np.empty((len(queries), k), np.int64)

        def work(start: int, stop: int) -> None:
            part = queries[start:stop]
            part = part if part.flags.carray else np.array(part, order="C")
            self._fill(part, distances[start:stop], indices[start:stop])

        run_chunks(work, len(queries), even_chunk(len(queries), *self._chunk_range(k), threads), threads)
        return distances, indices

    def _fill(
        self, queries: np.ndarray, distances: np.ndarray, indices: np.ndarray, rivals: np.ndarray = _NONE
    ) -> None:
        """Search with arrays that are known to be right. `rivals` is as for `match`, at any `k`."""
        if match.can_wait(len(queries) * self._words.size * WORD_SECONDS):
            fill_neighbours(self._words, self._owners, queries, distances, indices, rivals)
            return
        tables, owners = self._tables or self._slice(), self._owners
        is_afterwards = len(rivals) and distances.shape[1] > FEW
        match(*tables, queries, _NONE, distances, indices, owners, _NONE if is_afterwards else rivals)
        if is_afterwards:
            found = rivals.reshape(-1, 1), np.empty((len(queries), 1), np.int64)
            match(*tables, queries, owners[indices[:, 0]], *found, owners, _NONE)

    def _chunk_range(self, k: int) -> tuple[int, int]:
        """The fewest queries that are worth a thread, and the most that one call of the kernel may take."""
        cost = (len(self) + 512) * self._words.shape[1] + 1024 * k
        most = max(_MOST_WORK // cost, min(BATCH, 8 * _MOST_WORK // cost), 1)
        return _LEAST_WORK // cost + 1, min(most, _MOST_QUERIES)
