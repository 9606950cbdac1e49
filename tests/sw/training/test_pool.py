"""Strokes, distortions and views: where the learner's glyphs come from."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import label

from cellproj import PRESETS, Frames, extract, to_frames
from cellproj.runtime.progress import silent
from cellproj.training import Distortion
from cellproj.training.distort import Distorter
from cellproj.training.glyphs import draw_pool, labelled_glyphs
from cellproj.training.prototypes import unpack
from cellproj.training.strokes import draw_strokes
from cellproj.training.views import look

SPEC = PRESETS["accurate"]
STILL = Distortion(rotation=0, shear=0, stretch=0, elastic=0, stroke=0, coarse=0)


def ring(width):
    radii = np.hypot(*np.indices((28, 28)) - 13.5)
    return np.uint8(255 * np.clip(width / 2 + 0.5 - abs(radii - 10), 0, 1))


def copies(picture, distortion, count=200, dark=False):
    distorter = Distorter(Frames.of([picture], 128, dark), distortion)
    return distorter.copies(np.zeros(count, np.int32), np.random.default_rng(0)).pixels >= 128


def test_a_straight_stroke_fills_the_frame_with_the_width_of_its_pen():
    curves = np.array([[np.linspace((0, 0), (5, 0), 4), np.linspace((0, 0), (0, 9), 4)]])
    ink = draw_strokes(curves, np.array([[True, False]]), np.array([4 / 32])).pixels[0] >= 128
    assert (ink.any(axis=1).sum(), ink.any(axis=0).sum()) == (4, 30)


def test_a_copy_without_distortion_is_the_same_ring_in_either_polarity():
    light, dark = copies(ring(3), STILL, 1), copies(255 - ring(3), STILL, 1, dark=True)
    assert (light == dark).all()
    radii = np.hypot(*np.argwhere(light[0]).T - 15.5) * 23 / 32  # 22 pixels and a spare one fill the frame
    assert (radii.min(), radii.max()) == pytest.approx((8.5, 11.5), abs=0.3)


def test_rotation_has_the_stated_spread():
    bar = np.zeros((28, 28), np.uint8)
    bar[2:26, 13:15] = 255
    slopes = [np.polyfit(*np.nonzero(ink), 1)[0] for ink in copies(bar, replace(STILL, rotation=0.2))]
    assert np.arctan(slopes).std() == pytest.approx(0.2, rel=0.15)


def test_pens_vary_but_never_break_a_thin_stroke():
    broad, thin = (copies(ring(width), replace(STILL, stroke=0.03)) for width in (4, 1.6))
    assert broad.sum(axis=(1, 2)).max() > 2 * broad.sum(axis=(1, 2)).min()
    assert all(label(~ink)[1] >= 2 for ink in thin)  # the hole stays cut off from the outside


@pytest.mark.parametrize("preset", ["paper", "accurate", "compact"])
def test_an_unnudged_view_is_what_recognition_sees(digits, preset):
    frames = to_frames([*digits[0][:20], np.zeros((24, 24), np.uint8)])
    seen, expected = look(frames, PRESETS[preset], np.zeros((21, 2, 5))), extract(frames, preset)
    assert (seen.words == expected.words.repeat(2, axis=0)).all()
    assert seen.blank.tolist() == [False] * 40 + [True] * 2


def test_a_nudge_of_one_stride_moves_the_features_by_one_window():
    nudges = np.zeros((1, 3, 5))
    nudges[0, 1, 0] = nudges[0, 2, 1] = 3 / 32
    still, down, right = unpack(look(to_frames([ring(3)]), SPEC, nudges).words)[:, :968].reshape(3, 11, 11, 8)
    assert (down[1:9] == still[2:10]).all()
    assert (right[:, 1:9] == still[:, 2:10]).all()


@pytest.mark.parametrize(("weights", "ratio"), [(None, 10), ([1] * 100 + [25], 2)])
def test_a_class_share_of_the_pool_goes_by_the_root_of_its_weight(digits, weights, ratio):
    glyphs = labelled_glyphs(to_frames(digits[0][:101]), [0] * 100 + [1], SPEC, 1, weights)
    words, sources = draw_pool(glyphs, SPEC, 8000, Distortion(), np.random.default_rng(0), 1, silent)
    assert len(words) == pytest.approx(8000, rel=0.02)
    assert len(np.unique(words, axis=0)) > 0.99 * len(words)
    assert len(set(sources)) == 101
    assert (sources < 100).sum() / (sources == 100).sum() == pytest.approx(ratio, rel=0.05)
