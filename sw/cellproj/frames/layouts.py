"""The layouts in which programs hold a batch of pictures: stacks, channels first, flat rows and tables."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import CellprojError, WrongTypeError

Images = np.ndarray | Sequence[Any]

MOST_CHANNELS = 4
LEAST_SIDE = 8  # pixels, of a picture that is told from flat rows, or a flat row from a row of a picture
MOST_ASPECT = 8  # rows for each column of an array that may be one picture
BLANK_ASPECT = 4  # columns for each row, from which an array of one value is flat rows
PERIODIC = 0.8  # in flat rows, pixels a whole side apart differ less than this times those half a side apart
_SAMPLED_ROWS = 256


def square_side(pixels: int) -> int:
    """The side of a square image of that many pixels, or 0 if there is none."""
    side = math.isqrt(max(pixels, 0))
    return side if side > 1 and side * side == pixels else 0


def pixel_order(names: Sequence[str]) -> list[int]:
    """The positions of some columns, put in order by the numbers in their names: pixel2 before pixel10.

    Names that differ in more than their numbers, or that repeat, stay as they are. Of two numbers, as in
    "3x14", the row's is the first, unless the other clearly changes less often along the header.
    """
    parts = [re.split(r"([0-9]{1,9})", name.strip().lower()) for name in names]
    numbers = [tuple(map(int, part[1::2])) for part in parts]
    if len({tuple(part[::2]) for part in parts}) != 1 or len(set(numbers)) < max(len(names), 2):
        return list(range(len(names)))
    changes = np.count_nonzero(np.diff(numbers, axis=0), axis=0)
    if 2 * changes[-1] <= changes[0]:
        numbers = [number[::-1] for number in numbers]
    return sorted(range(len(names)), key=numbers.__getitem__)


def numbered_columns(names: Sequence[str]) -> list[int]:
    """Those of a header that are named alike but for their numbers, in order; none unless they are square."""
    families: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        families.setdefault(re.sub("[0-9]+", "0", name.strip().lower()), []).append(column)
    columns = max(families.values(), key=len, default=[])
    if not square_side(len(columns)) or 2 * len(columns) <= len(names):
        return []
    return [columns[at] for at in pixel_order([names[column] for column in columns])]


def _table_rows(table: Any) -> np.ndarray:
    """The pixels of a DataFrame, without the columns that stand beside pixel0, pixel1..."""
    rows, columns = np.asarray(table), numbered_columns([str(name) for name in table.columns])
    rows = rows[:, columns] if columns else rows
    try:
        return rows.astype(np.float64) if rows.dtype == object else rows
    except (TypeError, ValueError) as error:
        raise CellprojError(
            "a table's pixels must all be numbers; drop other columns and missing values"
        ) from error


def _are_flat_rows(rows: np.ndarray) -> bool:
    """Whether each row is a square picture. One picture, 64 or 100 pixels wide, has such a shape too."""
    count, width = rows.shape
    side = square_side(width)
    if side < LEAST_SIDE or rows.dtype.kind not in "biuf":
        return False
    if not LEAST_SIDE <= count <= MOST_ASPECT * width:
        return True
    sample = np.nan_to_num(rows[:: -(-count // _SAMPLED_ROWS)].astype(np.float32))
    whole, half = (np.abs(sample[:, lag:] - sample[:, :-lag]).mean() for lag in (side, side // 2))
    return whole < PERIODIC * half if half else width > BLANK_ASPECT * count


def _is_one_with_channels(height: int, width: int, channels: int) -> bool:
    """Whether this is likelier to be the shape of one picture than of a stack of very narrow ones."""
    if height <= MOST_CHANNELS or not 0 < channels <= MOST_CHANNELS:
        return False
    return width > MOST_CHANNELS * channels or height == width >= LEAST_SIDE


def channels_last(array: np.ndarray) -> np.ndarray:
    """A picture or a stack whose last three axes may be (channels, height, width), as PyTorch has them."""
    is_first = array.shape[-3] in (1, 3, 4) and array.shape[-1] > MOST_CHANNELS
    return np.moveaxis(array, -3, -1) if is_first else array


def _as_stack(array: np.ndarray) -> np.ndarray:
    stack = array
    if array.ndim == 2 and _are_flat_rows(array):
        stack = array.reshape(len(array), *[square_side(array.shape[1])] * 2)
    elif array.ndim == 3 and _is_one_with_channels(*array.shape):
        raise CellprojError(
            f"the shape {array.shape} looks like one {'colour' if array.shape[2] > 2 else 'grey'} image; "
            "pass a list: [image], or list(stack) for a stack of narrow ones"
        )
    elif array.ndim == 4:
        stack = channels_last(array)
    if stack.ndim not in (3, 4) or 0 in stack.shape[1:] or stack.shape[3:] > (MOST_CHANNELS,):
        raise CellprojError(
            f"images must have the shape (n, height, width), with or without 1 to 4 channels, not "
            f"{array.shape}; pass one image as [image], and reshape flat rows"
        )
    return stack


def _is_row(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and np.isscalar(item[0])
    return getattr(item, "ndim", None) == 1


def as_batch(images: Any) -> Images:
    """Check that `images` is a batch, and return it as a stack or a list."""
    if isinstance(images, str | bytes) or not hasattr(images, "__iter__"):
        cure = "pass one image as [image], and read files with cellproj.inputs.read_image"
        raise WrongTypeError(
            f"images must be a stack or a list of arrays, not {type(images).__name__}; {cure}"
        )
    if hasattr(images, "columns") and hasattr(images, "__array__"):
        return _as_stack(_table_rows(images))
    if hasattr(images, "__array__"):
        stack = np.asarray(images)
        if stack.dtype != object or stack.ndim != 1:
            return _as_stack(stack)
    batch = images if isinstance(images, Sequence) else list(images)
    if isinstance(batch, list | tuple) and batch and _is_row(batch[0]):
        if not all(_is_row(row) and len(row) == len(batch[0]) for row in batch):
            raise CellprojError("flat rows must all have the same length; reshape each to (height, width)")
        return _as_stack(np.array(batch))
    return batch
