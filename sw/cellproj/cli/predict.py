"""`cellproj predict`: a label for each image."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import CellprojError
from .batch import Failures, check_one_glyph, print_csv
from .options import (
    DeviceOption,
    Ink,
    InkOption,
    JsonOption,
    ModelArgument,
    RejectOption,
    SchedulerOption,
    SplitOption,
    ThreadsOption,
    ThresholdOption,
    open_model,
)
from .output import print_json, printable, progress_bars, warn

if TYPE_CHECKING:
    from ..frames import Frames
    from ..model import Model, Recognition
    from ..runtime.streams import Source

CSV_COLUMNS = ("path", "index", "label", "confidence", "margin", "status")
DATA_CHUNK = 4096

Origins = list[dict[str, Any]]
"""Where each frame of a batch came from: its path and, in a data set, its index."""


def _frames_of_file(model: "Model", ink: str, threshold: int | None, source: "Source") -> "Frames":
    from ..inputs import read_image

    return model.frames(read_image(source)[None], ink=ink, threshold=threshold, threads=1)


def _if_one_glyph(model: "Model", path: str, outcome: "Frames | CellprojError") -> "Frames | CellprojError":
    try:
        if not isinstance(outcome, CellprojError):
            check_one_glyph(model, outcome, path)
    except CellprojError as error:
        return error
    return outcome


def _records(origins: Origins, answers: "Recognition") -> Iterator[dict[str, Any]]:
    columns = (answers.labels, answers.confidences, answers.margins, answers.blank)
    positions = answers.positions
    for n, (label, confidence, margin, blank) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        yield origins[n] | {
            "label": None if label is None else str(label),
            **({} if positions is None else {"position": None if label is None else positions.item(n)}),
            "confidence": round(confidence, 4),
            "margin": margin,
            "status": "blank" if blank else "rejected" if label is None else "read",
        }


def _print_plain(record: dict[str, Any]) -> None:
    where = printable(record["path"]) + (f"[{record['index']}]" if "index" in record else "")
    if record["label"] is None:
        print(f"{where}\t({record['status']})")
    else:
        position = f"\t{record['position']}" if "position" in record else ""
        print(f"{where}\t{printable(record['label'])}\t{record['confidence']:.1%}{position}")


def _print_row(columns: tuple[str, ...], record: dict[str, Any]) -> None:
    print_csv(record.get(column) for column in columns)


def predict(
    model_name: ModelArgument,
    images: Annotated[
        list[str],
        typer.Argument(metavar="IMAGE...", help="Images of one glyph each, folders of them, or data files."),
    ],
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    reject: RejectOption = None,
    split: SplitOption = None,
    device: DeviceOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Label images of one glyph each."""
    from ..frames import Frames
    from ..inputs.load import is_data_name, load_dataset
    from ..model.device import recogniser
    from ..model.several import find_suspects
    from ..runtime.jobs import image_paths, run_batches

    if as_json and as_csv:
        raise CellprojError("choose one of --json and --csv")
    model, paths, failures = open_model(model_name, reject), image_paths(images), Failures()

    def from_images(files: list[str]) -> Iterator[tuple[Origins, Frames]]:
        for batch in run_batches(
            partial(_frames_of_file, model, ink.value, threshold), files, threads, scheduler
        ):
            checked = ((path, _if_one_glyph(model, path, outcome)) for path, outcome in batch)
            if good := list(failures.sift(checked)):
                yield [{"path": path} for path, _ in good], Frames.join([frames for _, frames in good])

    def from_data(files: list[str]) -> Iterator[tuple[Origins, Frames]]:
        for path in files:
            try:
                glyphs = load_dataset(path, split, usual="test").images
                for start in range(0, len(glyphs), DATA_CHUNK):
                    part = glyphs[start : start + DATA_CHUNK]
                    frames = model.frames(part, ink=ink.value, threshold=threshold, threads=threads)
                    for n in find_suspects(frames, model.classes):
                        warn(f"{path}[{start + n}]: it may hold several glyphs")
                    yield [{"path": path, "index": start + n} for n in range(len(part))], frames
                failures.note(None)
            except CellprojError as error:
                failures.note(error)

    columns = CSV_COLUMNS + ("position",) * model.reads_wheels
    show = print_json if as_json else partial(_print_row, columns) if as_csv else _print_plain
    with recogniser(model, device) as reader, progress_bars() as progress:
        if as_csv:
            print_csv(columns)
        for is_data, files in groupby(paths, lambda path: is_data_name(Path(path).name)):
            for origins, frames in (from_data if is_data else from_images)(list(files)):
                for record in _records(origins, reader.recognise(frames)):
                    show(record)
                sys.stdout.flush()
                if not sys.stdout.isatty():  # on a terminal the answers themselves show the progress
                    progress("files", failures.seen, len(paths))
    failures.finish()


def register(app: typer.Typer) -> None:
    app.command()(predict)
