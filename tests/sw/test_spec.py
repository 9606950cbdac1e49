from dataclasses import replace

import pytest

from cellproj import PRESETS, CellprojError, Spec
from cellproj.spec import BoxNormaliser, MomentNormaliser, Projection, SummedWindows, Windows, as_spec


def test_the_presets_have_the_documented_sizes():
    sizes = {name: (spec.bits, spec.words) for name, spec in PRESETS.items()}
    voting = {"grey": (1176, 19), "camera": (4608, 72)}
    assert sizes == {"paper": (128, 2), "accurate": (968, 16), "compact": (512, 8)} | voting


@pytest.mark.parametrize("spec", PRESETS.values(), ids=PRESETS)
def test_a_spec_survives_json(spec):
    assert Spec.from_dict(spec.to_dict()) == spec


def test_uneven_cells_follow_the_floor_rule():
    assert Projection(cells=2, directions="h").pixels(2, 3) == [
        [(0, 0)],
        [(1, 0)],
        [(0, 1), (0, 2)],
        [(1, 1), (1, 2)],
    ]


def test_windows_are_centred_and_clipped():
    assert Windows(across=4, side=6, stride=4).spans(16) == [
        range(5),
        range(3, 9),
        range(7, 13),
        range(11, 16),
    ]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: BoxNormaliser(size=20), "16 or 32"),
        (lambda: MomentNormaliser(gain=41), "from 1 to 40"),
        (lambda: Projection(directions="hh"), "at most once"),
        (lambda: Projection(cells=2.0), "whole number"),
        (lambda: Spec(normaliser=BoxNormaliser(), planes="ink", cells=Projection(cells=17), k=1), "1 to 16"),
        (lambda: Spec(normaliser=BoxNormaliser(), planes="edges", cells=Windows(), k=1), "overrun"),
        (lambda: SummedWindows(bars=()), "number of bars must be .*1 to 4"),
        (lambda: SummedWindows(bars=48), "1 to 4 whole numbers"),
        (lambda: SummedWindows(bars=(509,)), "0 to 508"),
        (lambda: replace(PRESETS["grey"], normaliser=BoxNormaliser(size=32)), "take a MomentNormaliser"),
        (lambda: replace(PRESETS["grey"], normaliser=MomentNormaliser(size=16)), "of size 32"),
        (lambda: replace(PRESETS["camera"], cells=SummedWindows()), "only with each other"),
        (lambda: replace(PRESETS["accurate"], cells=SummedWindows()), "take Windows"),
        (lambda: as_spec("fast"), "paper, accurate, compact"),
    ],
)
def test_a_wrong_value_is_told_its_range(make, cause):
    with pytest.raises(CellprojError, match=cause):
        make()
