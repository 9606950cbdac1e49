"""Run a cocotb bench on a design, and hand back what the bench returns."""

import inspect
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, TypeVar

from amaranth.lib import wiring
from cocotb_tools import config
from find_libpython import find_libpython

from cellproj.errors import CellprojError
from cellproj.runtime.files import PathLike, atomic_write, check_output

from .benches import PROGRESS_MARK
from .compilers import SimulationError, icarus_command, last_lines, verilator_command
from .design import Design

SIMULATORS = {"verilator": verilator_command, "icarus": icarus_command}

Answer = TypeVar("Answer")


def run_bench(
    design: Design | wiring.Component,
    bench: Callable[..., Coroutine[Any, Any, Answer]],
    *arguments: Any,
    simulator: str = "verilator",
    waveform: PathLike | None = None,
    progress: Callable[[int], None] | None = None,
) -> Answer:
    """Await ``bench(dut, *arguments)`` inside a simulator, and return its result.

    `bench` is an async function at the top level of a module, without `cocotb.test`. Arguments and result are
    pickled. It sees the design's ports only. If it fails, `SimulationError` carries the end of the log.
    `waveform` names a VCD file, which is written then too. `progress` hears each `benches.report`.
    """
    if simulator not in SIMULATORS:
        raise CellprojError(f"there is no simulator {simulator!r}; choose from {', '.join(SIMULATORS)}")
    if waveform is not None:
        check_output(waveform)
    design = Design.of(design)
    command = SIMULATORS[simulator](design, waveform is not None)
    with tempfile.TemporaryDirectory(prefix="cellproj-bench-") as name:
        folder = Path(name)
        with (folder / "job").open("wb") as job:
            pickle.dump((bench.__module__, inspect.getfile(bench), bench.__name__), job)
            pickle.dump(arguments, job)
        log = _run(command, folder, _environment(design.top, simulator), progress)
        if waveform is not None and (folder / "dump.vcd").exists():
            with (folder / "dump.vcd").open("rb") as dump, atomic_write(waveform) as file:
                shutil.copyfileobj(dump, file)
        if not (folder / "answer").exists():
            raise SimulationError(f"the bench {bench.__name__} failed on {simulator}:\n{last_lines(log, 40)}")
        return pickle.loads((folder / "answer").read_bytes())


def _environment(top: str, simulator: str) -> dict[str, str]:
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if libpython is None:
        raise SimulationError(
            "cocotb needs Python's shared library, and this Python has none; "
            "install it (apt install libpython3-dev), or set LIBPYTHON_LOC"
        )
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("COCOTB_")}
    return inherited | {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": f"{__package__}.benches.entry",
        "COCOTB_LOG_LEVEL": "WARNING",
        "COCOTB_RANDOM_SEED": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(simulator == "verilator")),
    }


def _run(
    command: list[str], folder: Path, environment: dict[str, str], progress: Callable[[int], None] | None
) -> str:
    """Run the simulator to its end and return its log. It never outlives an interrupted caller."""
    log = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                if not line.startswith(PROGRESS_MARK):
                    log.append(line)
                elif progress is not None:
                    progress(int(line.removeprefix(PROGRESS_MARK)))
        except BaseException:
            process.kill()
            raise
    return "".join(log)
