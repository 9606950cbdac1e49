"""The files of a folder, in a fixed order, without what operating systems and editors leave in it."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import CellprojError
from .files import PathLike

IMAGE_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".tif", ".tiff", ".webp", ".gif"),
    *(".pbm", ".pgm", ".ppm", ".pnm"),
    *(".heic", ".heif", ".avif"),  # not read, but a phone's photos must be reported rather than passed over
)
_LITTER = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__", "@eadir", "$recycle.bin")


def is_litter(name: str) -> bool:
    """Whether a file or folder is hidden, as .DS_Store and .ipynb_checkpoints are, or a system's own."""
    return name.startswith(".") or name.lower() in _LITTER


def is_image_name(name: str) -> bool:
    return name.lower().endswith(IMAGE_SUFFIXES)


def walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file below `folder`, by name. Links are followed, but not in circles."""
    if (real := folder.resolve()) in above:
        return
    with os.scandir(folder) as listing:
        entries = sorted((entry.name, entry.is_dir()) for entry in listing if not is_litter(entry.name))
    for name, is_folder in entries:
        if is_folder:
            yield from walk(folder / name, (*above, real))
        else:
            yield folder / name


def image_paths(arguments: Iterable[PathLike]) -> list[str]:
    """The files as they were named, with each folder replaced by the images below it."""
    paths = []
    for argument in (os.fspath(argument) for argument in arguments):
        if not Path(argument).is_dir():
            paths.append(argument)
        elif found := [str(file) for file in walk(Path(argument)) if is_image_name(file.name)]:
            paths += found
        else:
            raise CellprojError(f"{argument}: the folder holds no images (PNG, JPEG, BMP, TIFF, PNM, WebP)")
    return paths
