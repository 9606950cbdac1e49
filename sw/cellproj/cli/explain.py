"""`cellproj explain`: draw why a glyph got its label."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import CellprojError, whole_number
from ..runtime.files import atomic_write, check_output
from .batch import check_one_glyph
from .options import (
    Ink,
    InkOption,
    JsonOption,
    ModelArgument,
    RejectOption,
    SplitOption,
    ThresholdOption,
    open_model,
)
from .output import print_json, printable


def explain(
    model_name: ModelArgument,
    path: Annotated[
        Path, typer.Argument(metavar="IMAGE", help="An image of one glyph, or DATA with --index.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PNG", help="The picture to write.")],
    index: Annotated[int | None, typer.Option(min=0, help="Which glyph of a data set, from 0.")] = None,
    split: SplitOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    reject: RejectOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw a glyph's stages and the prototypes that decided it."""
    from ..evaluation.explain import draw_explanation
    from ..frames.grey import to_grey
    from ..inputs import load_dataset, read_image
    from ..inputs.load import is_data_name
    from ..runtime.streams import blaming, named_source

    check_output(output)
    model = open_model(model_name, reject)
    with blaming(path):
        if index is not None:
            images = load_dataset(named_source(path), split, usual="test").images
            grey = to_grey(images[whole_number("--index", index, 0, len(images) - 1)])
        elif path.is_dir() or is_data_name(path.name):
            raise CellprojError("this is a data set; choose one of its glyphs with --index")
        else:
            grey = read_image(named_source(path))
        frame = model.frames(grey[None], ink=ink.value, threshold=threshold)
        if index is None:
            check_one_glyph(model, frame, path)
        picture = draw_explanation(model, grey, frame)
    with atomic_write(output) as file:
        picture.save(file, "PNG")
    answer = model.recognise(frame)
    label = None if answer.labels[0] is None else str(answer.labels[0])
    if as_json:
        position = {} if answer.positions is None else {"position": label and answer.positions.item(0)}
        print_json({"path": str(output), "label": label, **position, "margin": int(answer.margins[0])})
    else:
        unread = "no glyph" if answer.blank[0] else "rejected"
        print(printable(f"{output}: {unread if label is None else f'read as {label}'}"))


def register(app: typer.Typer) -> None:
    app.command()(explain)
