"""The routed designs that come with the package, whose shapes take any model without place and route."""

import json
import lzma
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from cellproj.model import Model
from cellproj.runtime.files import atomic_write

from ..boards import Board
from ..config import CoreConfig
from .plan import cycles_per_image
from .route import Routing

FOLDER = Path(__file__).with_name("routed")


class Routed(NamedTuple):
    """A design with noise in its memories."""

    text: bytes
    routing: Routing
    tools: dict[str, str]


def _index(board: Board, logic: str) -> Path:
    return FOLDER / f"{board.name}-{logic[:16]}.json"


def find(board: Board, logic: str) -> Routed | None:
    """The one whose logic has this digest."""
    if not (path := _index(board, logic)).exists():
        return None
    index = json.loads(path.read_text())
    return Routed(
        lzma.decompress(path.with_suffix(".xz").read_bytes()), Routing(**index["routing"]), index["tools"]
    )


def keep(board: Board, logic: str, routed: Routed, config: CoreConfig, reader: bool) -> None:
    path = _index(board, logic)
    index = {"board": board.name, "reader": reader, "core": config.to_dict()}
    index |= {"routing": asdict(routed.routing), "tools": routed.tools}
    FOLDER.mkdir(exist_ok=True)
    with atomic_write(path) as text, atomic_write(path.with_suffix(".xz")) as packed:
        packed.write(lzma.compress(routed.text))
        text.write(json.dumps(index, indent=2).encode() + b"\n")


def holding(model: Model, board: Board, *, reader: bool = False) -> list[CoreConfig]:
    """The shipped shapes that have room for a model."""
    indexes = (json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json")))
    shapes = (
        CoreConfig.from_dict(i["core"]) for i in indexes if (i["board"], i["reader"]) == (board.name, reader)
    )
    return [config for config in shapes if not config.misfit(model)]


def as_good(planned: CoreConfig, model: Model, board: Board) -> CoreConfig | None:
    """A shipped shape that is no slower than the planned one, or reaches the board's rate."""
    allowed = max(cycles_per_image(planned), board.clock_hz // board.images_per_second)
    return next((config for config in holding(model, board) if cycles_per_image(config) <= allowed), None)
