"""Synthesis, placing and routing, on a folder of files."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib import wiring

from cellproj.errors import CellprojError
from cellproj.runtime.progress import Progress, silent

from ..boards import Board
from ..gateware.board.pinout import constraints
from .following import following, routed_part
from .toolchain import ToolError, run_tool

TOP = "chip"
NETLIST, PLACED, ROUTED, TIMING = "netlist.json", "placed.json", "routed.txt", "timing.json"
NO_BYPASS = "proc; memory_collect; setparam -set RD_COLLISION_X_MASK 1'b1 a:unread_while_written"
FEW_CONTROLS = "dfflegalize -mince 16 -minsrst 16" + "".join(
    f" -cell $_{cell}_ 0" for cell in ("DFF_?", "DFFE_?P", "DFF_?P?", "DFFE_?P?P", "SDFF_?P?", "SDFFCE_?P?P")
)
"""An iCE40 tile's eight cells share an enable and a reset. Rare ones go into logic, or a full chip would
have no legal placement."""
_TILE = re.compile(r"^\.tile (.+)\n((?:.+\n)*)\n?", re.MULTILINE)


@dataclass(frozen=True, kw_only=True)
class Family:
    """How the tools are called for a family of chips, and what nextpnr calls its resources."""

    synthesis: str
    placing: tuple[str, ...] = ()
    hasty: bool = False
    """Odd seeds are placed with regard to timing, but routed without: that takes half as long."""
    constraints_option: str
    routed_option: str
    packer: tuple[str, ...]
    suffix: str
    resources: dict[str, str]


FAMILIES = {
    "ice40": Family(
        synthesis=(
            f"{NO_BYPASS}; synth_ice40 -dsp -top {TOP} -run :map_ffs; "
            f"{FEW_CONTROLS}; synth_ice40 -dsp -run map_ffs:"
        ),
        placing=("--placer-heap-cell-placement-timeout", "200"),  # give up in seconds, for another seed
        constraints_option="--pcf",
        routed_option="--asc",
        packer=("icepack",),
        suffix=".bin",
        resources={
            "luts": "ICESTORM_LC",
            "block_rams": "ICESTORM_RAM",
            "multipliers": "ICESTORM_DSP",
            "sprams": "ICESTORM_SPRAM",
        },
    ),
    "ecp5": Family(
        synthesis=f"{NO_BYPASS}; synth_ecp5 -nowidelut",
        placing=("--placer", "static"),  # its wires are a third shorter, which spares the router much
        hasty=True,
        constraints_option="--lpf",
        routed_option="--textcfg",
        packer=("ecppack", "--compress"),
        suffix=".bit",
        resources={
            "luts": "TRELLIS_COMB",
            "flip_flops": "TRELLIS_FF",
            "block_rams": "DP16KD",
            "multipliers": "MULT18X18D",
        },
    ),
}


@dataclass(frozen=True)
class Routing:
    """What nextpnr found."""

    fmax_mhz: float
    used: dict[str, int]
    seed: int


def synthesise(design: wiring.Component, board: Board, folder: Path) -> None:
    """Write the `NETLIST` of a design, as the module `TOP`, in the cells of the board's chip."""
    (folder / "design.il").write_text(rtlil.convert(design, name=TOP, emit_src=False))
    script = f"read_rtlil design.il; {FAMILIES[board.chip.family].synthesis} -top {TOP} -json {NETLIST}"
    run_tool("yosys", ["-p", script], folder)


def netlist_verilog(folder: Path) -> str:
    """The `NETLIST` in `folder` as Verilog, without the models of its cells."""
    script = f"read_json {NETLIST}; opt_clean -purge; splitnets; write_verilog -noattr netlist.v"
    run_tool("yosys", ["-p", script], folder, log="yosys-verilog")
    return (folder / "netlist.v").read_text()


def place_and_route(
    board: Board, folder: Path, seeds: range, progress: Progress = silent, pins: str | None = None
) -> Routing:
    """Turn `NETLIST` into `ROUTED`, with the first seed that meets the board's clock."""
    clock_mhz, best = board.clock_hz / 1e6, 0.0
    (folder / "pins.txt").write_text(pins or constraints(board))
    for seed in seeds:
        try:
            routing = _attempt(board, folder, seed, progress)
        except ToolError as error:
            if "legal placement" not in error.log:
                raise
            continue
        if routing.fmax_mhz >= clock_mhz:
            return routing
        best = max(best, routing.fmax_mhz)
    if not best:
        raise CellprojError(
            f"the design all but fills {board.name}, and no placement was found; try --seed {seeds.stop}, "
            "or a smaller model or k"
        )
    raise CellprojError(
        f"timing is missed on {board.name}: the design reaches {best:.1f} MHz, and the clock is "
        f"{clock_mhz:g}; try --seed {seeds.stop}, a lower --clock, or a smaller model or k\n"
        f"the critical path is in {folder / f'nextpnr-{board.chip.family}.log'}"
    )


def _attempt(board: Board, folder: Path, seed: int, progress: Progress) -> Routing:
    family, log = FAMILIES[board.chip.family], folder / f"nextpnr-{board.chip.family}.log"
    output, placed, routed = [family.routed_option, ROUTED], folder / PLACED, folder / ROUTED
    log.unlink(missing_ok=True)
    with following(log, f"placing and routing, seed {seed}", routed_part, progress):
        if not (family.hasty and seed % 2):
            return _nextpnr(board, folder, seed, ["--json", NETLIST, *output])
        _nextpnr(board, folder, seed, ["--json", NETLIST, "--no-route", "--write", PLACED, *output])
        unrouted = routed.read_text()
        placed.write_bytes(re.sub(rb'("timing_driven": )"\d+"', rb'\1"0"', placed.read_bytes()))
        routing = _nextpnr(board, folder, seed, ["--json", PLACED, "--no-pack", "--no-place", *output])
    routed.write_text(with_ties(routed.read_text(), unrouted))
    placed.unlink()
    return routing


def with_ties(routed: str, unrouted: str) -> str:
    """An ECP5 design that was routed from `PLACED`, with the constant inputs of its RAMs and multipliers.

    nextpnr forgets unconnected ports as it reads a placed design, and then leaves them floating.
    """

    def tiles(text: str) -> dict[str, list[str]]:
        return {name: body.splitlines() for name, body in _TILE.findall(text)}

    merged = tiles(routed)
    for name, lines in tiles(unrouted).items():
        if ties := [line for line in lines if line.startswith("enum: CIB.")]:
            merged[name] = list(dict.fromkeys(merged.get(name, []) + ties))
    blocks = (
        f".tile {name}\n" + "".join(f"{line}\n" for line in lines) + "\n" for name, lines in merged.items()
    )
    head = routed[: routed.index(".tile ")]
    return head + "".join(blocks) + _TILE.sub("", routed[len(head) :])


def _nextpnr(board: Board, folder: Path, seed: int, steps: list[str]) -> Routing:
    chip, family = board.chip, FAMILIES[board.chip.family]
    arguments = [
        *(*chip.nextpnr, *family.placing, *steps, family.constraints_option, "pins.txt"),
        *("--freq", f"{board.clock_hz / 1e6:g}", "--seed", str(seed), "--report", TIMING),
        "--timing-allow-fail",  # the caller judges, and may try another seed
    ]
    try:
        run_tool(f"nextpnr-{chip.family}", arguments, folder)
    except ToolError as error:
        _check_room(board, {cell: int(n) for cell, n in re.findall(r"(\w+): +(\d+)/ *\d+ +\d+%", error.log)})
        raise
    report = json.loads((folder / TIMING).read_text())
    cells = {cell: count["used"] for cell, count in report["utilization"].items()}
    _check_room(board, cells)  # nextpnr lets an ECP5 12F use the whole of the 25F's die
    fmax_mhz = min((clock["achieved"] for clock in report["fmax"].values()), default=0.0)
    return Routing(fmax_mhz, {name: cells[cell] for name, cell in family.resources.items()}, seed)


def _check_room(board: Board, cells: dict[str, int]) -> None:
    chip, resources = board.chip, FAMILIES[board.chip.family].resources
    for name, kind, room in (("luts", "LUTs", chip.luts), ("block_rams", "block RAMs", chip.block_rams)):
        if (used := cells.get(resources[name], 0)) > room:
            raise CellprojError(
                f"the design does not fit {board.name}: it needs {used} {kind}, and there are {room}; "
                "use a lower k, fewer prototypes or a larger board"
            )


def pack(board: Board, routed: Path) -> bytes:
    """The bitstream of a routed design. Scratch files go beside that."""
    tool, *options = FAMILIES[board.chip.family].packer
    run_tool(tool, [*options, routed.name, "bitstream"], routed.parent)
    return routed.with_name("bitstream").read_bytes()
