"""The stages of the `camera` preset: definitions against cases worked by hand, kernels against those."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from cellproj import Frames, extract, reference
from cellproj.frames.grey import to_grey
from cellproj.frames.stretched import stretched_frames
from cellproj.kernels.stretch import stretch, whole_grid
from cellproj.kernels.winner import Winners, winner
from cellproj.spec import Grid
from tests.greys import CAMERA, SPECS, hard_glyphs, random_voters


@pytest.mark.parametrize(("tall", "wide"), [(1, 1), (2, 4), (8, 1)])
def test_a_whole_multiple_of_the_frame_is_the_mean_of_each_block(tall, wide):
    picture = np.random.default_rng(0).integers(0, 256, (32 * tall, 32 * wide), np.uint8)
    means = picture.reshape(32, tall, 32, wide).mean(axis=(1, 3))
    np.testing.assert_array_equal(stretched_frames([picture]).pixels[0], np.floor(means))


@pytest.mark.parametrize("shape", [(44, 24), (71, 49), (182, 101), (700, 333)])
def test_any_size_is_near_the_exact_mean_by_area_and_loses_no_line(shape):
    def shares(length):
        edges, pixels = np.linspace(0, length, 33)[:, None], np.arange(length)
        return (np.minimum(edges[1:], pixels + 1) - np.maximum(edges[:-1], pixels)).clip(0) * 32 / length

    coarse = np.random.default_rng(1).integers(0, 256, (9, 6), np.uint8)
    picture = np.asarray(Image.fromarray(coarse).resize(shape[::-1], Image.Resampling.BICUBIC))
    exact = shares(shape[0]) @ picture @ shares(shape[1]).T
    assert np.abs(stretched_frames([picture]).pixels[0] - exact).mean() < 3
    lines = np.zeros((shape[1], *shape), np.uint8)
    lines[np.arange(shape[1]), :, np.arange(shape[1])] = 255
    assert stretched_frames(lines).pixels.max(axis=(1, 2)).min() > 0


@given(st.integers(1, 140), st.integers(1, 140) | st.sampled_from([1024, 1025, 4200]), st.booleans())
def test_whole_pictures_are_stretched_as_defined(height, width, colour):
    picture = np.random.default_rng(height).integers(0, 256, (height, width, 3)[: 2 + colour], np.uint8)
    expected = reference.stretch(to_grey(picture), whole_grid(height, width))
    for batch in (
        [picture],
        [np.asfortranarray(picture)],
        np.stack([picture, picture]).reshape(2, height, width, -1),
    ):
        np.testing.assert_array_equal(stretched_frames(batch).pixels[-1], expected)


@given(st.lists(st.integers(-5000, 5000), min_size=6, max_size=6), st.integers(1, 3), st.integers(1, 3))
def test_any_grid_is_sampled_as_defined_even_off_the_picture(numbers, down_bits, across_bits):
    picture, glyph = (
        np.random.default_rng(2).integers(0, 256, (50, 70), np.uint8),
        np.empty((32, 32), np.uint8),
    )
    grid = Grid(100_000 + 30 * numbers[0], 100_000 + 30 * numbers[1], *numbers[2:], down_bits, across_bits)
    stretch(picture, grid, glyph)
    np.testing.assert_array_equal(glyph, reference.stretch(picture, grid))


@pytest.mark.parametrize(
    ("across", "down", "expected"),
    [
        (3, 0, {0: 24}),
        (0, -2, {6: 16}),
        (2, 2, {1: 32}),
        (3, 1, {0: 16, 1: 16}),
        (-1, 3, {2: 16, 3: 16}),
        (-3, -1, {4: 16, 5: 16}),
        (1, -2, {6: 8, 7: 16}),
    ],
)
def test_a_slope_is_shared_between_its_two_planes(across, down, expected):
    """Sobel gives 8 times the slope."""
    y, x = np.mgrid[-16:16, -16:16]
    planes = reference.grey_planes((128 + across * x + down * y).astype(np.uint8))[:, 9, 20]
    assert {plane: value for plane, value in enumerate(planes.tolist()) if value} == expected


def test_the_bits_of_one_edge_by_hand():
    """A step of 100 has strength 400 in columns 15 and 16, which weigh 2 x (16 + 16 x 4) in the unit: 31 + 2.

    Every view has both columns in one cell, and sums 4,000 there, which is above 8 units.
    """
    words = extract(
        np.where(np.arange(32) > 15, 150, 50).astype(np.uint8)[None, None].repeat(32, 1), "camera"
    ).words
    expected = np.zeros((4, 6, 6, 4), np.uint8)
    expected[[0, 2], :, 3] = expected[[1, 3], :, 2] = 1
    np.testing.assert_array_equal(words.view(np.uint8).reshape(expected.shape), expected)


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_features_are_as_defined(spec, digits):
    glyphs = np.concatenate([hard_glyphs(), stretched_frames(digits[0][:10]).pixels])
    words, blank = extract(glyphs, spec)
    expected = [reference.sum_cells(reference.grey_planes(glyph), spec.cells) for glyph in glyphs]
    assert list(zip(words.tolist(), blank.tolist(), strict=True)) == expected
    np.testing.assert_array_equal(extract(255 - glyphs, spec).words, reference.invert(words))


def test_only_a_flat_frame_is_blank():
    assert np.flatnonzero(extract(hard_glyphs(), "camera").blank).tolist() == [0, 1, 12]


def test_small_frames_are_stretched_without_the_rest_of_their_slot(digits):
    pictures = [digits[0][0], digits[0][1][3:20, 5:9]]
    np.testing.assert_array_equal(
        extract(Frames.of(pictures, 9, True), CAMERA).words, extract(pictures, CAMERA).words
    )


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
@pytest.mark.parametrize(("count", "classes", "wheel"), [(1, 1, False), (17, 16, False), (50, 10, True)])
def test_scores_and_answers_are_as_defined(spec, count, classes, wheel):
    model, (words, flat) = (
        random_voters(spec, count, classes=classes, wheel=wheel),
        extract(hard_glyphs(), spec),
    )
    scores = [reference.scores(row, model.prototypes, model.reaches, model.weights) for row in words]
    np.testing.assert_array_equal(model.scores(words), scores)
    answers = model.recognise(hard_glyphs())
    for n, row in enumerate(scores):
        position, margin, tenths = (None, 0, 0) if flat[n] else reference.winner(row, wheel)
        assert (answers.labels[n], answers.blank[n], answers.margins[n]) == (
            position,
            position is None,
            margin,
        )
        assert answers.tenths[n] == tenths if wheel else answers.tenths is None


def test_the_largest_score_by_hand():
    """Every view is at distance 0 from every prototype, upright and inverted."""
    model = replace(
        random_voters(CAMERA, 1, classes=1),
        prototypes=np.zeros((4096, 18), np.uint64),
        reaches=np.full(4096, 1152),
        weights=np.tile([7, -8], (4096, 1)),
    )
    words = np.zeros((1, 72), np.uint64)
    assert model.scores(words).tolist() == [[4096 * 8 * 1152 * 7, 4096 * 8 * 1152 * -8]]
    assert model.match(words).margins.tolist() == [1023]


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ({9: 640}, (2, 10, 18)),
        ({8: 0, 9: 640, 10: 600}, (2, 10, 19)),
        ({0: 6400, 49: 6300, 48: 6000, 47: 6400 - 128}, (0, 2, 99)),
        ({12: 640, 13: 640}, (3, 10, 25)),
        ({3: 640, 30: 640}, (1, 0, 6)),
        ({3: 640, 50: 320}, (1, 5, 6)),
        ({3: 640, 50: 641}, (None, 0, 0)),
    ],
)
def test_a_wheels_answer_by_hand(scores, expected):
    row = np.zeros((1, 51), np.int32)
    row[0, list(scores)] = list(scores.values())
    out = Winners(np.empty(1, np.int32), np.zeros(1, np.bool_), np.empty(1, np.int32), np.empty(1, np.int32))
    winner(row, 50, True, 0, out)
    assert reference.winner(row[0], True) == expected
    assert (None if out.blank[0] else out.classes[0], out.margins[0], out.tenths[0]) == expected
