"""`cellproj simulate` and `cellproj emulate`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellproj.cli.options import (
    DataArgument,
    Ink,
    InkOption,
    JsonOption,
    ModelArgument,
    RejectOption,
    SeedOption,
    SplitOption,
    ThresholdOption,
    WindowsOption,
    open_model,
)
from cellproj.cli.output import print_fields, print_json, printable, progress_bars
from cellproj.errors import CellprojError, needs_extra
from cellproj.runtime.files import check_output
from cellproj_hw.boards import BOARDS
from cellproj_hw.reader_commands import AgreeOption, CameraOption, open_setup, refuse_unless

from . import demo

if TYPE_CHECKING:
    from .simulation import Simulation


class Simulator(StrEnum):
    verilator = "verilator"
    icarus = "icarus"


BoardOption = Annotated[
    str | None, typer.Option(help=f"{', '.join(BOARDS)}. Default: the first that holds the model.")
]
PhotosArgument = Annotated[
    list[str] | None, typer.Argument(metavar="[PHOTO]...", help="With --camera: what it sees.")
]


def _print_plain(run: "Simulation") -> None:
    fields: dict[str, object] = {
        "core": f"{run.board.name if run.board else 'of no board'}, on {run.simulator}",
        "samples": run.samples,
        "mismatches": len(run.mismatches),
    }
    if run.latency_cycles is not None:
        fields["cycles an image"] = f"{run.cycles_per_image:,.1f}"
        fields["latency"] = (
            f"{run.latency_cycles:,} cycles ({run.latency_after_frame_cycles:,} from the last pixel)"
        )
    if run.board and run.images_per_second:
        fields["images a second"] = f"{run.images_per_second:,.0f} at {run.board.clock_hz / 1e6:g} MHz"
    print_fields(fields)


def simulate(
    model_name: ModelArgument,
    path: DataArgument,
    limit: Annotated[int | None, typer.Option(min=1, help="Only the first this many glyphs.")] = None,
    board: BoardOption = None,
    simulator: Annotated[Simulator, typer.Option(help="Icarus must be installed.")] = Simulator.verilator,
    waveform: Annotated[
        Path | None, typer.Option(metavar="FILE.vcd", help="Write every signal; use it with --limit.")
    ] = None,
    stall: Annotated[float, typer.Option(help="The chance that input or output pauses in a cycle.")] = 0.0,
    resets: Annotated[int, typer.Option(min=0, help="Reset the core this often, at random cycles.")] = 0,
    seed: SeedOption = 0,
    split: SplitOption = None,
    ink: InkOption = Ink.auto,
    threshold: ThresholdOption = None,
    reject: RejectOption = None,
    as_json: JsonOption = False,
    photos: PhotosArgument = None,
    camera: CameraOption = None,
    windows: WindowsOption = None,
    agree: AgreeOption = 1,
) -> None:
    """Check the core's Verilog against the CPU, glyph by glyph; or with --camera a reader, photo by photo."""
    from cellproj.inputs import load_dataset
    from cellproj.runtime.streams import blaming, named_source

    with needs_extra("fpga"):
        from . import simulation

    cores: dict[str, object] = {
        "--waveform": waveform,
        "--stall": stall,
        "--resets": resets,
        "--split": split,
    }
    cores |= {
        "--simulator icarus": simulator != "verilator",
        "--ink": ink != Ink.auto,
        "--threshold": threshold is not None,
    }
    refuse_unless(camera, {"a second input": photos, "--windows": windows, "--agree": agree > 1}, cores)
    if camera:
        with needs_extra("fpga"):
            from .camera import commands as reader

        setup = open_setup(open_model(model_name, reject), windows, agree)
        return reader.simulate(setup, [str(path), *(photos or ())], board, camera, limit, as_json)
    if waveform is not None:
        check_output(waveform)
    model = open_model(model_name, reject)
    with progress_bars() as progress:
        images = load_dataset(named_source(path), split, usual="test", progress=progress).images
        with blaming(path):
            frames = model.frames(images[:limit], ink=ink.value, threshold=threshold)
        run = simulation.simulate(
            model,
            frames,
            board,
            simulator=simulator.value,
            stall=stall,
            resets=resets,
            seed=seed,
            waveform=waveform,
            progress=progress,
        )
    print_json(run.summary()) if as_json else _print_plain(run)
    for mismatch in run.mismatches[: simulation.SHOWN]:
        print(printable(mismatch), file=sys.stderr)
    if run.mismatches:
        raise CellprojError(f"the core and the CPU differ on {len(run.mismatches)} of {run.samples} glyphs")


def emulate(
    model_name: ModelArgument,
    board: BoardOption = None,
    photos: PhotosArgument = None,
    camera: CameraOption = None,
    windows: WindowsOption = None,
    agree: AgreeOption = 1,
) -> None:
    """Run a virtual board, and print its serial port. It runs until it is interrupted."""
    import signal
    import threading

    with needs_extra("fpga"):
        from .emulator import Emulator

    refuse_unless(camera, {"a photo": photos, "--windows": windows, "--agree": agree > 1}, {})
    model = open_model(model_name)
    if camera:
        with needs_extra("fpga"):
            from .camera import commands as reader

        return reader.emulate(open_setup(model, windows, agree), photos or [], board, camera)
    print("building the virtual board; a first run takes a minute or so", file=sys.stderr)
    emulator, stop = Emulator(model, board), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with emulator.terminal() as port:
        print(port, flush=True)
        print(f"ready: give other commands --device {port}; Ctrl-C stops the board", file=sys.stderr)
        emulator.serve(stop)


def register(app: typer.Typer) -> None:
    demo.register(app)
    app.command()(simulate)
    app.command()(emulate)
