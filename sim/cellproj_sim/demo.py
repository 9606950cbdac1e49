"""`cellproj demo`: the whole main job on the handwritten digits that scikit-learn ships."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellproj.cli.options import PresetOption, SeedOption
from cellproj.cli.output import printable, progress_bars
from cellproj.errors import CellprojError, needs_extra
from cellproj_hw.boards import BOARDS, Board, as_board

if TYPE_CHECKING:
    import numpy as np

    from cellproj.model import Model

TRAINING = 1200
"""The first this many of the 1,797 digits train; the rest are held out."""
PROTOTYPES = 93
"""As in the built-in `digits`, so that the model fits the smallest board's block RAM."""
TIMED = 30_000


def _handwriting() -> tuple["np.ndarray", "np.ndarray"]:
    """The digits, enlarged from 8x8 and framed as MNIST's are: 20x20 in the middle of 28x28."""
    import numpy as np
    from PIL import Image
    from sklearn.datasets import load_digits

    bunch = load_digits()
    small = (Image.fromarray(np.uint8(image * 255 / 16)) for image in bunch.images)
    large = np.array([image.resize((20, 20), Image.Resampling.BICUBIC) for image in small])
    return np.pad(large, ((0, 0), (4, 4), (4, 4))), bunch.target


def _in_characters(bitmap: "np.ndarray") -> list[str]:
    """Two rows of pixels to a line of text."""
    marks = " ▀▄█" if "utf" in (sys.stdout.encoding or "").lower() else " ',#"
    rows = [*bitmap.tolist(), [0] * bitmap.shape[1]]
    pairs = zip(rows[:-1:2], rows[1::2], strict=True)
    return ["".join(marks[upper + 2 * lower] for upper, lower in zip(*pair, strict=True)) for pair in pairs]


def _show_glyph(model: "Model", image: "np.ndarray") -> None:
    from itertools import zip_longest

    from cellproj.model.features import extract, stages

    frames, spec = model.frames([image]), model.spec
    picture = _in_characters(stages(frames, spec).bitmaps[0])
    words = [f"{word:064b}"[::-1].replace("0", ".") for word in extract(frames, spec).words[0].tolist()]
    words[-1] = words[-1][: (spec.bits - 1) % 64 + 1]
    print(
        f"\nA glyph, normalised, and its {spec.bits} feature bits. Each is the OR of one cell of one plane."
    )
    for row, word in zip_longest(picture, words, fillvalue=""):
        print(f"  {row:<{spec.size}}  {word}".rstrip())
    answer = model.recognise(frames)
    print(
        f"It is read as {answer.labels[0]}: the nearest prototype differs in {answer.distances[0, 0]} bits.\n"
    )


def _score(model: "Model", images: "np.ndarray", labels: "np.ndarray") -> None:
    import numpy as np

    print(f"Accuracy: {np.mean(model.predict(images) == labels):.1%} of {len(images)} held-out digits")
    many = np.resize(images, (TIMED, *images.shape[1:]))
    model.predict(many)  # a large batch has kernels of its own to load
    started = time.perf_counter()
    model.predict(many)
    print(
        f"Speed: {TIMED / (time.perf_counter() - started):,.0f} images a second, from grey pixels to labels"
    )


def _check_core(model: "Model", images: "np.ndarray", board: Board | None) -> None:
    from .simulation import simulate

    print(f"\nRunning {len(images)} glyphs through the core's Verilog; a first run compiles it.", flush=True)
    with progress_bars() as progress:
        run = simulate(model, model.frames(images), board, progress=progress)
    print(f"Simulation: {len(run.mismatches)} mismatches in features, neighbours, distances and labels")
    if run.mismatches:
        raise CellprojError(f"the core and the CPU differ: {run.mismatches[0]}")
    if run.board and run.images_per_second:
        print(
            f"Simulated rate: {run.cycles_per_image:,.0f} cycles an image, or {run.images_per_second:,.0f} "
            f"images a second on the {run.board.name} at {run.board.clock_hz / 1e6:g} MHz"
        )


def _build(model: "Model", board: Board, folder: Path) -> None:
    from cellproj_hw.flow.build import build
    from cellproj_hw.flow.plan import plan

    print(f"\nBuilding for the {board.name}; this takes minutes.", flush=True)
    with progress_bars() as progress:
        report = build(plan(model, board), model, board, folder, "demo", progress=progress)
    model.save(folder / "demo.model")
    print(
        f"Bitstream: {printable(folder / report['bitstream'])}, {report['luts']:,} LUTs; it runs at "
        f"{report['clock_mhz']:g} MHz, and timing analysis allows {report['fmax_mhz']:.1f}\n"
        f"Its model: {printable(folder / 'demo.model')}"
    )


def demo(
    board_name: Annotated[
        str | None,
        typer.Option("--board", metavar="BOARD", help=f"Go on to a bitstream: {', '.join(BOARDS)}."),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the bitstream.")
    ] = Path("build"),
    preset: PresetOption = "accurate",
    glyphs: Annotated[int, typer.Option(min=0, help="How many to check on the simulated core.")] = 100,
    seed: SeedOption = 0,
) -> None:
    """Train, score and check the simulated hardware, all offline."""
    from importlib import import_module

    from cellproj.model.file import encode
    from cellproj.spec import as_spec
    from cellproj.training import train

    board = None if board_name is None else as_board(board_name)
    prototypes = None if as_spec(preset).planes == "ink" else PROTOTYPES
    images, labels = _handwriting()
    print(f"Training the {preset} preset on {TRAINING:,} of scikit-learn's handwritten digits.", flush=True)
    with progress_bars() as progress:
        model = train(
            images[:TRAINING], labels[:TRAINING], preset, prototypes=prototypes, seed=seed, progress=progress
        )
    print(f"Model: {len(model.prototypes):,} prototypes, {len(encode(model)):,} bytes")
    _show_glyph(model, images[TRAINING + 1])
    _score(model, images[TRAINING:], labels[TRAINING:])
    if glyphs or board:
        with needs_extra("fpga"):
            import_module(".simulation", __package__)
    if glyphs:
        _check_core(model, images[TRAINING:][:glyphs], board)
    if board is not None:
        _build(model, board, output)


def register(app: typer.Typer) -> None:
    app.command()(demo)
