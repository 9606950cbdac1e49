"""The edge planes against SciPy's Sobel filter, and the extractors against the cells of their specs."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import sobel

from cellproj.spec import PRESETS, BoxNormaliser, Projection, Spec, Windows
from cellproj_hw.gateware.front.edge_planes import EdgePlanes
from cellproj_hw.gateware.front.extract import ExtractProjection, ExtractWindows
from cellproj_hw.gateware.lib.streams import slice_bits, slice_count
from tests.hw.pysim import through

LANES = 16


def beats_of(bitmaps):
    return [{"pixels": pixels} for pixels in bitmaps.reshape(-1, LANES).tolist()]


def test_every_neighbourhood_gets_the_plane_nearest_to_its_gradient():
    bitmaps = np.random.default_rng(0).integers(0, 2, (24, 16, 16))
    assert len(np.unique(sliding_window_view(bitmaps, (3, 3), (1, 2)).reshape(-1, 9), axis=0)) == 512
    gy, gx = (np.array([sobel(b, axis, mode="constant") for b in bitmaps]) for axis in (0, 1))
    nearest = np.round(np.degrees(np.arctan2(gy, gx)) / 45).astype(int) % 8
    taken = through(EdgePlanes(16, LANES), beats_of(bitmaps), bitmaps.size // LANES)
    planes = np.reshape([list(beat.pixels) for beat in taken], bitmaps.shape)
    assert np.array_equal(planes, np.where((gx != 0) | (gy != 0), 1 << nearest, 0))


def small(cells):
    planes = "edges" if isinstance(cells, Windows) else "ink"
    return Spec(normaliser=BoxNormaliser(), planes=planes, cells=cells, k=1)


@pytest.mark.parametrize(
    "spec",
    [
        PRESETS["compact"],
        small(Windows(across=1, side=8, stride=8)),
        small(Windows(across=4, side=8, stride=5)),  # clipped on both sides
        small(Windows(across=6, side=6, stride=3)),  # the last two bands end a row apart
        small(Projection(cells=1, directions="v")),  # less than one word
        small(Projection(cells=5, directions="dhav")),  # short diagonals have empty cells
    ],
)
def test_a_bit_is_the_or_of_its_cell(spec):
    rng, size = np.random.default_rng(1), spec.size
    planes = rng.random((4, size, size, spec.plane_count)) < 0.08
    extractor = (ExtractWindows if isinstance(spec.cells, Windows) else ExtractProjection)(spec, LANES)
    packed = np.packbits(planes, axis=-1, bitorder="little")
    taken = through(extractor, beats_of(packed), len(planes) * slice_count(spec))

    bits = np.array([[beat.bits >> n & 1 for n in range(slice_bits(spec))] for beat in taken])
    for glyph, found in zip(planes, bits.reshape(len(planes), -1), strict=True):
        cells = spec.cells.pixels(size, size)
        expected = [any(glyph[y, x, p] for y, x in cell) for cell in cells for p in range(spec.plane_count)]
        assert found.tolist() == expected + [0] * (len(found) - spec.bits)
