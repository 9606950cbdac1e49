"""The files of a folder, in a fixed order. All that is passed over is named, but for a system's litter."""

import os
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from ..errors import CellprojError
from .files import PathLike, note_each
from .packed import in_order, packed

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


def _walk(folder: Path, prefix: str, above: tuple[Path, ...], hidden: list[str]) -> Iterator[str]:
    if (real := folder.resolve()) in above:
        return
    with os.scandir(folder) as listing:
        entries = in_order((entry.name, entry.is_dir()) for entry in listing if not is_litter(entry.name))
    for name, is_folder in entries:
        if is_hidden(name):
            hidden.append(prefix + name)
        elif is_folder:
            yield from _walk(folder / name, f"{prefix}{name}/", (*above, real), hidden)
        else:
            yield prefix + name


def names_below(folder: Path, above: tuple[Path, ...] = ()) -> Sequence[str]:
    """Every file below `folder` that is not hidden, by name. Links are followed, but not in circles."""
    hidden: list[str] = []
    names = packed(_walk(folder, "", above, hidden))
    name_left_out(folder, hidden, "hidden name(s)")
    return names


def paths_in(folder: Path, names: Iterable[str]) -> Iterator[str]:
    """``str(folder / name)`` for each, in a tenth of the time."""
    prefix = str(folder / "_")[:-1]
    return (prefix + name.replace("/", os.sep) for name in names)


def walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The paths of `names_below`."""
    return (folder / name for name in names_below(folder, above))


def _images_below(folder: Path, pdfs: bool, captions: bool) -> Iterator[str]:
    def is_wanted(name: str) -> bool:
        return is_image_name(name) or (pdfs and name.lower().endswith(".pdf"))

    names = names_below(folder)
    texts = {f"{name.rpartition('.')[0]}.txt" for name in names if is_wanted(name)} if captions else ()
    others = [name for name in names if not (is_wanted(name) or name in texts)]
    name_left_out(folder, others, "file(s) not named as images")
    if not any(map(is_wanted, names)):
        raise CellprojError(f"{folder}: the folder holds no images (PNG, JPEG, BMP, TIFF, PNM, WebP)")
    return paths_in(folder, filter(is_wanted, names))


def packed_paths(
    arguments: Iterable[PathLike], *, pdfs: bool = False, captions: bool = False
) -> Sequence[str]:
    """The files as they were named, with each folder replaced by the images below it, and its `pdfs`.

    With `captions`, a .txt beside an image of the same name belongs to it.
    """
    named = (os.fspath(argument) for argument in arguments)
    each = (_images_below(Path(name), pdfs, captions) if Path(name).is_dir() else [name] for name in named)
    paths = packed(chain.from_iterable(each))
    note_each(paths)
    if captions:
        note_each(Path(path).with_suffix(".txt") for path in paths if Path(path).name)
    return paths


def image_paths(arguments: Iterable[PathLike], *, pdfs: bool = False, captions: bool = False) -> list[str]:
    """`packed_paths` as a list."""
    return list(packed_paths(arguments, pdfs=pdfs, captions=captions))
