"""Threshold, normalisers, planes and extractor against their definitions."""

import numpy as np
import pytest
from scipy import ndimage

from cellproj import PRESETS, Frames, Spec, extract, reference
from cellproj.model.features import stages
from cellproj.spec import BoxNormaliser, MomentNormaliser, Projection, SummedWindows, Windows
from tests.greys import WINDOW_SPECS

SPECS = [
    *(spec for spec in PRESETS.values() if not spec.votes),
    Spec(
        normaliser=BoxNormaliser(size=32, aspect=0),
        planes="edges",
        cells=Windows(across=16, side=2, stride=2),
        k=1,
    ),
    Spec(normaliser=BoxNormaliser(aspect=16), planes="edges", cells=Windows(across=3, side=8, stride=5), k=1),
    Spec(
        normaliser=MomentNormaliser(size=16, gain=80, aspect=16),
        planes="ink",
        cells=Projection(cells=3, directions="adv"),
        k=1,
    ),
    Spec(normaliser=MomentNormaliser(gain=40, aspect=0), planes="ink", cells=Projection(cells=32), k=1),
    Spec(normaliser=MomentNormaliser(size=16, gain=1), planes="edges", cells=Windows(across=1), k=1),
]


@pytest.fixture(scope="module")
def frames():
    """Blobs of any size, threshold and polarity; then the extremes of the moments."""
    rng, pictures = np.random.default_rng(0), []
    for _ in range(60):
        noise = ndimage.gaussian_filter(rng.normal(size=rng.integers(1, 33, 2)), rng.uniform(0, 3))
        pictures.append(np.clip(128 + 90 * noise / (noise.std() + 1e-9), 0, 255).astype(np.uint8))
    blobs = Frames.of(pictures, rng.integers(0, 256, 60), rng.random(60) < 0.5)
    marks = np.zeros((9, 32, 32), np.uint8)
    marks[1] = marks[2, 0, 0] = marks[3, 31, 31] = marks[4, ::31, ::31] = marks[5, 9] = 255
    marks[6, [0, 31], [31, 0]] = marks[7, range(32), range(32)] = marks[8, [15, 16], [0, 31]] = 255
    return Frames.join([blobs, Frames.of(marks, 128, False)])


@pytest.mark.parametrize("spec", SPECS, ids=range(len(SPECS)))
def test_every_stage_equals_its_definition(frames, spec):
    seen, (words, blank) = stages(frames, spec), extract(frames, spec)
    cells = spec.cells.pixels(spec.size, spec.size)
    for n in range(len(frames)):
        levels = reference.threshold(frames.picture(n), frames.thresholds[n], frames.dark[n])
        bitmap = reference.normalise(levels, spec.normaliser)
        planes = reference.edge_planes(bitmap) if spec.planes == "edges" else bitmap
        np.testing.assert_array_equal(seen.levels[n], levels)
        np.testing.assert_array_equal(seen.bitmaps[n], bitmap)
        np.testing.assert_array_equal(seen.planes[n], planes)
        assert words[n].tolist() == reference.extract(planes, spec.plane_count, cells)
        assert blank[n] == (levels.max() < 8)
    assert 0 < blank.sum() < 15


@pytest.mark.parametrize("spec", WINDOW_SPECS.values(), ids=WINDOW_SPECS)
def test_summed_windows_equal_their_definition(frames, spec):
    words, blank = extract(frames, spec)
    for n in range(len(frames)):
        levels = reference.threshold(frames.picture(n), frames.thresholds[n], frames.dark[n])
        tones = reference.normalise_grey(levels, frames.picture(n).shape, spec.normaliser)
        assert words[n].tolist() == reference.sum_windows(reference.grey_planes(tones), spec.cells)
        assert blank[n] == (levels.max() < 8) and tones.max() <= 15
    assert words.any()


def test_a_step_in_tone_sets_the_bits_worked_by_hand():
    """From 0 to 7 between columns 9 and 10, gx is 28 in both: 448 in a band's second and third windows."""
    tones, expected = np.zeros((32, 32), int), np.zeros((7, 7, 3, 8), int)
    tones[:, 10:] = 7
    expected[:, 1:3, :2, 0] = 1
    found = reference.sum_windows(reference.grey_planes(tones), SummedWindows(bars=(0, 447, 448)))
    assert found == reference.pack(expected.ravel())


@pytest.mark.parametrize(("paper", "ink"), [(120, 130), (40, 200), (90, 255)])
def test_a_grey_glyph_has_nearly_the_same_bits_at_any_contrast(paper, ink):
    """The frame's own edge must not show either, though the paper is not at level 0."""
    ring = np.abs(np.hypot(*np.mgrid[-10:11, -10:11]) - 8) < 2
    full, faint = (
        extract(Frames.of([np.where(ring, *tones).astype(np.uint8)], 128, False), "grey").words
        for tones in ((255, 0), (ink, paper))
    )
    assert np.bitwise_count(full ^ faint).sum() < 0.05 * np.bitwise_count(full).sum()


@pytest.mark.parametrize("preset", ["accurate", "grey"])
def test_a_frame_does_not_depend_on_its_slot_or_its_batch(frames, preset):
    together = extract(frames, preset).words
    for n in range(len(frames)):
        alone = Frames.of([frames.picture(n)], frames.thresholds[n], frames.dark[n])
        assert extract(alone, preset).words[0].tolist() == together[n].tolist()


def test_every_neighbourhood_gets_its_sobel_direction():
    pictures = np.zeros((8, 32, 32), np.uint8)
    for pattern in range(512):
        n, y, x = np.unravel_index(pattern, (8, 8, 8))
        pictures[n, 4 * y : 4 * y + 3, 4 * x : 4 * x + 3] = 255 * (pattern >> np.arange(9) & 1).reshape(3, 3)
    pictures[:, [3, 0, 31, 3], [0, 3, 3, 31]] = 255  # the box is the whole frame, so nothing is scaled
    seen = stages(Frames.of(pictures, 128, False), SPECS[3])
    np.testing.assert_array_equal(seen.bitmaps, pictures > 0)
    np.testing.assert_array_equal(seen.planes, [reference.edge_planes(picture > 0) for picture in pictures])


def paper_bitmap(picture):
    return stages(Frames.of([picture], 128, False), PRESETS["paper"]).bitmaps[0]


@pytest.mark.parametrize("turned", [False, True])
def test_a_stroke_of_one_pixel_survives_halving_wherever_it_lies(turned):
    for x in range(32):
        picture = np.zeros((32, 32), np.uint8)
        picture[0] = picture[:, x] = 255
        bitmap = paper_bitmap(picture.T).T if turned else paper_bitmap(picture)
        assert bitmap[0].all()
        assert np.flatnonzero(bitmap[1:].any(axis=0)).tolist() == [x // 2]
        assert bitmap[:, x // 2].all()


@pytest.mark.parametrize("preset", ["paper", "accurate"])
def test_a_narrow_one_stays_narrow(preset):
    picture = np.zeros((28, 28), np.uint8)
    picture[2:26, 13:15] = 255
    bitmap = stages(Frames.of([picture], 128, False), PRESETS[preset]).bitmaps[0]
    assert bitmap.any(axis=1).mean() > 0.75
    assert 0 < bitmap.any(axis=0).mean() <= 0.2
