"""All that leans on Numba's internals: quicker compiling and loading, and a cache that sees edits to callees.

It is used only with the versions in `jit.KNOWN_NUMBAS`. `numba_public` does the same jobs on any other.
"""

import gc
import os
import pickle
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba import types
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompileResult, Flags, compile_extra
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import lower_builtin, type_callable

from .cache import Entries, announce

if hasattr(os, "register_at_fork"):  # a child forked while another thread compiles would wait for ever
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


class _Cache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.entries = Entries(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (code := self.entries.read(signature)) is None:
            announce(self.entries.writable() is not None)
            return None
        rtsys.initialize(context)  # Numba would also load all that its compiler needs, which is slow
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        # Callers compile a kernel's source anew, so its IR, types and callees' modules need not load with it.
        (name, kind, (code, _)), *parts, _, reloads, _ = result._reduce()
        entry = binding.parse_assembly(
            f'define void @"{result.fndesc.llvm_cpython_wrapper_name}"() {{ret void}}'
        )
        self.entries.write(
            signature, dumps(((name, kind, (code, entry.as_bitcode())), *parts, "", reloads, ()))
        )


def cache_for(function: Callable[..., Any]) -> Any:
    """What a dispatcher takes for its cache."""
    return _Cache(function)


class _Unbuilt(JITCodeLibrary):
    """LLVM IR that is only linked into callers. Numba would optimise and assemble it at each level anew."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def to_ir(function: Callable[..., Any], options: dict[str, Any], kinds: tuple[Any, ...]) -> Any:
    flags = cpu_target.options.parse_as_flags(Flags(), dict(options))
    flags.no_compile = flags.no_cpython_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unbuilt(target.codegen(), function.__qualname__)
    return compile_extra(typing, target, function, kinds, None, flags, {}, library)


def make_callable(name: object, function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let kernels call `function` by `name`. It is compiled once for each set of types, not of values."""

    @cache
    def compiled(*kinds: Any) -> Any:
        return to_ir(function, options, kinds)

    @wraps(function)
    def signature(*kinds: Any) -> Any:
        return compiled(*kinds).signature

    @lower_builtin(name, types.VarArg(types.Any))
    def call(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        result = compiled(*called.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, called, arguments)

    type_callable(name)(lambda context: signature)


class _Dispatcher(CPUDispatcher):
    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # it would take a tenth of the time
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    compiled = _Dispatcher(function, targetoptions=dict(options))
    compiled._cache = cache_for(function)
    return compiled


def is_saved(function: Callable[..., Any]) -> bool:
    return Entries(function).has_any()


def folder_of(function: Callable[..., Any]) -> Path | None:
    """Where its machine code would be written."""
    return Entries(function).writable()
