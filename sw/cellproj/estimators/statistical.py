"""Celled projection, and the five statistical features that Hossain, Amin and Yan set beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from ..errors import CellprojError, whole_number
from ..frames import to_frames
from ..model.features import stages
from ..model.projection import project
from ..spec import PRESETS, BoxNormaliser, Projection
from .base import GlyphTransformer, Shape
from .bits import pack, unpack
from .images import Images, as_batch

MOMENT_ORDERS = (
    *((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 2), (3, 0)),
    *((0, 3), (2, 1), (1, 2), (3, 1), (1, 3), (4, 0), (0, 4)),
)
"""The (p, q) of each central moment, in the paper's order."""


class _BoxTransformer(GlyphTransformer):
    """At sizes 16 and 32 the bitmap is the recogniser's own, so that features are compared on equal terms."""

    def __init__(self, *, size: int | None = 16, image_shape: Shape = None, ink: str = "auto") -> None:
        super().__init__(size=size, image_shape=image_shape, ink=ink)

    def _normalise(self, images: Images, size: int) -> np.ndarray:
        if size not in (16, 32):
            return super()._normalise(images, size)
        spec = replace(PRESETS["paper"], normaliser=BoxNormaliser(size=size))
        frames = to_frames(as_batch(images), ink="light", threads=1)
        return stages(frames, spec).bitmaps != 0


class CelledProjection(_BoxTransformer):
    """One bit for each cell of each line of the bitmap: whether it holds any ink.

    cells
        The cells in a line. Several counts, such as ``(2, 4, 8)``, are concatenated.
    directions
        Letters from h (horizontal), v (vertical), d (diagonal) and a (anti-diagonal).
    packed
        Give uint64 feature words, as `cellproj.project` does, in place of a uint8 column for each bit.

    >>> CelledProjection(2, "h", size=None).fit_transform([[[1, 0, 0, 0], [0, 1, 0, 1]]])
    array([[1, 1, 0, 1]], dtype=uint8)
    """

    def __init__(
        self,
        cells: int | Sequence[int] = 4,
        directions: str = "hv",
        *,
        packed: bool = False,
        size: int | None = 16,
        image_shape: Shape = None,
        ink: str = "auto",
    ) -> None:
        super().__init__(size=size, image_shape=image_shape, ink=ink)
        self.cells = cells
        self.directions = directions
        self.packed = packed

    def _measure(self, pictures: np.ndarray) -> np.ndarray:
        counts = np.array(self.cells, object, ndmin=1).tolist()
        if not counts:
            raise CellprojError("cells must hold at least one count")
        parts = []
        for cells in counts:
            length = Projection(cells=cells, directions=self.directions).count(*pictures.shape[1:])
            parts.append(unpack(project(pictures, cells, self.directions, threads=1))[:, :length])
        return pack(np.hstack(parts)) if self.packed else np.hstack(parts)


class Crossings(_BoxTransformer):
    """The number of strokes that each row, and then each column, passes through.

    With `transitions`, the number of changes between paper and ink. Paper lies beyond the edge, so that is
    two a stroke, which matters only to a classifier with a scale of its own, such as a PNN's spread.

    >>> Crossings(size=None).fit_transform([[[1, 0, 1], [1, 1, 0]]])
    array([[2., 1., 1., 1., 1.]], dtype=float32)
    """

    def __init__(
        self,
        *,
        transitions: bool = False,
        size: int | None = 16,
        image_shape: Shape = None,
        ink: str = "auto",
    ) -> None:
        super().__init__(size=size, image_shape=image_shape, ink=ink)
        self.transitions = transitions

    def _measure(self, pictures: np.ndarray) -> np.ndarray:
        def strokes(ink: np.ndarray) -> np.ndarray:
            return ink[..., 0] + (ink[..., 1:] > ink[..., :-1]).sum(axis=2)

        counts = np.hstack([strokes(pictures), strokes(pictures.swapaxes(1, 2))]).astype(np.float32)
        return 2 * counts if self.transitions else counts


class ProjectionHistograms(_BoxTransformer):
    """The number of ink pixels in each row, and then in each column.

    >>> ProjectionHistograms(size=None).fit_transform([[[1, 0, 1], [1, 0, 0]]])
    array([[2., 1., 2., 0., 1.]], dtype=float32)
    """

    def _measure(self, pictures: np.ndarray) -> np.ndarray:
        return np.hstack([pictures.sum(axis=axis, dtype=np.float32) for axis in (2, 1)])


class FourierTerms(_BoxTransformer):
    """The magnitudes of the `side` x `side` lowest frequencies, row by row from ``-side // 2`` upwards.

    With `phase`, each term is its real plus its imaginary part (a Hartley term), which keeps where ink is.

    >>> FourierTerms(2, size=None).fit_transform([[[1, 0], [1, 0]]])
    array([[0., 0., 2., 2.]], dtype=float32)
    """

    def __init__(
        self,
        side: int = 8,
        *,
        phase: bool = False,
        size: int | None = 16,
        image_shape: Shape = None,
        ink: str = "auto",
    ) -> None:
        super().__init__(size=size, image_shape=image_shape, ink=ink)
        self.side = side
        self.phase = phase

    def _measure(self, pictures: np.ndarray) -> np.ndarray:
        side = whole_number("side", self.side, 1, min(pictures.shape[1:]))
        lowest = np.arange(side) - side // 2
        terms = fft.fft2(pictures.astype(np.float32))[:, lowest[:, None], lowest].reshape(len(pictures), -1)
        return terms.real + terms.imag if self.phase else np.abs(terms)


class CentralMoments(_BoxTransformer):
    """The 15 central moments up to order four, ``sum((x - mean x)**p * (y - mean y)**q)`` over the ink.

    x is the column. The order is 00, 10, 01, 11, 20, 02, 22, 30, 03, 21, 12, 31, 13, 40, 04.

    >>> CentralMoments(size=None).fit_transform([[[1, 0, 1]]])[0, :6]
    array([2., 0., 0., 0., 2., 0.], dtype=float32)
    """

    def _measure(self, pictures: np.ndarray) -> np.ndarray:
        ink = pictures.astype(np.float64)

        def powers(profile: np.ndarray) -> np.ndarray:
            places = np.arange(profile.shape[1])
            offsets = places - (profile @ places / np.maximum(profile.sum(axis=1), 1))[:, None]
            return np.vander(offsets.ravel(), 5, increasing=True).reshape(*offsets.shape, 5)

        moments = powers(ink.sum(axis=2)).swapaxes(1, 2) @ ink @ powers(ink.sum(axis=1))
        moments[:, 0, 1] = moments[:, 1, 0] = 0  # zero by definition; a scaler would magnify their rounding
        p, q = np.transpose(MOMENT_ORDERS)
        return moments[:, q, p].astype(np.float32)


class Zoning(_BoxTransformer):
    """The share of ink in each of `zones` x `zones` zones, row by row.

    >>> Zoning(2, size=None).fit_transform([[[1, 1, 0, 1], [0, 0, 0, 0]]])
    array([[1. , 0.5, 0. , 0. ]], dtype=float32)
    """

    def __init__(
        self, zones: int = 4, *, size: int | None = 16, image_shape: Shape = None, ink: str = "auto"
    ) -> None:
        super().__init__(size=size, image_shape=image_shape, ink=ink)
        self.zones = zones

    def _measure(self, pictures: np.ndarray) -> np.ndarray:
        zones = whole_number("zones", self.zones, 1, min(pictures.shape[1:]))

        def averages(length: int) -> np.ndarray:
            edges = np.arange(zones + 1)[:, None] * length // zones
            inside = (edges[:-1] <= np.arange(length)) & (np.arange(length) < edges[1:])
            return (inside / inside.sum(axis=1, keepdims=True)).astype(np.float32)

        down, across = map(averages, pictures.shape[1:])
        return (down @ pictures.astype(np.float32) @ across.T).reshape(len(pictures), -1)
