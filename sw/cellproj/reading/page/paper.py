"""Local thresholding, first step: each pixel against the paper around it, under uneven light."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from ...kernels.compiler.jit import kernel

QUIET = 2.0
"""Paper counts as at least this noisy, in grey values, so that creases and JPEG blocks are not ink."""


class _Limits(NamedTuple):
    """A gain multiplies a pixel's darkness."""

    cells: int = 40  # along the side of a square thumbnail
    surroundings: tuple[int, int] = (7, 19)  # cells; the sides of the medians that ink is unlike
    tile: int = 24  # samples along a tile in which noise is measured
    same_shade: int = 100  # squared grey values within which tiles count alike
    blocks: int = 10  # along a window; the paper is found at this resolution
    bright: int = 90  # percentile of the paper that is fully lit
    lit: float = 0.8  # share of that brightness, where the page's noise is measured
    gain: float = 1.3  # where the paper has the page's noise
    quiet_gain: float = 1.5  # times that, at most, where it is quieter than `QUIET`
    table_gain: float = 0.8  # a table is so grainy that its gain is lower
    table_shade: float = 0.85  # and it has less than this share of the brightness
    shadow_gain: int = 2  # at most


PAPER = _Limits()


class Darkness(NamedTuple):
    pixels: np.ndarray
    """(h, w) uint8: 0 on paper."""
    noise: float
    """The standard deviation of `pixels` on paper."""


def shrunk(image: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each square of `factor` pixels a side."""
    return image if factor == 1 else np.array(Image.fromarray(image).reduce(factor))


def enlarged(image: np.ndarray, factor: int, shape: tuple[int, ...]) -> np.ndarray:
    box = (0, 0, shape[1] / factor, shape[0] / factor)
    return np.array(Image.fromarray(image).resize((shape[1], shape[0]), Image.Resampling.BILINEAR, box))


def running(extreme: np.ufunc, image: np.ndarray, window: int) -> np.ndarray:
    """The extreme of every whole square. On bytes, doubling its side is far quicker than SciPy's filter."""
    side = 1
    while side < window:
        step = min(side, window - side)
        image = extreme(image[:-step], image[step:])
        image, side = extreme(image[:, :-step], image[:, step:]), side + step
    return image


def _closed(grey: np.ndarray, window: int, cropped: bool) -> np.ndarray:
    """The image without dark things narrower than `window`. Shadows and a table keep their edges.

    What lies along the border is taken to go on beyond it, unless the image is `cropped` to its ink.
    """
    padded = np.pad(grey, window - 1, "reflect" if cropped else "edge")
    return running(np.minimum, running(np.maximum, padded, window), window)


def _medians(image: np.ndarray, window: int) -> np.ndarray:
    """Of the square of an odd side around each pixel of a small image. SciPy takes longer to import."""
    squares = sliding_window_view(np.pad(image, window // 2, "reflect"), (window, window))
    return np.sort(squares.reshape(*image.shape, -1), kind="stable")[..., window * window // 2].copy()


def polarity(grey: np.ndarray) -> float:
    """From 1 if the ink of a thumbnail is surely dark to -1 if it is surely light.

    Ink is what is both thin and unlike the median of its surroundings.
    """
    cell = max(1, round(grey.size**0.5 / PAPER.cells))
    sparse = grey[min(cell, len(grey)) // 2 :: cell, min(cell, grey.shape[1]) // 2 :: cell]
    image = grey.astype(np.float32)
    edges = np.abs(np.diff(image, axis=0, prepend=image[:1])) + np.abs(np.diff(image, prepend=image[:, :1]))
    dark = light = 1e-6
    for cells in PAPER.surroundings:
        median = _medians(sparse, cells)
        paper = np.asarray(Image.fromarray(median).resize(grey.shape[::-1], Image.Resampling.BILINEAR))
        window = cells * cell // 2 | 1
        below = np.minimum(paper, _closed(grey, window, False)) - image
        above = image - np.maximum(paper, 255 - _closed(255 - grey, window, False))
        dark += float((edges * np.maximum(below, 0) ** 2).sum())
        light += float((edges * np.maximum(above, 0) ** 2).sum())
    return (dark - light) / (dark + light)


def _grain(paper: np.ndarray, grey: np.ndarray, tile: int) -> np.ndarray:
    """(rows, columns, 3): each tile's paper level, and the centre and deviation of ``paper - grey`` there.

    The last two come from the bright side of the distribution, which ink does not reach.
    """
    step = max(tile // PAPER.tile, 1)
    paper, grey = paper[::step, ::step], grey[::step, ::step]
    counts = [max(side * step // tile, 1) for side in paper.shape]
    ys, xs = (
        np.linspace(0, side - side // count, count).astype(int)[:, None] + np.arange(side // count)
        for side, count in zip(paper.shape, counts, strict=True)
    )
    levels, greys = (
        image[ys.ravel()][:, xs.ravel()].reshape(*ys.shape, *xs.shape).swapaxes(1, 2).reshape(*counts, -1)
        for image in (paper, grey)
    )
    below = np.sort(levels.astype(np.int16) - greys)
    low, high = (below[..., int(share * below.shape[2])] for share in (0.08, 0.3))
    deviations = (high - low) / 0.88  # those quantiles of a normal lie at -1.40 and -0.52
    return np.stack([levels.mean(axis=2), high + 0.52 * deviations, deviations], axis=2).astype(np.float32)


@kernel
def _spread(tiles: np.ndarray, paper: np.ndarray, centres: np.ndarray, deviations: np.ndarray) -> None:
    """Give each pixel the grain of the tiles around it that are of its own shade: paper's, or the table's."""
    (height, width), (rows, columns) = paper.shape, tiles.shape[:2]
    for y in range(height):
        row = (y + 0.5) * rows / height
        for x in range(width):
            column, total, centre, deviation = (x + 0.5) * columns / width, 0.0, 0.0, 0.0
            for i in range(max(int(row) - 1, 0), min(int(row) + 2, rows)):
                for j in range(max(int(column) - 1, 0), min(int(column) + 2, columns)):
                    near = (1.51 - abs(i + 0.5 - row)) * (1.51 - abs(j + 0.5 - column))
                    weight = near / (PAPER.same_shade + (tiles[i, j, 0] - paper[y, x]) ** 2)
                    total += weight
                    centre += weight * tiles[i, j, 1]
                    deviation += weight * tiles[i, j, 2]
            centres[y, x], deviations[y, x] = centre / total, deviation / total


@_spread.in_numpy
def _spread_at_once(
    tiles: np.ndarray, paper: np.ndarray, centres: np.ndarray, deviations: np.ndarray
) -> None:
    def neighbours(length: int, count: int) -> list[tuple[np.ndarray, np.ndarray]]:
        places = (np.arange(length) + 0.5) * count / length
        around = places.astype(int) + np.arange(-1, 2)[:, None]
        near = np.where((around >= 0) & (around < count), 1.51 - abs(around + 0.5 - places), 0)
        return list(zip(around.clip(0, count - 1), near, strict=True))

    sums = np.zeros((3, *paper.shape))
    for (i, down), (j, across) in product(*map(neighbours, paper.shape, tiles.shape)):
        shade, centre, deviation = np.moveaxis(tiles[i][:, j], 2, 0)
        weight = down[:, None] * across / (PAPER.same_shade + ((shade - paper) ** 2).astype(float))
        sums += weight, weight * centre, weight * deviation
    centres[:], deviations[:] = sums[1:] / sums[0]


@kernel
def _subtract(grey: np.ndarray, paper: np.ndarray, gains: np.ndarray, out: np.ndarray) -> None:
    """`gains` are in 64ths."""
    for i in range(len(grey)):
        below = max(np.int32(paper[i]) - np.int32(grey[i]), np.int32(0))
        out[i] = min(np.int32(below * np.int32(gains[i])) >> np.int32(6), np.int32(255))


@_subtract.in_numpy
def _subtract_at_once(grey: np.ndarray, paper: np.ndarray, gains: np.ndarray, out: np.ndarray) -> None:
    out[:] = np.minimum(np.maximum(paper.astype(np.int32) - grey, 0) * gains >> 6, 255)


def darkness(grey: np.ndarray, window: int, cropped: bool = False) -> Darkness:
    """How much darker than its paper each pixel is, for strokes narrower than `window`.

    Ink in a shadow is strengthened, and grain such as a table's is weakened below the paper's noise.
    """
    block = max(1, window // PAPER.blocks)
    paper = _closed(shrunk(grey, block), window // block | 1, cropped)
    ys, xs = (np.minimum(np.arange(block // 2, side + block // 2, block), side - 1) for side in grey.shape)
    centres, deviations = np.empty((2, *paper.shape), np.float32)
    _spread(_grain(paper, grey[ys][:, xs], max(PAPER.tile, 2 * window // block)), paper, centres, deviations)
    if block > 1:  # so that blending never takes the dark side of an edge for ink
        paper = running(np.minimum, np.pad(paper, 1, "edge"), 3)
    light = np.maximum(paper - centres, 1)
    bright = float(np.percentile(light[::4, ::4], PAPER.bright))
    noise = max(float(np.median(deviations[::4, ::4][light[::4, ::4] >= PAPER.lit * bright])), QUIET)
    calm = PAPER.gain * noise / np.maximum(deviations, QUIET / PAPER.quiet_gain)
    is_table = (calm < PAPER.table_gain) & (light < PAPER.table_shade * bright)
    gains = np.minimum(np.minimum(bright / light, PAPER.shadow_gain), np.where(is_table, calm * calm, calm))
    planes = (np.clip(plane + 0.5, 0, 255).astype(np.uint8) for plane in (light, 64 * gains))
    out = np.empty(grey.shape, np.uint8)
    _subtract(grey.ravel(), *(enlarged(plane, block, grey.shape).ravel() for plane in planes), out.ravel())
    return Darkness(out, noise)
