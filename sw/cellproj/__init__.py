"""Character recognition with OR, XOR and popcount.

Names load on first use, so that importing the package, and ``cellproj --help``, do not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "PRESETS": "spec",
    "CellprojError": "errors",
    "Frames": "frames",
    "HammingIndex": "index",
    "Model": "model",
    "Recognition": "model",
    "Spec": "spec",
    "VotingModel": "voting",
    "add_glyphs": "training",
    "extract": "features",
    "load": "catalogue",
    "project": "projection",
    "to_frames": "frames",
    "train": "training",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from .catalogue import load as load
    from .errors import CellprojError as CellprojError
    from .features import extract as extract
    from .frames import Frames as Frames
    from .frames import to_frames as to_frames
    from .index import HammingIndex as HammingIndex
    from .model import Model as Model
    from .model import Recognition as Recognition
    from .projection import project as project
    from .spec import PRESETS as PRESETS
    from .spec import Spec as Spec
    from .training import add_glyphs as add_glyphs
    from .training import train as train
    from .voting import VotingModel as VotingModel


def __getattr__(name: str) -> Any:
    if name == "estimators":
        return import_module(".estimators", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
