"""How every kernel is compiled, or run without compiling."""

import time
from collections.abc import Callable
from functools import cached_property, update_wrapper
from importlib import import_module
from typing import Any, TypeVar

import numba
import numpy as np

from ...errors import CellprojError
from ...runtime.patience import patience
from .cache import track
from .interpret import interpreted

F = TypeVar("F", bound=Callable[..., Any])

KNOWN_NUMBAS = ("0.68",)
_is_known = ".".join(numba.__version__.split(".")[:2]) in KNOWN_NUMBAS
backend = import_module(".numba_internals" if _is_known else ".numba_public", __package__)

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Unless they are given, Numba takes these three from whichever caller comes first.
    "_nrt": True,
    "fastmath": False,
    "forceinline": False,
}

if numba.config.DISABLE_JIT:
    patience.forbid()


class Kernel:
    """A function that is compiled on its first call, or, if it `is_lazy`, once `patience` has run out."""

    def __init__(self, function: Callable[..., Any], *, is_lazy: bool = False, **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func, self.is_lazy, self._options = function, is_lazy, _OPTIONS | options
        self.numpy_form: Callable[..., Any] | None = None
        track(function.__module__)
        backend.make_callable(self, function, self._options)

    def in_numpy(self, function: F) -> F:
        """Decorates what stands in for a kernel that would be slow as Python. It must give the same bits."""
        self.numpy_form, self.is_lazy = function, True
        return function

    @cached_property
    def compiled(self) -> Any:
        """Numba's dispatcher."""
        return backend.dispatcher(self.py_func, self._options)

    @cached_property
    def _is_at_hand(self) -> bool:
        return patience.mode != "never" and backend.is_saved(self.py_func)

    def can_wait(self, seconds: float) -> bool:
        """Whether the caller should do without this kernel, for a job that then takes about so long."""
        if not patience.lasts or self._is_at_hand or not patience.allows(seconds):
            return False
        patience.spent += seconds
        return True

    def uncompiled(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return (self.numpy_form or interpreted(self.py_func))(*arguments, **keywords)
        except NotImplementedError as error:  # from a vector primitive
            raise CellprojError(
                "this job needs compiled code; unset NUMBA_DISABLE_JIT and CELLPROJ_COMPILE"
            ) from error

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not (patience.lasts and (self.is_lazy or patience.mode == "never") and self.can_wait(0)):
            return self.compiled(*arguments, **keywords)
        started = time.thread_time()
        try:
            return self.uncompiled(*arguments, **keywords)
        finally:
            patience.spent += time.thread_time() - started

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "compiled":
            raise AttributeError(name)
        return getattr(self.compiled, name)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def kernel(function: Callable[..., Any]) -> Kernel:
    """Compile on first call, keep the result on disk, and release the GIL.

    Another kernel may call it, giving every argument by position. It may not call itself.
    """
    return Kernel(function)


def lazy_kernel(function: Callable[..., Any]) -> Kernel:
    """As `kernel`, but a small job runs it as Python. `interpret` says what it must then keep to."""
    return Kernel(function, is_lazy=True)


def float_kernel(function: Callable[..., Any]) -> Kernel:
    """As `kernel`, but sums of floats may be reordered. Never for the path from a frame to its label."""
    return Kernel(function, fastmath=True)


def no_alloc_kernel(function: Callable[..., Any]) -> Kernel:
    """As `kernel`, for code that makes no arrays: it then counts no references, which are atomic and slow."""
    return Kernel(function, _nrt=False)


def lazy_no_alloc_kernel(function: Callable[..., Any]) -> Kernel:
    return Kernel(function, is_lazy=True, _nrt=False)


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel, inlined where it is called. It makes no arrays."""
    track(function.__module__)
    backend.make_callable(function, function, _OPTIONS | {"_nrt": False, "forceinline": True})
    return function


def read_only(array: np.ndarray) -> np.ndarray:
    """A view for a kernel's input. Numba would compile once for arrays it may write, and again for others."""
    view = array.view()
    view.setflags(write=False)
    return view
