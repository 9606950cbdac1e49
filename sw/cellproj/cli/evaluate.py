"""`cellproj evaluate`: score a model on labelled glyphs."""

from pathlib import Path
from typing import Annotated

import typer

from ..runtime.files import atomic_write, check_output
from .data import open_labelled
from .options import (
    DataArgument,
    DeviceOption,
    Ink,
    InkOption,
    JsonOption,
    LabelsOption,
    ModelArgument,
    RejectOption,
    SplitOption,
    ThreadsOption,
    ThresholdOption,
    open_model,
)
from .output import print_fields, print_json, progress_bars, warn

DEVICE_CHUNK = 256


def evaluate(
    model_name: ModelArgument,
    path: DataArgument,
    split: SplitOption = None,
    labels: LabelsOption = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write confusions, reject curve and mistakes.")
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, help="Score only the first this many glyphs.")] = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    reject: RejectOption = None,
    device: DeviceOption = None,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Score a model on labelled glyphs."""
    from ..evaluation.scoring import Score, some
    from ..model.device import recognise_all, recogniser
    from ..runtime.streams import blaming

    if report is not None:
        check_output(report)
    model = open_model(model_name, reject)
    with progress_bars() as progress:
        data, truth = open_labelled(path, split, "test", labels, progress)
        with blaming(path):
            images = data.images if limit is None else data.images[:limit]
            frames = model.frames(images, ink=ink.value, threshold=threshold, threads=threads)
        if device is None:
            answers = model.recognise(frames, threads)
        else:
            with recogniser(model, device) as board:
                answers = recognise_all(board, frames, DEVICE_CHUNK, progress)
    with blaming(path):
        score = Score(answers, truth[:limit])
    if unknown := score.unknown:
        warn(
            f"{path}: {sum(unknown.values())} glyph(s) are not scored, as the model does not know their "
            f"labels: {some(list(unknown), 60)}"
        )
    if report is not None:
        from ..evaluation.report import html_report

        page = html_report(score, data.images, f"{model_name} on {path}")
        with atomic_write(report) as file:
            file.write(page.encode(errors="backslashreplace"))
    figures = score.summary()
    if as_json:
        print_json(figures | {"split": data.split, "classes": score.per_class()})
        return
    counts = {name: figures[name] for name in ("wrong", "rejected", "blank") if figures[name]}
    accuracy = f"{figures['accuracy']:.2%} ({figures['correct']} of {figures['samples']})"
    accuracy += f", to within {figures['within']} of the position" if "within" in figures else ""
    print_fields({"accuracy": accuracy} | counts | ({"split": data.split} if data.split else {}))


def register(app: typer.Typer) -> None:
    app.command()(evaluate)
