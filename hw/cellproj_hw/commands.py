"""`cellproj synth`, `verilog` and `flash`."""

from contextlib import ExitStack
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cellproj.cli.options import JsonOption, ModelArgument, RejectOption, WindowsOption, open_model
from cellproj.cli.output import print_fields, print_json, printable, progress_bars, warn
from cellproj.errors import CellprojError, needs_extra
from cellproj.runtime.files import atomic_write, check_output

from .boards import BOARDS, Board, as_board
from .reader_commands import AgreeOption, CameraOption, open_setup, refuse_unless, setup, snapshot

if TYPE_CHECKING:
    from cellproj.model import Model

    from .config import CoreConfig

READER_MHZ = 50
BOARD_NAMES = ", ".join(BOARDS)
CapacityOption = Annotated[
    int | None,
    typer.Option(min=1, max=65_536, metavar="N", help="Make room for N prototypes, for models loaded later."),
]


def _describe(report: dict[str, Any], luts: int) -> None:
    core = report["core"]
    inside = "inside" if report["model_identity"] else "not inside: the driver loads it over the link"
    glyphs = "windows" if report.get("windows") else "images of 28x28"
    print_fields(
        {
            "bitstream": report["bitstream"],
            "model": f"{inside}; room for {core['capacity']:,} prototypes",
            "matcher": f"{core['lanes']} x {core['slice_bits']} bits a cycle",
            "size": f"{report['luts']:,} of {luts:,} LUTs, {report['block_rams']} block RAMs",
            "clock": f"{report['clock_mhz']:g} MHz; timing allows {report['fmax_mhz']:.1f}",
            "rate": f"{report['images_per_second']:,} {glyphs} a second at the core's port",
        }
    )


def _shipped_core(planned: "CoreConfig", model: "Model", board: Board) -> "CoreConfig":
    from .flow import shipped

    if config := shipped.as_good(planned, model, board):
        return config
    for slower in shipped.holding(model, board)[:1]:
        warn(f"this shape takes minutes to route; with --capacity {slower.capacity} a slower one is ready")
    return planned


def synth(
    model_name: ModelArgument,
    board_name: Annotated[str, typer.Option("--board", metavar="BOARD", help=f"One of {BOARD_NAMES}.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for bitstream, report and logs.")
    ] = Path("build"),
    capacity: CapacityOption = None,
    empty: Annotated[
        bool, typer.Option("--empty", help="Leave the model out; the driver loads it over the link.")
    ] = False,
    clock: Annotated[
        float | None, typer.Option(min=16, max=275, metavar="MHZ", help="The clock. Default: the board's.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=1, max=10**9, help="Place and route from this seed, even if the shape is shipped."),
    ] = None,
    reject: RejectOption = None,
    as_json: JsonOption = False,
    camera: CameraOption = None,
    windows: WindowsOption = None,
    agree: AgreeOption = 1,
) -> None:
    """Build a bitstream and its report. Fails if the model does not fit or timing is missed."""
    with needs_extra("fpga"):
        from .flow.build import build_blueprint
        from .flow.chip import core_blueprint
        from .flow.plan import plan
        from .flow.readers import plan_reader, reader_blueprint, shipped_reader

    from cellproj.model.loading import locate

    refuse_unless(camera, {"--windows": windows, "--agree": agree > 1}, {"--empty": empty})
    board, model = as_board(board_name), open_model(model_name, reject)
    free = (capacity, clock, seed) == (None, None, None)
    if camera is None:
        config = plan(model, board, capacity)
        config = _shipped_core(config, model, board) if free else config
        board = board if clock is None else replace(board, clock_hz=round(clock * 1e6))
        blueprint = core_blueprint(config, None if empty else model, board)
    else:
        chosen = open_setup(model, windows, agree)
        _, shape = plan_reader(chosen, board, camera, capacity)
        shape = shipped_reader(chosen, board, camera) or shape if free else shape
        shape = shape if clock is None else replace(shape, clock_hz=round(clock * 1e6))
        blueprint = reader_blueprint(shape, chosen, board)
    name = locate(model_name).stem + (f"-{camera}" if camera else "")
    for suffix in (".bin", ".bit", ".json"):
        if (target := output / f"{name}-{board.name}{suffix}").exists():
            check_output(target)
    with progress_bars() as progress:
        report = build_blueprint(blueprint, output, name, seed=seed, progress=progress)
    report["bitstream"] = str(output / report["bitstream"])
    if as_json:
        print_json(report)
    else:
        _describe(report, board.chip.luts)


class Bus(StrEnum):
    wishbone = "wishbone"
    axi_lite = "axi-lite"


def _check_outputs(paths: dict[str, Path | None]) -> None:
    seen: dict[Path, str] = {}
    for role, path in paths.items():
        if path is not None:
            check_output(path)
            if (first := seen.setdefault(path.resolve(), role)) != role:
                raise CellprojError(f"{path}: is also the {first}; give the {role} another name")


def verilog(
    model_name: ModelArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The Verilog file to write.")
    ],
    board_name: Annotated[
        str | None,
        typer.Option(
            "--board", metavar="BOARD", help=f"Start from the shape that suits one of {BOARD_NAMES}."
        ),
    ] = None,
    lanes: Annotated[int | None, typer.Option(metavar="N", help="Prototypes compared in a cycle.")] = None,
    slice_bits: Annotated[
        int | None, typer.Option(metavar="N", help="Bits of each compared in a cycle.")
    ] = None,
    pixels_per_beat: Annotated[
        int | None, typer.Option(metavar="N", help="1, or 32 for a row a beat.")
    ] = None,
    capacity: CapacityOption = None,
    name: Annotated[str, typer.Option(help="The name of the top module.")] = "cellproj_core",
    image: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the bytes that load the model into this shape."),
    ] = None,
    reject: RejectOption = None,
    bus: Annotated[Bus | None, typer.Option(help="Put the core behind registers on this bus.")] = None,
    header: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --bus: write the C header.")
    ] = None,
    fusesoc: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --bus: write a FuseSoC core, and a bench beside it."),
    ] = None,
    camera: Annotated[
        str | None,
        typer.Option(
            metavar="SOURCE", help="A stand-alone reader, for AXI4-Stream video (axis) or an ov7670."
        ),
    ] = None,
    windows: WindowsOption = None,
    agree: AgreeOption = 1,
    clock: Annotated[
        float | None,
        typer.Option(min=1, max=1000, metavar="MHZ", help="With --camera: the clock that it is given."),
    ] = None,
) -> None:
    """Write the recogniser as one Verilog file for your own design: with streams, or on a bus."""
    with needs_extra("fpga"):
        from .flow import fusesoc as packaging
        from .flow.export import check_name, core_verilog, reader_verilog
        from .flow.header import c_header
        from .flow.plan import cycles_per_image, plain, plan
        from .image import model_image

    shaping = {"--board": board_name, "--lanes": lanes, "--slice-bits": slice_bits, "--bus": bus}
    refuse_unless(
        camera,
        {"--windows": windows, "--agree": agree > 1, "--clock": clock},
        {**shaping, "--pixels-per-beat": pixels_per_beat, "--image": image},
    )
    if bus is None and (header or fusesoc):
        raise CellprojError("--header and --fusesoc describe registers; give --bus wishbone or axi-lite too")
    model = open_model(model_name, reject)
    check_name(name)
    bench = fusesoc and packaging.bench_path(fusesoc, name)
    _check_outputs(
        {"Verilog file": output, "image": image, "header": header, "core file": fusesoc, "bench": bench}
    )
    if camera:
        clock_hz = round(1e6 * (clock or READER_MHZ))
        text = reader_verilog(open_setup(model, windows, agree), camera, clock_hz, capacity, name)
        with atomic_write(output) as file:
            file.write(text.encode())
        print(printable(f"{output}: module {name}, for a clock of {clock_hz / 1e6:g} MHz"))
        return
    pixels_per_beat = 1 if bus and pixels_per_beat is None else pixels_per_beat
    asked: dict[str, Any] = {"lanes": lanes, "slice_bits": slice_bits, "pixels_per_beat": pixels_per_beat}
    config = plain(model, capacity) if board_name is None else plan(model, board_name, capacity)
    config = replace(config, **{field: value for field, value in asked.items() if value is not None})
    files = {image: model_image(config, model)} if image else {}
    if header:
        files[header] = c_header(config, model, name).encode()
    if bus and fusesoc and bench:
        files[fusesoc] = packaging.core_file(fusesoc, output, config, name).encode()
        files[bench] = packaging.bench(config, model, name, bus.value).encode()
    files[output] = core_verilog(config, model, name, bus.value if bus else None).encode()
    with ExitStack() as opened:
        for path, content in files.items():
            opened.enter_context(atomic_write(path)).write(content)
    if not config.boots:
        warn("this shape keeps its prototypes in SB_SPRAM256KA, which starts empty; load what --image writes")
    print(printable(f"{output}: module {name}, {cycles_per_image(config):,} cycles for a 28x28 frame"))


def flash(
    bitstream: Annotated[Path, typer.Argument(metavar="BITSTREAM", help="A .bin or .bit file from synth.")],
    board_name: Annotated[
        str | None,
        typer.Option("--board", metavar="BOARD", help=f"One of {BOARD_NAMES}. Default: as its report says."),
    ] = None,
    sram: Annotated[
        bool, typer.Option("--sram", help="Load only the chip, until it loses power; the flash is untouched.")
    ] = False,
    offset: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where in the flash. Default: after the room of a bootloader."),
    ] = None,
    unprotect: Annotated[
        bool, typer.Option("--unprotect", help="Lift the flash's write protection.")
    ] = False,
) -> None:
    """Write a bitstream to a board, with iceprog, openFPGALoader or fujprog."""
    from .flow import flash as programming

    try:
        start = None if offset is None else int(offset, 0)
    except ValueError:
        raise CellprojError(f"--offset takes an address such as 0x200000, not {offset!r}") from None
    board = programming.flash(bitstream, board_name, sram=sram, offset=start, unprotect=unprotect)
    print(printable(f"{bitstream}: written to the {board.name}{', until it loses power' * sram}"))
    if start is None and board.bootloader_bytes and not sram:
        warn(
            f"it lies at {board.bootloader_bytes:#x}, where a bootloader starts it; "
            "if this board has no bootloader, write it again with --offset 0"
        )


def register(app: typer.Typer) -> None:
    for command in (synth, verilog, flash, snapshot, setup):
        app.command()(command)
