"""Accuracy, extraction time and size, measured alike for a paper's features and for the presets."""

import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..frames import to_frames
from ..model import Model
from ..model.features import extract
from ..spec import as_spec
from ..training import train
from . import Setting
from .report import Cell

COLUMNS = ("method", "paper %", "ours %", "µs a glyph", "bytes a glyph")
"""The columns of a study's summary table."""
PRESETS = ("paper", "accurate")
QUICK_EFFORT = 0.02
TIMED_GLYPHS = 256


class Glyphs(NamedTuple):
    images: Any
    """A stack, or a list of arrays of any sizes."""
    labels: np.ndarray

    def take(self, which: np.ndarray) -> "Glyphs":
        """The glyphs at some positions."""
        stack = isinstance(self.images, np.ndarray)
        return Glyphs(self.images[which] if stack else [self.images[n] for n in which], self.labels[which])


def percent(predicted: np.ndarray, labels: np.ndarray) -> float:
    """How many of the answers are right. A missing answer is wrong."""
    return float(100 * np.mean(predicted == labels))


def microseconds(work: Callable[[Any], object], images: Any) -> float:
    """The CPU time of `work` for each image, warmed up, at the best of a few runs on one thread."""
    sample = images[:: max(1, len(images) // TIMED_GLYPHS)][:TIMED_GLYPHS]
    work(sample[:2])
    times: list[float] = []
    while len(times) < 7 and sum(times) < 0.2:
        started = time.process_time()
        work(sample)
        times.append(time.process_time() - started)
    return 1e6 * min(times) / len(sample)


def bytes_a_glyph(features: np.ndarray) -> int:
    """The size of a row at its plainest: packed bits, a byte for a small count, or else float32."""
    if np.isin(features, (0, 1)).all():
        return -(-features.shape[1] // 8)
    return features.shape[1] * (1 if np.array_equal(features, np.clip(np.rint(features), 0, 255)) else 4)


def cost(transformer: Any, images: Any) -> tuple[float, int]:
    """A fitted transformer's (µs, bytes) a glyph, from the raw image on."""
    sample = images[:: max(1, len(images) // 32)]
    return microseconds(transformer.transform, images), bytes_a_glyph(transformer.transform(sample))


def preset_cost(preset: str, images: Any, ink: str = "auto") -> tuple[float, int]:
    """A preset's (µs, bytes) a glyph, from the raw image on."""
    spent = microseconds(lambda some: extract(to_frames(some, ink=ink, threads=1), preset, threads=1), images)
    return spent, -(-as_spec(preset).bits // 8)


def train_preset(
    preset: str, glyphs: Glyphs, setting: Setting, ink: str = "auto", effort: float = 1.0
) -> Model:
    """A preset's model, trained with the run's seed."""
    effort = min(effort, QUICK_EFFORT) if setting.quick else effort
    with warnings.catch_warnings():
        # Every fold would warn again of the same few blank glyphs, by their places in a shuffled sample.
        warnings.filterwarnings("ignore", "left out .* no ink")
        return train(*glyphs, preset, seed=setting.seed, effort=effort, ink=ink, threads=1)


def preset_rows(
    splits: Sequence[tuple[Glyphs, Glyphs]], setting: Setting, ink: str = "auto", effort: float = 1.0
) -> list[list[Cell]]:
    """A row of `COLUMNS` for each preset, scored on the test glyphs of all (train, test) splits together."""
    rows: list[list[Cell]] = []
    for preset in PRESETS:
        report = partial(setting.progress, f"{preset} preset")
        right = []
        for done, (training, test) in enumerate(splits):
            report(done, len(splits))
            model = train_preset(preset, training, setting, ink, effort)
            right.append(model.predict(test.images, threads=1, ink=ink) == test.labels)
        report(len(splits), len(splits))
        accuracy = float(100 * np.concatenate(right).mean())
        rows.append([f"`{preset}` preset", None, accuracy, *preset_cost(preset, splits[0][1].images, ink)])
    return rows
