"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import CellprojError
from ..runtime.files import note_inputs

if TYPE_CHECKING:
    from ..model import Model


class Ink(StrEnum):
    auto = "auto"
    dark = "dark"
    light = "light"


ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A model file or a built-in name.")]
DataArgument = Annotated[
    Path,
    typer.Argument(
        metavar="DATA", help="An .npz, .npy, IDX or CSV file, or a folder or zip of labelled images."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SeedOption = Annotated[int, typer.Option(min=0, help="Seed of every random choice.")]
PresetOption = Annotated[str, typer.Option(help="accurate, compact, grey, paper or camera.")]
SplitOption = Annotated[
    str | None, typer.Option(help="The part of a file that holds several: train, test...")
]
ThreadsOption = Annotated[int | None, typer.Option(min=1, help="Threads to use. Default: every core.")]
InkOption = Annotated[Ink, typer.Option(help="Whether the ink is darker or lighter than the paper.")]
ThresholdOption = Annotated[
    int | None, typer.Option(min=1, max=255, help="The grey value between ink and paper. Default: guessed.")
]
DeviceOption = Annotated[
    str | None,
    typer.Option(metavar="PORT", help="Recognise on the board at this serial port; auto finds it."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
LabelsOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="IDX or .npy labels, if they are not found beside DATA.")
]
RejectOption = Annotated[
    int | None, typer.Option(metavar="MARGIN", min=0, help="Give no label where the margin is below this.")
]
WindowsOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Where the glyphs are: a file from `cellproj windows`.")
]


def _load(name: str, lines: bool) -> "Model":
    from ..model.loading import load
    from ..spec import ONLY_LINES

    model = load(name)
    if model.spec.scans and not lines:
        raise CellprojError(f"{name}: {ONLY_LINES}")
    return model


def open_model(name: str, reject: int | None = None, *, lines: bool = False) -> "Model":
    """The model of a MODEL argument, with `--reject` applied. Only with `lines` may it scan."""
    from dataclasses import replace

    from ..model.loading import locate

    note_inputs(locate(name))
    model = _load(name, lines)
    return model if reject is None else replace(model, reject=reject)


def open_base(name: str) -> "Model":
    """The model of `--add-to`. The result may take the place of its file, unless it is a built-in one."""
    from ..model.loading import locate

    return _load(name, lines=False) if locate(name) == Path(name) else open_model(name)
