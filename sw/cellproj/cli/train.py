"""`cellproj train`: a model from labelled glyphs, or from lines with their text."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..errors import CellprojError, whole_number
from ..runtime.files import check_output
from .data import open_labelled, open_photos
from .options import (
    DataArgument,
    Ink,
    InkOption,
    JsonOption,
    LabelsOption,
    RejectOption,
    SeedOption,
    SplitOption,
    ThreadsOption,
    ThresholdOption,
    open_base,
)
from .output import progress_bars, save_and_report


def train(
    path: DataArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="The model file to write.")],
    preset: Annotated[
        str | None, typer.Option(help="accurate (the default), compact, grey, paper or camera.")
    ] = None,
    prototypes: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Prototypes to learn. Default: by the classes.")
    ] = None,
    effort: Annotated[float | None, typer.Option(help="Learn for this many times the usual steps.")] = None,
    add_to: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Add the glyphs to this model instead of starting anew."),
    ] = None,
    reject: RejectOption = None,
    seed: SeedOption = 0,
    split: SplitOption = None,
    labels: LabelsOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
    wheel: Annotated[
        bool, typer.Option("--wheel", help="With --preset camera: the labels are positions from 0.0 to 9.9.")
    ] = False,
    windows: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="DATA is photos, named after their readings, with these windows."),
    ] = None,
) -> None:
    """Train a model on glyphs or on whole lines, or add your own glyphs to one."""
    from .. import training
    from ..runtime.streams import blaming
    from ..spec import as_spec

    check_output(output, path)
    if add_to is not None and (preset, prototypes, effort, wheel) != (None, None, None, False):
        raise CellprojError(
            "--add-to keeps the model's own settings; leave out --preset, --prototypes, --effort and --wheel"
        )
    if windows is not None and (labels, split, wheel) != (None, None, False):
        raise CellprojError(
            "with --windows each photo has its reading; leave out --labels and --split, and for wheels give "
            "--add-to meter in place of --wheel"
        )
    base = None if add_to is None else open_base(add_to)
    spec = as_spec(preset or "accurate") if base is None else base.spec
    whole_number("--reject", reject or 0, 0, spec.max_margin)
    if base is None:
        effort = 1.0 if effort is None else effort
        learn = partial(training.train, preset=spec, prototypes=prototypes, effort=effort, wheel=wheel)
    else:
        learn = partial(training.add_glyphs, base)
    learn = partial(learn, seed=seed, ink=ink.value, threshold=threshold, threads=threads)
    started = time.monotonic()
    with progress_bars() as progress:
        if windows is None:
            data, truth = open_labelled(path, split, "train", labels, progress, lines=True)
        else:
            data, truth = open_photos(path, windows, base, spec, progress)
        with blaming(path):
            if not data.has_lines:
                model = learn(data.images, truth, progress=progress)
            elif (preset, add_to, threshold, wheel) != (None, None, None, False):
                raise CellprojError(
                    "it holds whole lines; leave out --preset, --add-to, --threshold and --wheel"
                )
            else:
                from ..training.lines.trainer import train_lines

                model = train_lines(
                    data.images,
                    truth.tolist(),
                    prototypes=prototypes,
                    effort=1.0 if effort is None else effort,
                    seed=seed,
                    ink=ink.value,
                    names=getattr(data.images, "names", None),
                    progress=progress,
                )
    model = model if reject is None else replace(model, reject=reject)
    line = (
        "{model}: {classes} classes, {prototypes:,} prototypes, {bytes:,} bytes, "
        f"from {{samples:,}} {'lines' if data.has_lines else 'glyphs'} in {{seconds}} s"
    )
    facts = {"samples": len(data), "split": data.split, "classes": len(model.classes)}
    save_and_report(model, output, started, as_json, line, **facts)


def register(app: typer.Typer) -> None:
    app.command()(train)
