"""`cellproj extract`: the feature words of a data set."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..runtime.files import atomic_write, check_output
from .options import (
    DataArgument,
    Ink,
    InkOption,
    JsonOption,
    LabelsOption,
    PresetOption,
    SplitOption,
    ThreadsOption,
    ThresholdOption,
    open_model,
)
from .output import print_json, printable, progress_bars, warn


def extract(
    path: DataArgument,
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="FILE", help="An .npz of words, blank and labels; or an .npy of words."
        ),
    ],
    preset: PresetOption = "accurate",
    model_name: Annotated[
        str | None,
        typer.Option("--model", metavar="MODEL", help="Extract as this model does, not as a preset."),
    ] = None,
    split: SplitOption = None,
    labels: LabelsOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    threads: ThreadsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the feature words of a data set."""
    import numpy as np

    from ..frames import frames_for
    from ..frames.polarity import follow_the_rest
    from ..inputs import load_dataset
    from ..model import features
    from ..runtime.streams import blaming, named_source
    from ..spec import as_spec

    check_output(output)
    model = None if model_name is None else open_model(model_name)
    spec = as_spec(preset) if model is None else model.spec
    options: dict[str, Any] = {"ink": ink.value, "threshold": threshold, "threads": threads}
    with progress_bars() as progress, blaming(path):
        data = load_dataset(named_source(path), split, labels=labels, progress=progress)
        if model is None:
            frames = frames_for(spec, data.images, judge=follow_the_rest, **options)
        else:
            frames = model.frames(data.images, **options)
    words, blank = features.extract(frames, spec, threads=threads)
    arrays: dict[str, Any] = {"words": words, "blank": blank, "labels": data.labels}
    with atomic_write(output) as file:
        if output.suffix.lower() == ".npy":
            np.save(file, words)
        else:
            np.savez(file, **{name: array for name, array in arrays.items() if array is not None})
    if blank.any():
        warn(f"{path}: {blank.sum()} image(s) have no ink, and their words are zero")
    if as_json:
        print_json({"path": str(output), "samples": len(words), "bits": spec.bits, "blank": int(blank.sum())})
    else:
        print(f"{printable(output)}: {len(words):,} glyphs of {spec.bits} bits")


def register(app: typer.Typer) -> None:
    app.command()(extract)
