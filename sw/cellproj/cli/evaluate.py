"""`cellproj evaluate`: score a model on labelled glyphs."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import CellprojError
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

if TYPE_CHECKING:
    from ..inputs import Dataset
    from ..model import Model
    from ..runtime.progress import Progress

DEVICE_CHUNK = 256


def _print(figures: dict[str, Any], counted: tuple[str, ...], split: str | None, as_json: bool) -> None:
    if as_json:
        print_json(figures | {"split": split})
        return
    counts = {name: figures[name] for name in counted if figures[name]}
    accuracy = f"{figures['accuracy']:.2%} ({figures['correct']} of {figures['samples']})"
    accuracy += f", to within {figures['within']} of the position" if "within" in figures else ""
    print_fields({"accuracy": accuracy} | counts | ({"split": split} if split else {}))


def _score_lines(
    model: "Model",
    path: Path,
    data: "Dataset",
    texts: list[str],
    ink: str,
    threshold: int | None,
    progress: "Progress",
) -> dict[str, Any]:
    from ..reading import read_page
    from ..reading.scoring import score_lines
    from ..runtime.streams import blaming

    pages = []
    for n in range(len(texts)):
        with blaming(f"{path}[{n}]"):
            pages.append(read_page(model, data.images[n], ink=ink, threshold=threshold))
        progress("reading lines", n + 1, len(texts))
    return score_lines(pages, texts)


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
    """Score a model on labelled glyphs, or on lines with their text."""
    from ..evaluation.scoring import Score, some
    from ..model.device import recognise_all, recogniser
    from ..model.several import SeveralGlyphsWarning
    from ..runtime.streams import blaming

    if report is not None:
        check_output(report)
    model = open_model(model_name, reject, lines=True)
    with progress_bars() as progress:
        data, truth = open_labelled(path, split, "test", labels, progress, lines=True)
        if data.has_lines or model.spec.scans:
            if report is not None or device is not None:
                raise CellprojError("whole lines are scored on the CPU; leave out --report and --device")
            texts = truth[:limit].astype(str).tolist()
            figures = _score_lines(model, path, data, texts, ink.value, threshold, progress)
            _print(figures, ("wrong", "silent", "warned"), data.split, as_json)
            return
        images = data.images if limit is None else data.images[:limit]
        if device is None:
            with blaming(path), warnings.catch_warnings(action="ignore", category=SeveralGlyphsWarning):
                answers = model.recognise(images, threads, ink=ink.value, threshold=threshold)
        else:
            with blaming(path):
                frames = model.frames(images, ink=ink.value, threshold=threshold, threads=threads)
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
    figures = score.summary() | ({"classes": score.per_class()} if as_json else {})
    _print(figures, ("wrong", "rejected", "blank"), data.split, as_json)


def register(app: typer.Typer) -> None:
    app.command()(evaluate)
