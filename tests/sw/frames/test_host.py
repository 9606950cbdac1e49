from collections import Counter, UserList

import numpy as np
import pytest
from PIL import Image

import cellproj
from benchmarks.robustness import BLANK_SHAPES, BLANKS, VARIANTS, covers_of, paint
from cellproj import CellprojError, to_frames


@pytest.fixture(scope="module")
def model():
    return cellproj.load("digits")


@pytest.fixture(scope="module")
def covers(drawn):
    """Printed digits, 28x28, from 0 on paper to 1 on ink."""
    small = [Image.fromarray(drawn(digit)).crop((10, 10, 86, 86)).resize((28, 28)) for digit in "0234578"]
    return [1 - np.asarray(image, np.float32) / 255 for image in small]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_glyph_keeps_its_label_however_its_picture_is_made(model, covers, variant):
    random = np.random.default_rng(0)
    assert model.predict([VARIANTS[variant](cover, random) for cover in covers]).tolist() == list("0234578")


@pytest.mark.slow
def test_handwriting_keeps_its_label_too(model, data):
    covers, _ = covers_of(data / "mnist", "test", 60, False, 0)
    random, plain = np.random.default_rng(0), model.predict([paint(cover) for cover in covers])
    kept = {
        name: np.mean(model.predict([variant(cover, random) for cover in covers]) == plain)
        for name, variant in VARIANTS.items()
    }
    assert {name: share for name, share in kept.items() if share < 0.9} == {}


@pytest.mark.parametrize("kind", BLANKS)
def test_a_blank_or_noisy_picture_gets_no_label(model, kind):
    random = np.random.default_rng(0)
    pictures = [BLANKS[kind](shape, random) for shape in BLANK_SHAPES for _ in range(2)]
    assert model.predict(pictures).tolist() == [None] * len(pictures)


def test_ink_and_threshold_override_the_guesses():
    picture = np.full((20, 20), 250, np.uint8)
    picture[3:17, 4:7], picture[3:17, 7:10] = 0, 200

    def ink(**options):
        frames = to_frames([picture], **options)
        return frames.picture(0) >= frames.thresholds[0]

    assert np.array_equal(ink(), picture == 0)
    assert np.array_equal(ink(threshold=220), picture < 220)
    assert np.array_equal(ink(ink="light", threshold=220), picture >= 220)


def test_a_hairline_survives_reduction():
    picture = np.full((1500, 1500), 255, np.uint8)
    picture[100:1400, 100:220] = picture[750, 100:1400] = 0
    frames = to_frames([picture])
    assert (frames.picture(0) >= frames.thresholds[0]).any(axis=0)[1:-1].all()


def test_blurred_glyphs_on_clean_paper_are_not_taken_for_shading(digits):
    assert not cellproj.extract(digits[0]).blank.any()


def test_an_answer_does_not_depend_on_the_rest_of_the_batch(model, digits):
    images = np.concatenate([digits[0][:20], 255 - digits[0][20:40]])
    together = model.recognise(images).distances
    assert np.array_equal(together, np.concatenate([model.recognise([image]).distances for image in images]))


@pytest.mark.parametrize(
    ("images", "cause"),
    [
        ("seven.png", "not str"),
        (["seven.png"], "read_image"),
        (np.zeros((28, 28)), r"\[image\]"),
        (np.zeros((28, 28, 3)), "one colour image"),
        (np.zeros((2, 0, 28)), "shape"),
        (np.zeros((2, 8, 8), complex), "numbers or booleans"),
        ([np.zeros((8, 8)), np.full((8, 8), np.nan)], "image 1: .*NaN"),
    ],
    ids=range(7),
)
def test_a_wrong_shape_or_type_is_told_its_cure(images, cause):
    with pytest.raises(CellprojError, match=cause):
        to_frames(images)


def test_a_bold_glyph_cropped_to_its_box_keeps_its_ink():
    bold = np.zeros((20, 17), np.uint8)
    bold[:7, 6:11] = bold[13:, 6:11] = 190
    bold[:6, 8] = bold[14:, 8] = 255
    frames = to_frames([bold], ink="dark")
    assert np.array_equal(frames.picture(0) >= frames.thresholds[0], bold == 0)


def test_a_grey_patch_under_the_strokes_is_paper():
    picture = np.zeros((28, 28), np.uint8)
    picture[:9, :12] = picture[22:, 18:] = 120
    picture[4:6, 3:25] = picture[4:26, 13:15] = 255
    frames = to_frames([picture], ink="light")
    assert np.array_equal(frames.picture(0) >= frames.thresholds[0], picture == 255)


def tiles(count):
    """Coarse random tiles, most of which leave the polarity in doubt; every third is shaded."""
    pictures = 150 * np.random.default_rng(0).integers(0, 2, (count, 4, 4)).repeat(6, 1).repeat(6, 2)
    pictures[::3] += 4 * np.arange(24)
    return pictures.astype(np.uint8)


def test_a_picture_is_fetched_once_even_if_it_is_read_both_ways(model):
    fetched = Counter()

    class Files(UserList):
        def __getitem__(self, n):
            fetched[n] += 1
            return self.data[n]

    model.frames(Files(tiles(30)))
    assert fetched == dict.fromkeys(range(30), 1)


@pytest.mark.parametrize("ink", ["dark", "light"])
@pytest.mark.parametrize("form", [np.array, list])
def test_the_judge_is_asked_once_and_gets_the_frames_of_either_ink(ink, form):
    pictures, asked = form(tiles(300)), []

    def judge(dark, light, evidence, others):
        asked.append((dark if ink == "dark" else light, len(others)))
        return np.full(len(evidence), ink == "dark")

    def contents(frames):
        return [frames.picture(n).tobytes() for n in range(len(frames))]

    judged, told = to_frames(pictures, judge=judge, threads=3), to_frames(pictures, ink=ink)
    ((doubtful, others),) = asked
    assert len(doubtful) + others == 300 and len(doubtful) > 150
    for whole in (judged, told):
        remaining = iter(contents(whole))
        assert all(frame in remaining for frame in contents(doubtful))  # in their order
