"""The memories that hold a model, and how one gets there. `cellproj_hw.image` has the layout."""

from itertools import groupby
from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.spec import WEIGHT_BITS

from ...config import IDENTITY_BITS, MEMORIES, CoreConfig, GreyConfig
from ...image import (
    Bank,
    Contents,
    banks,
    settings_fields,
    stored_bits,
    tally_fields,
    tally_words,
    word_bytes,
)
from ..lib.delay import delayed
from ..lib.ram import RAM_ATTRIBUTES, UNREAD_WHILE_WRITTEN, spram
from .seal import seal_check

LOAD_BEAT = data.StructLayout({"data": 8, "first": 1})
"""A byte of `model_image`. `first` marks the image's first, and abandons any load under way."""


def tally_layout(config: CoreConfig) -> data.StructLayout:
    fields = tally_fields(config)
    return data.StructLayout(
        {"partial": signed(fields["partial"])} if isinstance(config, GreyConfig) else fields
    )


def settings_layout(config: CoreConfig) -> data.StructLayout:
    return data.StructLayout(settings_fields(config))


def store_signature(config: CoreConfig) -> wiring.Signature:
    """The store as the matcher sees it. A read takes one cycle."""
    tallies = data.ArrayLayout(tally_layout(config), config.lanes)
    weights = {}
    if isinstance(config, GreyConfig):
        word = data.ArrayLayout(signed(WEIGHT_BITS), config.columns_at_once)
        weights = {
            "weights_address": Out(range(config.rows * config.columns // word.length)),
            "weights": In(word),
        }
    return wiring.Signature(
        {
            **weights,
            "address": Out(range(config.cycles)),
            "prototypes": In(data.ArrayLayout(config.slice_bits, config.lanes)),
            "row": Out(range(tally_words(config))),
            "tallies": In(tallies),
            "write": Out(1),
            "write_row": Out(range(config.rows)),
            "write_tallies": Out(tallies),
            "loaded": In(1),
            "waking": In(1),
        }
    )


class Loader(wiring.Component):
    """Turns the bytes of a model's image into writes, taking a byte every other cycle at most.

    word, address, strobes
        `word` is to be written at `address` of the bank whose strobe is high.
    started, finished
        Pulses: ahead of the first write, and with the last.

    Bytes beyond the image's end are taken and ignored.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._banks = config, banks(config)
        super().__init__(
            {
                "i": In(stream.Signature(LOAD_BEAT)),
                "word": Out(MEMORIES[config.memory].bits),
                "address": Out(range(max(bank.words for bank in self._banks))),
                "strobes": Out(len(self._banks)),
                "started": Out(1),
                "finished": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, i, size = Module(), self.i, word_bytes(self._config)
        *tables, (settings, *_) = (list(own) for _, own in groupby(self._banks, lambda bank: bank.table))

        # Section 0 is the word of `complete` alone, and section n is bank n - 1. At rest there is none.
        section = Signal(len(self._banks) + 1)
        address = Signal.like(self.address, reset_less=True)
        within = [Signal(reset_less=True, name=f"in_{own[0].table}") for own in tables]
        octets, place = Signal(8 * size, reset_less=True), Signal(size, reset_less=True)
        taken, whole, at_end = Signal(), Signal(), Signal(reset_less=True)

        m.d.comb += i.ready.eq(~taken)
        m.d.sync += [taken.eq(i.valid & i.ready), self.started.eq(i.valid & i.ready & i.p.first)]
        m.d.sync += whole.eq(i.valid & i.ready & ~i.p.first & place[-1])
        with m.If(i.valid & i.ready):
            m.d.sync += [
                octets.eq(Cat(octets[8:], i.p.data)),
                place.eq(Mux(i.p.first, 2, place.rotate_left(1))),
            ]

        end: Any = settings.words - 1
        for flag, own in zip(within, tables, strict=True):
            end = Mux(flag, own[0].words - 1, end)
        m.d.sync += at_end.eq(address == end)
        with m.If(self.started):
            m.d.sync += [section.eq(1), address.eq(settings.words - 1), *(flag.eq(0) for flag in within)]
        with m.Elif(whole & at_end):
            m.d.sync += [section.eq(section << 1), address.eq(0)]
            for flag, own in zip(within, tables, strict=True):
                before = self._banks.index(own[0])
                m.d.sync += flag.eq(section[before] | flag & ~section[before + len(own)])
        with m.Elif(whole):
            m.d.sync += address.eq(address + 1)

        targets = Cat(section[1:-1], section[-1] | section[0])
        if self._config.memory == "ecp5":  # banks lie all over a large chip: give the wires a whole cycle
            m.d.comb += self.word.eq(delayed(m, octets, name="word"))
            m.d.comb += self.address.eq(delayed(m, address, name="address"))
            m.d.sync += self.strobes.eq(Mux(whole, targets, 0))
        else:
            m.d.comb += [self.word.eq(octets), self.address.eq(address)]
            m.d.comb += self.strobes.eq(Mux(whole, targets, 0))
        m.d.sync += self.finished.eq(whole & at_end & section[-1])
        return m


class Store(wiring.Component):
    """A model's prototypes, owners and settings.

    load
        The bytes of `model_image`.
    loaded, identity, reject
        A whole model is inside; its `model_identity`; its least margin. Both are valid while `loaded`.

    After a reset, and after a load, the store is `waking` for about 45 cycles while it reads its settings.
    A reset leaves the memories as they are, and a load that is cut short or fails its seal leaves no model.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self._memories = {
            bank: memory.Memory(
                shape=stored_bits(config, bank),
                depth=bank.depth,
                init=[],
                attrs=RAM_ATTRIBUTES if bank.table == "tallies" else UNREAD_WHILE_WRITTEN,
            )
            for bank in banks(config)
            if config.boots or bank.table != "prototypes"
        }
        super().__init__(
            {
                "load": In(stream.Signature(LOAD_BEAT)),
                "port": In(store_signature(config)),
                "identity": Out(IDENTITY_BITS),
                "reject": Out(config.margin_bits),
            }
        )

    def fill(self, contents: Contents) -> None:
        """Set what the memories hold when the chip starts. Not for SPRAM."""
        for bank, words in contents.items():
            self._memories[bank].init = words

    def elaborate(self, platform: object) -> Module:
        m, config, port = Module(), self._config, self.port
        m.submodules.loader = loader = Loader(config)
        wiring.connect(m, wiring.flipped(self.load), loader.i)

        row = self._wake(m, loader)
        write_back = port.write & port.loaded
        for bank, strobe in zip(banks(config), loader.strobes, strict=True):
            bits = slice(bank.start, bank.start + bank.width)
            if bank not in self._memories:
                m.d.comb += port.prototypes.as_value()[bits].eq(self._spram(m, bank, loader, strobe))
                continue
            m.submodules[f"{bank.table}_{bank.start}"] = ram = self._memories[bank]
            read, write = ram.read_port(), ram.write_port()
            m.d.comb += [write.addr.eq(loader.address), write.data.eq(loader.word), write.en.eq(strobe)]
            if bank.table != "tallies":
                address = port.address if bank.table == "prototypes" else port.weights_address
                m.d.comb += [read.addr.eq(address), getattr(port, bank.table).as_value()[bits].eq(read.data)]
                continue
            m.d.comb += [read.addr.eq(row), port.tallies.as_value()[bits].eq(read.data)]
            if config.passes > 1:
                with m.If(port.loaded):
                    m.d.comb += [write.addr.eq(port.write_row), write.en.eq(write_back)]
                    m.d.comb += write.data.eq(port.write_tallies.as_value()[bits])
        return m

    def _wake(self, m: Module, loader: Loader) -> Signal:
        """Shift the settings in from the words after the last row. Returns the tallies' read address."""
        config, port, layout = self._config, self.port, settings_layout(self._config)
        first, words = tally_words(config), tally_words(config) + layout.size
        settings = Signal(layout, reset_less=True)
        address, reading = Signal(range(words), init=first), Signal(init=1)
        arriving = delayed(m, reading, 2, name="arriving", reset=True)
        bit = delayed(m, port.tallies.as_value()[0], name="setting")
        was_arriving = delayed(m, arriving, name="was_arriving", reset=True)
        waking, complete, filled = Signal(init=1), Signal(), Signal()
        sound = seal_check(m, config, self.load, filled)

        with m.If(reading):
            m.d.sync += [address.eq(address + 1), reading.eq(address != words - 1)]
        with m.Else():
            m.d.sync += [address.eq(first), reading.eq(loader.finished)]
        with m.If(arriving):
            m.d.sync += settings.eq(Cat(settings.as_value()[1:], bit))
        m.d.sync += port.loaded.eq(complete & sound)
        with m.If(waking & was_arriving & ~arriving):
            m.d.sync += [waking.eq(0), complete.eq(settings.complete)]
            m.d.sync += port.loaded.eq(settings.complete & sound)
        with m.If(loader.finished):
            m.d.sync += [waking.eq(1), filled.eq(1)]
        with m.If(loader.started):
            m.d.sync += [flag.eq(0) for flag in (reading, waking, complete, filled, port.loaded)]

        row = Signal.like(address)
        m.d.comb += [
            row.eq(Mux(reading, address, port.row)),
            port.waking.eq(waking),
            self.identity.eq(settings.identity),
            self.reject.eq(settings.reject),
        ]
        return row

    def _spram(self, m: Module, bank: Bank, loader: Loader, strobe: Signal) -> Signal:
        address = Mux(self.port.loaded, self.port.address, loader.address)
        return spram(m, f"spram_{bank.start}", address, loader.word, strobe)
