"""A core as one Verilog file, for other people's designs."""

import json
import re
from typing import Any

from amaranth.back import verilog

from cellproj import __version__
from cellproj.errors import CellprojError
from cellproj.model import Model

from ..camera.memories import memories
from ..camera.setup import Setup
from ..camera.shape import ReaderShape
from ..config import CoreConfig
from ..gateware.bus.axi_lite import AxiLiteCore
from ..gateware.bus.axis import AxisCore
from ..gateware.bus.wishbone import WishboneCore
from ..gateware.camera.tops import AxisReader, SensorReader
from ..image import model_identity
from .plan import cycles_per_image, plain

READER_SLOTS = 0x3C0000, 0x3E0000
BUSES: dict[str | None, tuple[Any, str, str]] = {
    None: (AxisCore, "AXI4-Stream", "core"),
    "wishbone": (WishboneCore, "Wishbone", "bus"),
    "axi-lite": (AxiLiteCore, "AXI4-Lite", "bus"),
}
"""The component, the name of its ports, and its page."""


def _quoted(value: object) -> str:
    """JSON in ASCII on one line, with nothing that a Verilog tool reads as a comment's end or a directive."""
    return re.sub(r"[*/`]", lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value))


def _module(design: Any, name: str, header: list[str]) -> str:
    text = verilog.convert(design, name=name, emit_src=False)
    return "".join(f"// {line}\n" for line in header) + "\n" + text


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise CellprojError(f"{name!r} cannot name a Verilog module; use letters, digits and underscores")


def core_verilog(
    config: CoreConfig, model: Model, name: str = "cellproj_core", bus: str | None = None
) -> str:
    """An `AxisCore`, or one of `BUSES`, as the module `name`, under a comment with its shape and classes."""
    check_name(name)
    if bus not in BUSES:
        raise CellprojError(f"there is no bus {bus!r}; choose from {', '.join(filter(None, BUSES))}")
    kind, ports, page = BUSES[bus]
    inside = "is inside from the start" if config.boots else "must be loaded: SPRAM starts empty"
    header = [
        f"A character recogniser with {ports} ports, from cellproj {__version__}. See its docs/{page}.md.",
        f"The model with the identity {model_identity(model):08x} {inside}.",
        f"A 28x28 frame takes {cycles_per_image(config)} cycles in a steady stream.",
        f"shape: {_quoted(config.to_dict())}",
        *(f"winner {n}: {_quoted(str(label))}" for n, label in enumerate(model.classes)),
    ]
    return _module(kind(config, model), name, header)


def reader_verilog(
    setup: Setup, camera: str, clock_hz: int, capacity: int | None = None, name: str = "cellproj_core"
) -> str:
    """A stand-alone reader with its setup inside, in plain memories."""
    check_name(name)
    shape = ReaderShape(config=plain(setup.model, capacity), camera=camera, clock_hz=clock_hz)
    words = memories(shape, setup, READER_SLOTS).words
    header = [
        f"A stand-alone reader, from cellproj {__version__}. See its docs/reader.md.",
        f"Its clock must be {clock_hz} Hz. Its model has the identity {model_identity(setup.model):08x}.",
        f"windows: {_quoted(setup.layout and setup.layout.to_dict())}",
    ]
    return _module((SensorReader if shape.sensor else AxisReader)(shape, words), name, header)
