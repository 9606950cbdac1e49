"""`cellproj train-fonts`: a model for printed pages, from font files."""

import time
from pathlib import Path
from typing import Annotated

import typer

from ..runtime.files import check_output
from ..runtime.streams import read_text
from .options import JsonOption, SeedOption
from .output import progress_bars, save_and_report


def train_fonts(
    fonts: Annotated[list[Path], typer.Argument(metavar="FONT...", help="TrueType or OpenType files.")],
    alphabet: Annotated[
        str,
        typer.Option(
            "-a",
            "--alphabet",
            metavar="TEXT",
            help="The symbols to learn. @latin, @digits, @punctuation and @tamil stand for many.",
        ),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="The model file to write.")],
    words: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Words of the language: which letters follow which.")
    ] = None,
    preset: Annotated[str, typer.Option(help="accurate or compact.")] = "accurate",
    prototypes: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Prototypes to learn. Default: by the alphabet.")
    ] = None,
    effort: Annotated[float, typer.Option(help="Learn from this many times the usual prints.")] = 1.0,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Train a model for printed pages from fonts and an alphabet."""
    from ..training.fonts import train_from_fonts

    check_output(output, *fonts, *([words] if words else []))
    listed, started = read_text(words).split() if words else [], time.monotonic()
    with progress_bars() as progress:
        model = train_from_fonts(
            fonts,
            alphabet,
            preset,
            words=listed,
            prototypes=prototypes,
            effort=effort,
            seed=seed,
            progress=progress,
        )
    line = "{model}: {symbols} symbols, {prototypes:,} prototypes, {bytes:,} bytes, in {seconds} s"
    save_and_report(model, output, started, as_json, line, symbols=len(model.classes) - 1, fonts=len(fonts))


def register(app: typer.Typer) -> None:
    app.command("train-fonts")(train_fonts)
