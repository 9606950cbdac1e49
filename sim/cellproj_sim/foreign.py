"""Calling the C++ around a design."""

import ctypes
from collections.abc import Mapping
from typing import Any


def open_library(path: str | None, functions: Mapping[str, tuple[Any, ...]]) -> ctypes.CDLL:
    """A shared library, or with None this program. `functions` have the result's type, then the others."""
    library = ctypes.CDLL(path)
    for name, (returned, *arguments) in functions.items():
        function = getattr(library, name)
        function.restype, function.argtypes = returned, arguments
    return library
