"""The forms that `moved` gives to old imports, where an argument or a field has been renamed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from . import alphabet, rendered_lines, trainer


@dataclass(frozen=True)
class Case:
    face: Any
    sorts: Any
    lacking: Any

    glyphs = property(lambda self: self.sorts)


class Lesson(NamedTuple):
    frames: Any
    sorts: Any
    places: Any


def cast(face: Any, symbols: Any) -> list[Case]:
    return [Case(own.face, own.glyphs, own.lacking) for own in alphabet.draw_glyphs(face, symbols)]


def open_cases(fonts: Any, symbols: Any) -> list[Case]:
    return [Case(own.face, own.glyphs, own.lacking) for own in trainer.open_fonts(fonts, symbols)]


def pull_proof(sorts: Any, rng: Any) -> Any:
    return rendered_lines.render_line(sorts, rng)


def learn_from(proof: Any, rng: Any, wrong: float) -> Lesson:
    return Lesson(*rendered_lines.label_runs(proof, rng, wrong))


def draw_pool(cases: Any, names: Any, shares: Any, spec: Any, lines: int, rng: Any, progress: Any) -> Any:
    return trainer.draw_pool(cases, names, shares, spec, lines, rng, progress)


def measure_symbols(cases: Any, names: Any) -> Any:
    return trainer.measure_symbols(cases, names)


def train_from_cases(
    cases: Any, preset: Any, words: Any, prototypes: Any, effort: float, seed: int, progress: Any
) -> Any:
    return trainer.train_from_glyphs(cases, preset, words, prototypes, effort, seed, progress)
