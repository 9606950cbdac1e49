"""The kernels of a step, against the loss as its docstring states it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from cellproj.training.descent import FAR, NEAR, TILE, apply_pulls, find_pulls, measure, tiled
from cellproj.training.prototypes import pack, unpack

MARGIN, TEMPERATURE, SOFTNESS = 10.0, 6.0, 3.0


def pulls_on(distances, owners, doubt=1000.0):
    """The pull on each prototype by a glyph of class 0 that lies at these distances."""
    prototypes = pack(np.arange(128) < np.array(distances)[:, None])
    lanes = np.pad(np.int32(owners), (0, -len(owners) % TILE), constant_values=-1)
    pulled, pulls = np.empty((1, NEAR + 1), np.int32), np.empty((1, NEAR + 1), np.float32)
    glyph, loss = (np.zeros((1, 2), np.uint64), np.zeros(1, np.int32)), (MARGIN, TEMPERATURE, SOFTNESS, doubt)
    find_pulls(tiled(prototypes), lanes, *glyph, *loss, pulled, pulls, np.zeros(len(owners)))
    dense, listed = np.zeros(len(owners)), (pulled[0] < 0).argmax()
    dense[pulled[0, :listed]] = pulls[0, :listed]
    return dense


@given(st.integers(1, 70), st.integers(1, 5), st.integers(0, 99))
def test_distances_are_counts_of_differing_bits(count, width, seed):
    prototypes, glyphs = np.split(
        np.random.default_rng(seed).integers(0, 2**64, (count + 3, width), np.uint64), [count]
    )
    distances = np.empty((3, -(-count // TILE) * TILE), np.int32)
    measure(tiled(prototypes), count, glyphs, distances)
    assert (distances[:, :count] == (unpack(glyphs)[:, None] != unpack(prototypes)).sum(axis=2)).all()
    assert (distances[:, count:] >= FAR).all()


@given(st.lists(st.integers(40, 70), min_size=6, max_size=6))
def test_pulls_are_the_gradient_of_the_loss(distances):
    owners = np.array([0, 1, 0, 2, 2, 0])

    def loss(d):
        own, rival = (-SOFTNESS * logsumexp(-d[which] / SOFTNESS) for which in (owners == 0, owners != 0))
        return np.logaddexp(0, (own - rival + MARGIN) / TEMPERATURE)

    slopes = [(loss(distances + nudge) - loss(distances - nudge)) / 0.002 for nudge in 0.001 * np.eye(6)]
    assert pulls_on(distances, owners) == pytest.approx(TEMPERATURE * np.array(slopes), abs=0.05)


def test_a_hopeless_glyph_keeps_a_little_pull():
    hopeless, full = (pulls_on([120, 10], [0, 1], doubt) for doubt in (30.0, 1000.0))
    assert full == pytest.approx([1, -1], abs=0.001)
    assert 0.1 < hopeless[0] == -hopeless[1] < 0.2


def test_a_glyph_among_many_equal_rivals_still_pulls_its_own_prototype():
    pulls = pulls_on([50] * 41, [1] * 40 + [0])
    assert pulls[-1] > 0.9
    assert pulls[:-1].sum() < 0


def test_a_pull_draws_bits_to_the_glyph_and_a_push_drives_them_off():
    glyph = np.array([[0x0123456789ABCDEF]], np.uint64)
    pulled, pulls = np.full((1, NEAR + 1), -1, np.int32), np.zeros((1, NEAR + 1), np.float32)
    pulled[0, :3], pulls[0, :3] = (0, 1, 2), (1, 1, -1)
    tiles, shadows = tiled(np.full((4, 1), 7, np.uint64)), np.zeros((3, 64), np.float32)
    centre, powers = np.full(64, 0.5, np.float32), np.zeros((3, 2), np.float32)
    apply_pulls(glyph, pulled, pulls, centre, 0.1, 1, shadows, powers, tiles)
    assert tiles[0, 0, :4].tolist() == [7, glyph[0, 0], ~glyph[0, 0], 7]  # fixed, pulled, pushed, untouched
    assert abs(shadows[:2]) == pytest.approx(0.1, abs=1e-4)
