"""A core's Verilog against the CPU path, frame by frame."""

from dataclasses import asdict, dataclass
from typing import Any

from cellproj.errors import CellprojError, whole_number
from cellproj.frames import Frames
from cellproj.model import Model
from cellproj.runtime.files import PathLike
from cellproj.runtime.progress import Progress, silent
from cellproj_hw.boards import BOARDS, Board, as_board
from cellproj_hw.config import CoreConfig
from cellproj_hw.driver.description import answer_cycles
from cellproj_hw.flow.plan import plain, plan
from cellproj_hw.gateware.lib.streams import slice_count
from cellproj_hw.image import model_image

from .benches.core import Job, recognise
from .comparison import Mismatch, compare, core_answers, cpu_answers
from .design import generated
from .harness import Harness, frame_rows, image_rows
from .runner import run_bench

BUILDING = "building the simulation"
MAX_STALL = 0.95
SHOWN = 10
"""How many mismatches a summary spells out."""


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What a run found. Cycle counts include any stalls, and are None if the core gave no answer."""

    board: Board | None
    config: CoreConfig
    simulator: str
    samples: int
    mismatches: list[Mismatch]
    labels: list[Any]
    """The core's, as trained; None for a frame that is blank, rejected or not answered."""
    cycles_per_image: float | None
    """The mean time between results; for a single frame, its latency."""
    latency_cycles: int | None
    """From the first frame's first pixel to its result."""
    latency_after_frame_cycles: int | None
    """From its last pixel."""

    @property
    def images_per_second(self) -> float | None:
        """At the board's clock."""
        return self.board.clock_hz / self.cycles_per_image if self.board and self.cycles_per_image else None

    def summary(self) -> dict[str, Any]:
        """The figures as plain JSON values."""
        return {
            "samples": self.samples,
            "mismatches": len(self.mismatches),
            "cycles_per_image": self.cycles_per_image,
            "latency_cycles": self.latency_cycles,
            "latency_after_frame_cycles": self.latency_after_frame_cycles,
            "board": self.board and self.board.name,
            "clock_mhz": self.board and self.board.clock_hz / 1e6,
            "images_per_second": self.images_per_second,
            "simulator": self.simulator,
            "core": self.config.to_dict(),
            "first_mismatches": [asdict(mismatch) for mismatch in self.mismatches[:SHOWN]],
        }


def choose_core(model: Model, board: str | Board | None) -> tuple[Board | None, CoreConfig]:
    """The core for a board. By default that of the first board with room, or a plain one if none has."""
    if board is not None:
        return as_board(board), plan(model, board)
    for candidate in BOARDS.values():
        try:
            return candidate, plan(model, candidate)
        except CellprojError:
            continue
    if model.spec.votes:
        return None, plain(model)
    class_bits = max(1, (len(model.classes) - 1).bit_length())
    return None, CoreConfig(spec=model.spec, capacity=len(model.prototypes), class_bits=class_bits, lanes=4)


def simulate(
    model: Model,
    frames: Frames,
    board: str | Board | None = None,
    *,
    simulator: str = "verilator",
    stall: float = 0.0,
    resets: int = 0,
    seed: int = 0,
    waveform: PathLike | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Run `frames` (see `Model.frames`) through a board's core under cocotb, and compare with the CPU.

    Input and output each pause for a cycle with the chance `stall`, and the core is reset `resets` times.
    """
    if not len(frames):
        raise CellprojError("there are no frames to simulate")
    if not 0 <= stall <= MAX_STALL:
        raise CellprojError(f"stall must be from 0 to {MAX_STALL}, not {stall}")
    board, config = choose_core(model, board)
    # Verilator is slow to compile and quick to load, so one build serves every model of a shape.
    boots = config.boots and simulator != "verilator"
    job = Job(
        frames=[
            frame_rows(frames.picture(n), frames.thresholds[n], frames.dark[n]) for n in range(len(frames))
        ],
        image=[] if boots else image_rows(model_image(config, model)),
        slices=slice_count(model.spec),
        patience=answer_cycles(config),
        stall=stall,
        resets=whole_number("resets", resets, 0),
        seed=seed,
    )
    progress(BUILDING, 0, 1)

    def advance(done: int) -> None:
        if not done:
            progress(BUILDING, 1, 1)
        progress("simulating", done, len(frames))

    design = generated(Harness, config, model if boots else None)
    record = run_bench(design, recognise, job, simulator=simulator, waveform=waveform, progress=advance)
    answers, times = list(core_answers(model, config, record)), record.answered_at
    latency = times[0] - record.first_pixel_at if times else None
    return Simulation(
        board=board,
        config=config,
        simulator=simulator,
        samples=len(frames),
        mismatches=list(compare(list(cpu_answers(model, frames)), answers)),
        labels=[answer["label"] for answer in answers] + [None] * (len(frames) - len(answers)),
        cycles_per_image=(times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else latency,
        latency_cycles=latency,
        latency_after_frame_cycles=times[0] - record.last_pixel_at if times else None,
    )
