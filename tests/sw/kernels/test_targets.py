"""The kernels' tests again, with Numba held to other processors."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite.binding import get_host_cpu_features

AVX2 = "+avx,+avx2,+bmi,+bmi2,+lzcnt,+popcnt"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "features"), [("haswell", AVX2), ("generic", "")], ids=["avx2", "generic"])
def test_results_are_the_same(name, features):
    if features and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor cannot run AVX2")
    held = os.environ | {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    check = "from cellproj.kernels.compiler.vector import REGISTER_BYTES; assert REGISTER_BYTES == 32"
    subprocess.run([sys.executable, "-c", check], env=held, check=True)
    folder = Path(__file__).parent
    options = ["-q", "-m", "not slow", "-p", "no:cacheprovider", "--ignore", folder / "test_jit.py"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", folder, *options], env=held, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
