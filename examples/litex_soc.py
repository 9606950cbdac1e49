"""The core in a LiteX system with a VexRiscv, in simulation: `python -m examples.litex_soc`.

It needs the extra `test`, and Debian's gcc-riscv64-unknown-elf. The firmware is `litex_firmware.c`.
"""

import logging
import re
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import wishbone
from migen import Cat, ClockDomain, ClockSignal, Constant, Instance, ResetSignal, Signal
from scipy.ndimage import zoom
from sklearn.datasets import load_digits

import cellproj
from cellproj import Frames, Model
from cellproj_hw.flow.export import core_verilog
from cellproj_hw.flow.header import c_header
from cellproj_hw.flow.plan import plain
from cellproj_hw.image import model_image
from cellproj_sim.design import Design
from cellproj_sim.line import Line

CLOCK_HZ, BAUD = 50_000_000, 1_000_000
BASE = 0x8000_0000
PINS = [
    ("clk", 0, Pins(1)),
    ("rst", 0, Pins(1)),
    ("serial", 0, Subsignal("rx", Pins(1)), Subsignal("tx", Pins(1))),
]


class System(SoCCore):
    """A processor, its memories, a UART and a timer, as LiteX makes them; and the core."""

    def __init__(self, platform: GenericPlatform) -> None:
        self.clock_domains.cd_sys = ClockDomain("sys")
        self.comb += [ClockSignal().eq(platform.request("clk")), ResetSignal().eq(platform.request("rst"))]
        memories = {"integrated_rom_size": 0x1000, "integrated_sram_size": 0x8000}
        super().__init__(
            platform, CLOCK_HZ, cpu_type="vexriscv", uart_baudrate=BAUD, timer_uptime=True, **memories
        )

        bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.bus.add_slave("cellproj", bus, SoCRegion(origin=BASE, size=0x40, cached=False))
        self.irq.add("cellproj", use_loc_if_exists=True)
        irq = Signal()
        self.comb += self.cpu.interrupt[self.irq.locs["cellproj"]].eq(irq)
        self.specials += Instance(
            "cellproj_core",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_wb_cyc_i=bus.cyc,
            i_wb_stb_i=bus.stb,
            i_wb_we_i=bus.we,
            i_wb_adr_i=Cat(Constant(0, 2), bus.adr[:4]),
            i_wb_sel_i=bus.sel,
            i_wb_dat_i=bus.dat_w,
            o_wb_dat_o=bus.dat_r,
            o_wb_ack_o=bus.ack,
            o_irq=irq,
        )


def firmware(system: Any, header: str) -> list[int]:
    """The words of the ROM."""
    sram = system.bus.regions["sram"]
    names = {"BASE": BASE, "IRQ": system.irq.locs["cellproj"], "STACK": sram.origin + sram.size}
    for block, region in system.csr.regions.items():
        address = region.origin
        for register in region.obj:
            names[f"{block}_{register.name}".upper()] = address
            address += 4 * -(-register.size // 32)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cellproj.h").write_text(header)
        options = [
            "-march=rv32im_zicsr",
            "-mabi=ilp32",
            "-O2",
            "-Wall",
            "-Werror",
            "-ffreestanding",
            "-nostdlib",
        ]
        options += [f"-D{name}={value:#x}" for name, value in names.items()]
        options += [
            "-fno-toplevel-reorder",
            "-fno-reorder-functions",
            "-Wl,-Ttext=0",
            "-I.",
            str(Path(__file__).with_name("litex_firmware.c")),
        ]
        subprocess.run(["riscv64-unknown-elf-gcc", *options], cwd=folder, check=True)
        subprocess.run(["riscv64-unknown-elf-objcopy", "-Obinary", "a.out", "rom"], cwd=folder, check=True)
        return np.fromfile(Path(folder, "rom"), "<u4").tolist()


def build(model: Model) -> Design:
    logging.disable(logging.INFO)
    platform, config = GenericPlatform("simulated", PINS, name="system"), plain(model)
    system = System(platform)
    system.finalize()
    system.init_rom("rom", firmware(system, c_header(config, model)))
    output = platform.get_verilog(system.get_fragment(), name="system")

    def inline(found: re.Match[str]) -> str:
        words = output.data_files[found[1]].split()
        return " ".join(f"{found[2]}[{n}] = 'h{word};" for n, word in enumerate(words))

    texts = [re.sub(r'\$readmemh\("(.+)", (\w+)\);', inline, output.main_source)]
    texts += [Path(source).read_text() for source, *_ in platform.sources]
    texts += [core_verilog(config, model, bus="wishbone")]
    texts += ["module top(input clk, rst, rx, output tx);"]
    texts += ["  system system(.clk(clk), .rst(rst), .serial_rx(rx), .serial_tx(tx));", "endmodule"]
    return Design("\n".join(texts))


def ask(line: Line, request: bytes) -> tuple[int, ...]:
    """The three words of the firmware's answer."""
    line.write(request)
    answer, deadline = b"", line.now() + 20 * len(request) / BAUD + 0.05
    while len(answer) < 12:
        if line.now() > deadline:
            raise TimeoutError("the firmware gave no answer")
        answer += line.read(wait=True)
    return struct.unpack("<3I", answer)


def classify(line: Line, frames: Frames) -> np.ndarray:
    """A row for each frame: the registers `result` and `detail`, and the processor's cycles."""
    rows = []
    for n in range(len(frames)):
        picture = frames.picture(n)
        head = [0, *picture.shape[::-1], frames.thresholds[n], frames.dark[n]]
        rows.append(ask(line, bytes(map(int, head)) + picture.tobytes()))
    return np.array(rows)


def load(line: Line, model: Model) -> int:
    """Have the firmware load another model of the shape. Returns the identity that the core then shows."""
    image = model_image(plain(model), model)
    return ask(line, b"\1" + struct.pack("<I", len(image)) + image)[0]


def glyphs(count: int = 20) -> Frames:
    return Frames.of(
        zoom(load_digits().images[:count] * 15, (1, 3.5, 3.5), order=1).astype(np.uint8), 100, False
    )


def main() -> None:
    model, frames = cellproj.load("digits"), glyphs()
    results, _, cycles = classify(Line(build(model), CLOCK_HZ, BAUD), frames).T
    same = (results & 0xFFFF == model.recognise(frames).classes).sum()
    print(f"{same} of {len(frames)} glyphs of 28x28 as on the CPU; {np.median(cycles):,.0f} cycles a glyph")


if __name__ == "__main__":
    main()
