"""The parts that an explanation is drawn from."""

import colorsys
import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from ..model import Label, Recognition
from ..spec import Spec

Colour = tuple[int, int, int]

PAGE_WIDTH, GAP, LINE = 1320, 16, 20
PAPER, INK, SHARED, FAINT = (255, 255, 255), (28, 35, 48), (150, 156, 168), (228, 231, 237)
GLYPH_ONLY, PROTOTYPE_ONLY = (230, 97, 1), (11, 99, 200)
SHOWN_PROTOTYPES = 4
OVERSAMPLING = 3
COMPASS = ("right", "down-right", "down", "down-left", "left", "up-left", "up", "up-right")
LARGE, SMALL = ((PAGE_WIDTH - GAP) // count - GAP for count in (SHOWN_PROTOTYPES, 8))

Stroke = tuple[float, ...]
"""A line's ends, as x and y in pixels of the normalised glyph."""


class Panel(NamedTuple):
    picture: Image.Image
    caption: str


def spelled(label: Label | None) -> str:
    """Pillow's own font has Latin letters only, so others go by their Unicode names."""
    parts = (c if " " <= c <= "~" else f"[{unicodedata.name(c, ascii(c)).lower()}]" for c in str(label))
    return "".join(parts)


def unpacked(words: np.ndarray, spec: Spec) -> np.ndarray:
    return np.unpackbits(
        words.astype("<u8").view(np.uint8), count=spec.prototype_bits, bitorder="little"
    ).astype(bool)


def plane_colour(plane: int, spec: Spec) -> Colour:
    red, green, blue = (round(255 * part) for part in colorsys.hsv_to_rgb(plane / spec.plane_count, 0.9, 0.8))
    return (red, green, blue) if spec.plane_count > 1 else INK


def draw_bits(
    spec: Spec, strokes: Sequence[Stroke], layers: Sequence[tuple[np.ndarray, Colour]]
) -> Image.Image:
    """Each layer's bits as strokes of its colour."""
    canvas = Image.new("RGB", (LARGE * OVERSAMPLING,) * 2, PAPER)
    draw, scale = ImageDraw.Draw(canvas), canvas.width / spec.size
    for bits, colour in layers:
        for bit in np.flatnonzero(bits).tolist():
            draw.line(
                [scale * value for value in strokes[bit]],
                colour,
                round(canvas.width / (200 if spec.votes else 100)),
            )
    return canvas.reduce(OVERSAMPLING)


def enlarged(pixels: np.ndarray, side: int) -> Image.Image:
    method = Image.Resampling.NEAREST if max(pixels.shape[:2]) < side else Image.Resampling.BOX
    factor = side / max(pixels.shape[:2])
    size = (max(1, round(pixels.shape[1] * factor)), max(1, round(pixels.shape[0] * factor)))
    return ImageOps.pad(
        Image.fromarray(pixels).convert("RGB").resize(size, method), (side, side), color=FAINT
    )


def page(title: str, rows: dict[str, list[Panel]]) -> Image.Image:
    heights = [panels[0].picture.height + 4 * LINE + GAP for panels in rows.values()]
    page = Image.new("RGB", (PAGE_WIDTH, sum(heights) + 2 * LINE + GAP), PAPER)
    draw, top = ImageDraw.Draw(page), 2 * LINE + GAP
    large, medium, small = (ImageFont.load_default(size) for size in (22, 16, 14))
    draw.text((GAP, GAP), title, INK, large)
    for (heading, panels), height in zip(rows.items(), heights, strict=True):
        draw.text((GAP, top), heading, INK, medium)
        for number, (picture, caption) in enumerate(panels):
            left, upper = GAP + number * (picture.width + GAP), top + LINE + 6
            page.paste(ImageOps.expand(picture, 1, SHARED), (left - 1, upper - 1))
            draw.text((left, upper + picture.height + 4), caption, INK, small)
        top += height
    return page


def verdict(answer: Recognition) -> str:
    margin, label = (
        f"a margin of {answer.margins[0]}{'' if answer.model.spec.votes else ' bits'}",
        answer.labels[0],
    )
    if answer.blank[0]:
        return "No label: the votes say that there is no glyph"
    if label is None:
        return f"Rejected: {margin} is below {answer.model.reject}"
    position = "" if answer.positions is None else f", at {answer.positions[0]}"
    return f"Read as {spelled(label)}{position}: {margin}, {answer.confidences[0]:.1%} sure"


def edge_stroke(centre: np.ndarray, plane: int, size: float) -> Stroke:
    """A side of an octagon around (x, y): the one on the dark side of that plane's edge."""
    towards = np.array([math.cos(plane * math.pi / 4), math.sin(plane * math.pi / 4)])
    middle, along = centre - 0.3 * size * towards, 0.17 * size * np.array([-towards[1], towards[0]])
    return (*(middle - along), *(middle + along))


def differences(ours: np.ndarray, theirs: np.ndarray) -> list[tuple[np.ndarray, Colour]]:
    """The layers that compare a glyph's bits with a prototype's."""
    return [(ours & theirs, FAINT), (theirs & ~ours, PROTOTYPE_ONLY), (ours & ~theirs, GLYPH_ONLY)]


def by_plane(bits: np.ndarray, spec: Spec) -> list[tuple[np.ndarray, Colour]]:
    """The layers that give each plane's bits its colour."""
    planes = np.arange(len(bits)) % spec.plane_count
    return [(bits & (planes == plane), plane_colour(plane, spec)) for plane in range(spec.plane_count)]
