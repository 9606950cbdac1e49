"""The 3x3 neighbourhoods of a normalised glyph's pixels, from a shift register of two rows."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.utils import exact_log2

from ..lib.pipeline import Pipeline


def neighbourhoods(m: Module, i: Any, size: int, *, advance: Value) -> tuple[Pipeline, list[Value], Signal]:
    """Take the `bitmap_beat`s of `size` x `size` glyphs from `i`, and follow them by a row and a beat.

    Returns a pipeline with `starts_row`, `ends_row` and `blank`; the three rows of that stage's beat, each
    with one more pixel on either side; and the count of beats that have gone in, a stage earlier.

    After each glyph `i` waits while a row and a beat of zeros go in, which bring the last row out.
    """
    lanes, bits = len(i.payload.pixels), len(i.payload.pixels[0])
    row = size // lanes  # in beats

    beat = Signal(range(size * row + row + 1))
    flushing, primed = beat[-1], Signal()
    line = Signal(bits * (1 + 2 * (size + lanes)), reset_less=bits > 1)  # the oldest pixel first
    blank = Signal()
    shifts = i.valid | flushing
    p = Pipeline(m, advance=advance, valid=shifts & primed)
    m.d.comb += i.ready.eq(p.advance & ~flushing)
    with m.If(p.advance & shifts):
        m.d.sync += line.eq(Cat(line[bits * lanes :], Mux(flushing, 0, i.payload.pixels.as_value())))
        m.d.sync += beat.eq(beat + 1)
        with m.If(~flushing):
            m.d.sync += blank.eq(i.payload.blank)
        with m.If(beat[exact_log2(row)]):  # a whole row has gone in since the start, or since the end
            m.d.sync += primed.eq(~flushing)
            with m.If(flushing):
                m.d.sync += beat.eq(0)

    in_row = beat[: exact_log2(row)]
    p.step(starts_row=in_row == 1 % row, ends_row=in_row == 0)
    p.name(blank=blank)
    return p, [line[bits * y * size :][: bits * (lanes + 2)] for y in range(3)], beat
