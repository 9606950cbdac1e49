"""The whole front against the CPU, in a Verilog simulator."""

import numpy as np
import pytest

from cellproj.errors import CellprojError
from cellproj.frames import Frames
from cellproj.model.features import extract
from cellproj.spec import PRESETS, BoxNormaliser, MomentNormaliser, Projection, Spec, Windows
from cellproj_hw.gateware.front.ink import Front, cycles_per_frame
from cellproj_hw.gateware.lib.streams import pixel_beat, slice_count
from cellproj_sim.runner import run_bench
from tests.greys import WINDOW_SPECS
from tests.hw.sessions import Session, run_sessions
from tests.hw.shapes import feature_beats

SIDES = (1, 28, 32)


def beats_of(rows, threshold, dark, per_beat):
    """A frame's beats as integers. Rows may be ragged or too long; pixels that are not kept are ink."""
    layout, beats = pixel_beat(per_beat), []
    for y, row in enumerate(rows):
        for x in range(0, len(row), per_beat):
            part, row_end = bytes(row[x : x + per_beat]), x + per_beat >= len(row)
            fields = {
                "pixels": int.from_bytes(part.ljust(per_beat, b"\0" if dark else b"\xff"), "little"),
                "keep": (1 << len(part)) - 1,
                "row_end": row_end,
                "frame_end": row_end and y == len(rows) - 1,
                "threshold": threshold,
                "dark": dark,
            }
            beats.append(sum(int(value) << layout[name].offset for name, value in fields.items()))
    return beats


def in_field(rows):
    """What the chip sees of a frame: its top left 32x32, with black beyond short rows."""
    return np.array([list(bytes(row[:32]).ljust(32, b"\0")) for row in rows[:32]], np.uint8)


def extreme_cases():
    """Frames that drive every sum, spread, slant, step and position to its limits."""
    y, x = np.mgrid[:32, :32]
    masks = [
        x < 0,
        x >= 0,
        *((y == a) & (x == b) for a, b in [(0, 0), (31, 31), (0, 31), (13, 6)]),
        *(line == at for line in (x, y) for at in (0, 31)),
        x == y,
        x == 31 - y,
        x == 2 * y,
        y == 31 - 2 * x,
        x % 31 == 0,
        y % 31 == 0,
        (x % 31 == 0) & (x == y),
        (x % 31 == 0) & (x == 31 - y),
        (x % 31 == 0) & (y < 2) & (x // 31 == y),
        (x > 15) & (y > 15),
        (x + y) % 2 == 0,
        (x == 31) | (y == 0) & (x == 0),
    ]
    cases = [(mask.astype(np.uint8) * 255, 128, False) for mask in masks]
    for shape in [(1, 1), (1, 32), (32, 1), (2, 3)]:
        cases += [(np.full(shape, 255, np.uint8), 128, dark) for dark in (False, True)]
    for paper, peak in ((127, 128), (100, 140), (60, 255)):  # the least contrast, and paper that is not 0
        cases.append((np.where(x // 2 % 2 & y // 9 % 2, peak, paper).astype(np.uint8)[:29, :27], 128, False))
    ramp = (x * 8 + y % 8).astype(np.uint8)
    return cases + [(ramp, cut, dark) for cut in (0, 1, 255) for dark in (False, True)]


def random_cases(count, seed):
    """Grey noise and slanted blobs, of any size and with any registers."""
    rng, cases = np.random.default_rng(seed), []
    for _ in range(count):
        height, width = rng.integers(1, 33, 2)
        y, x = np.mgrid[:height, :width] - rng.uniform(0, (height, width))[:, None, None]
        distance = np.hypot((x + rng.normal() * y) / rng.uniform(1, 12), y / rng.uniform(1, 12))
        grey = 255 - 100 * distance + rng.normal(0, rng.choice([5, 60, 200]), x.shape)
        dark = bool(rng.integers(2))
        cases.append(
            (np.clip(255 - grey if dark else grey, 0, 255).astype(np.uint8), rng.integers(256), dark)
        )
    return cases


def odd_cases():
    """Frames that are too wide, too tall or ragged, between proper ones."""
    rng = np.random.default_rng(3)
    lengths = [[33] * 5, [70] * 2, [4] * 33, [32] * 3, [34] * 67, [20, 3, 40, 1, 32, 9], [5] * 5]
    return [([rng.integers(0, 256, n, np.uint8) for n in frame], 200, False) for frame in lengths]


class Trial:
    """Runs lists of (picture, threshold, dark) through one front, all in one start of the simulator."""

    def __init__(self, spec, per_beat, simulator="verilator", **runs):
        self.spec, self.per_beat, self._cases = spec, per_beat, {name: run[0] for name, run in runs.items()}
        sessions = [
            Session(
                [b for case in cases for b in beats_of(*case, per_beat)],
                len(cases) * slice_count(spec),
                **how,
            )
            for cases, how in runs.values()
        ]
        front = Front(spec, per_beat)
        self._layout = front.o.payload.shape()
        self._taken = dict(
            zip(runs, run_bench(front, run_sessions, sessions, simulator=simulator), strict=True)
        )

    def check(self, name):
        """Every beat is the CPU's."""
        pictures, thresholds, darks = zip(*self._cases[name], strict=True)
        pictures = [p if isinstance(p, np.ndarray) else in_field(p) for p in pictures]
        expected = feature_beats(
            self.spec, *extract(Frames.of(pictures, thresholds, darks), self.spec, threads=1)
        )
        for n, ((bits, _), beat) in enumerate(zip(self._taken[name], expected, strict=True)):
            assert self._layout.from_bits(bits) == self._layout.const(beat), (
                f"frame {n // slice_count(self.spec)}"
            )

    def ends(self, name):
        """The cycle at which each glyph's last beat left."""
        return [cycle for bits, cycle in self._taken[name] if self._layout.from_bits(bits).last]


@pytest.fixture(
    scope="module",
    params=[
        ("paper", 1),
        ("paper", 32),
        ("accurate", 1),
        ("accurate", 32),
        ("grey", 1),
        ("grey", 32),
    ],
    ids=lambda build: "{}-{}".format(*build),
)
def trial(request, digits):
    preset, per_beat = request.param
    count = 10 if per_beat == 1 else 100
    mixed = [(glyph, 110, False) for glyph in digits[0][:count]] + random_cases(2 * count, seed=1)
    resets = np.random.default_rng(2).integers(1, 300 if per_beat > 1 else 2000, 6).tolist()
    short = [(picture[:3], *registers) for picture, *registers in random_cases(14, seed=4)]
    return Trial(
        PRESETS[preset],
        per_beat,
        extreme=(extreme_cases(), {}),
        mixed=(mixed, {"stall": 0.4, "resets": resets}),
        odd=(odd_cases(), {"stall": 0.1}),
        late=(short, {"delay": 6000}),
        **{f"steady{side}": ([(np.eye(side, dtype=np.uint8) * 255, 128, False)] * 10, {}) for side in SIDES},
    )


def test_extreme_frames(trial):
    trial.check("extreme")


def test_handwriting_and_noise_under_stalls_and_resets(trial):
    trial.check("mixed")


def test_overlong_and_ragged_frames_spoil_nothing(trial):
    trial.check("odd")


def test_a_sink_that_stalls_until_every_slot_is_full(trial):
    trial.check("late")


@pytest.mark.parametrize("side", SIDES)
def test_cycles_per_frame_is_a_close_upper_bound(trial, side):
    ends, promised = trial.ends(f"steady{side}"), cycles_per_frame(trial.spec, trial.per_beat, side, side)
    assert 0.97 * promised - 1 <= (ends[9] - ends[5]) / 4 <= promised


@pytest.mark.parametrize("per_beat", [0, 2, 16, 64])
def test_other_beat_widths_are_refused(per_beat):
    with pytest.raises(CellprojError, match="1 pixel or a row of 32"):
        pixel_beat(per_beat)


def edges(normaliser, **windows):
    return Spec(normaliser=normaliser, planes="edges", cells=Windows(**windows), k=1)


def ink(normaliser, **projection):
    return Spec(normaliser=normaliser, planes="ink", cells=Projection(**projection), k=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "per_beat"),
    [
        (PRESETS["compact"], 1),
        (edges(MomentNormaliser(size=16, gain=80, aspect=16), across=8, side=4, stride=2), 32),
        (edges(BoxNormaliser(size=32, aspect=16), across=3, side=8, stride=8), 32),
        (ink(BoxNormaliser(size=32), cells=1, directions="a"), 1),
        (WINDOW_SPECS["four-bars"], 1),
        (WINDOW_SPECS["one-bar"], 32),
    ],
)
def test_other_specs(spec, per_beat):
    cases = extreme_cases() + random_cases(10, seed=5)
    trial = Trial(spec, per_beat, all=(cases, {"stall": 0.1}), steady=([cases[1]] * 10, {}))
    trial.check("all")
    ends = trial.ends("steady")
    assert (ends[9] - ends[5]) / 4 <= cycles_per_frame(spec, per_beat, 32, 32)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "accurate", "grey"])
@pytest.mark.parametrize("simulator", ["icarus"], indirect=True)
def test_no_unknown_bits_in_a_four_state_simulator(preset, simulator):
    Trial(PRESETS[preset], 1, simulator, all=(random_cases(2, seed=6), {"resets": [50]})).check("all")
