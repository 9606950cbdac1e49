"""The FuseSoC core file of a core on a bus, and the test bench that it names."""

import os
import re
from pathlib import Path

import numpy as np

from cellproj import __version__
from cellproj.errors import CellprojError
from cellproj.frames import Frames
from cellproj.model import Model

from ..config import CoreConfig
from ..driver.description import answer_cycles
from ..image import model_identity
from ..registers import MAGIC, REGISTERS
from .header import template

_INSTANCES = {
    "wishbone": """  assign taken = done;
  {name} core(.clk(clk), .rst(rst), .irq(irq), .wb_cyc_i(ask), .wb_stb_i(ask), .wb_we_i(we),
    .wb_adr_i(address), .wb_sel_i(4'hf), .wb_dat_i(word), .wb_dat_o(data), .wb_ack_o(done));""",
    "axi-lite": """  wire written, read;
  assign taken = written | read;
  {name} core(.aclk(clk), .aresetn(!rst), .irq(irq), .s_axi_awaddr(address), .s_axi_awprot(3'b0),
    .s_axi_awvalid(ask & we), .s_axi_awready(written), .s_axi_wdata(word), .s_axi_wstrb(4'hf),
    .s_axi_wvalid(ask & we), .s_axi_bready(1'b1), .s_axi_araddr(address), .s_axi_arprot(3'b0),
    .s_axi_arvalid(ask & !we), .s_axi_arready(read), .s_axi_rdata(data), .s_axi_rvalid(done),
    .s_axi_rready(1'b1));""",
}


def bench_path(core_file: Path, name: str) -> Path:
    return core_file.with_name(f"{name}_bench.v")


def core_file(path: Path, verilog: Path, config: CoreConfig, name: str) -> str:
    """The text of the core file at `path`."""
    if not config.boots:
        raise CellprojError("FuseSoC's tools have no model of SPRAM; leave --board out, for plain memories")
    relative = Path(os.path.relpath(verilog, path.parent)).as_posix()
    if not re.fullmatch(r"[\w./+-]+", relative, re.ASCII):
        raise CellprojError(f"{verilog}: FuseSoC cannot take this name; use letters, digits and _ . + -")
    return template("core.yml").substitute(
        name=name, version=__version__, verilog=relative, bench=bench_path(path, name).name
    )


def bench(config: CoreConfig, model: Model, name: str, bus: str) -> str:
    """Verilog that sends a drawn seven, and expects what the CPU makes of it."""
    seven = np.zeros((16, 12), np.uint8)
    seven[2:4, 2:10] = 255
    for row in range(4, 15):
        seven[row, 10 - row // 2 :][:2] = 255
    answer = model.recognise(Frames.of([seven], 128, False))
    writes = [
        ("irq_enable", REGISTERS["irq_enable"].word(result=1)),
        ("frame", REGISTERS["frame"].word(width=12, height=16, threshold=128)),
        *(("pixels", word) for word in seven.ravel().view("<u4").tolist()),
    ]
    checks = {
        "magic": MAGIC,
        "identity": model_identity(model),
        "result": REGISTERS["result"].word(
            valid=1,
            winner=max(answer.classes[0], 0),
            tenths=0 if answer.tenths is None else max(answer.tenths[0], 0),
            blank=answer.blank[0],
            rejected=answer.rejected[0],
        ),
        "detail": REGISTERS["detail"].word(margin=answer.margins[0], distance=answer.distances[0, :1].sum()),
    }
    return template("bench.v").substitute(
        name=name,
        instance=_INSTANCES[bus].format(name=name),
        writes="\n".join(f"    access(1, {REGISTERS[at].offset}, 32'h{word:08x});" for at, word in writes),
        checks="\n".join(
            f"    check({REGISTERS[at].offset}, 32'h{word:08x});" for at, word in checks.items()
        ),
        patience=2 * answer_cycles(config),
    )
