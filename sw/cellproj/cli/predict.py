"""`cellproj predict`: a label for each image."""

import sys
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import CellprojError
from ..runtime.listing import is_image_name, packed_paths
from ..runtime.packed import packed
from ..spec import FRAME_SIDE
from .batch import Failures, check_one_glyph, csv_line, print_csv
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
from .output import json_line, printable, progress_bars, warn

if TYPE_CHECKING:
    import numpy as np

    from ..frames import Frames
    from ..model import Model, Recognition
    from ..runtime.streams import Source

CSV_COLUMNS = ("path", "index", "label", "confidence", "margin", "status")
DATA_CHUNK = 4096

Origins = list[dict[str, Any]]
"""Where each frame of a batch came from: its path and, in a data set, its index."""


class _Opener:
    """Gives a large picture's frame. A small one is left to be done with its neighbours."""

    def __init__(self, model: "Model", ink: str, threshold: int | None) -> None:
        from ..inputs import read_image

        self._read, self._frames = read_image, partial(model.frames, ink=ink, threshold=threshold, threads=1)

    def __call__(self, source: "Source") -> "Frames | np.ndarray":
        grey = self._read(source)
        return grey if max(grey.shape) <= FRAME_SIDE else self._frames(grey[None])


def _if_one_glyph(model: "Model", path: str, outcome: Any) -> Any:
    try:
        if hasattr(outcome, "grades"):
            check_one_glyph(model, outcome, path)
    except CellprojError as error:
        return error
    return outcome


def _records(origins: Origins, answers: "Recognition") -> Iterator[dict[str, Any]]:
    columns = (answers.labels, answers.confidences, answers.margins, answers.blank)
    positions = answers.positions
    for n, (label, confidence, margin, blank) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        record = origins[n]
        record["label"] = None if label is None else str(label)
        if positions is not None:
            record["position"] = None if label is None else positions.item(n)
        record["confidence"], record["margin"] = round(confidence, 4), margin
        record["status"] = "blank" if blank else "rejected" if label is None else "read"
        yield record


def _plain_line(record: dict[str, Any]) -> str:
    where = printable(record["path"]) + (f"[{record['index']}]" if "index" in record else "")
    if record["label"] is None:
        return f"{where}\t({record['status']})"
    position = f"\t{record['position']}" if "position" in record else ""
    return f"{where}\t{printable(record['label'])}\t{record['confidence']:.1%}{position}"


def _csv_line(columns: tuple[str, ...], record: dict[str, Any]) -> str:
    return csv_line(map(record.get, columns))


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
    from ..model.uncompiled import GLYPH_SECONDS
    from ..runtime.jobs import run_batches
    from ..runtime.patience import patience

    if as_json and as_csv:
        raise CellprojError("choose one of --json and --csv")
    model, paths, failures = open_model(model_name, reject), packed_paths(images), Failures()

    patience.allows(len(paths) * GLYPH_SECONDS)
    frames_of = partial(model.frames, ink=ink.value, threshold=threshold)

    def from_images(files: Sequence[str]) -> Iterator[tuple[Origins, Frames]]:
        for batch in run_batches(_Opener(model, ink.value, threshold), files, threads, scheduler):
            checked = ((path, _if_one_glyph(model, path, outcome)) for path, outcome in batch)
            if good := list(failures.sift(checked)):
                runs = [list(run) for _, run in groupby((opened for _, opened in good), type)]
                parts = [
                    Frames.join(run) if isinstance(run[0], Frames) else frames_of(run, threads=1)
                    for run in runs
                ]
                yield [{"path": path} for path, _ in good], Frames.join(parts)

    def from_data(files: Sequence[str]) -> Iterator[tuple[Origins, Frames]]:
        for path in files:
            try:
                glyphs = load_dataset(path, split, usual="test").images
                for start in range(0, len(glyphs), DATA_CHUNK):
                    part = glyphs[start : start + DATA_CHUNK]
                    frames = frames_of(part, threads=threads)
                    for n in find_suspects(frames, model.classes):
                        warn(f"{path}[{start + n}]: it may hold several glyphs")
                    yield [{"path": path, "index": start + n} for n in range(len(part))], frames
                failures.note(None)
            except CellprojError as error:
                failures.note(error)

    columns = CSV_COLUMNS + ("position",) * model.reads_wheels
    line = json_line if as_json else partial(_csv_line, columns) if as_csv else _plain_line
    with recogniser(model, device) as reader, progress_bars() as progress:
        if as_csv:
            print_csv(columns)
        for is_data, files in groupby(
            paths, lambda path: not is_image_name(path) and is_data_name(Path(path).name)
        ):
            for origins, frames in (from_data if is_data else from_images)(packed(files)):
                records = _records(origins, reader.recognise(frames))
                sys.stdout.write("".join(f"{line(record)}\n" for record in records))
                sys.stdout.flush()
                if not sys.stdout.isatty():  # on a terminal the answers themselves show the progress
                    progress("files", failures.seen, len(paths))
    failures.finish()


def register(app: typer.Typer) -> None:
    app.command()(predict)
