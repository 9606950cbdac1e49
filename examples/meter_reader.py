"""The core inside a design of your own: a camera looks at a meter, and a register holds the number on it.

python examples/meter_reader.py             # simulate it on a drawn meter
python examples/meter_reader.py meter.v     # or write its Verilog
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal
from amaranth.back import verilog
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator
from PIL import Image, ImageDraw, ImageFont

import cellproj
from cellproj_hw.flow.plan import plain
from cellproj_hw.gateware.core import Core

WIDTH, HEIGHT, DIGITS = 20, 28, 3
UNREADABLE = 0xF


class MeterReader(wiring.Component):
    """Takes the grey pixels of `DIGITS` windows of dark ink, one window after another and row by row.

    `reading` is their digits in BCD, with `UNREADABLE` for a blank or doubtful one, while `done` is high.
    """

    camera: In(stream.Signature(8))
    reading: Out(4 * DIGITS)
    done: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        model = cellproj.load("digits")  # its classes are "0" to "9" in order, so a winner is its digit
        m.submodules.core = core = Core(plain(model), model)

        x, y, beat = Signal(range(WIDTH)), Signal(range(HEIGHT)), core.i.payload
        m.d.comb += [
            core.i.valid.eq(self.camera.valid),
            self.camera.ready.eq(core.i.ready),
            beat.pixels[0].eq(self.camera.payload),
            beat.keep.eq(1),
            beat.row_end.eq(x == WIDTH - 1),
            beat.frame_end.eq(beat.row_end & (y == HEIGHT - 1)),
            beat.threshold.eq(128),
            beat.dark.eq(1),
        ]
        with m.If(core.i.valid & core.i.ready):
            m.d.sync += x.eq(Mux(beat.row_end, 0, x + 1))
            with m.If(beat.row_end):
                m.d.sync += y.eq(Mux(beat.frame_end, 0, y + 1))

        result, place = core.o.payload, Signal(range(DIGITS))
        m.d.comb += core.o.ready.eq(1)
        with m.If(core.o.valid):
            digit = Mux(result.blank | result.rejected, UNREADABLE, result.winner)
            last = place == DIGITS - 1
            m.d.sync += [self.reading.eq(Cat(digit, self.reading)), self.done.eq(last)]
            m.d.sync += place.eq(Mux(last, 0, place + 1))
        return m


def window(character: str) -> np.ndarray:
    """What the camera sees of one wheel of the meter."""
    picture = Image.new("L", (WIDTH, HEIGHT), 230)
    font = ImageFont.load_default(26)
    ImageDraw.Draw(picture).text((WIDTH / 2, HEIGHT / 2), character, fill=30, font=font, anchor="mm")
    return np.asarray(picture)


def read(number: str) -> str:
    """Show a number to the design in Amaranth's simulator, and return its reading."""
    design, readings = MeterReader(), []

    async def camera(ctx: Any) -> None:
        ctx.set(design.camera.valid, 1)
        for pixel in np.ravel([window(character) for character in number]).tolist():
            ctx.set(design.camera.payload, pixel)
            await ctx.tick().until(design.camera.ready)
        ctx.set(design.camera.valid, 0)
        readings.extend(await ctx.tick().sample(design.reading).until(design.done))

    simulator = Simulator(design)
    simulator.add_clock(1 / 30e6)
    simulator.add_testbench(camera)
    simulator.run()
    return f"{readings[0]:0{DIGITS}x}"


if __name__ == "__main__":
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(verilog.convert(MeterReader(), name="meter_reader", emit_src=False))
    else:
        print("the meter shows 472, and the design reads", read("472"))
