"""The command line. Nothing slow is imported until Ctrl-C is taken care of, or before a command needs it."""

import atexit
import gc
import sys
from importlib import import_module
from typing import Any

from .interrupts import quiet_interrupts


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit. A user's mistake ends in a message and status 1, without a traceback."""
    if arguments is None:  # the process is the command's own, and most of its objects live to its end
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with quiet_interrupts():
        import_module(".app", __name__).run(arguments)
    sys.exit(1)


def __getattr__(name: str) -> Any:
    if name in ("COMMAND_MODULES", "CellprojError", "Notes", "build_app", "complain", "warn"):
        return getattr(import_module(".app", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
