"""The application with all its commands, and the way from an error to a message."""

import logging
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

from .. import __version__
from ..errors import CellprojError
from ..runtime.files import guarding_inputs
from .output import Notes, complain, warn
from .stdout import standard_output

COMMAND_MODULES = (
    "train",
    "evaluate",
    "predict",
    "read",
    "windows",
    "extract",
    "explain",
    "info",
    "sheet",
    "fonts",
    "studies",
    "compile",
)
_QUICK = ("evaluate", "predict", "read")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cellproj {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Recognise characters with OR, XOR and popcount, on a CPU or an FPGA."""


def build_app(only: str | None = None) -> typer.Typer:
    """Every command: this package's, then those that other packages add through entry points.

    If `only` is one of the `_QUICK` commands, the others are not loaded.
    """
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in [only] if only in _QUICK else COMMAND_MODULES:
        import_module(f".{name}", __package__).register(app)
    if only not in _QUICK:
        from importlib.metadata import entry_points

        for entry in entry_points(group="cellproj.commands"):
            entry.load()(app)
    return app


def run(arguments: list[str] | None) -> None:
    """Run a command. It exits; or, after a user's mistake, this prints the message and returns."""
    log = logging.getLogger("cellproj")
    log.handlers = [Notes()]
    log.setLevel(logging.INFO)
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # it is meant for other code; a command has CELLPROJ_COMPILE
    with warnings.catch_warnings(), guarding_inputs():
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        try:
            from ..runtime.patience import patience  # which refuses a wrong setting

            patience.extend()
            with standard_output():
                build_app(next(iter(sys.argv[1:] if arguments is None else arguments), None))(
                    args=arguments, prog_name="cellproj"
                )
        except BrokenPipeError:
            pass
        except CellprojError as error:
            complain(str(error))
        except OSError as error:
            complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        except MemoryError:
            complain("out of memory; give less data at a time")
