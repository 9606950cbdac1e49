"""How every kernel is compiled."""

import gc
import os
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numpy as np
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.extending import lower_builtin, type_callable

from .cache import cache_for, track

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

if hasattr(os, "register_at_fork"):  # a child forked while another thread compiles would wait for ever
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


class _Unbuilt(JITCodeLibrary):
    """LLVM IR that is only linked into callers. Numba would optimise and assemble it at each level anew."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _callable_in_kernels(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let kernels call `function`. It is compiled once for each set of types, whatever the values."""
    track(function.__module__)

    @cache
    def compiled(*kinds: Any) -> Any:
        flags = cpu_target.options.parse_as_flags(Flags(), _OPTIONS | options)
        flags.no_compile = flags.no_cpython_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Unbuilt(target.codegen(), function.__qualname__)
        return compile_extra(typing, target, function, kinds, None, flags, {}, library)

    @wraps(function)
    def signature(*kinds: Any) -> Any:
        return compiled(*kinds).signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        result = compiled(*called.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, called, arguments)

    type_callable(function)(lambda context: signature)


class _Kernel(CPUDispatcher):
    @property
    def _numba_type_(self) -> Any:
        """What another kernel sees: the plain function, which needs no wrapper for Python."""
        return self.typingctx.resolve_value_type(self.py_func)

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # it would take a tenth of the time
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    _callable_in_kernels(function, options)
    compiled = _Kernel(function, targetoptions=_OPTIONS | options)
    compiled._cache = cache_for(function)
    return compiled


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, keep the result on disk, and release the GIL.

    Another kernel may call it, giving every argument by position. It may not call itself.
    """
    return _compile(function)


def float_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, but sums of floats may be reordered. Never for the path from a frame to its label."""
    return _compile(function, fastmath=True)


def no_alloc_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, for code that makes no arrays: it then counts no references, which are atomic and slow."""
    return _compile(function, _nrt=False)


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel, inlined where it is called. It makes no arrays."""
    _callable_in_kernels(function, {"_nrt": False, "forceinline": True})
    return function


def read_only(array: np.ndarray) -> np.ndarray:
    """A view for a kernel's input. Numba would compile once for arrays it may write, and again for others."""
    view = array.view()
    view.setflags(write=False)
    return view
