"""Standard output that takes any text, and whose failures say where they happened."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast

from ..runtime.files import cannot_write


class _Stdout:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: Callable[..., Any], *arguments: str) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())  # leave nothing to flush at exit
            if isinstance(error, BrokenPipeError):
                raise
            raise cannot_write("standard output", error) from error

    def write(self, text: str) -> int:
        try:
            return self._attempt(self._stream.write, text)
        except UnicodeEncodeError:
            encoding = self._stream.encoding
            return self.write(text.encode(encoding, "backslashreplace").decode(encoding))

    def flush(self) -> None:
        self._attempt(self._stream.flush)


@contextmanager
def standard_output() -> Iterator[None]:
    """Inside the block, characters that the output's encoding lacks are escaped. It is flushed at the end."""
    stream = _Stdout(sys.stdout or io.StringIO())  # there is none if the caller closed it
    with redirect_stdout(cast(TextIO, stream)):
        try:
            yield
        finally:
            stream.flush()
