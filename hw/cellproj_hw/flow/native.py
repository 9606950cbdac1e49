"""Whether a program on PATH takes the place of the one from pip."""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

from cellproj.errors import CellprojError

OLDEST = {"yosys": (0, 50), "nextpnr-ice40": (0, 8), "nextpnr-ecp5": (0, 8), "verilator": (5, 36)}
"""Those of Debian 12 and Ubuntu 24.04 are older, and are passed over."""


@functools.cache
def version_text(path: str) -> str:
    """The first line that a program gives for `--version`; empty if it fails."""
    try:
        answer = subprocess.run(
            [path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=60
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return "" if answer.returncode else (answer.stdout + answer.stderr).strip().partition("\n")[0]


def native_tool(tool: str) -> str | None:
    """The path of a recent one. None if there is none, or if CELLPROJ_TOOLS is `pip`."""
    choice = os.environ.get("CELLPROJ_TOOLS") or "auto"
    if choice not in ("auto", "pip"):
        raise CellprojError(f"CELLPROJ_TOOLS must be auto or pip, not {choice!r}")
    if choice == "pip" or tool not in OLDEST or not (found := shutil.which(tool)):
        return None
    path = str(Path(found).absolute())
    number = re.search(r"(\d+)\.(\d+)", version_text(path))
    return path if number and (int(number[1]), int(number[2])) >= OLDEST[tool] else None
