"""A small model against a block of queries, and the guesses of a search for many neighbours."""

import numpy as np
import pytest

from cellproj import PRESETS, HammingIndex, Model, reference
from cellproj.kernels.match.across import BLOCK, LEAST_QUERIES, MOST_WORDS, nearest_across
from cellproj.kernels.match.route import LONGEST_HOP, plan_route
from tests.greys import WINDOW_SPECS, random_grey, random_words


def rows(rng, count, words, flips=1):
    """Random rows, with fewer bits set for more `flips`."""
    return np.bitwise_and.reduce(rng.integers(0, 2**64, (flips, count, words), np.uint64))


def test_a_route_is_the_shortest_tree_worked_by_hand():
    route = plan_route(np.array([[0b1111], [0b0001], [0b1110], [0b0001]], np.uint64))
    assert route.hops[:, :3].tolist() == [[0, 1, 0], [1, 3, 0], [2, 0, 1]]
    assert route.stops.tolist() == [2, 1, 3, 1]


def test_a_far_prototype_is_reached_in_hops_that_a_byte_counts():
    route = plan_route(np.full((1, 10), 2**64 - 1, np.uint64))
    assert route.hops[:, 1].tolist() == [LONGEST_HOP, LONGEST_HOP, 640 - 2 * LONGEST_HOP]


@pytest.mark.parametrize(
    ("prototypes", "words", "queries", "classes"),
    [
        (1, 1, 1, 1),
        (93, 16, BLOCK + 1, 10),
        (40, 2, 3 * BLOCK, 3),
        (7, MOST_WORDS, 100, 2),
        (300, 5, 77, 300),
    ],
)
def test_the_nearest_and_its_rival_equal_their_definition(prototypes, words, queries, classes):
    rng = np.random.default_rng(words)
    own, asked = rows(rng, prototypes, words, 2), rows(rng, queries, words)
    own[prototypes // 2], own[-1], asked[0], asked[-1] = 0, own[0], 2**64 - 1, own[0]
    owners, found = rng.integers(classes, size=prototypes, dtype=np.int32), np.empty((2, queries), np.int32)
    nearest, indices, rivals = found[0, :, None].copy(), np.empty((queries, 1), np.int64), found[1]
    nearest_across(plan_route(own), owners, asked, nearest, indices, rivals)
    apart = reference.all_distances(own, asked)
    assert indices[:, 0].tolist() == apart.argmin(axis=1).tolist()
    assert nearest[:, 0].tolist() == apart.min(axis=1).tolist()
    others = np.where(owners == owners[indices], 64 * words + 1, apart).min(axis=1)
    assert np.minimum(rivals, 64 * words + 1).tolist() == others.tolist()


def test_a_batch_gets_the_answers_of_its_glyphs_one_by_one():
    rng, spec = np.random.default_rng(0), PRESETS["compact"]
    prototypes, words = rows(rng, 50, spec.words, 5), rows(rng, 2 * LEAST_QUERIES, spec.words, 5)
    model = Model(spec=spec, prototypes=prototypes, owners=np.arange(50) % 4, classes=tuple("abcd"), reject=1)
    together, alone = model.match(words), [model.match(row[None]) for row in words]
    assert 0 < together.rejected.sum() < len(words)
    for name in ("classes", "margins", "distances", "neighbours"):
        np.testing.assert_array_equal(
            getattr(together, name), np.concatenate([getattr(a, name) for a in alone])
        )


@pytest.mark.parametrize("spec", WINDOW_SPECS.values(), ids=WINDOW_SPECS)
@pytest.mark.parametrize(("count", "classes"), [(1, 2), (33, 10), (64, 20)])
def test_the_votes_of_a_batch_equal_their_definition(spec, count, classes):
    model = random_grey(spec, count, classes=classes)
    words = np.vstack([model.prototypes, random_words(spec, BLOCK, np.random.default_rng(1))])
    expected = [reference.scores(row, model.prototypes, model.reaches, model.weights, False) for row in words]
    assert np.any(expected)
    np.testing.assert_array_equal(model.scores(words), expected)


@pytest.mark.parametrize("order", ["none", "near first", "far first", "all alike"])
@pytest.mark.parametrize("k", [9, 32, 100, 1500])
def test_many_neighbours_are_exact_in_any_order_of_the_rows(order, k):
    """With the near ones first, the guess of how far the last neighbour lies is wrong for every query."""
    rng = np.random.default_rng(k)
    words, queries = rows(rng, 5000, 2), rows(rng, 70, 2, 5)
    ranks = np.bitwise_count(words).sum(axis=1).argsort()
    words = words[
        {"none": slice(None), "near first": ranks, "far first": ranks[::-1], "all alike": ranks // 4999}[
            order
        ]
    ]
    for found, expected in zip(
        HammingIndex(words).search(queries, k), reference.match(words, queries, k), strict=True
    ):
        np.testing.assert_array_equal(found, expected)


def test_groups_that_are_gathered_twice_change_no_answer():
    rng = np.random.default_rng(0)
    centres = rows(rng, 40, 1)
    words, queries = (centres[rng.integers(40, size=n) // 3] ^ rows(rng, n, 1, 3) for n in (26_000, 2700))
    distances, indices = HammingIndex(words).search(queries, 4, threads=1)
    expected = reference.match(words, queries[::27], 4)
    np.testing.assert_array_equal((distances[::27], indices[::27]), expected)
    np.testing.assert_array_equal(distances, np.bitwise_count(words[indices, 0] ^ queries))
