"""The kernels for other processors than this one."""

import os
import re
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
    if features and not get_host_cpu_features().get("avx512bw"):
        pytest.skip("the other tests already ran with AVX2")
    held = os.environ | {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    check = "from cellproj.kernels.compiler.vector import REGISTER_BYTES; assert REGISTER_BYTES == 32"
    subprocess.run([sys.executable, "-c", check], env=held, check=True)
    folder = Path(__file__).parent
    options = ["-q", "-m", "not slow", "-p", "no:cacheprovider", "--ignore", folder / "test_jit.py"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", folder, *options], env=held, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


HOT_LOOPS = {
    "frames.plain.frame_plain": ["umin umax", "cmgt addv", "orr ushr eor"],
    "model.features._run": ["sqsub", "cmgt mla", "tbl cmgt", "eor zip1", "tbl cmeq"],
    "model.features._run_grey": ["sqsub", "tbl uqsub"],
    "kernels.match.match": ["eor and orr", "eor cnt"],
    "kernels.match.across.nearest_across": ["eor and orr", "smin smax"],
    "kernels.match.across.scores_across": ["eor and orr", "mla"],
    "kernels.scores.fill_scores": ["eor cnt"],
    "kernels.sum_cells.grey_features": ["smax smin"],
    "kernels.extract.extract_projection": ["cmeq addv", "ushl orr"],
}
"""Instructions by which to know each loop."""


def neon_loops(text):
    """The vector instructions of each innermost loop in which at least half of all use NEON's registers."""
    for loop in re.finditer(r"^(\.LBB\w+):(?=((?:(?!^\.LBB).*\n)*?)\t(?:b|cb|tb)\S*\t.*\1$)", text, re.M):
        every = re.findall(r"^\t([a-z]\w*)\t(.*)", loop[2], re.M)
        vector = [name for name, operands in every if re.search(r"\bq\d|\bv\d+\.\d", operands)]
        if 2 * len(vector) >= len(every):
            yield set(vector)


@pytest.mark.slow
def test_compiling_ahead_reaches_every_kernel_and_on_aarch64_the_hot_loops_are_neon(tmp_path):
    def run(step):
        command = [sys.executable, "-m", "tests.sw.kernels.aarch64", step, tmp_path]
        return subprocess.check_output(command, text=True, cwd=Path(__file__).parents[3])

    folder = re.search(r"compiled code\W+?([/\\].*)", run("types"))[1]
    assert any(Path(folder).rglob("*.nbc"))
    only_for_callers = {name.rpartition(".")[2] for name in run("build").split()}
    assert only_for_callers == {"search", "label_pieces", "prepare"}
    for kernel, wanted in HOT_LOOPS.items():
        loops = list(neon_loops((tmp_path / f"cellproj.{kernel}.s").read_text()))
        for names in wanted:
            assert any(loop >= set(names.split()) for loop in loops), (
                f"{kernel} has no NEON loop with {names}"
            )
