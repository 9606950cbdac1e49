"""A core behind the registers of `cellproj_hw.registers`, for any bus."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model

from ...config import CoreConfig
from ...registers import ADDRESS_BITS, MAGIC, QUEUE_WORDS, REGISTERS
from ...seal import shape_identity
from ..core import Core
from ..link.requests import RowGatherer
from .feeder import ENTRY, QUEUED, Feeder, fields

WAKING_CYCLES = 80
"""More than a core takes from a reset, or from the last byte of an image, to say whether it has a model."""


def _is(address: Value, name: str) -> Value:
    return address[2:] == REGISTERS[name].offset >> 2


class Peripheral(wiring.Component):
    """Every access is over in one cycle, so nothing that a program does can hold up its bus.

    write, write_address, write_data, lanes
        A write, with a bit of `lanes` for each byte that counts.
    read, read_address, read_data
        A read. Its data comes a cycle later, and holds until the next.
    """

    def __init__(self, config: CoreConfig, model: Model | None = None) -> None:
        self._config, self._core = config, Core(config, model)
        writing = {"write": In(1), "write_address": In(ADDRESS_BITS), "write_data": In(32), "lanes": In(4)}
        reading = {"read": In(1), "read_address": In(ADDRESS_BITS), "read_data": Out(32)}
        super().__init__(writing | reading | {"irq": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, core, error, clearing = Module(), self._core, Signal(), Signal()
        queue, feeder = fifo.SyncFIFOBuffered(width=ENTRY.size, depth=QUEUE_WORDS), Feeder()
        parts, pixels = {"core": core, "queue": queue, "feeder": feeder}, feeder.pixels
        if self._config.pixels_per_beat > 1:
            parts["gatherer"] = gatherer = RowGatherer()
            wiring.connect(m, pixels, gatherer.i)
            pixels = gatherer.o
        held = error | clearing
        for name, part in parts.items():
            m.submodules[name] = ResetInserter(held)(part)
        wiring.connect(m, pixels, core.i)
        wiring.connect(m, feeder.load, core.load)
        m.d.comb += [feeder.i.payload.eq(queue.r_data), feeder.i.valid.eq(queue.r_rdy)]
        m.d.comb += queue.r_en.eq(feeder.i.ready)

        entry, enabled = ENTRY(queue.w_data), Signal(2)
        m.d.comb += entry.word.eq(self.write_data)
        m.d.sync += clearing.eq(0)
        with m.If(feeder.confused & ~clearing):
            m.d.sync += error.eq(1)
        with m.If(self.write & self.lanes.any()):
            for n, name in enumerate(QUEUED):
                with m.If(_is(self.write_address, name)):
                    m.d.comb += [entry.register.eq(n), queue.w_en.eq(self.lanes.all())]
                    with m.If(~queue.w_rdy | ~self.lanes.all()):
                        m.d.sync += error.eq(1)
        with m.If(self.write & self.lanes[0]):
            with m.If(_is(self.write_address, "irq_enable")):
                m.d.sync += enabled.eq(self.write_data)
            with m.If(_is(self.write_address, "control") & fields("control", self.write_data).clear):
                m.d.sync += [error.eq(0), clearing.eq(1)]

        waking = Signal(range(WAKING_CYCLES + 1), init=WAKING_CYCLES)
        m.d.sync += waking.eq(Mux(clearing | core.load.valid, WAKING_CYCLES, waking - (waking != 0)))
        status = fields("status", Signal(32, name="status"))
        m.d.comb += [
            status.result.eq(core.o.valid & ~held),
            status.error.eq(error),
            status.loaded.eq(core.loaded),
            status.busy.eq(~error & (clearing | core.load.valid | (queue.level != 0) | (waking != 0))),
            status.room.eq(QUEUE_WORDS - queue.level),
        ]
        m.d.sync += self.irq.eq((Cat(status.result, status.error) & enabled).any())
        self._reads(m, status, enabled)
        return m

    def _reads(self, m: Module, status: Any, enabled: Signal) -> None:
        core, answer = self._core, self._core.o.payload
        result, detail = (fields(name, Signal(32, name=name)) for name in ("result", "detail"))
        names = [f.name for f in REGISTERS["result"].fields if f.name in answer.shape().members]
        m.d.comb += [result.valid.eq(1), *(result[name].eq(answer[name]) for name in names)]
        m.d.comb += core.o.ready.eq(self.read & _is(self.read_address, "result"))
        with m.If(core.o.ready & status.result):
            m.d.sync += detail.margin.eq(answer.margin)
            m.d.sync += [detail.distance.eq(nearest) for nearest in list(answer.distances)[:1]]
        words = {
            "magic": MAGIC,
            "shape": shape_identity(self._config),
            "identity": Mux(core.loaded, core.identity, 0),
            "status": status,
            "irq_enable": enabled,
            "result": Mux(status.result, result, 0),
            "detail": detail,
        }
        with m.If(self.read):
            m.d.sync += self.read_data.eq(0)
            for name, word in words.items():
                with m.If(_is(self.read_address, name)):
                    m.d.sync += self.read_data.eq(word)
