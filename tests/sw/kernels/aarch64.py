"""Compiles the kernels for a Raspberry Pi 4, anywhere: `python -m tests.sw.kernels.aarch64 STEP FOLDER`.

`types` notes the types with which `cellproj compile` calls each kernel. `build`, in a new process, writes
their assembly, and prints the kernels that are in none of it.
"""

import gc
import os
import pickle
import pkgutil
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numba
from llvmlite import binding

TRIPLE = "aarch64-unknown-linux-gnu"
MATCH = "cellproj.kernels.match.match"


def kernels():
    import cellproj
    from cellproj.kernels.compiler.jit import Kernel

    for module in pkgutil.walk_packages(cellproj.__path__, "cellproj."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    found = (thing for thing in gc.get_objects() if type(thing) is Kernel)
    return {f"{kernel.py_func.__module__}.{kernel.__name__}": kernel for kernel in found}


def types(folder):
    from cellproj.cli import main

    with suppress(SystemExit):
        main(["compile"])
    called = {name: kernel.signatures[0] for name, kernel in kernels().items() if kernel.signatures}
    (folder / "types").write_bytes(pickle.dumps(called))


def assembly(text):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machine = binding.Target.from_triple(TRIPLE).create_target_machine("cortex-a72")
    module = binding.parse_assembly(text)
    module.triple, module.data_layout = TRIPLE, str(machine.target_data)
    for function in module.functions:
        if function.name.lower().startswith("nrt_") and not function.is_declaration:
            function.linkage = "available_externally"  # Numba's runtime, which is already this machine's
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(2))
    builder.getModulePassManager().run(module, builder)
    return machine.emit_assembly(module)


def build(folder):
    os.environ |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    numba.config.reload_config()
    from cellproj.kernels.compiler import target

    target.TRIPLE = TRIPLE
    from cellproj.kernels.compiler import numba_internals

    seen, compile_extra = set(), numba_internals.compile_extra
    numba_internals.compile_extra = lambda *given: seen.add(given[2]) or compile_extra(*given)
    every = kernels()
    called = pickle.loads((folder / "types").read_bytes())
    shape = (
        numba.typeof((0,) * length) for length in import_module("cellproj.kernels.match").layout(6000, 2)
    )
    called[MATCH] = (*called[MATCH][:3], *shape, *called[MATCH][5:])  # which depends on the processor
    for name, signature in called.items():
        result = numba_internals.to_ir(every[name].py_func, every[name]._options, signature)
        with numba_internals.global_compiler_lock:
            result.library.finalize()  # links its callees in
        (folder / f"{name}.s").write_text(assembly(result.library.get_llvm_str()))
    print(*(name for name, kernel in every.items() if kernel.py_func not in seen))


if __name__ == "__main__":
    {"types": types, "build": build}[sys.argv[1]](Path(sys.argv[2]))
