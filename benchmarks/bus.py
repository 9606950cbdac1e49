"""The tables of docs/bus.md: `python -m benchmarks.bus`."""

import numpy as np

import cellproj
from cellproj_hw.flow.plan import cycles_per_image, plain
from cellproj_hw.registers import REGISTERS
from cellproj_sim.line import Line

from .tables import publish, table

ACCESS = {"r": "read", "w": "write", "rw": "both", "q": "queued"}


def register_table() -> str:
    rows = []
    for name, register in REGISTERS.items():
        rows.append([f"{register.offset:#04x}", f"`{name}`", ACCESS[register.access], register.meaning])
        for field in register.fields:
            bits = f"{field.start + field.bits - 1}:" * (field.bits > 1) + str(field.start)
            rows.append(["", f"`.{field.name}`", bits, field.meaning])
    return table(["offset", "register or field", "access or bits", "meaning"], rows)


def main() -> None:
    from examples import litex_soc

    publish("bus.md", "registers", register_table())
    rows, frames = [], litex_soc.glyphs()
    for name in ("digits", "digits-best"):
        model = cellproj.load(name)
        line = Line(litex_soc.build(model), litex_soc.CLOCK_HZ, litex_soc.BAUD)
        results, _, cycles = litex_soc.classify(line, frames).T
        same = (results & 0xFFFF == model.recognise(frames).classes).sum()
        alone = cycles_per_image(plain(model))
        rows.append([f"`{name}`", f"{same} of {len(frames)}", f"{np.median(cycles):,.0f}", f"{alone:,}"])
    header = ["model", "as on the CPU", "cycles a glyph, bus included", "the core alone, in a stream"]
    publish("bus.md", "litex", table(header, rows))


if __name__ == "__main__":
    main()
