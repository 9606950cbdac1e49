"""Where compiled kernels lie on disk, and how to tell that one is current."""

import hashlib
import logging
import os
import sys
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np

from ...errors import CellprojError
from ...runtime.files import atomic_write
from ...runtime.patience import patience
from .target import PROCESSOR

log = logging.getLogger("cellproj.compile")
"""Gets one record, at level INFO, when a process first has to compile."""

_sources: dict[str, bytes] = {}
"""A digest of each module with compiled code, as it was when imported."""
_announced = False


def _digest(*parts: object) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


def track(module: str) -> None:
    """Recompile, after any edit to `module`, the kernels that use something from it."""
    if module not in _sources:
        with suppress(AttributeError, KeyError, OSError, TypeError):
            text = Path(sys.modules[module].__file__).read_bytes()  # type: ignore[arg-type]
            _sources[module] = hashlib.sha256(text).digest()


@cache
def _compiler_sources() -> bytes:
    """Every kernel depends on these, if only through the operators of vectors."""
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(texts)).digest()


def global_names(code: CodeType) -> list[str]:
    """Those that some code may look up, and the names of attributes too."""
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in global_names(part))
    return [*code.co_names, *inner]


def _constant(value: object) -> bytes:
    if isinstance(value, np.ndarray):
        return value.tobytes()
    plain = isinstance(value, int | float | str | tuple | np.generic | numba.types.Type)
    return repr(value).encode() if plain else b""


def _ingredients(function: Any, found: dict[str, bytes]) -> dict[str, bytes]:
    """The sources and constants that end up in the machine code of `function`, through all its callees."""
    found[function.__module__] = _sources.get(function.__module__, b"")
    for name in global_names(function.__code__):
        key, value = f"{function.__module__}:{name}", function.__globals__.get(name)
        if key not in found:
            found[key] = _constant(value)
            callee = getattr(value, "__wrapped__", value)
            if hasattr(callee, "__code__") and callee.__module__ in _sources:
                _ingredients(callee, found)
    return found


def announce(is_kept: bool) -> None:
    """A kernel is about to be compiled. The others then need not hold back."""
    global _announced
    patience.end()
    if not _announced:
        _announced = True
        log.info(
            "compiling for this processor; %s",
            "it takes some seconds, and only the first time"
            if is_kept
            else "no folder for compiled code is writable; set NUMBA_CACHE_DIR to keep it",
        )


def _users_cache() -> Path:
    if sys.platform == "win32" and (local := os.environ.get("LOCALAPPDATA")):
        return Path(local)
    home = os.path.expanduser("~/Library/Caches" if sys.platform == "darwin" else "~/.cache")  # noqa: PTH111
    return Path(os.environ.get("XDG_CACHE_HOME") or home)  # `Path.home` raises for a user without one


@cache
def _folders(source: Path) -> tuple[Path, ...]:
    """Where a source folder's kernels may lie. All are read, and the first writable one is written."""
    own = f"{source.name}_{_digest(str(source)).hex()[:16]}"
    if chosen := numba.config.CACHE_DIR:
        return (Path(chosen, own),)
    user = _users_cache() / "cellproj" / "kernels" / own
    return (source / "__pycache__", user) if user.is_absolute() else (source / "__pycache__",)


class Entries:
    """The files of one kernel on this processor: one for each set of types, without an index to race on.

    A file starts with a stamp of all that went into it. A function that has no source file has none.
    """

    def __init__(self, function: Any) -> None:
        self._function, source = function, Path(function.__code__.co_filename).absolute()
        self._folders = _folders(source.parent) if source.is_file() else ()
        cells = [
            _constant(cell.cell_contents) or repr(cell.cell_contents) for cell in function.__closure__ or ()
        ]
        variant = _digest(PROCESSOR, sys.implementation.cache_tag, function.__qualname__, cells).hex()[:12]
        self._prefix = f"{source.stem}.{function.__name__.strip('<>')}.{variant}."

    @cached_property
    def _stamp(self) -> bytes:
        made_of = sorted(_ingredients(self._function, {"": _compiler_sources()}).items())
        return _digest(numba.__version__, self._function.__code__.co_firstlineno, made_of)

    def _name(self, types: object) -> str:
        return f"{self._prefix}{_digest(types).hex()[:12]}.nbc"

    def _read(self, path: Path, size: int = -1) -> bytes | None:
        with suppress(OSError), path.open("rb") as file:
            if file.read(len(self._stamp)) == self._stamp:
                return file.read(size)
        return None

    def has_any(self) -> bool:
        for folder in self._folders:
            with suppress(OSError):
                names = (name for name in os.listdir(folder) if name.startswith(self._prefix))  # noqa: PTH208
                if any(self._read(folder / name, 1) for name in names):
                    return True
        return False

    def read(self, types: object) -> bytes | None:
        """What `write` was given for these types, if it is current and whole."""
        for folder in self._folders:
            saved = self._read(folder / self._name(types))
            if saved and hashlib.sha256(saved[32:]).digest() == saved[:32]:
                return saved[32:]
        return None

    def writable(self) -> Path | None:
        for folder in self._folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        return None

    def write(self, types: object, code: bytes) -> None:
        if (folder := self.writable()) is not None:
            with suppress(OSError, CellprojError), atomic_write(folder / self._name(types)) as file:
                file.write(self._stamp + hashlib.sha256(code).digest() + code)
