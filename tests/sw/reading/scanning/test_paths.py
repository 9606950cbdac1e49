"""The scanning kernels against their definitions."""

from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellproj
from cellproj import reference
from cellproj.kernels.scan_cells import scan_cells
from cellproj.reading.scanning.paths import align, best_path, log_chances
from cellproj.spec import ScannedCells


def strip_of(seed, width):
    rng = np.random.default_rng(seed)
    return (rng.integers(0, 256, (36, width)) * (rng.random((36, width)) < rng.random())).astype(np.uint8)


@given(st.integers(0, 1000), st.integers(8, 70))
def test_the_cells_are_those_of_the_reference(seed, width):
    strip, cells = strip_of(seed, width), ScannedCells(bars=(0, 900, 3000, 6000))
    assert np.array_equal(scan_cells(strip, np.array(cells.bars)), reference.scan_cells(strip, cells))


def test_an_upright_edge_sets_the_bits_of_its_columns():
    strip = np.zeros((36, 24), np.uint8)
    strip[:, 14:] = 255  # pixels 13 and 14 rise to the right by 4 * 255, so a cell of both sums to 16,320
    assert scan_cells(strip, np.array([16_319, 16_320])).tolist() == [
        [0x0101010101010101 * (n in (2, 3)), 0] for n in range(5)
    ]


def test_each_window_is_scored_as_if_it_were_alone():
    model, strip = cellproj.load("display"), strip_of(0, 90)
    columns, across = reference.scan_cells(strip, model.spec.cells), model.spec.cells.across
    windows = (columns[n : n + across].ravel() for n in range(len(columns) - across + 1))
    wanted = [
        reference.scores(words, model.prototypes, model.reaches, model.weights, False) for words in windows
    ]
    assert np.array_equal(model.scan(strip), wanted) and np.any(wanted)


def paths(chances, text):
    """Every path that spells a text: the glyph of each window or None, and its chance."""
    nothing = chances.shape[1] - 1
    for path in product(range(nothing + 1), repeat=len(chances)):
        runs = [(name, len(list(run))) for name, run in groupby(path)]
        if [name for name, _ in runs if name != nothing] == text:
            numbers = iter(range(len(text)))
            glyphs = [glyph for name, n in runs for glyph in [None if name == nothing else next(numbers)] * n]
            yield glyphs, chances[range(len(path)), path].prod()


@pytest.mark.parametrize("text", [[], [1], [0, 1], [1, 1], [0, 1, 1]])
def test_a_texts_chance_and_alignment_are_sums_over_its_paths(text):
    chances, own = (
        np.random.default_rng(len(text)).dirichlet([1, 1, 1], 6).astype(np.float32),
        np.array(text, int),
    )
    every = list(paths(chances, text))
    total = sum(chance for _, chance in every)
    assert np.exp(log_chances(chances, own, np.array([len(text)]))) == pytest.approx([total], rel=1e-4)
    shares = [[sum(c for g, c in every if g[t] == n) / total for n in range(len(text))] for t in range(6)]
    assert align(chances, own, np.zeros(len(text)), 1e9) == pytest.approx(np.array(shares), abs=1e-4)


def test_the_best_path_merges_runs_but_keeps_a_double_glyph():
    text, centres = best_path(np.eye(3, dtype=np.float32)[[2, 1, 1, 2, 1, 0, 0, 0]])
    assert (text.tolist(), centres.tolist()) == ([1, 1, 0], [1.5, 4, 6])
