"""The short way to a frame against the long way."""

import numpy as np
import pytest
from scipy import ndimage

from cellproj import to_frames
from cellproj.frames.pieces import AREA, BOTTOM, LEFT, RIGHT, TOP, label_pieces
from cellproj.frames.plain import frame_plain
from cellproj.frames.prepare import prepare
from cellproj.kernels.compiler.jit import read_only


def scribbles(rng, count, height, width):
    """Random walks, some broken, blurred, specked or shaded, in any two tones."""
    pictures = np.zeros((count, height, width))
    for picture in pictures:
        steps = np.repeat(rng.integers(-1, 2, (rng.integers(1, min(height, width)), 2)), 3, axis=0)
        path = np.clip(np.cumsum(steps, axis=0) + np.array([height, width]) // 2, 0, [height - 1, width - 1])
        picture[tuple(path[rng.random(len(path)) < rng.choice([1, 1, 0.9])].T)] = 1
        picture[:] = ndimage.gaussian_filter(picture, rng.choice([0, 0, 0.6, 1.5]))
        picture += rng.choice([0, 0, 0, 0.3]) * rng.random(picture.shape) * picture.max()
        paper, ink = rng.permutation([0, 255]) if rng.random() < 0.3 else rng.integers(0, 256, 2)
        picture[:] = paper + (ink - paper) * picture / (picture.max() or 1)
    return pictures.round().astype(np.uint8)


def outputs(images):
    return np.zeros_like(images), np.zeros((len(images), 2), np.uint8), np.zeros(len(images))


def speckled(rng, count, height, width):
    """One to three bars on black, among a few grains and short tails of any tone."""
    pictures = np.zeros((count, height, width), np.uint8)
    for picture in pictures:
        for tone in [*rng.integers(30, 140, rng.integers(0, 4)), *[255] * rng.integers(1, 4)]:
            y, x = rng.integers(1, (height - 2, width - 2))
            tall, wide = rng.permutation([rng.integers(1, height if tone == 255 else 4), rng.integers(1, 4)])
            picture[y : min(y + tall, height - 1), x : min(x + wide, width - 1)] = tone
    return pictures


@pytest.mark.parametrize("draw", [scribbles, speckled])
@pytest.mark.parametrize("shape", [(28, 28), (32, 32), (8, 8), (9, 31), (32, 11)])
def test_it_gives_what_prepare_gives(draw, shape):
    images = draw(np.random.default_rng(0), 1000, *shape)
    short, long = outputs(images), outputs(images)
    others = frame_plain(images, *short)
    prepare(read_only(images), 0, 0, False, *long)
    taken = short[1][:, 0] > 0
    assert others == (~taken).sum()
    assert 30 < others < 970
    for given, expected in zip(short, long, strict=True):
        np.testing.assert_array_equal(given[taken], expected[taken])


def test_it_follows_a_winding_stroke_to_its_end():
    comb = np.zeros((2, 32, 32), np.uint8)
    comb[:, 2:30, 2:30:4] = 255
    for x in range(2, 26, 4):
        comb[:, 2 if x % 8 == 2 else 29, x : x + 4] = 255
    comb[1, 2:29, 26] = 0
    expected = comb.copy()
    comb[1, 2, 26] = 255  # a speck, where the other's stroke ends
    out = outputs(comb)
    assert frame_plain(comb, *out) == 0
    np.testing.assert_array_equal(out[0], expected)


def test_a_stack_gets_the_frames_of_its_images_one_by_one():
    images = scribbles(np.random.default_rng(1), 200, 20, 24)
    stacked, listed = to_frames(images), to_frames(list(images))
    for n in range(len(images)):
        np.testing.assert_array_equal(stacked.picture(n), listed.picture(n))


@pytest.mark.parametrize("light", [True, False])
def test_pieces_are_those_that_scipy_finds(light):
    rng = np.random.default_rng(0)
    for _ in range(100):
        picture, cut = rng.integers(0, 256, rng.integers(1, 40, 2), np.uint8), int(rng.integers(0, 256))
        expected, _ = ndimage.label((picture >= cut) == light, np.ones((3, 3)))
        labels, table = label_pieces(picture, cut, light)
        np.testing.assert_array_equal(labels, expected)
        assert table[1:, AREA].tolist() == np.bincount(expected.ravel())[1:].tolist()
        boxes = [[y.start, y.stop, x.start, x.stop] for y, x in ndimage.find_objects(expected)]
        assert table[1:, [TOP, BOTTOM, LEFT, RIGHT]].tolist() == boxes
