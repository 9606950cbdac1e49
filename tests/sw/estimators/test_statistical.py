import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from skimage.measure import moments_central

import cellproj
from cellproj.errors import CellprojError
from cellproj.estimators import (
    CelledProjection,
    CentralMoments,
    Crossings,
    FourierTerms,
    PresetFeatures,
    ProjectionHistograms,
    Zoning,
)

SHAPE = """
    ##.#
    #...
    .##.
    ....
"""
bitmaps = arrays(bool, (8, 8))


def test_celled_projection_of_a_worked_shape(measured):
    left, right, top, bottom = [1, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 1, 1, 0]
    assert measured(CelledProjection(2, "hv"), SHAPE).tolist() == left + right + top + bottom
    assert measured(CelledProjection((1, 2), "v"), SHAPE).tolist() == [1, 1, 1, 1, *top, *bottom]


@given(bitmaps)
def test_celled_projection_follows_the_papers_algorithm(measured, bitmap):
    expected = np.zeros(8 * 4)
    for i, j in np.argwhere(bitmap):
        expected[i + 8 * (j // 2)] = 1
    assert_array_equal(measured(CelledProjection(4, "h"), bitmap), expected)


@given(bitmaps)
def test_packed_bits_are_the_recognisers_words(measured, bitmap):
    words = measured(CelledProjection(3, "hvd", packed=True), bitmap)
    assert_array_equal(words, cellproj.project(bitmap[None], 3, "hvd")[0])


def test_the_default_projection_is_the_paper_preset(digits):
    images = digits[0][:50]
    assert_array_equal(
        *(part.fit_transform(images) for part in (CelledProjection(), PresetFeatures("paper")))
    )


def test_any_size_stretches_the_bounding_box(drawn):
    picture = np.pad(drawn("#. ##").repeat(10, axis=0).repeat(15, axis=1), ((3, 20), (11, 2)))
    assert_allclose(Zoning(2, size=20).fit_transform([picture]), [[1, 0, 1, 1]], atol=0.02)


def test_bitmaps_taken_as_they_are_must_keep_their_shape(drawn):
    with pytest.raises(CellprojError, match="one shape"):
        Crossings(size=None).fit([drawn(SHAPE)]).transform([np.eye(5)])


def test_crossings_count_strokes_however_wide(measured, drawn):
    assert measured(Crossings(), SHAPE).tolist() == [2, 1, 1, 0, 1, 2, 1, 1]
    assert measured(Crossings(), drawn(SHAPE).repeat(3, axis=1))[:4].tolist() == [2, 1, 1, 0]
    assert measured(Crossings(ink="dark"), ~drawn(SHAPE))[:4].tolist() == [2, 1, 1, 0]


def test_transitions_are_counted_both_ways_with_paper_beyond_the_edge(measured):
    # The first row, with paper at its ends, is .##.#. and changes four times.
    assert measured(Crossings(transitions=True), SHAPE).tolist() == [4, 2, 2, 0, 2, 4, 2, 2]


def test_projection_histograms(measured):
    assert measured(ProjectionHistograms(), SHAPE).tolist() == [3, 1, 2, 0, 2, 2, 1, 1]


def test_zoning(measured):
    assert measured(Zoning(2), SHAPE).tolist() == [3 / 4, 1 / 4, 1 / 4, 1 / 4]
    assert measured(Zoning(2), "#.. .#. ..#").tolist() == [1, 0, 0, 2 / 4]


def test_fourier_terms_of_a_bar(measured):
    bar = np.zeros((16, 16))
    bar[:, :2] = 1
    # All rows are alike, so only the vertical frequency 0 is left: 16 |1 + exp(-2 pi i u / 16)|.
    expected = np.zeros((8, 8))
    expected[4] = 32 * np.cos(np.pi * np.arange(-4, 4) / 16)
    assert_allclose(measured(FourierTerms(), bar), expected.ravel(), atol=1e-4)


def test_only_the_phase_tells_a_shape_from_its_half_turn(measured, drawn):
    pair = drawn(SHAPE), drawn(SHAPE)[::-1, ::-1]
    assert_allclose(*(measured(FourierTerms(4), shape) for shape in pair), atol=1e-5)
    assert not np.allclose(*(measured(FourierTerms(4, phase=True), shape) for shape in pair))


def test_central_moments_of_three_points(measured):
    # From their centre, the points' (x, y) are (-1, -1), (2, -1) and (-1, 2).
    expected = [3, 0, 0, -3, 6, 6, 9, 6, 6, -3, -3, -9, -9, 18, 18]
    assert_allclose(measured(CentralMoments(), "#..# .... .... #..."), expected, atol=1e-5)


@given(bitmaps.filter(np.any))
def test_central_moments_agree_with_scikit_image_in_the_papers_order(measured, bitmap):
    peer = moments_central(bitmap.T.astype(float), order=4)
    orders = ["00", "10", "01", "11", "20", "02", "22", "30", "03", "21", "12", "31", "13", "40", "04"]
    expected = [peer[int(p), int(q)] for p, q in orders]
    assert_allclose(measured(CentralMoments(), bitmap), expected, rtol=1e-5, atol=1e-5)
