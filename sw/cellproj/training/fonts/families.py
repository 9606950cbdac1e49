"""The Debian fonts behind the built-in `tamil-english` model, and those kept from it for testing."""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...errors import CellprojError
from .face import Face

FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/Library/Fonts")


class Family(NamedTuple):
    script: str
    split: str
    """Settings were chosen by training on "train" and reading "validation"; the built-in model then learned
    both. Nothing learns from "test"."""
    package: str
    files: str


FAMILIES = (
    Family("tamil", "train", "fonts-lohit-taml", "Lohit-Tamil.ttf"),
    Family("tamil", "train", "fonts-lohit-taml-classical", "Lohit-Tamil-Classical.ttf"),
    Family("tamil", "train", "fonts-karla", "KarlaTamilUpright-Regular.ttf KarlaTamilInclined-Regular.ttf"),
    Family("tamil", "train", "fonts-karla", "KarlaTamilInclined-Bold.ttf"),
    Family("tamil", "train", "fonts-noto-core", "NotoSerifTamil-Regular.ttf NotoSerifTamil-Bold.ttf"),
    Family("tamil", "train", "fonts-noto-core", "NotoSerifTamilSlanted-Regular.ttf"),
    Family("tamil", "train", "fonts-taml-tamu", "TAMu_Kadampari.ttf TAMu_Kalyani.ttf TAMu_Maduram.ttf"),
    Family("tamil", "train", "fonts-taml-tscu", "TSCu_Paranar.ttf TSCu_Comic.ttf"),
    Family("tamil", "validation", "fonts-taml-tscu", "TSCu_Times.ttf"),
    Family("tamil", "validation", "fonts-samyak-taml", "Samyak-Tamil.ttf"),
    Family("tamil", "test", "fonts-meera-inimai", "MeeraInimai-Regular.ttf"),
    Family("tamil", "test", "fonts-noto-core", "NotoSansTamil-Regular.ttf NotoSansTamil-Bold.ttf"),
    Family("latin", "train", "fonts-liberation", "LiberationSerif-Regular.ttf LiberationSerif-Italic.ttf"),
    Family("latin", "train", "fonts-liberation", "LiberationSerif-Bold.ttf LiberationSans-Regular.ttf"),
    Family("latin", "train", "fonts-liberation", "LiberationSans-Bold.ttf LiberationMono-Regular.ttf"),
    Family("latin", "train", "fonts-dejavu-core", "DejaVuSans.ttf DejaVuSerif.ttf"),
    Family("latin", "train", "fonts-oldstandard", "OldStandard-Regular.ttf OldStandard-Italic.ttf"),
    Family("latin", "train", "fonts-urw-base35", "C059-Roman.otf P052-Roman.otf URWBookman-Light.otf"),
    Family("latin", "train", "fonts-urw-base35", "URWGothic-Book.otf NimbusMonoPS-Bold.otf"),
    Family("latin", "train", "fonts-karla", "Karla-Regular.otf"),
    Family("latin", "validation", "fonts-sil-charis", "CharisSIL-Regular.ttf"),
    Family("latin", "validation", "fonts-crosextra-carlito", "Carlito-Regular.ttf"),
    Family("latin", "test", "fonts-crosextra-caladea", "Caladea-Regular.ttf"),
    Family("latin", "test", "fonts-open-sans", "OpenSans-Regular.ttf"),
    Family("latin", "test", "fonts-linuxlibertine", "LinLibertine_R.otf"),
)


@cache
def installed() -> dict[str, Path]:
    """The system's font files by name. CELLPROJ_FONTS, folders listed as in PATH, says where to look."""
    asked = os.environ.get("CELLPROJ_FONTS")
    folders = asked.split(os.pathsep) if asked else FONT_FOLDERS
    return {path.name: path for folder in folders for path in Path(folder).expanduser().rglob("*.[ot]tf")}


def missing_packages(*splits: str) -> list[str]:
    chosen = [family for family in FAMILIES if family.split in splits]
    return sorted({f.package for f in chosen for name in f.files.split() if name not in installed()})


def faces(script: str, *splits: str, complete: bool = True) -> list[Face]:
    """The fonts of a script in these splits: all of them, or if not `complete` at least one."""
    names = [name for f in FAMILIES if f.script == script and f.split in splits for name in f.files.split()]
    found = [Face(installed()[name]) for name in names if name in installed()]
    if len(found) < (len(names) if complete else 1):
        packages = " ".join(missing_packages(*splits))
        raise CellprojError(f"fonts are missing; on Debian run: apt-get install {packages}")
    return found
