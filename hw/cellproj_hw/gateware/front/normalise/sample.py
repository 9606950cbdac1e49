"""The normalisers' last step: walk the grid, and make the bitmap from the stored levels."""

from typing import Any, ClassVar

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from cellproj.spec import (
    BLEND_BITS,
    FRAME_SIDE,
    GAIN_BITS,
    GAINS,
    LEVEL_BITS,
    POSITION_BITS,
    TONE_BITS,
    BoxNormaliser,
    MomentNormaliser,
)

from ...lib.pipeline import Pipeline, lookup, ports
from ...lib.streams import bitmap_beat
from ..store import window_port
from .contrast import CONTRAST
from .solve import POSITION, grid_layout

_BANK_BITS = exact_log2(FRAME_SIDE // 2)
_HALF = (((1 << LEVEL_BITS) - 1) << 2 * BLEND_BITS) // 2
"""Half of the full level, after blending in both directions."""


class _Sampler(wiring.Component):
    """Takes a grid, and makes `lanes` pixels a beat from what it reads through `window`.

    The whole pipeline waits while `o` does, but a cycle later, so that its enable comes straight from a
    register. The next grid is taken a cycle after the last position has left.
    """

    reads = 1
    """Cycles for one beat."""
    pixel_bits = 1
    more_ports: ClassVar[dict[str, wiring.Member]] = {}

    def __init__(self, normaliser: BoxNormaliser | MomentNormaliser, lanes: int, **window: int) -> None:
        self._size, self._lanes = normaliser.size, lanes
        self.window_shape = window
        self._running = Signal(init=1, name="running")
        members = ports(grid_layout(normaliser), bitmap_beat(lanes, self.pixel_bits))
        super().__init__(members | self.more_ports | {"window": Out(window_port(**window))})

    def _walk(self, m: Module) -> Pipeline:
        """Start a pipeline with `y` and `x` of every beat's first lane, once for each `read`."""
        grid = Signal(self.i.payload.shape(), reset_less=True)  # `top` and `left` move on with the rows
        x = Signal(POSITION, reset_less=True)
        busy, read, beat = Signal(), Signal(range(self.reads)), Signal(range(self._size**2 // self._lanes))
        p = Pipeline(m, advance=self._running, valid=busy)
        beat_ends = read == self.reads - 1
        last = busy & beat_ends & beat.all()

        m.d.comb += [self.i.ready.eq(~busy), self.window.advance.eq(p.advance)]
        with m.If(~busy):
            m.d.sync += [busy.eq(self.i.valid), grid.eq(self.i.payload), x.eq(self.i.payload.left)]
        with m.Elif(p.advance & beat_ends):
            m.d.sync += [busy.eq(~last), read.eq(0), beat.eq(beat + 1)]
            m.d.sync += x.eq(x + (grid.step_x << exact_log2(self._lanes)))
            with m.If(beat[: exact_log2(self._size // self._lanes)].all()):
                left = grid.left + grid.drift
                m.d.sync += [grid.top.eq(grid.top + grid.step_y), grid.left.eq(left), x.eq(left)]
        with m.Elif(p.advance):
            m.d.sync += read.eq(read + 1)

        p.name(y=grid.top, x=[x], step_y=grid.step_y, step_x=grid.step_x)
        p.name(read=read, last=last, blank=grid.blank)
        return p

    def _spread_over_lanes(self, p: Pipeline) -> None:
        """Make `x` a list of every lane's position, doubling it at each stage."""
        for shift in reversed(range(exact_log2(self._lanes))):
            pairs = ((x, (x + (p.step_x << shift))[: len(x)].as_signed()) for x in p.x)
            p.step(x=[x for pair in pairs for x in pair])

    def _read(self, m: Module, p: Pipeline, rows: Value, inside: Value) -> None:
        """Ask for `rows`, and go on to the stage at which their `levels` arrive."""
        m.d.comb += [self.window.y.eq(rows), self.window.inside.eq(inside)]
        m.d.comb += self.window.last.eq(p.valid & p.last)
        p.step()
        p.step()
        p.name(levels=[list(row) for row in self.window.levels])

    def _offer(self, m: Module, p: Pipeline) -> None:
        """Offer `pixels` on `o`. A beat that is refused waits in a register of its own."""
        beat, refused = Cat(p.pixels, p.blank), Signal(self.o.payload.shape().size, reset_less=True)
        m.d.comb += self.o.valid.eq(p.valid | ~self._running)
        m.d.comb += self.o.payload.eq(Mux(self._running, beat, refused))
        m.d.sync += [refused.eq(self.o.payload), self._running.eq(~self.o.valid | self.o.ready)]


def _covered(position: Value, step: Value) -> tuple[Value, Value]:
    """The first source pixel of an output pixel, and whether it covers the next one too."""
    return position[POSITION_BITS:], (position[:POSITION_BITS] + step)[POSITION_BITS + 1 :].any()


def _keep(before: Value, first: Value, last: Value) -> Value:
    """Take the last pixel, and the first where a stroke starts."""
    return last | (first & ~before)


class SampleBox(_Sampler):
    """Keeps the strokes along three rows in turn, and then down the three results.

    A bitmap as large as the frame never shrinks it, so there one row is enough.
    """

    def __init__(self, normaliser: BoxNormaliser, lanes: int) -> None:
        self.reads = 3 if normaliser.size < FRAME_SIDE else 1
        super().__init__(normaliser, lanes, rows=1, columns=FRAME_SIDE, bits=1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._walk(m)
        with p.branch():
            self._spread_over_lanes(p)
            covered = [_covered(x, p.step_x) for x in p.x]
            p.step(first=[first for first, _ in covered], two=[two for _, two in covered])
            p.step(column=[(first + two)[: len(first)] for first, two in zip(p.first, p.two, strict=True)])

        upper, two_rows = _covered(p.y, p.step_y)
        p.step(upper=upper, offset=Mux(p.read == 2, two_rows, p.read - 1) if self.reads > 1 else two_rows)
        p.step(row=(p.upper + p.offset)[: len(upper)])
        self._read(m, p, p.row, p.row < FRAME_SIDE)
        ink = Cat(p.levels[0])
        p.step(ink=ink, kept=_keep(ink << 2, ink << 1, ink))
        if self._lanes > 1:
            p.step()  # the lanes' columns take a stage longer than the row
        # A column left of the frame is a large number here, and so selects zero, like one to its right.
        lanes = zip(p.column, p.two, strict=True)
        p.step(across=Cat(Mux(two, p.kept, p.ink).bit_select(column, 1) for column, two in lanes))

        before, first, last = Signal.like(p.across), Signal.like(p.across), p.across
        with m.If(p.advance & p.valid):
            m.d.sync += [before.eq(first), first.eq(last)]
        p.name(valid=p.valid & (p.read == self.reads - 1))
        p.step(pixels=_keep(before, first, last) if self.reads > 1 else last)
        self._offer(m, p)
        return m


_TAPS = data.StructLayout(
    {"even": _BANK_BITS, "even_inside": 1, "odd": _BANK_BITS, "odd_inside": 1, "picks": BLEND_BITS + 1}
)
"""The two pixels around a position. One is even and one is odd, so they come from different banks.

A blend is the sum of four picks with the weights 1, 1, 2 and 4. `picks` says which take the odd pixel.
"""


def _taps(position: Value) -> data.View:
    whole, eighths = position[POSITION_BITS:], position[POSITION_BITS - BLEND_BITS : POSITION_BITS]
    even, odd = (whole + 1)[1 : len(whole)], whole[1:]
    picks = Cat(0, eighths) ^ whole[0].replicate(BLEND_BITS + 1)
    return _TAPS(Cat(*(Cat(index[:_BANK_BITS], index[_BANK_BITS:] == 0) for index in (even, odd)), picks))


def _blend(p: Pipeline, triples: list[tuple[Value, Value, data.View]]) -> None:
    """In two stages, make `blends`: each even and odd value mixed by eighths."""
    bits = len(triples[0][0])
    picked = [[Mux(pick, odd, even) for pick in taps.picks] for even, odd, taps in triples]
    p.step(ones=[a + b for a, b, _, _ in picked], twos=[c + (d << 1) for _, _, c, d in picked])
    sums = (ones + (twos << 1) for ones, twos in zip(p.ones, p.twos, strict=True))
    p.step(blends=[total[: bits + BLEND_BITS] for total in sums])


def _choose(values: list[Value], index: Value, inside: Value) -> Value:
    """One of the values of the even columns, or of the odd ones; zero outside the frame."""
    for bit in index[: exact_log2(len(values))]:
        values = [Mux(bit, high, low) for low, high in zip(values[::2], values[1::2], strict=True)]
    return Mux(inside, values[0], 0)


class SampleMoments(_Sampler):
    """Blends two rows, and then in each lane two columns of the result.

    One lane reads just the 2x2 levels that it needs. More lanes share two whole rows.
    """

    def __init__(self, normaliser: MomentNormaliser, lanes: int) -> None:
        super().__init__(normaliser, lanes, rows=2, columns=2 if lanes == 1 else FRAME_SIDE, bits=LEVEL_BITS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self._walk(m)
        with p.branch():
            self._spread_over_lanes(p)
            p.step(across=[_taps(x) for x in p.x])

        p.step(down=_taps(p.y))
        if self._lanes == 1:
            m.d.comb += self.window.x.eq(Cat(p.across[0].even, p.across[0].odd))
        self._read(m, p, Cat(p.down.even, p.down.odd), Cat(p.down.even_inside, p.down.odd_inside))
        _blend(p, [(even, odd, p.down) for even, odd in zip(*p.levels, strict=True)])
        p.step(
            even=[_choose(p.blends[0::2], taps.even, taps.even_inside) for taps in p.across],
            odd=[_choose(p.blends[1::2], taps.odd, taps.odd_inside) for taps in p.across],
        )
        _blend(p, list(zip(p.even, p.odd, p.across, strict=True)))
        self._finish(m, p)
        self._offer(m, p)
        return m

    def _finish(self, m: Module, p: Pipeline) -> None:
        """Make `pixels` of `blends`."""
        p.step(pixels=Cat(blend >= _HALF for blend in p.blends))


class SampleGrey(SampleMoments):
    """Gives tones in place of bits: ``max(blend - paper, 0) * gain``.

    A frame's `contrast` must be on offer before its grid is, and is taken with its last pixel.
    """

    pixel_bits = TONE_BITS
    more_ports: ClassVar = {"contrast": In(stream.Signature(CONTRAST))}

    def _finish(self, m: Module, p: Pipeline) -> None:
        contrast, fraction = self.contrast.payload, 2 * BLEND_BITS
        m.d.comb += self.contrast.ready.eq(p.advance & p.valid & p.last)
        above = [blend - (contrast.paper << fraction) for blend in p.blends]
        p.step(
            above=[Mux(excess < 0, 0, excess)[: LEVEL_BITS + fraction] for excess in above],
            gain=lookup(contrast.span, GAINS),
        )
        if self._lanes > 1:
            p.step()  # the multiplier blocks may be far away
        p.step(pixels=Cat((excess * p.gain)[GAIN_BITS:][:TONE_BITS] for excess in p.above))
