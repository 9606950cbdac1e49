"""`cellproj sheet`: print blank sheets, and train on filled ones."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import CellprojError
from ..runtime.files import atomic_write, check_output
from .options import (
    Ink,
    InkOption,
    JsonOption,
    SeedOption,
    ThreadsOption,
    ThresholdOption,
    open_base,
    open_model,
)
from .output import print_json, printable, progress_bars
from .overlays import OverlayOption

if TYPE_CHECKING:
    from ..model import Model


class Paper(StrEnum):
    a4 = "a4"
    letter = "letter"


PhotosArgument = Annotated[
    list[str],
    typer.Argument(metavar="PHOTO...", help="Photos or scans of filled sheets, or folders of them."),
]
SheetLabelsOption = Annotated[
    str | None,
    typer.Option(
        "--labels", help="A printed sheet's labels: characters, or words with spaces. Default: 0 to 9."
    ),
]
LikeOption = Annotated[str | None, typer.Option(metavar="MODEL", help="Take the labels from this model.")]
TextOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="For any other sheet: its text, a line for each row.")
]
RowsOption = Annotated[str | None, typer.Option(help="The same as --text, with a word for each row.")]


def _labels(labels: str | None, like: str | None, base: "Model | None" = None) -> list[list[str]]:
    """The lists of labels that a sheet may have been printed for."""
    from ..training.sheets import split_labels

    if labels is not None and like is not None:
        raise CellprojError("choose one of --labels and --like")
    if labels is not None:
        return [split_labels(labels)]
    model = base if like is None else open_model(like)
    classes = [] if model is None else [[str(name) for name in model.classes]]
    return classes + [list("0123456789")] * (like is None)


def _report(facts: dict[str, Any], line: str, as_json: bool) -> None:
    if as_json:
        print_json(facts)
    else:
        print(printable(line.format_map(facts)))


def blank(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The .pdf or .png to write.")
    ],
    labels: SheetLabelsOption = None,
    like: LikeOption = None,
    paper: Annotated[Paper, typer.Option(help="The size of the paper.")] = Paper.a4,
    font: Annotated[Path | None, typer.Option(metavar="FILE", help="Print the labels in this font.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Make blank sheets to print and fill in."""
    from ..training.sheets import draw_sheets, save_sheets

    check_output(output, *([font] if font else []))
    names = _labels(labels, like)[0]
    sheets = draw_sheets(names, paper.value, font)
    save_sheets(sheets, output)
    facts = {"file": str(output), "sheets": len(sheets), "labels": len(names)}
    _report(facts, "{file}: {labels} labels on {sheets} sheet" + "s" * (len(sheets) > 1), as_json)


def cut(
    photos: PhotosArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The .npz to write.")],
    labels: SheetLabelsOption = None,
    like: LikeOption = None,
    text: TextOption = None,
    rows: RowsOption = None,
    overlay: OverlayOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    as_json: JsonOption = False,
) -> None:
    """Save the labelled glyphs of filled sheets as a data set."""
    import numpy as np

    from .gather import gather

    if output.suffix.lower() != ".npz":
        raise CellprojError(f"{output}: the data set is an .npz; end its name in .npz")
    frames, names = gather(photos, output, _labels(labels, like), text, rows, overlay, ink.value, threshold)
    images = np.zeros_like(frames.pixels)
    for n, (top, left) in enumerate((images.shape[1:] - frames.shapes) // 2):
        images[n] = np.roll(frames.pixels[n], (top, left), (0, 1))
    with atomic_write(output) as file:
        np.savez_compressed(file, images=images, labels=np.array(names))
    facts = {"file": str(output), "samples": len(names), "classes": len(set(names))}
    _report(facts, "{file}: {samples:,} glyphs of {classes} classes", as_json)


def train(
    photos: PhotosArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="The model file to write.")],
    labels: SheetLabelsOption = None,
    like: LikeOption = None,
    text: TextOption = None,
    rows: RowsOption = None,
    add_to: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Add the glyphs to this model instead of starting anew."),
    ] = None,
    preset: Annotated[
        str | None, typer.Option(help="accurate (the default), compact, grey, paper or camera.")
    ] = None,
    overlay: OverlayOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Train a model on filled sheets, or add their glyphs to one."""
    from .. import training
    from ..spec import as_spec
    from .gather import gather

    if add_to is not None and preset is not None:
        raise CellprojError("--add-to keeps the model's own settings; leave out --preset")
    base, spec = None if add_to is None else open_base(add_to), as_spec(preset or "accurate")
    frames, names = gather(
        photos, output, _labels(labels, like, base), text, rows, overlay, ink.value, threshold
    )
    with progress_bars() as progress:
        if base is None:
            model = training.train(frames, names, spec, seed=seed, threads=threads, progress=progress)
        else:
            model = training.add_glyphs(base, frames, names, seed=seed, threads=threads, progress=progress)
    model.save(output)
    facts = {
        "model": str(output),
        "samples": len(names),
        "classes": len(model.classes),
        "prototypes": len(model.prototypes),
    }
    _report(facts, "{model}: {classes} classes, {prototypes:,} prototypes, from {samples:,} glyphs", as_json)


def register(app: typer.Typer) -> None:
    sheet = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (blank, train, cut):
        sheet.command()(command)
    app.add_typer(sheet, name="sheet", help="Print blank sheets, and train on filled ones.")
