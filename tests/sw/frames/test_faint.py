"""The guessed threshold keeps strokes on which the pen ran light, and nothing else that is grey."""

import numpy as np
import pytest
from scipy import ndimage

from cellproj import to_frames


def ink_of(picture, stacked):
    frames = to_frames(picture[None] if stacked else [picture])
    return frames.picture(0) >= frames.thresholds[0]


def pieces(ink):
    return ndimage.label(ink, np.ones((3, 3)))[1]


def seven(scale=1, faint=70):
    """On a scale of 0 to 200, its bar is 200 and its stem `faint`, but for the stem's foot."""
    cover = np.zeros((28, 28))
    cover[5:7, 6:21] = cover[20:23, 19:21] = 200
    cover[7:20, 19:21] = faint
    return np.kron(cover, np.ones((scale, scale)))


@pytest.mark.parametrize("stacked", [False, True])
@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("scale", [1, 2, 7])
def test_a_light_stretch_of_a_stroke_joins_its_ends(scale, dark, stacked):
    cover = seven(scale)
    assert pieces(ink_of((235 - cover if dark else 10 + cover).astype(np.uint8), stacked)) == 1


@pytest.mark.parametrize("stacked", [False, True])
def test_a_tail_that_fades_is_kept(stacked):
    cover = seven()
    cover[20:23] = cover[19]
    np.testing.assert_array_equal(ink_of(cover.astype(np.uint8), stacked), cover > 0)


@pytest.mark.parametrize("stacked", [False, True])
def test_a_gap_of_one_pixel_is_closed(stacked):
    cover = seven(faint=200)
    cover[12] *= 0.3
    np.testing.assert_array_equal(ink_of(cover.astype(np.uint8), stacked), cover > 0)


@pytest.mark.parametrize("stacked", [False, True])
def test_a_soft_edge_or_a_smudge_does_not_thicken_the_glyph(stacked):
    cover = seven(faint=200)
    soft, smudged = np.maximum(cover, 70 * ndimage.binary_dilation(cover)), cover.copy()
    smudged[9:17, 11:19] = 70
    for picture in (soft, smudged):
        np.testing.assert_array_equal(ink_of(picture.astype(np.uint8), stacked), cover > 0)


@pytest.mark.parametrize("stacked", [False, True])
def test_the_blur_around_a_bold_glyph_is_not_ink(stacked):
    cover = np.zeros((28, 28))
    cover[5:23, 11:17] = 200
    blurred = np.maximum(cover, 60 * ndimage.binary_dilation(cover, iterations=2))
    np.testing.assert_array_equal(ink_of(blurred.astype(np.uint8), stacked), cover > 0)


def test_a_threshold_that_is_given_stands():
    frames = to_frames([seven().astype(np.uint8)], threshold=100)
    assert not (frames.picture(0)[8:19] >= frames.thresholds[0]).any()
