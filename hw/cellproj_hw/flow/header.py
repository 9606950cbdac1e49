"""The C header of a core on a bus."""

from importlib.resources import files
from string import Template

from cellproj import __version__
from cellproj.model import Model

from ..config import CoreConfig
from ..image import model_identity
from ..registers import MAGIC, REGISTERS
from ..seal import shape_identity
from .export import check_name


def template(name: str) -> Template:
    return Template((files(__package__) / "templates" / name).read_text())


def _literal(text: str) -> str:
    """UTF-8 as a C string, in which nothing can end it or make a trigraph."""
    return (
        '"'
        + "".join(chr(b) if bytes([b]).isalnum() else f"\\{b:03o}" for b in text.encode(errors="replace"))
        + '"'
    )


def _register_lines() -> list[str]:
    lines = []
    for name, register in REGISTERS.items():
        macro = f"CELLPROJ_{name.upper()}"
        lines.append(f"#define {macro} {register.offset:#04x}u /* {register.meaning} */")
        for field in register.fields:
            mask = (1 << field.bits) - 1 << field.start
            lines.append(f"#define {macro}_{field.name.upper()}_SHIFT {field.start}")
            lines.append(f"#define {macro}_{field.name.upper()}_MASK {mask:#010x}u /* {field.meaning} */")
    return lines


def c_header(config: CoreConfig, model: Model, name: str = "cellproj_core") -> str:
    """Registers and functions that all cores share, and then the shape and labels of the module `name`."""
    check_name(name)
    return template("header.h").substitute(
        version=__version__,
        registers="\n".join(_register_lines()),
        magic=f"{MAGIC:#010x}",
        name=name,
        NAME=name.upper(),
        shape=f"{shape_identity(config):#010x}",
        identity=f"{model_identity(model):#010x}",
        count=len(model.classes),
        labels=", ".join(_literal(str(label)) for label in model.classes),
    )
