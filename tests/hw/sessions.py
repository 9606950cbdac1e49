"""A cocotb bench for the streams `i` and `o`. It imports little, as the simulator loads it."""

from collections.abc import Sequence
from typing import NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, with_timeout

from cellproj_sim.benches.streams import PERIOD_NS, Sink, Source, reset, start


class Session(NamedTuple):
    """Send `beats` and take `count`, from `delay` cycles on. Each of `resets` cuts a first attempt short."""

    beats: list[int]
    count: int
    stall: float = 0.0
    resets: Sequence[int] = ()
    delay: int = 0


async def _take(dut, sink, session):
    await ClockCycles(dut.clk, session.delay + 1)
    return [(*await sink.receive(1), get_sim_time("ns") / PERIOD_NS) for _ in range(session.count)]


async def run_sessions(dut, sessions):
    """For each session, the payloads that came out and their cycles. No reset comes between sessions."""
    await start(dut)
    answers = []
    for session in sessions:
        source, sink = Source(dut, "i", session.stall), Sink(dut, "o", session.stall)
        for cut in session.resets:
            tasks = [
                cocotb.start_soon(source.send(session.beats)),
                cocotb.start_soon(_take(dut, sink, session)),
            ]
            await ClockCycles(dut.clk, cut)
            for task in tasks:
                task.cancel()
            source.idle()
            sink.idle()
            await reset(dut)
        cocotb.start_soon(source.send(session.beats))
        answers.append(await with_timeout(_take(dut, sink, session), 200_000 * PERIOD_NS, "ns"))
    return answers


async def load_while_matching(dut, beats, images, delays, waking=16):
    """For each delay: load the first image, send a glyph, and that much later the second image.

    It is cut short if the delay divides by 3. Returns that glyph's result, the next one's, and the identity.
    """
    source, loader, sink = Source(dut, "i"), Source(dut, "load"), Sink(dut, "o")
    await start(dut)

    async def load(image, delay):
        await ClockCycles(dut.clk, delay + 1)
        await loader.send(byte | (n == 0) << 8 for n, byte in enumerate(image))
        await ClockCycles(dut.clk, waking)

    async def match():
        await source.send(beats)
        return (await with_timeout(sink.receive(1), 1000 * PERIOD_NS, "ns"))[0]

    rounds = []
    for delay in delays:
        await load(images[0], 0)
        loading = cocotb.start_soon(load(images[1] if delay % 3 else images[1][:-1], delay))
        during = await match()
        await loading
        rounds.append((during, await match(), int(dut.identity.value) if dut.loaded.value else None))
    return rounds
