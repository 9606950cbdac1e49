"""Character recognition with OR, XOR and popcount.

Names load on first use, so that importing the package, and ``cellproj --help``, do not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import moved

__version__ = "0.1.0"

_HOMES = {
    "PRESETS": "spec",
    "CellprojError": "errors",
    "Frames": "frames",
    "GreyModel": "model.grey",
    "HammingIndex": "model.index",
    "LineModel": "model.lines",
    "Model": "model",
    "Recognition": "model",
    "Spec": "spec",
    "VotingModel": "model.voting",
    "add_glyphs": "training",
    "extract": "model.features",
    "load": "model.loading",
    "project": "model.projection",
    "to_frames": "frames",
    "train": "training",
    "train_lines": "training.lines.trainer",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from .errors import CellprojError as CellprojError
    from .frames import Frames as Frames
    from .frames import to_frames as to_frames
    from .model import Model as Model
    from .model import Recognition as Recognition
    from .model.features import extract as extract
    from .model.grey import GreyModel as GreyModel
    from .model.index import HammingIndex as HammingIndex
    from .model.lines import LineModel as LineModel
    from .model.loading import load as load
    from .model.projection import project as project
    from .model.voting import VotingModel as VotingModel
    from .spec import PRESETS as PRESETS
    from .spec import Spec as Spec
    from .training import add_glyphs as add_glyphs
    from .training import train as train
    from .training.lines.trainer import train_lines as train_lines

moved.install()


def __getattr__(name: str) -> Any:
    if name == "estimators" or f"{__name__}.{name}" in moved.MOVED:
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
