"""`cellproj compile`: make all machine code now, so that no later command waits for it."""

import time
from typing import Annotated

import typer

from .output import print_fields, progress_bars


def compile_all(
    models: Annotated[
        list[str] | None, typer.Argument(metavar="[MODEL]...", help="Model files to compile for as well.")
    ] = None,
    training: Annotated[bool, typer.Option(help="Also compile what only training needs.")] = True,
) -> None:
    """Compile everything for this processor, as when building a container's image."""
    from ..ahead import compile_ahead
    from .options import open_model

    started, own = time.monotonic(), [open_model(name, lines=True) for name in models or ()]
    with progress_bars() as progress:
        folder = compile_ahead(own, training=training, progress=progress)
    print_fields({"compiled code": folder, "seconds": round(time.monotonic() - started)})


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_all)
