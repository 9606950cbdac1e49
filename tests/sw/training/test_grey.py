import numpy as np
import pytest

import cellproj
from cellproj import CellprojError
from cellproj.estimators import PresetClassifier, PresetFeatures
from cellproj.inputs import load_dataset
from cellproj.model.file import encode
from cellproj.training import Recipe, glyphs
from cellproj.training.strangers import scribbles
from cellproj.training.voting.gradients import sift
from cellproj.training.voting.grey import RATES
from cellproj.training.voting.learner import flip_masks


@pytest.fixture(scope="module")
def model(digits):
    images, labels = digits
    known = np.flatnonzero(labels[:1200] < 9)
    return cellproj.train(images[known], labels[known], "grey", effort=0.3)


def sifted(sizes, start, room):
    kept, gains = np.empty(room, np.int64), np.empty(room, np.float32)
    sift(np.asarray(sizes, np.float32), start, kept, gains)
    return kept, gains


def test_sifting_keeps_the_large_and_weighs_a_sample_of_the_small():
    kept, gains = sifted([1, 100, 1, 1, 1], 0.25, 3)
    assert 1 in kept and sorted(gains) == pytest.approx([1, 2, 2])


def test_a_sifted_sum_has_the_mean_of_the_whole():
    sizes, weights = np.random.default_rng(0).random(200) ** 6 + 0.01, np.zeros(200)
    for start in np.linspace(0.0001, 1, 2000, endpoint=False):
        np.add.at(weights, *sifted(sizes, start, 50))
    assert weights / 2000 == pytest.approx(1, abs=0.05)


def test_flips_reach_every_bit_alike_and_spare_the_padding():
    masks = flip_masks(cellproj.PRESETS["grey"], 0.1, np.random.default_rng(0))
    shares = np.unpackbits(masks.view(np.uint8), axis=1, bitorder="little").mean(axis=0)
    assert shares[: 7 * 7 * 3 * 8] == pytest.approx(0.1, abs=0.02)
    assert not shares[7 * 7 * 3 * 8 :].any()


def test_it_learns_and_knows_its_own_doubt(model, digits):
    images, labels = (part[1200:][digits[1][1200:] < 9] for part in digits)
    answers = model.recognise(255 - images)
    right = answers.labels == labels
    assert right.mean() > 0.95
    assert answers.confidences.mean() == pytest.approx(right.mean(), abs=0.05)
    assert np.median(model.recognise(scribbles(200, np.random.default_rng(9))).confidences) < 0.8
    assert len(encode(model)) <= 16 * 1024


def test_strangers_that_are_given_are_doubted(digits):
    images, labels = digits
    fives, known = images[labels == 5], np.flatnonzero(labels != 5)[:500]

    def doubted(given):
        model = cellproj.train(
            images[known], labels[known], "grey", effort=0.3, recipe=Recipe(strangers=given)
        )
        return (model.recognise(fives[90:]).margins == 0).mean()

    assert doubted(fives[:90]) > 0.7 > doubted(None)


def test_a_recipe_that_flips_half_of_the_bits_leaves_nothing_to_learn(digits):
    def right(flipped):
        recipe = Recipe(rates=RATES._replace(flipped=flipped))
        model = cellproj.train(*(part[:200] for part in digits), "grey", effort=0.2, recipe=recipe)
        return (model.predict(digits[0][:200]) == digits[1][:200]).mean()

    assert right(0.5) < 0.4 < 0.9 < right(0.02)


@pytest.mark.parametrize("pool_bytes", [0, 200_000])
@pytest.mark.parametrize("preset", ["accurate", "grey", "camera"])
def test_the_pool_keeps_to_its_bytes_but_has_every_glyph(digits, monkeypatch, preset, pool_bytes):
    sizes, draw = [], glyphs.draw_sources

    def spy(given, size, rng):
        sources = draw(given, size, rng)
        sizes.append(len(sources) * (1 if preset == "camera" else glyphs.VIEWS))
        assert len(set(sources)) == len(given.classes)
        return sources

    monkeypatch.setattr(glyphs, "draw_sources", spy)
    monkeypatch.setattr("cellproj.training.voting.trainer.draw_sources", spy)
    recipe = Recipe(pool_bytes=pool_bytes)
    model = cellproj.train(*(part[:20] for part in digits), preset, effort=0.1, recipe=recipe)
    filled = sum(sizes) * model.prototypes[0].nbytes
    assert filled == pytest.approx(pool_bytes, abs=20_000)


def test_the_seed_alone_decides_the_model(digits):
    def train(**options):
        return encode(cellproj.train(*(part[:40] for part in digits), "grey", effort=0.05, **options))

    assert train(threads=1) == train(threads=3) != train(seed=1)


@pytest.mark.parametrize("labels", [["-", "|"], ["x", "x"]], ids=["one glyph a class", "one class"])
def test_the_fewest_glyphs(labels):
    across, down = np.zeros((2, 20, 20), np.uint8)
    across[9:12, 3:17] = down[3:17, 9:12] = 255
    model = cellproj.train([across, down], labels, "grey", effort=0.2)
    assert model.predict([across, down]).tolist() == labels


@pytest.mark.slow
def test_a_new_class_is_added_and_the_old_ones_stay(model, digits):
    images, labels = digits
    nines = np.flatnonzero(labels == 9)[:20]
    more = cellproj.add_glyphs(model, images[nines], labels[nines])
    before, after = (m.predict(images[1200:]) == labels[1200:] for m in (model, more))
    old = labels[1200:] < 9
    assert (type(more), more.classes) == (cellproj.GreyModel, tuple(range(10)))
    assert after[~old].mean() > 0.8 and after[old].mean() > before[old].mean() - 0.04


@pytest.mark.parametrize(
    ("options", "cause"), [({"wheel": True}, "only the camera"), ({"prototypes": "all"}, "give a number")]
)
def test_a_mistake_is_named(digits, options, cause):
    with pytest.raises(CellprojError, match=cause):
        cellproj.train(*(part[:20] for part in digits), "grey", **options)


def test_the_estimators_take_the_preset(digits):
    images, labels = digits
    classifier = PresetClassifier("grey", effort=0.2).fit(images[:400], labels[:400])
    assert classifier.score(images[400:600], labels[400:600]) > 0.85
    assert PresetFeatures("grey").fit_transform(255 - images[:5]).shape == (5, 1176)


@pytest.mark.slow
def test_mnist_in_16_kib(data):
    train, test = (load_dataset(data / "mnist", usual=split) for split in ("train", "test"))
    model = cellproj.train(train.images, train.labels, "grey", effort=0.3)
    assert (model.predict(test.images) == test.labels).mean() >= 0.993
    assert len(encode(model)) <= 16 * 1024
