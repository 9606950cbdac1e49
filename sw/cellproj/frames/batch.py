"""A batch of frames: what the integer pipeline takes, on a CPU and on a chip alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import CellprojError
from ..spec import FRAME_SIDE


@dataclass(frozen=True, eq=False)
class Frames:
    """Grey frames of at most 32x32, each with the values of the threshold's two registers."""

    pixels: np.ndarray
    """(n, h, w) uint8. A frame is the top left corner of its slot."""
    shapes: np.ndarray
    """(n, 2) uint8: each frame's height and width."""
    thresholds: np.ndarray
    """(n,) uint8. Dark ink is below the threshold; light ink is at or above it."""
    dark: np.ndarray
    """(n,) bool: the ink is darker than the paper."""
    grades: np.ndarray | None = None
    """(n,) uint8 from `to_frames`: how like several glyphs each picture was. A slice or a join has none."""

    def __post_init__(self) -> None:
        n = len(self.pixels)
        for name, dtype, shape in (
            ("pixels", np.uint8, (n, *(*self.pixels.shape, 0, 0)[1:3])),
            ("shapes", np.uint8, (n, 2)),
            ("thresholds", np.uint8, (n,)),
            ("dark", np.bool_, (n,)),
        ):
            array = getattr(self, name)
            if array.dtype != dtype or array.shape != shape or not array.flags.c_contiguous:
                raise CellprojError(f"{name} of Frames must be contiguous {dtype.__name__} of shape {shape}")
        slot, sides = self.pixels.shape[1:], self.shapes.T
        if max(slot) > FRAME_SIDE or (
            n and (sides.min() < 1 or sides[0].max() > slot[0] or sides[1].max() > slot[1])
        ):
            raise CellprojError(f"a frame must fit its slot, and be 1 to {FRAME_SIDE} pixels a side")

    @classmethod
    def of(cls, pictures: Sequence[np.ndarray] | np.ndarray, threshold: object, dark: object) -> "Frames":
        """Frames of uint8 pictures exactly as they are. The registers are one value, or one a picture."""
        n = len(pictures)
        shapes = np.array([picture.shape for picture in pictures], np.int64).reshape(n, 2)
        pixels = np.zeros((n, *shapes.max(axis=0, initial=1)), np.uint8)
        for slot, picture in zip(pixels, pictures, strict=True):
            slot[: picture.shape[0], : picture.shape[1]] = picture
        return cls(
            pixels, shapes.astype(np.uint8), np.full(n, threshold, np.uint8), np.full(n, dark, np.bool_)
        )

    @classmethod
    def of_light_ink(
        cls,
        pixels: np.ndarray,
        threshold: int,
        shapes: np.ndarray | None = None,
        grades: np.ndarray | None = None,
    ) -> "Frames":
        """Frames that share `pixels` and have one threshold. Without `shapes`, each is 32x32."""
        n = len(pixels)
        shapes = np.full((n, 2), FRAME_SIDE, np.uint8) if shapes is None else shapes
        return cls(pixels, shapes, np.full(n, threshold, np.uint8), np.zeros(n, np.bool_), grades)

    @classmethod
    def join(cls, batches: Sequence["Frames"]) -> "Frames":
        """The frames of several batches, in order."""
        if len(batches) == 1:
            return batches[0][np.arange(len(batches[0]))]
        height, width = np.max([batch.pixels.shape[1:] for batch in batches], axis=0)
        slots = [
            np.pad(b.pixels, ((0, 0), (0, height - b.pixels.shape[1]), (0, width - b.pixels.shape[2])))
            for b in batches
        ]
        rest = (
            np.concatenate([getattr(b, name) for b in batches]) for name in ("shapes", "thresholds", "dark")
        )
        return cls(np.concatenate(slots), *rest)

    def __len__(self) -> int:
        return len(self.pixels)

    def __getitem__(self, which: slice | np.ndarray | list[int]) -> "Frames":
        arrays = (self.pixels, self.shapes, self.thresholds, self.dark)
        return Frames(*(np.ascontiguousarray(array[which]) for array in arrays))

    def arrays(self, start: int, stop: int) -> tuple[np.ndarray, ...]:
        """Views of the four arrays for a run of frames."""
        return tuple(array[start:stop] for array in (self.pixels, self.shapes, self.thresholds, self.dark))

    def picture(self, index: int) -> np.ndarray:
        """The pixels of one frame, without the padding of its slot."""
        height, width = self.shapes[index]
        return self.pixels[index, :height, :width]
