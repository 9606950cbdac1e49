"""`cellproj read`: the text of photos and scans."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import CellprojError
from .batch import Failures
from .options import (
    DeviceOption,
    Ink,
    InkOption,
    JsonOption,
    ModelArgument,
    RejectOption,
    SchedulerOption,
    ThreadsOption,
    ThresholdOption,
    WindowsOption,
    open_model,
)
from .output import print_json, printable, progress_bars, warn
from .overlays import OverlayOption, Overlays

if TYPE_CHECKING:
    from ..reading import Page
    from ..reading.formats import Format


class Turn(StrEnum):
    auto = "auto"
    none = "0"
    right = "90"
    half = "180"
    left = "270"


TurnOption = Annotated[Turn, typer.Option(help="The degrees clockwise that set each page upright.")]
HocrOption = Annotated[bool, typer.Option("--hocr", help="Print one hOCR document.")]
TsvOption = Annotated[bool, typer.Option("--tsv", help="Print one table, as Tesseract's TSV.")]


def _print_plain(text: str, heading: str | None) -> None:
    if heading is not None:
        print(f"==> {printable(heading)} <==")
    for line in text.split("\n") if text else ():
        print(printable(line))
    sys.stdout.flush()


def _print_utf8(text: str) -> None:
    """Parsers take both formats to be UTF-8, whatever the terminal's encoding."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
    else:
        sys.stdout.write(text)
    sys.stdout.flush()


@contextmanager
def _one_document(form: "Format | None") -> Iterator[Callable[["Page", str], None] | None]:
    """Prints each page that it is given, with its path. The document is closed even if reading stops."""
    if form is None:
        yield None
        return
    numbers = count(1)
    _print_utf8(form.head)
    try:
        yield lambda page, path: _print_utf8(form.page(page, next(numbers), path))
    finally:
        _print_utf8(form.tail)


def read(
    model_name: ModelArgument,
    images: Annotated[
        list[str], typer.Argument(metavar="IMAGE...", help="Photos or scans, or folders of them.")
    ],
    overlay: OverlayOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    reject: RejectOption = None,
    device: DeviceOption = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    windows: WindowsOption = None,
    turn: TurnOption = Turn.auto,
    hocr: HocrOption = False,
    tsv: TsvOption = False,
) -> None:
    """Print the text of lines, sheets and pages, or the reading of a meter."""
    from ..model.device import recogniser
    from ..reading.documents import read_document
    from ..reading.formats import HOCR, TSV
    from ..reading.meters import read_layout
    from ..reading.reader import check_finds_glyphs, check_scans, device_model, is_typeset
    from ..runtime.jobs import image_paths, run_job
    from ..runtime.threads import thread_count

    if as_json + hocr + tsv > 1:
        raise CellprojError("there is one output; choose one of --json, --hocr and --tsv")
    if windows is not None and turn is not Turn.auto:
        raise CellprojError('a windows file has its own "rotate"; leave out --turn')
    if device is not None and scheduler is not None:
        raise CellprojError("a cluster cannot reach the board; choose one of --device and --scheduler")
    model = open_model(model_name, reject, lines=True)
    paths, failures = image_paths(images, pdfs=True), Failures()
    if model.spec.scans:
        check_scans(threshold, device is not None)
    layout = None if windows is None else read_layout(windows)
    if layout is None:
        check_finds_glyphs(model)
    elif is_typeset(model) or model.spec.scans:
        raise CellprojError(f"{model_name} reads whole lines, and no windows; leave out --windows")
    overlays = None if overlay is None else Overlays(overlay, paths)
    workers = thread_count(threads) if device is None else 1  # one process holds the port
    with (
        recogniser(model if device is None else device_model(model), device) as board,
        progress_bars() as progress,
        _one_document(HOCR if hocr else TSV if tsv else None) as print_page,
    ):
        work = partial(
            read_document,
            model,
            recogniser=None if device is None else board,
            ink=ink.value,
            threshold=threshold,
            overlays=overlays is not None,
            windows=layout,
            turn=turn.value if turn is Turn.auto else int(turn),
            threads=workers if len(paths) < workers else 1,
        )
        for path, document in run_job(work, paths, workers, scheduler):
            if isinstance(document, CellprojError):
                if device is not None:  # not the file's fault, so the next would fail too
                    raise document
                failures.note(document)
                continue
            for number, page in enumerate(document.pages, 1):
                name = f"{path}, page {number}" if len(document.pages) > 1 else path
                if as_json:
                    print_json({"path": path, "page": number, **page.to_dict()})
                elif print_page is not None:
                    print_page(page, path)
                else:
                    _print_plain(page.text, name if len(paths) > 1 or len(document.pages) > 1 else None)
                if not page.lines and not as_json:
                    warn(f"{name}: no writing found")
                for warning in page.warnings:
                    warn(f"{name}: {warning}")
            if overlays is not None:
                overlays.write(path, document.overlays)
            failures.note(document.damage)
            if not sys.stdout.isatty():  # on a terminal the text itself shows the progress
                progress("files", failures.seen, len(paths))
    failures.finish()


def register(app: typer.Typer) -> None:
    app.command()(read)
