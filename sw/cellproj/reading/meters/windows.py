"""The windows file: where a fixed camera sees each glyph."""

import json
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ...errors import CellprojError, whole_number
from ...frames import Frames
from ...frames.stretched import grey_frames
from ...kernels.compiler.jit import read_only
from ...kernels.stretch import sample_bits, stretch
from ...runtime.files import PathLike
from ...runtime.streams import blaming, open_source
from ...spec import FRAME_SIDE, GRID_BITS, Grid

MAX_FILE_BYTES, MAX_WINDOWS = 1 << 20, 1000
SLACK = 0.15
"""How far, as a part of its sides, a turned window's corner may lie off the picture."""
_EXAMPLE = '{"windows": [{"x": 10, "y": 20, "width": 30, "height": 50}]}'


class Window(NamedTuple):
    """In pixels, from the top left corner of the turned picture."""

    x: float
    y: float
    width: float
    height: float

    def __str__(self) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in self._asdict().items())

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom."""
        return round(self.x), round(self.y), round(self.x + self.width), round(self.y + self.height)


def _check_number(name: str, value: object, least: float = -1e9) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e9 <= value <= 1e9:  # type: ignore[operator]
        raise CellprojError(f"{name} must be a number, not {str(value)[:40]!r}")
    if value < least:
        raise CellprojError(f"{name} must be at least {least:g}, not {value}")


def _stretched(grey: np.ndarray, grids: list[Grid]) -> Frames:
    picture, glyphs = (
        read_only(np.ascontiguousarray(grey)),
        np.empty((len(grids), FRAME_SIDE, FRAME_SIDE), np.uint8),
    )
    for grid, glyph in zip(grids, glyphs, strict=True):
        stretch(picture, grid, glyph)
    return grey_frames(glyphs)


@dataclass(frozen=True)
class Layout:
    """Windows in the order of reading. They lie in the picture as it is once it has been turned.

    >>> Layout([Window(8, 4, 16, 24)], rotate=90).frames(np.eye(32, dtype=np.uint8)).pixels.shape
    (1, 32, 32)
    """

    windows: tuple[Window, ...]
    rotate: float = 0.0
    """Degrees anticlockwise, about the picture's centre. Its size stays the same."""
    decimals: int = 0
    """The windows that follow the point."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "windows", tuple(Window(*window) for window in self.windows))
        count = whole_number("the number of windows", len(self.windows), 1, MAX_WINDOWS)
        whole_number(f"decimals (of {count} windows)", self.decimals, 0, count)
        _check_number("rotate", self.rotate)
        for number, window in enumerate(self.windows, 1):
            for name, value in window._asdict().items():
                _check_number(f"{name} of window {number}", value, 1 if name in ("width", "height") else -1e9)

    def to_dict(self) -> dict[str, Any]:
        """The content of its file."""
        return {
            "rotate": self.rotate,
            "decimals": self.decimals,
            "windows": [w._asdict() for w in self.windows],
        }

    def _turn(self) -> np.ndarray:
        """The matrix that takes a step (down, right) in the turned picture to one in the picture."""
        sine, cosine = (round(f(math.radians(self.rotate % 360)), 12) for f in (math.sin, math.cos))
        return np.array([[cosine, sine], [-sine, cosine]])

    def check_inside(self, height: int, width: int) -> None:
        """Refuse a window that is not in a picture of this size."""
        size = np.array([height, width])
        for number, window in enumerate(self.windows, 1):
            corner, sides = np.array([window.y, window.x]), np.array([window.height, window.width])
            inner = corner + sides * [(a, b) for a in (SLACK, 1 - SLACK) for b in (SLACK, 1 - SLACK)]
            unturned = np.abs((inner - size / 2) @ self._turn().T)
            framed = (corner >= 0).all() and (corner + sides <= size).all()
            if not framed or (unturned > size / 2).any():
                turned = f" once that is turned by {self.rotate:g} degrees" if self.rotate else ""
                raise CellprojError(
                    f"window {number} ({window}) lies outside the picture of {width}x{height}{turned}; "
                    "draw the windows on a photo of this size with `cellproj windows`"
                )

    def grids(self, height: int, width: int) -> list[Grid]:
        """Where each window is sampled in a picture of this size. From here on all is integers."""
        self.check_inside(height, width)
        turn, middle, grids = self._turn(), np.array([height, width]) / 2, []
        for window in self.windows:
            bits = [sample_bits(math.ceil(side)) for side in (window.height, window.width)]
            steps = np.array([window.height, window.width]) / np.left_shift(FRAME_SIDE, bits)
            first = middle + turn @ (np.array([window.y, window.x]) + steps / 2 - middle)
            places = np.floor(np.concatenate([first, *(turn * steps).T]) * (1 << GRID_BITS) + 0.25)
            grids.append(Grid(*places.astype(int).tolist(), *bits))
        return grids

    def frames(self, grey: np.ndarray) -> Frames:
        """The windows of a grey picture, stretched as the `camera` preset takes them."""
        return _stretched(grey, self.grids(*grey.shape))

    def slipped_grids(self, height: int, width: int, part: float) -> Iterator[list[Grid]]:
        """`grids`; and then again with each window moved left, and right, by about `part` of its width."""
        grids = self.grids(height, width)
        for way in (0, -1, 1):
            samples = (way * (round(part * FRAME_SIDE) << grid.across_bits) for grid in grids)
            yield [
                grid._replace(y=grid.y + count * grid.across_y, x=grid.x + count * grid.across_x)
                for grid, count in zip(grids, samples, strict=True)
            ]

    def slipped_frames(self, grey: np.ndarray, part: float) -> Iterator[Frames]:
        """The frames of `slipped_grids`."""
        height, width = grey.shape
        return (_stretched(grey, grids) for grids in self.slipped_grids(height, width, part))

    def turned(self, grey: np.ndarray) -> np.ndarray:
        """The picture in which the windows lie."""
        return np.asarray(
            Image.fromarray(grey).rotate(
                self.rotate, Image.Resampling.BICUBIC, fillcolor=int(np.median(grey))
            )
        )

    def crops(self, grey: np.ndarray) -> list[np.ndarray]:
        """The windows at their own size, for the presets that look for ink."""
        self.check_inside(*grey.shape)
        turned = self.turned(grey)
        boxes = (window.box for window in self.windows)
        return [
            turned[top : max(bottom, top + 1), left : max(right, left + 1)]
            for left, top, right, bottom in boxes
        ]


def _window(number: int, fields: object) -> Window:
    if not isinstance(fields, dict):
        raise CellprojError(f"window {number} must have the form of that in {_EXAMPLE}")
    if missing := [name for name in Window._fields if name not in fields]:
        raise CellprojError(
            f"window {number} lacks {' and '.join(missing)}; each needs x, y, width and height"
        )
    return Window(*(fields[name] for name in Window._fields))


def read_layout(path: PathLike) -> Layout:
    """Read a windows file. An error names the file, and the window at fault."""
    with blaming(path):
        with open_source(path) as file:
            text = file.read(MAX_FILE_BYTES)
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError) as error:
            cause = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
            raise CellprojError(
                f"this is not JSON{cause}; make a windows file with `cellproj windows`"
            ) from error
        if not isinstance(fields, dict) or not isinstance(fields.get("windows"), list):
            raise CellprojError(f'it has no list of "windows"; the least that it needs is {_EXAMPLE}')
        windows = tuple(_window(number, window) for number, window in enumerate(fields["windows"], 1))
        decimals = fields.get("decimals", 0)
        whole = int(decimals) if isinstance(decimals, float) and decimals.is_integer() else decimals
        layout = Layout(windows, fields.get("rotate", 0.0), whole)
    unknown = set(fields) - set(layout.to_dict())
    unknown |= {name for window in fields["windows"] for name in window} - set(Window._fields)
    if unknown:
        warnings.warn(
            f"{path}: passed over {', '.join(sorted(unknown))}, which mean nothing here", stacklevel=2
        )
    return layout
