"""The stand-alone reader: a sequencer, and the devices on its ports."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import cdc, fifo, wiring
from amaranth.lib.wiring import In, Out

from ...camera.memories import copy_of
from ...camera.shape import ReaderShape
from ...firmware.devices import Flag, Inputs, Order, Outputs
from ...image import Contents, banks
from ..board.flash import FLASH_PORTS, Spi
from ..lib.delay import delayed
from ..link.framing import Deframer, Framer
from ..link.uart import Receiver, Transmitter
from .eyes import LineEye, WindowEye
from .frames import BlockFrames, SharedSpram
from .sequencer import Sequencer
from .video import PLACE, VIDEO, Capture

QUEUE_BYTES = 512
READER_PORTS = {"rx": In(1, init=1), "tx": Out(1, init=1), "good": Out(1), "fault": Out(1), **FLASH_PORTS}
SCCB_PORTS = {"sioc": Out(1, init=1), "siod_low": Out(1), "siod": In(1, init=1)}


class _Ports:
    """Joins devices to a sequencer's ports, by the names of `Inputs` and `Outputs`."""

    def __init__(self, m: Module, sequencer: Sequencer) -> None:
        self._m, self._sequencer, self.written = m, sequencer, sequencer.written
        self._words: dict[int, Value] = {}
        self._readies: dict[int, Any] = {}

    def give(self, name: str, word: Any) -> Value:
        """Returns that it is read."""
        number = Inputs.places()[name].start
        self._words[number] = word
        return self._sequencer.reads & (self._sequencer.port == number)

    def take(self, name: str, ready: Any = 1) -> Value:
        """Returns that it is written to."""
        number = Outputs.places()[name].start
        self._readies[number] = ready
        return self._sequencer.writes & (self._sequencer.port == number)

    def register(self, name: str, target: Any, ready: Any = 1) -> Value:
        with self._m.If(writes := self.take(name, ready)):
            self._m.d.sync += target.eq(self.written)
        return writes

    def close(self) -> None:
        m, sequencer = self._m, self._sequencer
        for target, values, otherwise in (
            (sequencer.word, self._words, 0),
            (sequencer.ready, self._readies, 1),
        ):
            m.d.comb += target.eq(otherwise)
            with m.Switch(sequencer.port):
                for number, value in values.items():
                    with m.Case(number):
                        m.d.comb += target.eq(value)


class Reader(wiring.Component):
    """Video in, text out. `words` are those of `cellproj_hw.camera.memories`, and decide no logic."""

    def __init__(self, shape: ReaderShape, words: Contents | None = None) -> None:
        self._shape, self._sequencer = shape, Sequencer(shape.code_words, shape.data_words)
        self._frames = BlockFrames(shape.buffers) if shape.config.boots else SharedSpram()
        self._eye = WindowEye(shape, self._frames.latency) if shape.has_windows else LineEye(shape)
        if words is not None:
            tables = {bank.table: own for bank, own in words.items()}
            self._sequencer.code.init, self._sequencer.data.init = tables["code"], tables["data"]
            for n, classifier in enumerate(self._eye.classifiers if shape.config.boots else ()):
                classifier.store.fill({bank: words[copy_of(bank, n)] for bank in banks(shape.config)})
        super().__init__({"video": In(VIDEO), **READER_PORTS, **SCCB_PORTS})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sequencer = self._sequencer
        ports, orders = _Ports(m, self._sequencer), Signal(len(Order))
        m.d.sync += orders.eq(Mux(ports.take("command"), ports.written, 0))
        order = dict(zip(Order, orders, strict=True))
        flags = self._serial(m, ports) | self._pins(m, ports) | self._picture(m, ports, order)
        flags |= self._recogniser(m, ports, order)
        ports.give("flags", delayed(m, Cat(flags[flag] for flag in Flag), name="flags"))

        cycles, milliseconds = Signal(range(self._shape.clock_hz // 1000)), Signal(16)
        ticks = delayed(m, cycles == self._shape.clock_hz // 1000 - 2, name="ticks", reset=True)
        m.d.sync += [cycles.eq(Mux(ticks, 0, cycles + 1)), milliseconds.eq(milliseconds + ticks)]
        ports.give("milliseconds", milliseconds)
        ports.close()
        return m

    def _serial(self, m: Module, ports: _Ports) -> dict[Flag, Value]:
        bit_cycles = self._shape.clock_hz / self._shape.baud
        m.submodules.receiver = receiver = Receiver(bit_cycles)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=8, depth=QUEUE_BYTES + 1)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = Transmitter(bit_cycles)
        m.d.comb += [receiver.rx.eq(self.rx), receiver.o.ready.eq(1), self.tx.eq(transmitter.tx)]
        m.d.comb += [queue.w_en.eq(receiver.o.valid), queue.w_data.eq(receiver.o.payload)]
        wiring.connect(m, queue.r_stream, deframer.i)
        m.d.comb += deframer.o.ready.eq(ports.give("received", deframer.o.payload))

        last, text = ports.take("reply_last", framer.i.ready), ports.take("text", transmitter.i.ready)
        m.d.comb += [
            framer.i.valid.eq(ports.take("reply", framer.i.ready) | last),
            framer.i.p.data.eq(ports.written),
            framer.i.p.last.eq(last),
            transmitter.i.valid.eq(framer.o.valid | text),
            transmitter.i.payload.eq(Mux(framer.o.valid, framer.o.payload, ports.written)),
            framer.o.ready.eq(transmitter.i.ready),
        ]
        return {Flag.RECEIVED: deframer.o.valid}

    def _pins(self, m: Module, ports: _Ports) -> dict[Flag, Value]:
        m.submodules.spi = spi = Spi(self._shape.clock_hz)
        m.d.comb += [spi.i.valid.eq(ports.take("flash", spi.i.ready)), spi.i.payload.eq(ports.written)]
        ports.give("flash", spi.received)
        selected, sioc_low, siod = Signal(), Signal(), Signal()
        ports.register("select", selected)
        ports.register("sccb", Cat(sioc_low, self.siod_low))
        ports.register("leds", Cat(self.good, self.fault))
        m.d.comb += [self.flash_clock.eq(spi.flash_clock), self.flash_copi.eq(spi.flash_copi)]
        m.d.comb += [
            spi.flash_cipo.eq(self.flash_cipo),
            self.flash_cs_n.eq(~selected),
            self.sioc.eq(~sioc_low),
        ]
        m.submodules.siod = cdc.FFSynchronizer(self.siod, siod)
        return {Flag.SIOD: siod}

    def _picture(self, m: Module, ports: _Ports, order: dict[Order, Value]) -> dict[Flag, Value]:
        m.submodules.capture = capture = Capture()
        m.submodules.frames = frames = self._frames
        eye, at, waited = self._eye, Signal(PLACE, reset_less=True), Signal(frames.latency - 1)
        wiring.connect(m, wiring.flipped(self.video), capture.i)
        ports.register("row", at.y)
        looking = ports.register("column", at.x, waited[-1])
        m.d.sync += waited.eq(Mux(looking, Cat(Const(1), waited), 0))
        ports.give("pixel", frames.pixel)
        m.d.comb += [capture.arm.eq(order[Order.ARM]), capture.disarm.eq(order[Order.DISARM])]
        m.d.comb += [frames.write.eq(capture.write), frames.flip.eq(order[Order.FLIP])]
        m.d.comb += [
            frames.at.eq(Mux(eye.sampling, eye.at, at)),
            eye.pixel.eq(frames.pixel),
            eye.busy.eq(frames.busy),
        ]
        if isinstance(frames, SharedSpram):
            wiring.connect(m, eye.classifiers[0].store.ram, frames.model)
        return {Flag.WHOLE: capture.whole, Flag.BROKEN: capture.broken, Flag.OVERRUN: capture.overrun}

    def _recogniser(self, m: Module, ports: _Ports, order: dict[Order, Value]) -> dict[Flag, Value]:
        eye, result = self._eye, self._eye.o.p
        m.submodules.eye = ResetInserter(order[Order.FLUSH])(eye)
        first = ports.take("load_first")
        m.d.sync += [eye.load.valid.eq(ports.take("load") | first), eye.load.p.first.eq(first)]
        m.d.comb += eye.load.p.data.eq(ports.written)  # it holds for two more cycles, and a store is ready
        m.d.comb += [eye.i.valid.eq(ports.take("glyph", eye.i.ready)), eye.i.payload.eq(ports.written)]
        m.d.comb += eye.sample.eq(order[Order.SAMPLE])
        value = result.tenths if self._shape.config.reads_wheels else result.winner
        ports.give("margin", result.margin)
        taken = ports.give("answer", value | (result.blank | result.rejected) << 15)
        m.d.sync += eye.o.ready.eq(taken)
        ports.give("identity_low", eye.identity[:16])
        ports.give("identity_high", eye.identity[16:])
        return {Flag.LOADED: eye.loaded, Flag.SAMPLING: eye.sampling, Flag.ANSWERED: eye.o.valid}
