"""What recognises glyphs for a reader: with windows from the frame itself, and without from the sequencer."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.reading.meters.finder import HEIGHT, THRESHOLD, WIDTH
from cellproj.spec import SummedCells

from ...camera.shape import ReaderShape
from ...config import IDENTITY_BITS, VotingConfig
from ...firmware.devices import FRAME_END, GRID_FIELDS, GRID_WORDS, ROW_END
from ..core import Core
from ..front.grey_planes import GreyPlanes
from ..front.stretch import PictureShape, Stretch
from ..front.sum_cells import SumCells
from ..lib.pipeline import Hold, Pipeline
from ..matcher.model_store import LOAD_BEAT
from ..matcher.vote import result_layout
from ..matcher.voting import VotingClassifier
from .video import PLACE

PICTURE = PictureShape(height=HEIGHT, width=WIDTH, sample_bits=4)
QUEUED_PIXELS, SLACK = 256, 16


def eye_ports(shape: ReaderShape) -> dict[str, wiring.Member]:
    """`i` takes the words of the port `glyph`. While `sampling`, the frame is read at `at`."""
    return {
        "i": In(stream.Signature(16)),
        "o": Out(stream.Signature(result_layout(shape.config))),
        "load": In(stream.Signature(LOAD_BEAT)),
        "loaded": Out(1),
        "identity": Out(IDENTITY_BITS),
        "sample": In(1),
        "sampling": Out(1),
        "at": Out(PLACE),
        "pixel": In(8),
        "busy": In(1),
    }


class FreeStretch(Stretch):
    """A `Stretch` of which only the walk waits, for `go`. Its picture may be slow; `o` cannot be held."""

    def __init__(self, latency: int) -> None:
        super().__init__(PICTURE)
        self._latency, self.go = latency, Signal()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        walk = self._walk(m, self.go)
        self._means(
            m, Pipeline(m, advance=Const(1), **walk | {"valid": walk["valid"] & self.go}), self._latency
        )
        return m


class WindowEye(wiring.Component):
    """Samples the window of each grid for the next of its classifiers. Results keep their order."""

    def __init__(self, shape: ReaderShape, latency: int) -> None:
        config = shape.config
        assert isinstance(config, VotingConfig) and isinstance(config.spec.cells, SummedCells)
        self._cells, self._latency = config.spec.cells, latency
        self.classifiers = [
            VotingClassifier(config, shared=not config.boots) for _ in range(shape.classifiers)
        ]
        super().__init__(eye_ports(shape))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.stretch = stretch = FreeStretch(self._latency)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=8, depth=QUEUED_PIXELS + 1)
        m.submodules.grey_planes = planes = GreyPlanes()
        m.submodules.sum_cells = sums = SumCells(self._cells)
        wiring.connect(m, queue.r_stream, planes.i)
        wiring.connect(m, planes.o, sums.i)

        words = Signal(16 * GRID_WORDS, reset_less=True)
        with m.If(self.i.valid):
            m.d.sync += words.eq(Cat(words[16:], self.i.payload))
        grid = data.StructLayout(GRID_FIELDS)(words[: sum(GRID_FIELDS.values())])
        m.d.comb += [stretch.i.p[name].eq(grid[name].as_signed()) for name in GRID_FIELDS]
        m.d.sync += self.sampling.eq(self.sample | self.sampling & ~stretch.i.ready)
        m.d.sync += stretch.go.eq(~self.busy & (queue.level < QUEUED_PIXELS - SLACK))
        m.d.comb += [
            self.i.ready.eq(1),
            stretch.i.valid.eq(self.sampling),
            stretch.picture.pixel.eq(self.pixel),
        ]
        m.d.comb += [self.at.x.eq(stretch.picture.x), self.at.y.eq(stretch.picture.y)]
        m.d.comb += [queue.w_en.eq(stretch.o.valid), queue.w_data.eq(stretch.o.payload)]
        self._share(m, sums.o)
        return m

    def _share(self, m: Module, features: Any) -> None:
        count = len(self.classifiers)
        if count > 1:  # they lie far apart
            m.submodules.hold = hold = Hold(features.payload.shape())
            wiring.connect(m, features, hold.i)
            features = hold.o
        fed, heard = Signal(range(count)), Signal(range(count))
        for turn, moves in (
            (fed, features.valid & features.ready & features.p.last),
            (heard, self.o.valid & self.o.ready),
        ):
            with m.If(moves):
                m.d.sync += turn.eq(Mux(turn == count - 1, 0, turn + 1))
        for n, classifier in enumerate(self.classifiers):
            m.submodules[f"classifier{n}"] = classifier
            m.d.comb += [
                classifier.i.payload.eq(features.payload),
                classifier.i.valid.eq(features.valid & (fed == n)),
            ]
            m.d.comb += [
                classifier.load.payload.eq(self.load.payload),
                classifier.load.valid.eq(self.load.valid),
            ]
            m.d.comb += classifier.o.ready.eq(self.o.ready & (heard == n))
        m.d.comb += [
            features.ready.eq(Array(c.i.ready for c in self.classifiers)[fed]),
            self.o.valid.eq(Array(c.o.valid for c in self.classifiers)[heard]),
            self.o.payload.eq(Array(c.o.payload.as_value() for c in self.classifiers)[heard]),
            self.load.ready.eq(1),
            self.loaded.eq(Cat(c.loaded for c in self.classifiers).all()),
            self.identity.eq(self.classifiers[0].identity),
        ]


class LineEye(wiring.Component):
    """A `Core` that is given its frames a pixel at a time."""

    def __init__(self, shape: ReaderShape) -> None:
        self._core = Core(shape.config)
        self.classifiers = [self._core.classifier]
        super().__init__(eye_ports(shape))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.hold = hold = Hold(16)
        wiring.connect(m, wiring.flipped(self.i), hold.i)
        wiring.connect(m, wiring.flipped(self.load), core.load)
        wiring.connect(m, core.o, wiring.flipped(self.o))
        word, beat = hold.o.payload, core.i.p
        m.d.comb += [core.i.valid.eq(hold.o.valid), hold.o.ready.eq(core.i.ready)]
        m.d.comb += [beat.pixels.eq(word), beat.keep.eq(1), beat.threshold.eq(THRESHOLD)]
        m.d.comb += [beat.row_end.eq((word & ROW_END).any()), beat.frame_end.eq((word & FRAME_END).any())]
        m.d.comb += [self.loaded.eq(core.loaded), self.identity.eq(core.identity)]
        return m
