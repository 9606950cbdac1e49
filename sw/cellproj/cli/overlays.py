"""Where `--overlay` puts its pictures."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from ..errors import CellprojError
from ..runtime.files import atomic_write, check_output

OverlayOption = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH", help="Draw the glyphs' boxes in this .png, or in this folder for many images."
    ),
]


class Overlays:
    """One PNG, or a folder of them that are named after their images. No input is ever written over."""

    def __init__(self, target: Path, images: Sequence[str]) -> None:
        self.target = target
        self.is_folder = target.is_dir() or not target.suffix
        self._taken = {str(Path(image).resolve()).lower() for image in images}
        if self.is_folder:
            if target.exists() and not target.is_dir():
                raise CellprojError(
                    f"{target}: is a file; give --overlay a folder, or a name that ends in .png"
                )
            target.mkdir(parents=True, exist_ok=True)
        elif target.suffix.lower() != ".png":
            raise CellprojError(f"{target}: an overlay is a PNG; end its name in .png, or name a folder")
        elif len(images) > 1:
            raise CellprojError(
                f"{target}: one file cannot hold {len(images)} overlays; give --overlay a folder"
            )
        else:
            check_output(target, *images)

    def _free(self, first: Path) -> Path:
        """`first`, or if an input or another overlay has that name, the same with a number."""
        for number in count(1):
            path = first if number == 1 else first.with_stem(f"{first.stem}-{number}")
            if (key := str(path.resolve()).lower()) not in self._taken:  # some file systems ignore case
                self._taken.add(key)
                break
        return path

    def write(self, image: str, pictures: Sequence[bytes]) -> None:
        """Write the overlay of each page of an image."""
        first = self.target / f"{Path(image).stem}.overlay.png" if self.is_folder else self.target
        for number, picture in enumerate(pictures, 1):
            path = first if number == 1 else first.with_stem(f"{first.stem}-page{number}")
            with atomic_write(self._free(path)) as file:
                file.write(picture)
