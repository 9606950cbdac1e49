"""Groups of pieces to frames, without the ink of their neighbours."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ...frames import Frames
from ...frames.pieces import CUT
from ...frames.reduce import reduce
from ...kernels.compiler.jit import kernel, lazy_kernel
from ...spec import FRAME_SIDE
from ..page.pieces import Pieces

Groups = Sequence[Sequence[int]] | Sequence[np.ndarray]


def _flat(groups: Groups) -> tuple[np.ndarray, np.ndarray]:
    """All the members in a row, and where each group starts, with the end last."""
    starts = np.cumsum([0, *map(len, groups)])
    return np.fromiter(chain.from_iterable(groups), np.int64, starts[-1]), starts


def group_boxes(pieces: Pieces, groups: Groups) -> np.ndarray:
    """The (n, 4) boxes around groups of pieces, none of which is empty."""
    members, starts = _flat(groups)
    boxes = pieces.boxes[members]
    corners = np.minimum.reduceat(boxes[:, :2], starts[:-1]), np.maximum.reduceat(boxes[:, 2:], starts[:-1])
    return np.hstack(corners)


@kernel
def _picture(pixels: np.ndarray, labels: np.ndarray, box: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The pieces marked in `own`, with their soft edges, and a margin of a pixel."""
    left, top = box[0] - 1, box[1] - 1
    picture = np.zeros((box[3] + 1 - top, box[2] + 1 - left), np.uint8)
    for y in range(max(top, 0), min(box[3] + 1, len(pixels))):
        for x in range(max(left, 0), min(box[2] + 1, pixels.shape[1])):
            if own[labels[y, x]]:
                picture[y - top, x - left] = pixels[y, x]
            elif not labels[y, x]:
                picture[y - top, x - left] = min(pixels[y, x], CUT - 1)
    return picture


@_picture.in_numpy
def _picture_at_once(pixels: np.ndarray, labels: np.ndarray, box: np.ndarray, own: np.ndarray) -> np.ndarray:
    ys, xs = np.arange(box[1] - 1, box[3] + 1)[:, None], np.arange(box[0] - 1, box[2] + 1)
    at = ys.clip(0, len(pixels) - 1), xs.clip(0, pixels.shape[1] - 1)
    shown = np.where(own[labels[at]], pixels[at], np.minimum(pixels[at], CUT - 1) * (labels[at] == 0))
    return shown * ((at[0] == ys) & (at[1] == xs))


@lazy_kernel
def _fill(
    pixels: np.ndarray,
    labels: np.ndarray,
    boxes: np.ndarray,
    members: np.ndarray,
    starts: np.ndarray,
    own: np.ndarray,
    frames: np.ndarray,
    shapes: np.ndarray,
) -> None:
    for n in range(len(boxes)):
        for m in range(starts[n], starts[n + 1]):
            own[members[m] + 1] = True
        shapes[n, 0], shapes[n, 1] = reduce(_picture(pixels, labels, boxes[n], own), frames[n])
        for m in range(starts[n], starts[n + 1]):
            own[members[m] + 1] = False


def glyph_frames(pixels: np.ndarray, pieces: Pieces, groups: Groups) -> Frames:
    """A frame for each group of piece indices, cut from the light-ink image that the pieces were found in."""
    count = len(groups)
    frames, shapes = np.zeros((count, FRAME_SIDE, FRAME_SIDE), np.uint8), np.empty((count, 2), np.uint8)
    own = np.zeros(len(pieces) + 1, np.bool_)
    _fill(pixels, pieces.labels, group_boxes(pieces, groups), *_flat(groups), own, frames, shapes)
    return Frames(frames, shapes, np.full(count, CUT, np.uint8), np.zeros(count, np.bool_))
