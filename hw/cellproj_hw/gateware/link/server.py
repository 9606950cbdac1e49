"""The device's side of the serial protocol, from bytes to a core's streams and back."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...config import IDENTITY_BITS
from ...driver.description import Description
from ...driver.protocol import REPLY_HEAD
from ..lib.streams import pixel_beat
from ..matcher.model_store import LOAD_BEAT
from ..matcher.vote import result_layout
from .framing import Deframer, Framer
from .mailbox import Mailbox
from .replies import Replier
from .requests import Parser, RowGatherer


class Link(wiring.Component):
    """Serves one request at a time, while the bytes of the next ones queue in its block RAM.

    i, o
        Bytes from and to the host. `i` is never held back for more than two cycles.
    pixels, result, load, loaded, identity
        To and from the `Core`.
    """

    def __init__(self, description: Description) -> None:
        self._description, config = description, description.config
        super().__init__(
            {
                "i": In(stream.Signature(8)),
                "o": Out(stream.Signature(8)),
                "pixels": Out(stream.Signature(pixel_beat(config.pixels_per_beat))),
                "result": In(stream.Signature(result_layout(config))),
                "load": Out(stream.Signature(LOAD_BEAT)),
                "loaded": In(1),
                "identity": In(IDENTITY_BITS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self._description.config
        m.submodules.mailbox = mailbox = Mailbox(bytes(REPLY_HEAD.size) + self._description.encode())
        m.submodules.deframer = deframer = Deframer()
        m.submodules.parser = parser = Parser()
        m.submodules.replier = replier = Replier(result_layout(config))
        m.submodules.framer = framer = Framer()

        pixels = parser.pixels
        if config.pixels_per_beat > 1:
            m.submodules.gatherer = gatherer = RowGatherer()
            wiring.connect(m, pixels, gatherer.i)
            pixels = gatherer.o
        wiring.connect(m, wiring.flipped(self.i), mailbox.i)
        wiring.connect(m, mailbox.o, deframer.i)
        wiring.connect(m, deframer.o, parser.i)
        wiring.connect(m, pixels, wiring.flipped(self.pixels))
        wiring.connect(m, parser.load, wiring.flipped(self.load))
        wiring.connect(m, parser.verdict, replier.verdict)
        wiring.connect(m, wiring.flipped(self.result), replier.result)
        wiring.connect(m, replier.o, framer.i)
        wiring.connect(m, framer.o, wiring.flipped(self.o))
        m.d.sync += replier.holding.eq(self.loaded & parser.trusted)
        m.d.comb += replier.identity.eq(self.identity)

        # The parser writes notes until it offers a verdict, and from then on the replier reads them.
        note, replying = mailbox.note, parser.verdict.valid
        m.d.comb += [
            note.request.eq(parser.note.request | replier.note.request),
            note.write.eq(~replying),
            note.address.eq(Mux(replying, replier.note.address, parser.note.address)),
            note.w_data.eq(parser.note.w_data),
            parser.note.done.eq(note.done),
            replier.note.done.eq(note.done),
            replier.note.r_data.eq(note.r_data),
        ]
        return m
