"""The errors that a user can cause, and checks of plain arguments."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral


class CellprojError(ValueError):
    """A user's mistake. The message names the cause and the cure; the command line prints it alone."""


class WrongTypeError(CellprojError, TypeError):
    """An argument or array of a type that cannot mean what was asked."""


class FileError(CellprojError):
    """A file cannot be used. The message starts with the file's name."""


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int, or raise an error that names its legal range (both ends included)."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, Integral):
            raise WrongTypeError(f"{name} must be a whole number, not {value!r}")
        value = int(value)
    if value < low or (high is not None and value > high):
        legal = f"at least {low}" if high is None else f"from {low} to {high}"
        raise CellprojError(f"{name} must be {legal}, not {value}")
    return value


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed import inside the block into advice to install an extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        if error.name in sys.stdlib_module_names:  # as fcntl and termios on Windows: no extra brings them
            raise CellprojError(
                f"this needs Linux or macOS, since this Python has no {error.name}; on Windows, run it in WSL"
            ) from error
        raise CellprojError(
            f"{error.name} is not installed; it comes with the extra '{extra}': "
            f'run pip install ".[{extra}]" in the cellproj checkout'
        ) from error
