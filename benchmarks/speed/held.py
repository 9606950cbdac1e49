"""Search and `predict` held to AVX2, in a new process: Numba chooses its target at import."""

import json
import os
import subprocess
import sys

import faiss

from .labels import beside_lenet
from .searches import Case, race
from .timing import Stopwatch

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi,+bmi2,+lzcnt,+popcnt"}
CASES = [
    *(
        Case(bits, count, queries)
        for bits in (128, 512)
        for count, queries in ((6000, 3000), (60_000, 10_000))
    ),
    Case(128, 6000, 3000, is_random=True),
    Case(128, 6000, 3000, 100),
    Case(128, 6000, 3000, 100, is_random=True),
]


def held_to_avx2(watch: Stopwatch) -> list[dict[str, float]]:
    """On one thread: what `race` gives for each of `CASES`, and then what `beside_lenet` does."""
    command = [sys.executable, "-m", __name__, *["--loaded"] * watch.loaded]
    return json.loads(
        subprocess.check_output(command, env=os.environ | AVX2 | {"CELLPROJ_COMPILE": "always"})
    )


if __name__ == "__main__":
    faiss.SIMDConfig.set_level(faiss.SIMDLevel_AVX2)
    own = Stopwatch("--loaded" in sys.argv)
    print(json.dumps([*(race(case, ["faiss"], 1, own) for case in CASES), beside_lenet(1, own)]))
