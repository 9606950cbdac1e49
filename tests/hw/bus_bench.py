"""A program for the core's registers, run through the public cocotb bus drivers.

The offsets and fields are those of docs/bus.md, and are not taken from the source.
"""

import itertools
import logging
import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, gather, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster
from cocotbext.wishbone.driver import WBOp, WishboneMaster

MAGIC, SHAPE, IDENTITY, STATUS, CONTROL, ENABLE, FRAME, PIXELS, RESULT, DETAIL, FIRST, LOAD = range(0, 48, 4)
WAITS, ERROR, LOADED, BUSY = 1, 2, 4, 8


class Wishbone:
    def __init__(self, dut, chances):
        self.clock, self.reset, self.active, self.chances = dut.clk, dut.rst, 1, chances
        names = {name: f"{name}_i" for name in ("cyc", "stb", "we", "adr", "sel")}
        names |= {"datwr": "dat_i", "datrd": "dat_o", "ack": "ack_o"}
        self.master = WishboneMaster(dut, "wb", dut.clk, signals_dict=names)

    async def access(self, address, word=None, size=4):
        operation = WBOp(address, word, idle=self.chances.randrange(3), sel=(1 << size) - 1, acktimeout=8)
        (answer,) = await self.master.send_cycle([operation])
        return int(answer.datrd) if word is None else None

    async def together(self, accesses):
        await self.master.send_cycle(
            [WBOp(at, word, sel=(1 << size) - 1, acktimeout=8) for at, word, size in accesses]
        )


class AxiLite:
    def __init__(self, dut, chances):
        self.clock, self.reset, self.active = dut.aclk, dut.aresetn, 0
        logging.getLogger("cocotb").setLevel(logging.ERROR)
        self.master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, False)
        writes, reads = self.master.write_if, self.master.read_if
        for channel in (
            writes.aw_channel,
            writes.w_channel,
            writes.b_channel,
            reads.ar_channel,
            reads.r_channel,
        ):
            channel.set_pause_generator(itertools.cycle([chances.random() < 0.3 for _ in range(53)]))

    async def access(self, address, word=None, size=4):
        if word is not None:
            return await self.master.write(address, word.to_bytes(4, "little")[:size])
        answer = await self.master.read(address, 4)
        return answer and int.from_bytes(answer.data, "little")  # a reset gives None

    async def together(self, accesses):
        await gather(*(self.access(*access) for access in accesses))


class Program:
    def __init__(self, dut, bus):
        self.dut, self.bus, self.access = dut, bus, bus.access

    async def reset(self, after=0):
        await ClockCycles(self.bus.clock, after + 1)
        self.bus.reset.value = self.bus.active
        await ClockCycles(self.bus.clock, 2)
        self.bus.reset.value = 1 - self.bus.active

    async def queue(self, address, octets):
        words = [
            int.from_bytes(octets[n : n + 4].ljust(4, b"\xa5"), "little") for n in range(0, len(octets), 4)
        ]
        while words:
            room = await self.access(STATUS) >> 16
            await self.bus.together([(address, word, 4) for word in words[:room]] or [(MAGIC, None, 4)])
            words = words[room:]

    async def settled(self):
        while (status := await self.access(STATUS)) & BUSY:
            pass
        return status

    async def load(self, image):
        await self.queue(FIRST, image[:4])
        await self.queue(LOAD, image[4:])
        await self.settled()
        return await self.access(IDENTITY)

    async def recognise(self, frames):
        await self.access(CONTROL, 1)
        await self.access(ENABLE, WAITS)
        for width, height, threshold, dark, pixels in frames:
            await self.queue(FRAME, bytes([width, height, threshold, dark]))
            await self.queue(PIXELS, pixels)
        answers = []
        for _ in frames:
            while not self.dut.irq.value:
                await ClockCycles(self.bus.clock, 20)
            answers.append((await self.access(RESULT), await self.access(DETAIL)))
        assert await self.access(RESULT) == 0 and not self.dut.irq.value
        return answers

    async def is_error(self, accesses):
        await self.access(CONTROL, 1)
        await self.access(ENABLE, ERROR)
        await self.bus.together(accesses)
        failed = await self.settled() & ERROR
        assert bool(self.dut.irq.value) == bool(failed)
        return bool(failed)


async def run(dut, frames, images, mistakes):
    chances, found = random.Random(1), {}
    kind, clock = (Wishbone, dut.clk) if hasattr(dut, "wb_cyc_i") else (AxiLite, dut.aclk)
    Clock(clock, 10, "ns").start(start_high=False)
    (dut.rst if kind is Wishbone else dut.aresetn).value = int(kind is Wishbone)
    await ClockCycles(clock, 2)
    program = Program(dut, kind(dut, chances))

    async def everything():
        await program.reset()
        await program.settled()
        found["registers"] = [await program.access(address) for address in range(0, 64, 4)]
        found["first"] = await program.recognise(frames)
        found["errors"] = [await program.is_error(accesses) for accesses in mistakes]
        for _ in range(12):  # any accesses at all, with a reset somewhere among them
            words = (None, chances.getrandbits(32), 0x0404, 1)
            resetting = cocotb.start_soon(program.reset(chances.randrange(60)))
            await program.bus.together(
                [
                    (4 * chances.randrange(16), chances.choice(words), chances.choice([4, 4, 4, 1]))
                    for _ in range(30)
                ]
            )
            await resetting
        await program.access(CONTROL, 1)
        found["identities"] = [await program.load(image) for image in images]
        await program.reset()
        found["second"] = await program.recognise(frames)

    await with_timeout(everything(), 5, "ms")
    return found
