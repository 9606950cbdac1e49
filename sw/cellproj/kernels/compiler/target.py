"""The processor that kernels are compiled for: this one, unless Numba's settings name another."""

from contextlib import suppress

from llvmlite import binding
from numba import config


def _features() -> list[str]:
    if config.CPU_FEATURES is not None:
        return config.CPU_FEATURES.split(",")
    with suppress(RuntimeError):  # LLVM cannot ask every system
        found = binding.get_host_cpu_features().flatten().split(",")
        return [name for name in found if config.ENABLE_AVX or "avx" not in name]
    return []


FEATURES = _features()
TRIPLE = binding.get_process_triple()
PROCESSOR = TRIPLE, config.CPU_NAME or binding.get_host_cpu_name(), FEATURES
