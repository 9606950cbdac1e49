"""The memory that holds a voting model, and how one gets there. `cellproj_hw.image` has the layout."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import SPRAM_WORDS, VOTER_FIELDS, WORD_BITS, VotingConfig
from ...image import Contents, banks
from ..lib.delay import delayed
from ..lib.ram import UNREAD_WHILE_WRITTEN, spram
from .model_store import LOAD_BEAT
from .seal import seal_check

VOTER_SETTINGS = data.StructLayout(VOTER_FIELDS)
READ_CYCLES = 3
"""From an address to its word."""
RAM_PORT = wiring.Signature(
    {"address": Out(16), "written": Out(WORD_BITS), "write": Out(1), "word": In(WORD_BITS)}
)


def voters_signature(config: VotingConfig) -> wiring.Signature:
    """The store as the scores see it. While it is `waking` it reads its settings, and ignores `address`."""
    return wiring.Signature(
        {"address": Out(range(config.words)), "word": In(WORD_BITS), "loaded": In(1), "waking": In(1)}
    )


class VoterStore(wiring.Component):
    """A model's prototypes, reaches and weights in one memory with a single port, which may be SPRAM.

    load
        The bytes of `model_image`, one a cycle. Those beyond its end are taken and ignored.
    settings
        Valid while `port.loaded`, which rises within 16 cycles of a reset or of a load's last byte.
    ram
        Only if `shared`: the memory is then outside.

    A reset leaves the model as it is, and a load that is cut short or fails its seal leaves none.
    """

    def __init__(self, config: VotingConfig, *, shared: bool = False) -> None:
        self._config, self._shared, (bank,) = config, shared, banks(config)
        if config.boots:
            self._memory = memory.Memory(
                shape=WORD_BITS, depth=bank.depth, init=[], attrs=UNREAD_WHILE_WRITTEN
            )
        super().__init__(
            {
                "load": In(stream.Signature(LOAD_BEAT)),
                "port": In(voters_signature(config)),
                "settings": Out(VOTER_SETTINGS),
                **({"ram": Out(RAM_PORT)} if shared else {}),
            }
        )

    def fill(self, contents: Contents) -> None:
        """Set what the memory holds when the chip starts. Not for SPRAM."""
        (self._memory.init,) = contents.values()

    def elaborate(self, platform: Any) -> Module:
        m, config, load, port = Module(), self._config, self.load, self.port
        first, words = config.words - VOTER_SETTINGS.size // WORD_BITS, config.words
        whole = Signal(init=config.boots, reset_less=True)
        loading, odd, writes, reading = Signal(), Signal(reset_less=True), Signal(), Signal(init=1)
        own, octets = Signal(range(words), init=first), Signal(WORD_BITS, reset_less=True)
        address = delayed(m, Mux(loading | reading, own, port.address), name="address")
        m.d.comb += port.word.eq(delayed(m, self._word(m, address, octets, writes), name="word"))

        # `waking` lasts until the last word of the settings has arrived.
        settings, waking = Signal(VOTER_SETTINGS, reset_less=True), Signal(init=1)
        arriving = delayed(m, reading, READ_CYCLES, name="arriving", reset=True)
        with m.If(reading):
            m.d.sync += [own.eq(own + 1), reading.eq(own != words - 1)]
        with m.If(arriving):
            m.d.sync += settings.eq(Cat(settings.as_value()[WORD_BITS:], port.word))
        sound, complete = seal_check(m, config, load, whole), Signal()
        m.d.sync += port.loaded.eq(complete & sound)
        with m.If(waking & delayed(m, arriving, name="arrived", reset=True) & ~arriving):
            holds = whole & (settings.classes != 0)
            m.d.sync += [waking.eq(0), complete.eq(holds), port.loaded.eq(holds & sound)]

        m.d.sync += writes.eq(0)
        with m.If(load.valid):
            m.d.sync += [octets.eq(Cat(octets[8:], load.p.data)), odd.eq(~odd)]
            with m.If(load.p.first):
                m.d.sync += [loading.eq(1), odd.eq(1), own.eq(0)]
                m.d.sync += [flag.eq(0) for flag in (whole, reading, waking, complete, port.loaded)]
            with m.Elif(loading & odd):
                m.d.sync += [writes.eq(1), own.eq(own + 1)]
                with m.If(own == words - 1):
                    m.d.sync += [
                        loading.eq(0),
                        own.eq(first),
                        *(flag.eq(1) for flag in (whole, reading, waking)),
                    ]
        m.d.comb += [load.ready.eq(1), port.waking.eq(waking), self.settings.eq(settings)]
        return m

    def _word(self, m: Module, address: Signal, octets: Signal, writes: Signal) -> Value:
        """The memory. Its word comes a cycle after `address`."""
        if self._shared:
            m.d.comb += [self.ram.address.eq(address), self.ram.written.eq(octets), self.ram.write.eq(writes)]
            return self.ram.word
        if self._config.boots:
            m.submodules.memory = self._memory
            read, write = self._memory.read_port(), self._memory.write_port()
            m.d.comb += [
                read.addr.eq(address),
                write.addr.eq(address),
                write.data.eq(octets),
                write.en.eq(writes),
            ]
            return read.data
        bits = (SPRAM_WORDS - 1).bit_length()
        blocks = [
            spram(m, f"spram_{n}", address[:bits], octets, writes & (address[bits:] == n))
            for n in range(-(-self._config.words // SPRAM_WORDS))
        ]
        return Array(blocks)[delayed(m, address[bits:], name="block")] if len(blocks) > 1 else blocks[0]
