"""What a study finds, as plain values, and how that is written as Markdown, JSON and plots."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..runtime.files import atomic_write

Cell = str | int | float | None


def _text(cell: Cell) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, float):
        return f"{cell:.2f}"
    return re.sub(r"([\\|<\[*])", r"\\\1", " ".join(str(cell).split()))


@dataclass(frozen=True)
class Table:
    """Accuracies are in percent. A float is printed with two decimals, and `None` as a dash."""

    name: str
    """Its key in the JSON."""
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def markdown(self) -> str:
        """A table whose columns also line up as plain text."""
        columns = []
        for head, *cells in zip(self.columns, *self.rows, strict=True):
            texts = [_text(cell) for cell in (head, *cells)]
            width = max(3, *map(len, texts))
            words = any(isinstance(cell, str) for cell in cells)
            first, *rest = (text.ljust(width) if words else text.rjust(width) for text in texts)
            columns.append([first, "-" * (width - 1) + ("-" if words else ":"), *rest])
        return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


@dataclass(frozen=True)
class Plot:
    """Curves over numbers, or groups of bars if `x` holds text."""

    name: str
    """The end of its file's name."""
    title: str
    x_label: str
    y_label: str
    x: Sequence[Any]
    series: Mapping[str, Sequence[float | None]]
    marks: Mapping[str, float] = field(default_factory=dict)
    """Level lines, such as a paper's figure."""
    log_x: bool = False

    def table(self) -> Table:
        """The same values, a row for each series."""
        heads = [f"{x:g}" if isinstance(x, float) else str(x) for x in self.x]
        rows = [[name, *values] for name, values in self.series.items()]
        return Table(self.name, f"{self.title} ({self.y_label})", [self.x_label, *heads], rows)


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    data: str
    """Which data stood in for the paper's, and how it was split."""
    tables: Sequence[Table]
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()
    """How to read the tables, and what this run shows about any disagreement with the paper."""
    run: Mapping[str, Any] = field(default_factory=dict)
    """Filled in by `reproduce`."""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values. Each table is a list of records."""
        values = {
            **self.run,
            "title": self.title,
            "data": self.data,
            "tables": {table.name: table.records() for table in self.tables},
            "plots": {plot.name: asdict(plot) for plot in self.plots},
            "notes": self.notes,
        }
        return json.loads(json.dumps(values, default=lambda array: array.tolist()))

    def markdown(self) -> str:
        parts = [f"# {self.title}", self.data]
        for table in self.tables:
            parts += [f"## {table.title}", table.markdown()]
        if self.notes:
            parts += ["## Notes", "\n".join(f"- {note}" for note in self.notes)]
        if self.run:
            quick = " A quick run: its figures are no results." if self.run["quick"] else ""
            parts.append(f"Seed {self.run['seed']}; {self.run['cpu_seconds']:.0f} s of CPU time.{quick}")
        return "\n\n".join(parts) + "\n"

    def save(self, folder: Path, stem: str) -> list[Path]:
        """Write STEM.md, STEM.json and a STEM-NAME.png for each plot. All are made before any is written."""
        from .plots import draw

        pictures = {f"{stem}-{plot.name}.png": draw(plot) for plot in self.plots}
        links = "".join(f"\n![{_text(p.title)}]({stem}-{p.name}.png)\n" for p in self.plots)
        files = {
            f"{stem}.md": (self.markdown() + links).encode(errors="replace"),
            f"{stem}.json": (json.dumps(self.to_dict(), indent=1) + "\n").encode(),
            **pictures,
        }
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with atomic_write(folder / name) as file:
                file.write(content)
        return [folder / name for name in files]
