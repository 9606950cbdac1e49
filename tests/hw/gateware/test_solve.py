"""The solvers against the formulas of docs/pipeline.md, at the ends of every setting's range."""

from math import isqrt

import numpy as np
import pytest
from amaranth.lib import wiring

from cellproj.spec import BoxNormaliser, MomentNormaliser
from cellproj_hw.gateware.front.normalise.measure import SUMS
from cellproj_hw.gateware.front.normalise.solve import SolveBox, SolveMoments, SolveSpreads, grid_layout
from cellproj_hw.gateware.lib.pipeline import chain, ports
from tests.hw.pysim import through


def as_tuple(grid):
    return grid.top, grid.left, grid.step_y, grid.step_x, grid.drift


@pytest.mark.parametrize(("size", "aspect"), [(16, 0), (16, 15), (32, 16)])
def test_box(size, aspect):
    spans = [(0, 0), (31, 31), (0, 31), (3, 19), (30, 31)]
    boxes = [{"top": t, "bottom": b, "left": x, "right": r} for t, b in spans for x, r in spans]
    grids = through(SolveBox(BoxNormaliser(size=size, aspect=aspect)), boxes, len(boxes))
    for box, grid in zip(boxes, grids, strict=True):
        height, width = box["bottom"] - box["top"] + 1, box["right"] - box["left"] + 1
        tall, wide = max(height, width * aspect >> 4), max(width, height * aspect >> 4)
        top, left = box["top"] - (tall - height) // 2, box["left"] - (wide - width) // 2
        assert as_tuple(grid) == (256 * top, 256 * left, 256 * tall // size, 256 * wide // size, 0)


class BothHalves(wiring.Component):
    def __init__(self, normaliser):
        self._normaliser = normaliser
        super().__init__(ports(SUMS, grid_layout(normaliser)))

    def elaborate(self, platform):
        return chain(self, spreads=SolveSpreads(), moments=SolveMoments(self._normaliser))


def sums_of(mask):
    y, x = np.nonzero(mask)
    terms = {"n": x**0, "sx": x, "sy": y, "sxx": x * x, "syy": y * y, "sxy": x * y}
    return {name: int(term.sum()) for name, term in terms.items()}


def grid_of(size, aspect, gain, n, sx, sy, sxx, syy, sxy):
    spread_y, skew = n * syy - sy * sy, n * sxy - sx * sy
    slant = min(256 * abs(skew) // (spread_y + 1), 255)
    spread_x = n * sxx - sx * sx - (slant * abs(skew) >> 8)
    tall, wide = (isqrt(16 * spread) * gain // (4 * n) for spread in (spread_y, spread_x))
    step_y, step_x = max(tall, wide * aspect >> 4, 16), max(wide, tall * aspect >> 4, 16)
    drift = (slant * step_y >> 8) * (-1 if skew < 0 else 1)
    top, left = 256 * sy // n + 16 - size // 2 * step_y, 256 * sx // n + 16 - size // 2 * (step_x + drift)
    return top, left, step_y, step_x, drift


@pytest.mark.parametrize(("size", "aspect", "gain"), [(32, 0, 1), (32, 15, 33), (32, 16, 40), (16, 16, 80)])
def test_moments(size, aspect, gain):
    y, x = np.mgrid[:32, :32]
    rim = x % 31 == 0
    masks = [x >= 0, x + y == 62, rim, rim.T, rim & (x == y), rim & (x + y == 31), x == 31 * y]
    masks += [x + y < 32, (x < 16) == (y < 16), (x < 16) != (y < 16), abs(3 * x - y - 30) < 9]
    sums = [sums_of(mask) for mask in masks]
    grids = through(BothHalves(MomentNormaliser(size=size, aspect=aspect, gain=gain)), sums, len(sums))
    assert [as_tuple(grid) for grid in grids] == [grid_of(size, aspect, gain, **s) for s in sums]
