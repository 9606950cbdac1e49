"""Vote and margin, through `Model.match`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellproj import PRESETS, Model, reference

ZERO = np.zeros((1, 2), np.uint64)


def model_at(distances, labels, k, **options):
    """A model whose prototypes lie at these distances from `ZERO`."""
    return Model(
        spec=replace(PRESETS["paper"], k=k),
        prototypes=np.array([[2**distance - 1, 0] for distance in distances], np.uint64),
        owners=np.array(["abc".index(label) for label in labels]),
        classes=tuple("abc"),
        **options,
    )


@pytest.mark.parametrize(
    ("distances", "labels", "k", "label", "margin"),
    [
        ([5, 1, 9], "abc", 1, "b", 4),
        ([1, 2, 3], "abb", 3, "b", 0),  # the vote overrules the nearest
        ([3, 2, 1], "abc", 3, "c", 1),  # three ways: the nearest wins
        ([1, 2, 3, 4], "baab", 4, "b", 1),
        ([1, 2, 3, 4, 5], "cbaab", 5, "b", 0),  # the nearest is not among the tied classes
        ([2, 2], "ba", 1, "b", 0),  # equally near: the lower index
        ([1, 2, 3, 40], "aaab", 3, "a", 39),  # the rival is no neighbour
        ([7, 9], "aa", 1, "a", 128 - 7),  # there is no rival
    ],
)
def test_by_hand(distances, labels, k, label, margin):
    answer = model_at(distances, labels, k).match(ZERO)
    assert (answer.labels.tolist(), answer.margins.tolist()) == ([label], [margin])


def test_a_margin_below_reject_gets_no_label():
    for reject, label in ((4, "b"), (5, None)):
        answer = model_at([5, 1], "ab", 1, reject=reject).match(ZERO)
        assert (answer.labels[0], answer.rejected[0], answer.margins[0]) == (label, label is None, 4)


def test_a_blank_gets_no_label_and_zeros():
    answer = model_at([5, 1], "ab", 2).match(np.tile(ZERO, (2, 1)), [True, False])
    assert answer.labels.tolist() == [None, "b"]
    assert (answer.distances.tolist(), answer.neighbours.tolist()) == ([[0, 0], [1, 5]], [[0, 0], [1, 0]])
    assert (answer.margins[0], answer.confidences[0], answer.rejected[0]) == (0, 0, False)


@given(
    st.sampled_from([12, 700, 4500]), st.sampled_from([2, 5, 300]), st.integers(1, 12), st.integers(0, 999)
)
def test_it_equals_brute_force(count, classes, k, seed):
    rng = np.random.default_rng(seed)
    words = rng.integers(0, 2 ** rng.integers(3, 60), (count + 40, 2), np.uint64)
    prototypes, queries, owners = words[:count], words[count:], rng.integers(0, classes, count)
    spec = replace(PRESETS["paper"], k=k)
    answer = Model(spec=spec, prototypes=prototypes, owners=owners, classes=tuple(range(classes))).match(
        queries
    )
    for n, distances in enumerate(reference.all_distances(prototypes, queries)):
        nearest = owners[np.argsort(distances, kind="stable")[:k]].tolist()
        winner = reference.vote(nearest)
        margin = distances[owners != winner].min(initial=128) - distances.min()
        assert (answer.classes[n], answer.margins[n]) == (winner, margin if winner == nearest[0] else 0)
