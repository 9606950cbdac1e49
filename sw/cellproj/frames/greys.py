"""Grey pictures of any sizes in one buffer, so that a kernel takes them all in one call."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..errors import CellprojError
from ..kernels.compiler.jit import read_only
from .grey import to_grey
from .layouts import Images

MOST_JOINED = 1 << 16
"""A picture of more pixels repays a call of its own."""
_LAYOUT = attrgetter("shape", "dtype")


@lru_cache(maxsize=8)
def _even_places(count: int, height: int, width: int) -> np.ndarray:
    return np.column_stack(
        np.broadcast_arrays(np.arange(count, dtype=np.int64) * (height * width), height, width)
    )


class Greys(NamedTuple):
    flat: np.ndarray
    places: np.ndarray
    """(n, 3) int64: where each starts, its height and its width."""

    @classmethod
    def of_stack(cls, stack: np.ndarray) -> "Greys":
        return cls(read_only(np.ascontiguousarray(stack).reshape(-1)), _even_places(*stack.shape))

    @classmethod
    def of_list(cls, pictures: list[np.ndarray]) -> "Greys":
        sizes = np.fromiter(chain.from_iterable(map(attrgetter("shape"), pictures)), np.int64).reshape(-1, 2)
        areas = sizes[:, 0] * sizes[:, 1]
        return cls(read_only(_joined(pictures)), np.column_stack([areas.cumsum() - areas, sizes]))

    def picture(self, n: int) -> np.ndarray:
        start, height, width = self.places[n]
        return self.flat[start : start + height * width].reshape(height, width)

    def part(self, which: np.ndarray) -> "Greys":
        return Greys(self.flat, self.places[which])


class Peeked(Sequence[Any]):
    """Images that are decoded when asked for. The first is kept, so that it can be looked at beforehand."""

    def __init__(self, images: Images) -> None:
        self._images, self._first = images, images[0]

    def __len__(self) -> int:
        return len(self._images)

    def __getitem__(self, n: Any) -> Any:
        return self._first if n == 0 else self._images[n]


def _joined(pictures: Any) -> np.ndarray:
    try:
        return np.frombuffer(
            bytearray().join(pictures), np.uint8
        )  # several times as quick as NumPy's own ways
    except (TypeError, ValueError):  # one is not contiguous
        return np.frombuffer(bytearray().join(map(np.ndarray.tobytes, pictures)), np.uint8)


def grey_of(image: Any, n: int) -> np.ndarray:
    """`to_grey` of image `n` of a batch, which an error names."""
    if type(image) is np.ndarray and image.ndim == 2 and image.dtype == np.uint8 and image.size:
        return np.ascontiguousarray(image)
    try:
        return to_grey(image)
    except CellprojError as error:
        raise type(error)(f"image {n}: {error}") from error


def _together(pictures: Any, shapes: set[tuple[int, ...]]) -> np.ndarray | Greys:
    return _joined(pictures).reshape(-1, *shapes.pop()) if len(shapes) == 1 else Greys.of_list(pictures)


def grey_runs(batch: Images, start: int, stop: int) -> Iterator[np.ndarray | Greys]:
    """Some images of a list in runs: a stack, or `Greys` if the sizes differ. A large one comes by itself."""
    if isinstance(batch, list | tuple) and set(map(type, part := batch[start:stop])) == {np.ndarray}:
        layouts = set(map(_LAYOUT, part))
        if all(kind == np.uint8 and len(s) == 2 and 0 < s[0] * s[1] <= MOST_JOINED for s, kind in layouts):
            yield _together(part, {shape for shape, _ in layouts})
            return
    small: list[np.ndarray] = []
    for n in range(start, stop):
        grey = grey_of(batch[n], n)
        if is_small := grey.size <= MOST_JOINED:
            small.append(grey)
        if small and (not is_small or n + 1 == stop):
            yield _together(small, {picture.shape for picture in small})
            small = []
        if not is_small:
            yield grey[None]
