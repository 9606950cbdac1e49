"""The reader's firmware, run as Python, against the CPU path."""

from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cellproj import CellprojError
from cellproj.model.nearest import Calibration
from cellproj.model.wheels import reading
from cellproj.reading.meters import Layout
from cellproj.reading.meters import finder as twin
from cellproj.reading.meters.reader import SLIP
from cellproj_hw.camera.setup import Setup
from cellproj_hw.firmware import blocks, finder, windows
from cellproj_hw.firmware.devices import FRAME_END, GRID_FIELDS, ROW_END, Flag
from tests.greys import CAMERA, random_voters
from tests.readers import paper_frame


def test_wheels_carry_as_on_the_cpu(monkeypatch):
    rng, digits = np.random.default_rng(0), {}
    monkeypatch.setattr(windows, "note", digits.__setitem__)
    for _ in range(5000):
        count = rng.integers(1, 6)
        near = (rng.choice([0, 10, 90, 95, 99], count) + rng.integers(-4, 5, count)) % 100
        row = np.choose(rng.choice(3, count, p=[0.7, 0.23, 0.07]), [near, rng.integers(100, size=count), -1])
        monkeypatch.setattr(windows, "setup", SimpleNamespace(count=count, wheels=1))
        monkeypatch.setattr(windows, "row", SimpleNamespace(best=row.tolist()))
        windows.note_row()
        wanted = reading([None if tenths < 0 else tenths for tenths in row.tolist()])
        assert [digits[n] for n in range(count)] == [-1 if digit is None else digit for digit in wanted], row


class Ports:
    flags, margin, answer = Flag.ANSWERED, 9, 0

    def __init__(self, frame):
        self.frame, self.glyphs, self.rows, self.pixels = frame.tolist(), [], [], []

    @property
    def pixel(self):
        assert self.row >= 0 <= self.column
        return self.frame[self.row][self.column]

    def take(self, word):
        self.pixels.append(word & ~(ROW_END | FRAME_END))
        if word & ROW_END:
            self.rows, self.pixels = [*self.rows, self.pixels], []
        if word & FRAME_END:
            self.glyphs, self.rows = [*self.glyphs, self.rows], []

    glyph = property(fset=take)


def _specks(count):
    return np.where(
        (np.random.default_rng(count).random((60, 80)) < count / 4800).repeat(4, 0).repeat(4, 1), 40, 200
    )


def _speck_below():
    """The digits step down, so the band reaches a speck that lies under the first."""
    frame = np.minimum.reduce([paper_frame("8", 20, (40 + 40 * n, 40 + 16 * n)) for n in range(3)])
    frame[90:92, 44:46] = 30
    assert all(bottom - top < 18 for _, top, _, bottom in twin.boxes(frame))
    return frame


FRAMES = {
    "small": (lambda: paper_frame("0123456789012", 22), 13),
    "large": (lambda: paper_frame("47", 170), 2),
    "in a corner": (lambda: paper_frame("5 8 3", 50, at=(-3, -16)), 3),
    "a speck below": (_speck_below, 3),
    "one blot": (lambda: np.tile([200, 20, 20, 20, 20, 20, 20, 20], (240, 40)), 1),
    "black": (lambda: np.zeros((240, 320)), 0),
    "stripes": (lambda: np.tile([20, 200, 200, 200], (240, 80)), 0),
    "specks": (lambda: _specks(40), None),
    "noise": (lambda: np.random.default_rng(0).integers(256, size=(240, 320)), None),
}


@pytest.mark.parametrize("name", FRAMES)
def test_the_finder_cuts_the_glyphs_of_its_twin(monkeypatch, name):
    make, count = FRAMES[name]
    frame = make().astype(np.uint8)
    ports, lists = Ports(frame), {name: [0] * len(place) for name, place in finder.Sheet.places().items()}
    stand_ins = {
        "io": ports,
        "out": ports,
        "sheet": SimpleNamespace(**lists),
        "setup": SimpleNamespace(sure=0),
    }
    for attribute, value in (stand_ins | {"note": lambda *_: None}).items():
        monkeypatch.setattr(finder, attribute, value)
    assert count in (finder.read_line(), None)
    assert ports.glyphs == [twin.glyph(frame, box).tolist() for box in twin.boxes(frame)]


@pytest.mark.parametrize(
    ("windows", "classes", "message"),
    [
        ([(n, 0, 9, 9) for n in range(13)], "ab", "windows on a chip must be from 1 to 12"),
        ([(300, 0, 30, 9)], "ab", "outside the picture of 320x240"),
        ([(0, 0, 9, 9)], ("a", "seven"), "rename the class 'seven'"),
        ([(0, 0, 9, 9)], ("a", "\n"), "printable"),
    ],
)
def test_what_a_reader_cannot_hold_is_named(windows, classes, message):
    with pytest.raises(CellprojError, match=message):
        Setup(replace(random_voters(CAMERA, 2, classes=2), classes=tuple(classes)), Layout(windows))


def test_every_grid_fits_its_fields():
    rng = np.random.default_rng(0)
    for _ in range(300):
        width, height = rng.choice([1, 33, 64, 65, 170, 240], 2) * rng.choice([(1, 1), (4 / 3, 1)])
        layout = Layout([((320 - width) / 2, (240 - height) / 2, width, height)], rng.uniform(0, 360))
        with suppress(CellprojError):
            for (grid,) in layout.slipped_grids(240, 320, SLIP):
                assert all(
                    -(1 << bits - 1) <= getattr(grid, name) < 1 << bits - 1
                    for name, bits in list(GRID_FIELDS.items())[:6]
                )
                assert max(grid.down_bits, grid.across_bits) <= 4


def test_margins_that_can_never_be_reached_stay_within_a_word():
    model = replace(random_voters(CAMERA, 2), calibration=Calibration(1e-6, 0.0))
    words, places = Setup(model, Layout([(0, 0, 9, 9)])).settings(), blocks.Setup.places()
    assert [words[places[name].start] for name in ("sure", "settled")] == [1024, 1024]
