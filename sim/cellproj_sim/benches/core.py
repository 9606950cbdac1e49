"""The bench of `simulate`: frames through a `Harness`, under stalls and resets. It only records."""

import random
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge, SimTimeoutError, Timer, with_timeout

from . import report
from .streams import PERIOD_NS, Sink, Source, reset, start

REPORT_EVERY = 16
NAP_CHANCE = 0.1
"""Times `stall`: the chance that a result is left waiting until the whole core has backed up."""


@dataclass(frozen=True, kw_only=True)
class Job:
    frames: list[list[int]]
    image: list[int]
    """Empty if the core boots with its model."""
    slices: int
    """The feature beats of a frame."""
    patience: int
    """More cycles than a frame takes through an empty core, without stalls."""
    stall: float
    resets: int
    seed: int


@dataclass
class Record:
    """Payloads and cycle numbers, for the frames up to the first that got no answer."""

    features: list[int] = field(default_factory=list)
    results: list[int] = field(default_factory=list)
    answered_at: list[int] = field(default_factory=list)
    first_pixel_at: int = 0
    last_pixel_at: int = 0
    """Of the first frame, which meets an empty core."""


def _cycle() -> int:
    return int(get_sim_time("ns")) // PERIOD_NS


class _Run:
    def __init__(self, dut: Any, job: Job) -> None:
        self._dut, self._job, self.record = dut, job, Record()
        self._random = random.Random(job.seed)
        self._frames, self._image = (Source(dut, name, job.stall, job.seed) for name in ("frames", "image"))
        self._features, self._results = (
            Sink(dut, name, job.stall, job.seed) for name in ("features", "results")
        )
        self._patience_ns = round(4 * job.patience / (1 - job.stall)) * PERIOD_NS

    async def _wait(self, cycles: int) -> None:
        await Timer(cycles * PERIOD_NS + 1, "ns")
        await RisingEdge(self._dut.clk)

    async def load(self) -> None:
        for row in self._job.image:
            await with_timeout(self._image.send([row]), self._patience_ns, "ns")
        if not self._dut.loaded.value:
            await with_timeout(RisingEdge(self._dut.loaded), self._patience_ns, "ns")
        await RisingEdge(self._dut.clk)

    async def _send(self, first: int) -> None:
        if first == 0:
            self.record.first_pixel_at = _cycle() + 1
            await self._frames.send(self._job.frames[0])
            self.record.last_pixel_at = _cycle()
        await self._frames.send(row for frame in self._job.frames[max(first, 1) :] for row in frame)

    async def _watch(self) -> None:
        while True:
            self.record.features += await self._features.receive(self._job.slices)

    async def _collect(self, count: int) -> None:
        record = self.record
        while len(record.results) < count:
            if self._random.random() < NAP_CHANCE * self._job.stall:
                await self._wait(self._random.randrange(2 * self._job.patience))
            record.results += await with_timeout(self._results.receive(1), self._patience_ns, "ns")
            record.answered_at.append(_cycle())
            if len(record.results) % REPORT_EVERY == 0:
                report(len(record.results))

    async def stream(self) -> None:
        """Each reset falls at a random cycle, and the frames that it drops are sent again."""
        job, record, total = self._job, self.record, len(self._job.frames)
        for count in sorted([total, *(self._random.randrange(total) for _ in range(job.resets))]):
            del record.features[job.slices * len(record.results) :]
            tasks = [cocotb.start_soon(self._send(len(record.results))), cocotb.start_soon(self._watch())]
            await self._collect(count)
            if count < total:
                await self._wait(
                    self._random.randrange(1 << self._random.randrange(job.patience.bit_length()))
                )
                for task in tasks:
                    task.cancel()
                self._frames.idle()
                await reset(self._dut)
                await RisingEdge(self._dut.clk)


async def recognise(dut: Any, job: Job) -> Record:
    run = _Run(dut, job)
    dut.stall.value = int(256 * job.stall)
    report(0)
    await start(dut)
    await RisingEdge(dut.clk)
    with suppress(SimTimeoutError):  # the record shows where the core stopped
        await run.load()
        await run.stream()
    return run.record
