"""Learning from whole lines: each window's target is its share in the paths that spell the line's text."""

from typing import Any, NamedTuple

import numpy as np

from ...model import Calibration
from ...model.lines import LineModel, windows_of
from ...reading.scanning.looks import look, pitch_of, placed
from ...reading.scanning.paths import align
from ...reading.scanning.strips import parts
from ...reading.scanning.texts import form_of
from ...runtime.progress import Progress
from ...spec import LINE_SPEC, Spec
from ..voting.learner import Batch, Learner, Rates, margin_unit
from .samples import Sample, Strips, Sway

MOST_FORMS = 32
"""With more, lines are taken to be of any form."""
LEAST_UNEVENNESS = 0.09
"""Windows place a glyph no better."""
FEWEST_LINES = 100
"""Fewer lines do not show every form that lines may have."""


class Course(NamedTuple):
    prototypes: int = 288
    steps: int = 8000
    windows: int = 640
    """That a step looks at. It learns from those of them that are most wrong."""
    sway: Sway = Sway()
    placings: tuple[float, ...] = (0.05, 0.12, 0.25)
    """The parts of the run after which the model places the glyphs of every line anew."""
    guessed: float = 0.5
    placed: float = 0.25
    """Pitches by which a glyph may stray from its centre, before and after the first placing."""
    spec: Spec = LINE_SPEC


def _place_anew(model: LineModel, sample: Sample, windows_a_pitch: float) -> None:
    if len(sample.text):
        seen = look(model, sample.ink, sample.view())
        shares = align(seen.chances, sample.text, sample.centres / seen.step, windows_a_pitch)
        if shares.sum(axis=0).min() > 0:
            sample.centres = np.arange(len(shares)) @ shares / shares.sum(axis=0) * seen.step
            sample.pitch = pitch_of(sample.centres[placed(model, sample.text)], sample.pitch)


def _unevenness(model: LineModel, samples: list[Sample]) -> float:
    steps = [np.diff(sample.centres[placed(model, sample.text)]) / sample.pitch for sample in samples]
    logs = np.log(np.maximum(np.concatenate([[], *(row for row in steps if len(row) > 1)]), 0.1))
    return round(max(float(logs.std()), LEAST_UNEVENNESS), 3) if len(logs) >= FEWEST_LINES else 1.0


def learn_lines(
    samples: list[Sample], classes: str, course: Course, rng: np.random.Generator, progress: Progress
) -> LineModel:
    """The samples' centres and pitches are changed in place at each of the course's placings."""
    spec, placings, eye = course.spec, list(course.placings), np.eye(len(classes) + 1, dtype=np.float32)
    (normaliser, cells), strips = parts(spec), Strips(samples, spec, course.sway, rng)
    pitch = normaliser.pitch / cells.stride

    def model(**more: Any) -> LineModel:
        calibration = Calibration(round(margin_unit(spec), 6), 0.0)
        return LineModel(
            spec=spec, classes=tuple(classes), calibration=calibration, **learner.learned() | more
        )

    def draw(done: float) -> Batch:
        if placings and done > placings[0]:
            placings.pop(0)
            now = model()
            for sample in samples:
                _place_anew(now, sample, pitch)
        spread = course.guessed if placings and len(placings) == len(course.placings) else course.placed
        batch, words, ends = [], [], [0]
        while ends[-1] < course.windows:
            batch.append(strips.draw(may_splice=not placings))
            words.append(windows_of(batch[-1].pixels, cells))
            ends.append(ends[-1] + len(words[-1]))

        def wanted(chances: np.ndarray) -> np.ndarray:
            parted = zip(np.split(np.ascontiguousarray(chances), ends[1:-1]), batch, strict=True)
            targets = np.concatenate(
                [
                    align(own, strip.text, strip.centres, spread * pitch) @ eye[strip.text]
                    for own, strip in parted
                ]
            )
            targets[:, -1] = 1 - targets.sum(axis=1)
            return targets

        return np.concatenate(words), wanted

    learner = Learner(spec, np.concatenate([draw(0)[0] for _ in range(8)]), course.prototypes, len(eye), rng)
    learner.teach(draw, course.steps, Rates(), progress)
    forms = sorted({form_of("".join(classes[n] for n in sample.text)) for sample in samples} - {""})
    known = len(forms) <= MOST_FORMS and len(samples) >= FEWEST_LINES
    return model(unevenness=_unevenness(model(), samples), forms=forms if known else ())
