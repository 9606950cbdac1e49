"""The jobs of `numba_internals` by Numba's own decorators and cache, for a version that is not known.

It compiles and loads more slowly, reads no cache that it cannot write, and misses an edit to a callee.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import overload

from .cache import announce


def make_callable(name: object, function: Callable[..., Any], options: dict[str, Any]) -> None:
    inner = {key: value for key, value in options.items() if key != "nopython"}
    overload(name, jit_options=inner, strict=False)(lambda *kinds: function)


def _jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    try:
        return numba.jit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        return numba.jit(**options)(function)


def _has_files(compiled: Any) -> bool:
    """Numba names a function's index after its module, its name and its line."""
    code, folder = compiled.py_func.__code__, compiled.stats.cache_path
    pattern = f"{Path(code.co_filename).stem}.{code.co_name}-{code.co_firstlineno}.*.nbi"
    return folder is not None and any(Path(folder).glob(pattern))


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = _jit(function, options)
    if not _has_files(compiled):
        announce(compiled.stats.cache_path is not None)
    return compiled


def is_saved(function: Callable[..., Any]) -> bool:
    return _has_files(_jit(function, {}))


def folder_of(function: Callable[..., Any]) -> Path | None:
    folder = _jit(function, {}).stats.cache_path
    return None if folder is None else Path(folder)
