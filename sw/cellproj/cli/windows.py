"""`cellproj windows`: the page on which to draw a meter's windows."""

from pathlib import Path
from typing import Annotated

import typer

from ..runtime.files import atomic_write, check_output
from ..runtime.streams import named_source
from .output import printable


def windows(
    photo: Annotated[
        Path, typer.Argument(metavar="PHOTO", help="A photo from the camera, as it is mounted.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PAGE", help="The HTML file to write.")],
    earlier: Annotated[
        Path | None, typer.Option("--windows", metavar="FILE", help="Start from these windows.")
    ] = None,
) -> None:
    """Write a page on which to turn a photo and draw its windows."""
    from ..inputs import read_image
    from ..reading.meters import read_layout
    from ..reading.meters.editor import editor_page

    check_output(output, photo, *([earlier] if earlier else []))
    page = editor_page(
        read_image(named_source(photo)), photo.name, None if earlier is None else read_layout(earlier)
    )
    with atomic_write(output) as file:
        file.write(page.encode(errors="backslashreplace"))
    print(printable(f"{output}: open it in a browser, draw the windows, and save windows.json"))


def register(app: typer.Typer) -> None:
    app.command()(windows)
