"""Results go to standard output; progress, warnings and errors go to standard error."""

import json
import logging
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..runtime.progress import Progress

if TYPE_CHECKING:
    from ..model import Model

LOG_SECONDS = 5
"""Without a terminal, progress is a plain line this often."""
_TO_JSON = json.JSONEncoder(ensure_ascii=False).encode


def printable(text: object) -> str:
    """Users' text with its control characters escaped, so that it cannot steer a terminal."""
    if (plain := str(text)).isprintable():
        return plain
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else ascii(c)[1:-1] for c in plain)


def _tell(kind: str, message: str) -> None:
    print(f"{kind}: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def warn(message: str) -> None:
    _tell("warning", message)


def complain(message: str) -> None:
    _tell("error", message)


class Notes(logging.Handler):
    """Shows what the library logs, such as that a first run is compiling."""

    def emit(self, record: logging.LogRecord) -> None:
        _tell("note", record.getMessage())


def json_line(record: Mapping[str, Any]) -> str:
    """JSON that is escaped only where standard output cannot carry the text."""
    line = _TO_JSON(record)
    try:
        line.encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        return json.dumps(record)
    return line


def print_json(record: Mapping[str, Any]) -> None:
    print(json_line(record), flush=True)


def print_fields(fields: Mapping[str, object]) -> None:
    """Print names and values in two columns."""
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:<{width}}  {printable(value)}")


def save_and_report(model: "Model", path: Path, started: float, as_json: bool, line: str, **own: Any) -> None:
    """Save a model, and print its facts with the command's `own`: as JSON, or filled into `line`."""
    model.save(path)
    size = {"prototypes": len(model.prototypes), "bytes": path.stat().st_size}
    facts = {"model": str(path), **own, **size, "seconds": round(time.monotonic() - started, 1)}
    if as_json:
        print_json(facts)
    else:
        print(printable(line.format_map(facts)))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A `Progress` that draws a bar for each stage on a terminal, and logs long work elsewhere."""
    if not sys.stderr.isatty():
        logged = time.monotonic()

        def log(stage: str, done: int, total: int) -> None:
            nonlocal logged
            if time.monotonic() - logged > LOG_SECONDS:
                logged = time.monotonic()
                print(f"{printable(stage)}: {done}/{total} ({done / max(total, 1):.0%})", file=sys.stderr)

        yield log
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    tasks: dict[str, progress.TaskID] = {}
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bars:

        def draw(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(printable(stage))
            bars.update(tasks[stage], completed=done, total=total)

        yield draw
