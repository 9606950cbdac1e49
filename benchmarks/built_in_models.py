"""Rebuild the built-in models of single glyphs, and their tables in docs/models.md.

python -m benchmarks.built_in_models [NAME...] [--score-only]
"""

import argparse
import string
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

import cellproj
from cellproj import Model
from cellproj.evaluation.scoring import match_labels
from cellproj.model import Calibration
from cellproj.model.loading import BUILT_IN_FOLDER
from cellproj.training.calibration import fit_calibration

from .built_in_sources import MODELS, BuiltIn, Source, digits_from
from .corpus import Part, join, percent, trained
from .tables import machine, publish, table

LEFT_OUT_EFFORT = 0.3
SURE, MOST_WRONG = 0.99, 0.003
"""Of the answers that are this sure, no more than this share may be wrong on any collection left out."""
JUDGED = 4000
"""Glyphs that each collection counts for in a calibration."""


def learn(plan: BuiltIn, without: Source | None = None) -> Model:
    parts = [(s.train(), s.share) for s in plan.sources if s.train and s is not without]
    frames, labels = join(*(part for part, _ in parts))
    labels = np.strings.translate(labels, str.maketrans(string.digits, digits_from(plan.zero)))
    return trained(
        Part(frames, labels),
        preset=plan.preset,
        prototypes=plan.prototypes,
        effort=plan.effort if without is None else LEFT_OUT_EFFORT,
        recipe=replace(plan.recipe, strangers=plan.strangers and plan.strangers()),
        weights=np.concatenate(
            [np.full(len(part.labels), share / len(part.labels)) for part, share in parts]
        ),
    )


@cache
def twins(plan: BuiltIn) -> dict[Source, Model]:
    """For each collection, a model that saw nothing of it; none if there is only one collection."""
    collections = [source for source in plan.sources if source.train and source.test]
    return {source: learn(plan, source) for source in collections} if len(collections) > 1 else {}


def judged(model: Model, part: Part) -> tuple[np.ndarray, np.ndarray]:
    """Each glyph's margin, and whether its label is right."""
    answers = model.recognise(part.images)
    return answers.margins, answers.classes == match_labels(part.labels, model.classes)


def calibration(strangers: Iterable[tuple[Source, Model]]) -> Calibration:
    """Confidences that fit the training splits of collections, as read by models that never saw them.

    The curve is then lowered until the hardest collection, too, meets `MOST_WRONG`.
    """
    models = dict(strangers)
    found, rng = [judged(model, source.train()) for source, model in models.items()], np.random.default_rng(0)
    alike = np.concatenate([rng.choice(np.column_stack(both), JUDGED) for both in found])
    curve = fit_calibration(alike[:, 0], alike[:, 1] == 1, next(iter(models.values())).calibration.slope)
    least = curve.margin_for(SURE)
    while any(
        (~right[margins >= least]).sum() > MOST_WRONG * (margins >= least).sum() for margins, right in found
    ):
        least += 1
    # Only the slope gives way, so that a margin of 0 keeps its even odds.
    return curve._replace(slope=round(curve.slope * curve.margin_for(SURE) / least, 5))


def build(plan: BuiltIn) -> Model:
    model = learn(plan)
    model = replace(model, about={"credit": f"Learned from {plan.credit}.", **model.about})
    return replace(model, calibration=calibration(twins(plan).items())) if twins(plan) else model


def unseen(plan: BuiltIn, source: Source, model: Model) -> tuple[float, float, float]:
    """Of a test split that neither model nor confidences know, the percent right, sure, wrong if sure."""
    if source.train:
        others = [pair for pair in twins(plan).items() if pair[0] is not source]
        model = replace(twins(plan)[source], calibration=calibration(others))
    margins, right = judged(model, source.test())
    sure = margins >= model.calibration.margin_for(SURE)
    return 100 * right.mean(), 100 * sure.mean(), 100 * (~right[sure]).sum() / max(sure.sum(), 1)


def rows(name: str, plan: BuiltIn) -> Iterator[list[str]]:
    model, path = cellproj.load(name), BUILT_IN_FOLDER / f"{name}.model"
    heading, left_out = [f"`{name}`", f"{len(model.prototypes)}", f"{path.stat().st_size:,}"], []
    for source in plan.sources:
        cells = [f"{percent(model, source.test()):.2f}" if source.train and source.test else "", "", "", ""]
        if source.test and (not source.train or twins(plan)):
            found = unseen(plan, source, model)
            left_out += [found] if source.train else []
            cells[1:] = "{:.2f} {:.0f} {:.2f}".format(*found).split()
        yield [*heading, source.title, f"{100 * source.share:.3g}%", *cells]
        heading = ["", "", ""]
    if left_out:
        means = "**{:.2f}** {:.0f} {:.2f}".format(*np.mean(left_out, axis=0)).split()
        yield [*heading, f"mean of the {len(left_out)} left out in turn", "", "", *means]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: {' '.join(MODELS)}")
    parser.add_argument("--score-only", action="store_true", help="keep the models, and rewrite the table")
    options = parser.parse_args()
    if unknown := set(options.names) - set(MODELS):
        parser.error(f"there is no model {min(unknown)}; choose from {', '.join(MODELS)}")
    for name in [] if options.score_only else options.names or MODELS:
        build(MODELS[name]).save(BUILT_IN_FOLDER / f"{name}.model")
    header = ["model", "prototypes", "bytes", "source", "share", "% when trained on", "% when left out"]
    header += [f"% given {SURE} or more", "% of those wrong"]
    text = table(header, [row for name, plan in MODELS.items() for row in rows(name, plan)])
    print(text)
    publish("models.md", "built-in", f"{text}\n\nBuilt on {machine()}.")


if __name__ == "__main__":
    main()
