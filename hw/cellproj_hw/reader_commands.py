"""`cellproj snapshot` and `cellproj setup`, and the options that other commands take for a reader."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellproj.cli.options import ModelArgument, RejectOption, WindowsOption, open_model
from cellproj.cli.output import printable, progress_bars
from cellproj.errors import CellprojError, needs_extra
from cellproj.runtime.files import atomic_write, check_output

if TYPE_CHECKING:
    from cellproj.model import Model

    from .camera.setup import Setup

CameraOption = Annotated[
    str | None, typer.Option(metavar="SENSOR", help="A stand-alone reader with this camera: ov7670.")
]
AgreeOption = Annotated[
    int,
    typer.Option(min=1, metavar="N", help="The reader prints a text only when N frames in a row give it."),
]
PortOption = Annotated[str, typer.Option("--device", metavar="PORT", help="The reader's serial port.")]


def open_setup(model: "Model", windows: Path | str | None, agree: int) -> "Setup":
    from cellproj.reading.meters import read_layout

    from .camera.setup import Setup

    return Setup(model, None if windows is None else read_layout(windows), agree)


def refuse_unless(
    camera: str | None, reader_options: dict[str, object], core_options: dict[str, object]
) -> None:
    """Name an option that was given, and means nothing with `--camera`, or without."""
    for name, given in (core_options if camera else reader_options).items():
        if given:
            if camera:
                raise CellprojError(f"{name} means nothing with --camera; leave it out")
            raise CellprojError(f"{name} is for a stand-alone reader; give --camera ov7670 too")


def snapshot(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE.png", help="The picture to write.")],
    device: PortOption = "auto",
) -> None:
    """Fetch a frame from a stand-alone reader, to aim its camera and to draw windows on."""
    from PIL import Image

    with needs_extra("serial"):
        from .camera.host import open_reader

    check_output(output)
    kind = Image.registered_extensions().get(output.suffix.lower())
    if kind not in ("PNG", "JPEG", "TIFF", "BMP", "PPM"):
        raise CellprojError(f"{output}: name a picture such as snapshot.png")
    with open_reader(device) as reader, progress_bars() as progress:
        frame = reader.snapshot(progress)
    with atomic_write(output) as file:
        Image.fromarray(frame).save(file, kind)
    print(printable(f"{output}: 320x240, grey from {frame.min()} to {frame.max()}"))


def setup(
    model_name: ModelArgument,
    windows: WindowsOption = None,
    agree: AgreeOption = 1,
    store: Annotated[bool, typer.Option("--store", help="Keep it in the flash, for every power-up.")] = False,
    device: PortOption = "auto",
    reject: RejectOption = None,
) -> None:
    """Give a stand-alone reader another model, or other windows."""
    with needs_extra("serial"):
        from .camera.host import open_reader

    chosen = open_setup(open_model(model_name, reject), windows, agree)
    with open_reader(device) as reader, progress_bars() as progress:
        reader.send(chosen, store=store, progress=progress)
    print(
        "the reader uses this setup " + ("from now on" if store else "until it loses power; --store keeps it")
    )
