"""Lists of millions of names, at a few bytes each."""

import heapq
import marshal
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import Any, TypeVar

T = TypeVar("T")
BLOCK, RUN = 512, 1 << 15
"""The items that are compressed together, and that are sorted together."""


@lru_cache(maxsize=64)
def _opened(block: bytes) -> list[Any]:
    return marshal.loads(zlib.decompress(block))


class Packed(Sequence[T]):
    """Strings, numbers or tuples of them, in compressed blocks. Reading them in order is the quick way."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._blocks: list[bytes] = []
        self._last: list[T] = []
        self.extend(items)

    def extend(self, items: Iterable[T]) -> None:
        for item in items:
            self._last.append(item)
            if len(self._last) >= BLOCK:
                full, self._last = self._last, []
                self._blocks.append(zlib.compress(marshal.dumps(full), 1))

    def __len__(self) -> int:
        return BLOCK * len(self._blocks) + len(self._last)

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, slice):
            return [self._item(n) for n in range(len(self))[which]]
        return self._item(range(len(self))[which])

    def _item(self, n: int) -> Any:
        block, at = divmod(n, BLOCK)
        return (_opened(self._blocks[block]) if block < len(self._blocks) else self._last)[at]

    def __iter__(self) -> Iterator[T]:
        return chain(chain.from_iterable(map(_opened.__wrapped__, self._blocks)), self._last)


def packed(items: Iterable[T]) -> Sequence[T]:
    """A plain list, unless there are more than a `RUN`."""
    first = list(islice(rest := iter(items), RUN + 1))
    return first if len(first) <= RUN else Packed(chain(first, rest))


def in_order(items: Iterable[T], key: Any = None) -> Iterator[T]:
    """As `sorted`, with all but a `RUN` of the items packed."""
    rest, runs = iter(items), []
    while len(run := sorted(islice(rest, RUN), key=key)) == RUN:
        runs.append(Packed(run))
    return heapq.merge(*runs, run, key=key)
