import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellproj import CellprojError, HammingIndex, reference


def random_words(rng, count, words):
    return rng.integers(0, 2**64, (count, words), np.uint64)


def clustered(rng, centres, count, noise):
    """Rows near the centres, sorted by centre as class folders are. Each step of `noise` halves the flips."""
    flips = np.bitwise_and.reduce([random_words(rng, count, centres.shape[1]) for _ in range(noise)])
    return centres[np.sort(rng.integers(0, len(centres), count))] ^ flips


def check(words, queries, k, threads=1):
    distances, indices = HammingIndex(words).search(queries, k, threads)
    assert (distances.dtype, indices.dtype) == (np.int32, np.int64)
    np.testing.assert_array_equal((distances, indices), reference.match(words, queries, k))


def test_ties_go_to_the_lower_index():
    words = np.array([[0b1111], [0b0001], [0b1000], [0b0000], [0b0010]], np.uint64)
    distances, indices = HammingIndex(words).search(np.zeros((1, 1), np.uint64), k=3)
    assert (distances.tolist(), indices.tolist()) == ([[0, 1, 1]], [[3, 1, 2]])


@pytest.mark.parametrize("words", [1, 2, 3, 8, 21, 22])
@given(st.integers(0, 2**32))
def test_it_equals_brute_force(words, seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([1, 2, 63, 65, 256, 513, 1024, 1025, 3100, 5000] if words < 9 else [1, 300, 2100])
    k = min(count, rng.choice([1, 2, 3, 8, 9, 100, 1100, count]))
    centres, noise = random_words(rng, rng.integers(1, 9), words), rng.integers(1, 9)
    check(
        clustered(rng, centres, count, noise), clustered(rng, centres, rng.choice([1, 17, 32, 70]), noise), k
    )


@pytest.mark.parametrize("words", [1, 2, 21])
@pytest.mark.parametrize("k", [1, 8, 20])
def test_the_largest_scores_and_distances(words, k):
    """Queries whose batch has the opposite centre to the index's, and one that is opposite to that again."""
    prototypes, queries = np.zeros((4200, words), np.uint64), np.zeros((40, words), np.uint64)
    queries[1:] = ~queries[1:]
    check(prototypes, queries, k)
    prototypes[3000:] = ~prototypes[3000:]
    check(prototypes, queries, k)


@pytest.mark.parametrize("k", [3, 50])
def test_prototypes_that_come_ever_nearer(k):
    rng = np.random.default_rng(0)
    words = random_words(rng, 6000, 2)
    words = words[np.argsort(-reference.all_distances(words, words[:1])[0])]
    check(words, clustered(rng, words[-1:], 40, 6), k)


@pytest.mark.slow
@pytest.mark.parametrize("words", [171, 1366, 1 << 15])
def test_very_long_words(words):
    rng = np.random.default_rng(0)
    prototypes = random_words(rng, 5, words)
    check(prototypes, np.concatenate([~prototypes[:2], prototypes[:2]]), 4)


def test_threads_and_batches_change_nothing():
    rng = np.random.default_rng(0)
    centres = random_words(rng, 20, 2)
    index, queries = HammingIndex(clustered(rng, centres, 20_000, 5)), clustered(rng, centres, 1500, 5)
    together = index.search(queries, 5, threads=1)
    np.testing.assert_array_equal(index.search(queries, 5, threads=3), together)
    np.testing.assert_array_equal(np.hstack([index.search(query[None], 5) for query in queries]), together)


def test_rosetta_scores_1879_of_2000(data):
    with np.load(data / "rosetta" / "digit-recognition.npz") as file:
        _, neighbours = HammingIndex(file["train_words"]).search(file["test_words"], k=3)
        votes = [reference.vote(row) for row in file["train_labels"][neighbours].tolist()]
        assert (votes == file["test_labels"]).sum() == 1879


def test_any_layout_of_array_and_a_copy_of_its_own():
    words = random_words(np.random.default_rng(0), 50, 4)
    frozen = np.ascontiguousarray(words[:, :2])
    frozen.flags.writeable = False
    for form in (words[:, ::2], np.asfortranarray(words[:, :2]), frozen):
        check(form, form, 3)
    given_words = frozen.copy()
    index = HammingIndex(given_words)
    given_words[:] = index.words[:] = 0
    for same in (index, pickle.loads(pickle.dumps(index))):
        np.testing.assert_array_equal(same.words, frozen)
        assert same.search(frozen, 1)[1].ravel().tolist() == list(range(50))
    assert index.search(frozen[:0])[0].shape == (0, 3)


WORDS = np.zeros((4, 2), np.uint64)


@pytest.mark.parametrize(
    ("words", "queries", "k", "message"),
    [
        (WORDS[:0], WORDS, 1, "cannot be empty"),
        (WORDS.astype(np.int64), WORDS, 1, "type uint64"),
        (WORDS[0], WORDS, 1, r"shape \(n, words\)"),
        (WORDS[:, :0], WORDS, 1, r"shape \(n, words\)"),
        (np.zeros((1, 40_000), np.uint64), WORDS, 1, "from 1 to 32768"),
        (WORDS, WORDS.astype(float), 1, "type uint64"),
        (WORDS, [[1], [1, 2]], 1, "same length"),
        (WORDS, WORDS[:, :1], 1, "1 words a row but the index has 2"),
        (WORDS, WORDS, 5, "the index holds 4.*from 1 to 4"),
        (WORDS, WORDS, 0, "from 1 to 4"),
        (WORDS, WORDS, 1.0, "whole number"),
        (WORDS, WORDS, True, "whole number"),
    ],
)
def test_mistakes_are_explained(words, queries, k, message):
    with pytest.raises(CellprojError, match=message):
        HammingIndex(words).search(queries, k)


def test_the_released_kernel_passes_over_a_class():
    from cellproj.kernels.search import search

    index = HammingIndex(np.array([[0b001], [0b111], [0b011]], np.uint64), _owners=np.int32([0, 1, 1]))
    distances, indices = np.empty((2, 1), np.int32), np.empty((2, 1), np.int64)
    search.py_func(*index._tables, np.zeros((2, 1), np.uint64), np.int32([0, 1]), distances, indices)
    assert (distances.tolist(), indices.tolist()) == ([[2], [1]], [[2], [0]])
