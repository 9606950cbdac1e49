"""Compiling and caching, in new processes."""

import os
import subprocess
import sys

import pytest

INNER = """
from cellproj.kernels.compiler.jit import kernel
from numbers_used import OFFSET
@kernel
def inner(x):
    return {factor} * x + OFFSET
"""
OUTER = """
import logging, numba, os, sys
numba.__version__ = os.environ.get("VERSION", numba.__version__)
from cellproj.kernels.compiler.jit import kernel
from inner import inner
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message).9s")
@kernel
def outer(x):
    return inner(x) + inner(1)
print(outer(10))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)

    def with_values(factor=2, offset=0, **environment):
        (tmp_path / "inner.py").write_text(INNER.format(factor=factor))
        (tmp_path / "numbers_used.py").write_text(f"OFFSET = {offset}")
        inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        command = [sys.executable, "-B", tmp_path / "outer.py"]
        return subprocess.check_output(command, env=inherited | environment, text=True).split()

    return with_values


def test_the_cache_is_used_until_a_callee_or_a_constant_changes(run, tmp_path):
    assert run() == ["compiling", "22"]
    assert run() == ["22"]
    assert run(factor=3) == ["compiling", "33"]
    assert run(factor=3, offset=100) == ["compiling", "233"]
    (saved,) = tmp_path.glob("__pycache__/*.nbc")
    saved.write_bytes(saved.read_bytes()[:200])
    assert run(factor=3, offset=100) == ["compiling", "233"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_a_read_only_install_uses_the_users_cache_or_none(run, tmp_path):
    wall = tmp_path / "__pycache__"
    wall.touch()  # a file where a folder must be stops even root
    assert run(XDG_CACHE_HOME=str(tmp_path / "home")) == ["compiling", "22"]
    assert run(XDG_CACHE_HOME=str(tmp_path / "home")) == ["22"]
    assert run(XDG_CACHE_HOME=str(wall)) == ["compiling", "22"]
    wall.unlink()
    assert run(XDG_CACHE_HOME=str(tmp_path / "home")) == ["22"]  # every folder is read, and only one written


def test_an_unknown_numba_keeps_the_code_in_its_own_cache(run, tmp_path):
    assert run(VERSION="9.9.0") == ["compiling", "22"]
    assert run(VERSION="9.9.0") == ["22"]
    assert len(list(tmp_path.glob("__pycache__/*.nbi"))) == 1  # Numba's index
