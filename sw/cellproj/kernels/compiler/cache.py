"""Compiled kernels on disk."""

import hashlib
import logging
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ...errors import CellprojError
from ...runtime.files import atomic_write

log = logging.getLogger("cellproj.compile")
"""Gets one record, at level INFO, when a process first has to compile."""

_sources: dict[str, bytes] = {}
"""The text of each module with compiled code, as it was when imported."""
_announced = False


def track(module: str) -> None:
    """Recompile, after any edit to `module`, the kernels that use something from it."""
    if module not in _sources:
        with suppress(AttributeError, KeyError, OSError, TypeError):
            _sources[module] = Path(sys.modules[module].__file__).read_bytes()  # type: ignore[arg-type]


@cache
def _compiler_sources() -> bytes:
    """Every kernel depends on these, if only through the operators of vectors."""
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))


def _names(code: CodeType) -> list[str]:
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return [*code.co_names, *inner]


def _constant(value: object) -> bytes:
    if isinstance(value, np.ndarray):
        return value.tobytes()
    plain = isinstance(value, int | float | str | tuple | np.generic | numba.types.Type)
    return repr(value).encode() if plain else b""


def _ingredients(function: Any, found: dict[str, bytes]) -> dict[str, bytes]:
    """The sources and constants that end up in the machine code of `function`, through all its callees."""
    found[function.__module__] = _sources.get(function.__module__, b"")
    for name in _names(function.__code__):
        key, value = f"{function.__module__}:{name}", function.__globals__.get(name)
        if key not in found:
            found[key] = _constant(value)
            callee = getattr(value, "__wrapped__", value)
            if hasattr(callee, "__code__") and callee.__module__ in _sources:
                _ingredients(callee, found)
    return found


def _announce(remark: str) -> None:
    """A kernel is about to be compiled."""
    global _announced
    if numba.config.DISABLE_JIT:
        raise CellprojError("NUMBA_DISABLE_JIT is set, but cellproj's kernels exist only compiled; unset it")
    if not _announced:
        _announced = True
        log.info("compiling for this processor; %s", remark)


class _Nowhere(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("no folder for compiled code is writable; set NUMBA_CACHE_DIR to keep it")


class _Cache(FunctionCache):
    """Numba's cache, but it sees edits to callees, and has no index for processes to race on."""

    def _entry(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """The file for these types and this processor, and the stamp that it starts with if it is current."""
        variant = repr((signature, self._index_key(signature, codegen)[1:])).encode()
        name = f"{self._impl.filename_base}.{hashlib.sha256(variant).hexdigest()[:16]}.nbc"
        compiler = {"": _compiler_sources()}
        made_of = repr((numba.__version__, sorted(_ingredients(self._py_func, compiler).items())))
        return Path(self.cache_path, name), hashlib.sha256(made_of.encode()).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # Numba would also load all that its compiler needs, which is slow
        path, stamp = self._entry(signature, context.codegen())
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if (saved := path.read_bytes()).startswith(stamp):
                return self._impl.rebuild(context, pickle.loads(saved[len(stamp) :]))
        _announce("it takes some seconds, and only the first time")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._impl.check_cachable(result):
            path, stamp = self._entry(signature, result.codegen)
            with suppress(OSError, CellprojError), atomic_write(path) as file:
                file.write(stamp + dumps(self._impl.reduce(result)))


def cache_for(function: Any) -> Any:
    """A cache beside the function's source, or else in the user's cache folder, or else none."""
    try:
        return _Cache(function)
    except RuntimeError:
        return _Nowhere()
