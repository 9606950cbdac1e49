import numpy as np
import pytest

from cellproj import PRESETS, CellprojError, train
from cellproj.inputs import load_dataset
from cellproj.model.file import encode
from cellproj.training.strokes import draw_strokes
from cellproj.training.trainer import default_prototypes


def first_of_each(labels, counts):
    counts = np.broadcast_to(counts, 10)
    return np.concatenate([np.flatnonzero(labels == c)[:count] for c, count in enumerate(counts)])


@pytest.fixture(scope="module")
def model(digits):
    return train(digits[0][:1000], digits[1][:1000], effort=0.4)


def test_learned_prototypes_beat_keeping_every_glyph(digits, model):
    images, labels = digits
    kept = train(images[:1000], labels[:1000], prototypes="all")
    learned, stored = ((m.predict(images[1000:]) == labels[1000:]).mean() for m in (model, kept))
    assert learned > max(stored, 0.95)
    assert (model.learned, kept.learned, len(kept.prototypes)) == (True, False, 1000)


def test_a_default_model_of_ten_classes_fits_32_kib_and_stores_no_glyph(digits, model):
    assert len(model.prototypes) == 240
    assert len(encode(model)) <= 32 * 1024
    assert model.recognise(digits[0][:1000]).distances.min() > 20


def test_confidences_foretell_the_number_of_mistakes(digits):
    images, labels = digits
    order = np.random.default_rng(0).permutation(len(labels))
    known, unseen = order[:300], order[300:]
    answers = train(images[known], labels[known], "paper").recognise(images[unseen])
    wrong = answers.labels != labels[unseen]
    assert (1 - answers.confidences).sum() == pytest.approx(wrong.sum(), rel=0.5)
    assert answers.confidences[wrong].mean() < answers.confidences[~wrong].mean() - 0.1


def test_the_seed_alone_decides_the_model(digits):
    one, same, other = (
        encode(train(digits[0][:200], digits[1][:200], effort=0.5, seed=seed, threads=threads))
        for seed, threads in ((5, 1), (5, 3), (6, 1))
    )
    assert one == same
    assert one[-2000:] != other[-2000:]


def test_five_glyphs_a_class_are_enough(digits):
    images, labels = digits
    few = np.random.default_rng(0).permutation(len(labels))
    few = few[first_of_each(labels[few], 5)]
    learned, kept = (
        (train(images[few], labels[few], prototypes=count).predict(images) == labels).mean()
        for count in (None, "all")
    )
    assert learned > max(kept, 0.85)


def test_rare_classes_are_not_drowned(digits):
    images, labels = digits
    order = np.random.default_rng(0).permutation(len(labels))
    known = order[first_of_each(labels[order], [150, 5] * 5)]
    rare = np.setdiff1d(np.flatnonzero(labels % 2), known)
    assert (
        train(images[known], labels[known], effort=0.4).predict(images[rare]) == labels[rare]
    ).mean() > 0.7


def test_three_hundred_classes():
    rng, labels = np.random.default_rng(0), np.tile(np.arange(300), 6)
    curves = rng.random((300, 3, 4, 2))[labels] + rng.normal(0, 0.03, (1800, 3, 4, 2))
    frames = draw_strokes(curves, np.ones((1800, 3), bool), rng.uniform(0.05, 0.1, 1800))
    model = train(frames[:1500], labels[:1500], effort=0.2)
    assert len(set(model.owners)) == 300
    assert (model.predict(frames[1500:]) == labels[1500:]).mean() > 0.97


@pytest.mark.parametrize(("preset", "count"), [("accurate", 10), ("compact", 33), ("paper", 93)])
def test_any_preset_learns_exactly_the_prototypes_asked_for(digits, preset, count):
    images, labels = digits[0][:300], digits[1][:300]
    model = train(images, labels, preset, prototypes=count, effort=0.2)
    assert (len(model.prototypes), model.spec.k) == (count, 1)
    assert (model.predict(images) == labels).mean() > 0.9


@pytest.mark.parametrize("labels", [["০", "one"], [7, -2], [0.5, 2.0], [True, False], ["same", "same"]])
def test_one_glyph_a_class_comes_back_with_its_label(digits, labels):
    found = train(digits[0][:2], labels, effort=0.05).predict(digits[0][:2]).tolist()
    assert (found, type(found[0])) == (labels, type(labels[0]))


def test_blank_images_are_left_out_with_a_warning(digits):
    images = [*digits[0][:2], np.zeros((24, 24), np.uint8)]
    with pytest.warns(UserWarning, match="1 of 3 images .* no glyph remains of 'c'"):
        assert train(images, list("abc"), effort=0.05, weights=[1, 2, 3]).classes == ("a", "b")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": [0, 1]}, "3 images but 2 labels"),
        ({"labels": "abc"}, "list or an array"),
        ({"labels": [0, "a", None]}, "all text or all numbers"),
        ({"labels": [0, 1, np.nan]}, "label 2 is not a finite"),
        ({"images": [], "labels": []}, "no images"),
        ({"images": np.zeros((3, 9, 9), np.uint8)}, "none of the images has any ink"),
        ({"prototypes": 2}, "for 3 classes"),
        ({"prototypes": "many"}, '"all"'),
        ({"preset": "best"}, "no preset"),
        ({"effort": 0}, "above 0"),
        ({"effort": "1"}, "must be a number"),
        ({"seed": -1}, "seed"),
        ({"weights": [1, 0, 1]}, "weights"),
        ({"weights": [1, 1]}, "weights"),
    ],
)
def test_bad_arguments_are_named(digits, change, message):
    with pytest.raises(CellprojError, match=message):
        train(**{"images": digits[0][:3], "labels": [0, 1, 2]} | change)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "preset", "least"),
    [
        ("cmaterdb-bangla", "paper", 0.9412),
        ("mnist", "paper", 0.945),
        ("cmaterdb-bangla", "accurate", 0.985),
        ("mnist", "accurate", 0.99),
    ],
)
def test_accuracy_on_public_data(data, name, preset, least):
    known, unseen = (load_dataset(data / name, usual=split) for split in ("train", "test"))
    model = train(known.images, known.labels, preset)
    assert (model.predict(unseen.images) == unseen.labels).mean() >= least


@pytest.mark.parametrize(
    ("classes", "glyphs", "count"),
    [(10, 50, 50), (24, 9999, 576), (30, 9999, 900), (62, 9999, 2400), (500, 9999, 4000)],
)
def test_the_default_number_of_prototypes(classes, glyphs, count):
    assert default_prototypes(PRESETS["accurate"], classes, glyphs) == count
