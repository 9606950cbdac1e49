"""The reader's firmware, run as Python, against the CPU path."""

from types import SimpleNamespace

import numpy as np
import pytest

from cellproj.model.wheels import reading
from cellproj.reading.meters import finder as twin
from cellproj_hw.firmware import finder, windows
from cellproj_hw.firmware.devices import FRAME_END, ROW_END, Flag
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


FRAMES = {
    "small": (lambda: paper_frame("0123456789012", 22), 13),
    "large": (lambda: paper_frame("47", 170), 2),
    "in a corner": (lambda: paper_frame("5 8 3", 50, at=(-3, -16)), 3),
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
