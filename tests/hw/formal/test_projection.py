"""The paper's extractor equals the paper's formula: for every bitmap, under any stalls and resets."""

from dataclasses import replace

import pytest
from amaranth import Cat, Module, Mux, Signal

from cellproj.spec import PRESETS, Projection
from cellproj_hw.gateware.front.extract import ExtractProjection
from tests.hw.formal.prover import add, implies, induction, search, verdicts

SIDE, CELLS, WORD = 16, 4, 64


def celled_projection(f):
    """Section 2.6 of Hossain et al., which counts from 1: p_i of cell r is the OR of f(i, n(r-1)/k + j)."""
    n, k = SIDE, CELLS
    return Cat(
        Cat(f(i, n * (r - 1) // k + j) for j in range(1, n // k + 1)).any()
        for r in range(1, k + 1)
        for i in range(1, SIDE + 1)
    )


def check(spec, lanes, command, folder, *, lemmas=True):
    """Record the pixels that the extractor takes, and compare what it gives with the formula of those."""
    m, stage = Module(), ExtractProjection(spec, lanes)
    registers, i, o = add(m, stage), stage.i, stage.o

    bitmap, beats = Signal(SIDE * SIDE), Signal(range(SIDE * SIDE // lanes))
    whole, second, blank = Signal(), Signal(), Signal()
    with m.If(i.valid & i.ready):
        placed = Cat(Mux(beats == n, i.p.pixels.as_value(), 0) for n in range(SIDE * SIDE // lanes))
        m.d.sync += bitmap.eq(bitmap | placed)
        m.d.sync += [beats.eq(beats + 1), whole.eq(beats.all()), blank.eq(i.p.blank)]
    with m.If(o.valid & o.ready):
        m.d.sync += second.eq(~second)
        with m.If(second):
            m.d.sync += [bitmap.eq(0), whole.eq(0)]

    def f(row, column):
        return bitmap[(row - 1) * SIDE + column - 1]

    features = Cat(celled_projection(f), celled_projection(lambda i, j: f(j, i)))
    claims = [
        o.valid == whole,
        i.ready == ~whole,
        implies(o.valid, o.p.bits == Mux(second, features[WORD:], features[:WORD])),
        implies(o.valid, (o.p.last == second) & (o.p.blank == blank)),
    ]
    if lemmas:
        claims += [
            Cat(registers["part"], registers["row"]) == beats if lanes < SIDE else registers["row"] == beats,
            registers["seen"] == Mux(second, features[WORD:], features),
            registers["word"] == second,
            implies(second, whole),
        ]
    ports = [i.valid, i.payload.as_value(), o.ready]
    return verdicts(m, claims, ports, [command], folder)


@pytest.mark.parametrize("lanes", [1, 16])
def test_proved_by_induction(lanes, tmp_path):
    assert check(PRESETS["paper"], lanes, induction(1), tmp_path) == ["proved"]


class Leaky(Projection):
    """One cell overlooks one pixel."""

    def pixels(self, height, width):
        cells = super().pixels(height, width)
        cells[0].remove((0, 0))
        return cells


@pytest.mark.parametrize("lanes", [1, 16])
def test_an_overlooked_pixel_fails_the_proof(lanes, tmp_path):
    assert check(replace(PRESETS["paper"], cells=Leaky()), lanes, induction(2), tmp_path) == ["refuted"]


def test_the_claims_alone_catch_swapped_directions(tmp_path):
    spec = replace(PRESETS["paper"], cells=Projection(directions="vh"))
    assert check(spec, 16, search(SIDE + 1), tmp_path, lemmas=False) == ["refuted"]
