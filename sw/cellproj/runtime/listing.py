"""The files of a folder, in a fixed order. All that is passed over is named, but for a system's litter."""

import os
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ..errors import CellprojError
from .files import PathLike, note_inputs

IMAGE_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".tif", ".tiff", ".webp", ".gif"),
    *(".pbm", ".pgm", ".ppm", ".pnm", ".jp2", ".j2k", ".jpx"),
    *(".heic", ".heif", ".avif"),  # not read, but a phone's photos must fail rather than be left out
)
_LITTER = {
    *("thumbs.db", "desktop.ini", "$recycle.bin", "@eadir", "__macosx", ".ds_store", ".directory"),
    *("__pycache__", ".ipynb_checkpoints", ".git", ".gitignore", ".gitattributes", ".gitkeep"),
}


def is_litter(name: str) -> bool:
    """Whether a file or folder is one that a system or a tool makes for itself."""
    return name.startswith("._") or name.lower() in _LITTER


def is_hidden(name: str) -> bool:
    return name.startswith(".")


def is_image_name(name: str) -> bool:
    return name.lower().endswith(IMAGE_SUFFIXES)


def name_left_out(place: object, names: Collection[str], why: str) -> None:
    """Warn of the files of a folder or an archive that are not used, each by its name."""
    if names:
        warnings.warn(f"{place}: left out {len(names):,} {why}: {', '.join(names)}", stacklevel=2)


def _walk(folder: Path, above: tuple[Path, ...], hidden: list[Path]) -> Iterator[Path]:
    if (real := folder.resolve()) in above:
        return
    with os.scandir(folder) as listing:
        entries = sorted((entry.name, entry.is_dir()) for entry in listing if not is_litter(entry.name))
    for name, is_folder in entries:
        if is_hidden(name):
            hidden.append(folder / name)
        elif is_folder:
            yield from _walk(folder / name, (*above, real), hidden)
        else:
            yield folder / name


def walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file below `folder` that is not hidden, by name. Links are followed, but not in circles."""
    hidden: list[Path] = []
    files = list(_walk(folder, above, hidden))
    name_left_out(folder, [path.relative_to(folder).as_posix() for path in hidden], "hidden name(s)")
    return iter(files)


def _images_below(folder: Path, pdfs: bool, captions: bool) -> list[str]:
    files = list(walk(folder))
    found = [file for file in files if is_image_name(file.name) or (pdfs and file.suffix.lower() == ".pdf")]
    used = {*found, *(file.with_suffix(".txt") for file in found if captions)}
    others = [file.relative_to(folder).as_posix() for file in files if file not in used]
    name_left_out(folder, others, "file(s) not named as images")
    if not found:
        raise CellprojError(f"{folder}: the folder holds no images (PNG, JPEG, BMP, TIFF, PNM, WebP)")
    return list(map(str, found))


def image_paths(arguments: Iterable[PathLike], *, pdfs: bool = False, captions: bool = False) -> list[str]:
    """The files as they were named, with each folder replaced by the images below it, and its `pdfs`.

    With `captions`, a .txt beside an image of the same name belongs to it.
    """
    paths = []
    for argument in (os.fspath(argument) for argument in arguments):
        paths += _images_below(Path(argument), pdfs, captions) if Path(argument).is_dir() else [argument]
    note_inputs(*paths, *(Path(path).with_suffix(".txt") for path in paths if captions and Path(path).name))
    return paths
