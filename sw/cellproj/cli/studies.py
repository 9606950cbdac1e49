"""`cellproj reproduce` and `cellproj compare`."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import CellprojError
from .options import DataArgument, Ink, InkOption, JsonOption, SeedOption, SplitOption
from .output import print_json, printable, progress_bars

if TYPE_CHECKING:
    from ..studies import Report


def _check_folder(folder: Path) -> None:
    """Refuse, before long work starts, a folder that cannot take the results."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise CellprojError(f"{nearest}: is a file; name a folder for the results")
    if not os.access(nearest, os.W_OK):
        raise CellprojError(f"{nearest}: no permission to write here; choose another place with -o")


def _deliver(report: "Report", folder: Path | None, stem: str, as_json: bool) -> None:
    try:
        if as_json:
            print_json(report.to_dict())
        else:
            text = "\n".join(map(printable, report.markdown().splitlines()))
            encoding = sys.stdout.encoding or "ascii"
            print(text.encode(encoding, "replace").decode(encoding))
    finally:  # a closed pipe must not cost the files
        if folder is not None:
            files = report.save(folder, stem)
            print(f"wrote {', '.join(file.name for file in files)} in {printable(folder)}", file=sys.stderr)


def reproduce(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="hossain, mahmud, pasha, camacho or dhanya.")],
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A data set's file, its folder of train and test files, or the folder of all data sets. "
            "dhanya needs none: it draws its glyphs from fonts.",
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the tables, JSON and plots.")
    ] = Path("results"),
    seed: SeedOption = 0,
    quick: Annotated[bool, typer.Option("--quick", help="Try every part on a small sample.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Run a published experiment again, and set our figures beside the paper's."""
    from .. import studies

    studies.check_study(study)
    _check_folder(output)
    with progress_bars() as progress:
        report = studies.reproduce(
            study, studies.Setting(data=data, seed=seed, quick=quick, progress=progress)
        )
    _deliver(report, output, f"{study}-quick" if quick else study, as_json)


def compare(
    data: DataArgument,
    folds: Annotated[int, typer.Option(min=2, help="Folds of the cross-validation.")] = 5,
    limit: Annotated[int, typer.Option(min=2, help="Use a sample of at most this many glyphs.")] = 2000,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Only feature sets whose name holds this. Repeatable."),
    ] = None,
    split: SplitOption = None,
    ink: InkOption = Ink.auto,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Also write the table, JSON and a plot here."),
    ] = None,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Rank every feature set on your own glyphs by cross-validated accuracy, with its speed and size."""
    from ..studies import Setting, timed
    from ..studies.compare import compare as rank

    if output is not None:
        _check_folder(output)
    with progress_bars() as progress:
        setting = Setting(data=data, seed=seed, progress=progress)
        run = partial(rank, setting, folds=folds, limit=limit, only=only or (), split=split, ink=ink.value)
        report = timed("compare", setting, run)
    _deliver(report, output, "compare", as_json)


def register(app: typer.Typer) -> None:
    app.command()(reproduce)
    app.command()(compare)
