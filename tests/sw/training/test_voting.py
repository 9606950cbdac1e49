import json

import numpy as np
import pytest

import cellproj
from cellproj import CellprojError, reference
from cellproj.estimators import PresetClassifier, PresetFeatures
from cellproj.inputs import load_dataset
from cellproj.kernels.distances import lay_out
from cellproj.model.file import encode
from cellproj.training.voting.gradients import MOST_PULL, pack_signs, pull_bits
from cellproj.training.voting.pool import NOTHING, targets
from tests.greys import wheel


@pytest.fixture(scope="module")
def model(digits):
    images, labels = digits
    known = np.flatnonzero(labels[:1200] < 9)
    return cellproj.train(images[known], labels[known], "camera", prototypes=60, effort=0.3)


@pytest.mark.parametrize("full", [False, True], ids=["random", "largest"])
def test_the_pull_on_each_bit_is_a_product_of_matrices(full):
    rng = np.random.default_rng(0)
    bits = rng.random((192, 128)) < (1 if full else 0.3)
    pulls = (
        np.full((192, 96), MOST_PULL) if full else rng.integers(-MOST_PULL, MOST_PULL, (192, 96))
    ).astype(np.int16)
    sums = np.ones((128, 96), np.int32)
    pull_bits(np.packbits(bits, axis=1, bitorder="little").view(np.uint64), pulls, sums)
    np.testing.assert_array_equal(sums, bits.T.astype(int) @ pulls)


def test_the_signs_of_shadows_become_prototypes():
    shadows, table = (
        np.random.default_rng(0).standard_normal((128, 32), np.float32),
        lay_out(np.zeros((32, 2), np.uint64)),
    )
    pack_signs(shadows.view(np.int32), table)
    np.testing.assert_array_equal(
        table, lay_out(np.array([reference.pack(row) for row in shadows.T > 0], np.uint64))
    )


def test_a_wheels_target_is_a_bell_that_wraps_round():
    chances = targets(np.array([9.9, 4.0, NOTHING], np.float32), 51, True)
    assert chances.sum(axis=1) == pytest.approx(1)
    assert chances[0, 49] == pytest.approx(chances[0, 0], rel=1e-3) and chances[0, 0] > 0.4
    assert chances[1, 21] / chances[1, 20] == pytest.approx(np.exp(-0.5 * (0.2 / 0.12) ** 2), rel=1e-3)
    assert chances[2].tolist() == [0] * 50 + [1]


def test_it_learns_either_polarity_and_knows_noise_and_its_own_doubt(model, digits):
    images, labels = (part[1200:][digits[1][1200:] < 9] for part in digits)
    answers = model.recognise(255 - images)
    right = answers.labels == labels
    assert right.mean() > 0.93
    assert answers.confidences.mean() == pytest.approx(right.mean(), abs=0.05)
    assert answers.margins[right].mean() > 2 * answers.margins[~right].mean()
    assert (
        model.recognise(np.random.default_rng(0).integers(90, 120, (50, 40, 40), np.uint8)).blank.mean() > 0.9
    )


def test_the_seed_alone_decides_the_model(digits):
    def train(**options):
        return encode(
            cellproj.train(*(part[:40] for part in digits), "camera", prototypes=9, effort=0.1, **options)
        )

    assert train(threads=1) == train(threads=3) != train(seed=1)


@pytest.mark.slow
def test_a_new_class_is_added_and_the_old_ones_stay(model, digits):
    images, labels = digits
    nines = np.flatnonzero(labels == 9)[:20]
    more = cellproj.add_glyphs(model, images[nines], labels[nines])
    before, after = (m.predict(images[1200:]) == labels[1200:] for m in (model, more))
    old = labels[1200:] < 9
    assert (more.classes, len(more.prototypes)) == (tuple(range(10)), 68)
    assert after[~old].mean() > 0.8 and after[old].mean() > before[old].mean() - 0.04


@pytest.mark.slow
def test_wheels_are_learned_from_the_command_line(cli, tmp_path):
    positions = np.arange(0, 100, 3) / 10
    np.savez(tmp_path / "wheels.npz", images=[wheel(position) for position in positions], labels=positions)
    run = cli(
        "train",
        tmp_path / "wheels.npz",
        "--preset",
        "camera",
        "--wheel",
        "--effort",
        3,
        "-o",
        tmp_path / "m",
        "--json",
    )
    assert json.loads(run.out)["classes"] == 10
    seen = (
        cellproj.load(tmp_path / "m").recognise([wheel(position) for position in (0.5, 3.2, 8.8)]).positions
    )
    assert seen == pytest.approx([0.5, 3.2, 8.8], abs=0.11)


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        (["1", "cat"], {"preset": "camera", "wheel": True}, "position from 0.0 to 9.9, not cat"),
        ([1, 2], {"wheel": True}, "only the camera preset"),
        ([1, 2], {"preset": "camera", "prototypes": "all"}, "give a number"),
        ([1, 2], {"preset": "camera", "prototypes": 5000}, "from 1 to 4096"),
    ],
)
def test_a_mistake_is_named(labels, options, cause):
    with pytest.raises(CellprojError, match=cause):
        cellproj.train([wheel(1), wheel(2)], labels, **options)


def test_the_estimators_take_the_preset(digits):
    images, labels = digits
    assert (
        PresetClassifier("camera", prototypes=40, effort=0.3)
        .fit(images[:400], labels[:400])
        .score(images[400:600], labels[400:600])
        > 0.8
    )
    words = PresetFeatures("camera", packed=True).fit_transform(255 - images[:5])
    np.testing.assert_array_equal(words, cellproj.extract(255 - images[:5], "camera").words)


@pytest.mark.slow
def test_sudoku(data):
    train, test = (load_dataset(data / "sudoku", split) for split in ("train", "test"))
    model = cellproj.train(train.images, train.labels, "camera", effort=0.3)
    assert (model.predict(test.images) == test.labels).mean() >= 0.985
