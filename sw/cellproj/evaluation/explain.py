"""A picture of why a model gave its answer: every stage of one glyph, and its nearest prototypes."""

from dataclasses import replace

import numpy as np
from PIL import Image

from ..errors import CellprojError
from ..frames import Frames
from ..model import Model
from ..model.features import extract, stages
from ..model.voting import VotingModel
from ..spec import Projection, Spec, Windows
from .explain_votes import draw_votes
from .panels import (
    COMPASS,
    LARGE,
    SHOWN_PROTOTYPES,
    SMALL,
    Panel,
    Stroke,
    by_plane,
    differences,
    draw_bits,
    edge_stroke,
    enlarged,
    page,
    plane_colour,
    spelled,
    unpacked,
    verdict,
)

AXES = {"h": "horizontal", "v": "vertical", "d": "diagonal", "a": "anti-diagonal"}


def _strokes(spec: Spec) -> list[Stroke]:
    """A line for each feature bit, in pixels of the bitmap: along a projection's cell, or along an edge."""
    lines: list[Stroke] = []
    for pixels in spec.cells.pixels(spec.size, spec.size):
        cell = np.array(pixels or [(0, 0)])[:, ::-1] + 0.5  # a short diagonal has empty cells, never set
        if isinstance(spec.cells, Windows):
            lines += [
                edge_stroke(cell.mean(axis=0), plane, spec.cells.stride) for plane in range(spec.plane_count)
            ]
        else:
            along = 0.35 * np.sign(cell[-1] - cell[0]) if len(cell) > 1 else np.array([0.35, 0])
            lines.append((*(cell[0] - along), *(cell[-1] + along)))
    return lines


def _cell_panels(spec: Spec, planes: np.ndarray, bits: np.ndarray) -> list[Panel]:
    """Each plane, or each direction of a projection, with the cells whose bit is set."""
    cells, positions = spec.cells.pixels(spec.size, spec.size), np.arange(spec.bits)
    if isinstance(spec.cells, Projection):
        directions = list(spec.cells.directions)
        counts = [replace(spec.cells, directions=d).count(*planes.shape) for d in directions]
        groups = [(0, np.repeat(directions, counts) == d, AXES[d]) for d in directions]
    else:
        groups = [(p, positions % spec.plane_count == p, COMPASS[p]) for p in range(spec.plane_count)]
    panels = []
    for plane, members, name in groups:
        colour, picture = plane_colour(plane, spec), np.full((*planes.shape, 3), 255, np.uint8)
        for bit in np.flatnonzero(bits & members):
            picture[tuple(np.transpose(cells[bit // spec.plane_count]))] = np.add(colour, 3 * 255) // 4
        picture[planes >> plane & 1 == 1] = colour
        panels.append(
            Panel(enlarged(picture, SMALL), f"{name}\n{np.sum(bits & members)} of {members.sum()} cells")
        )
    return panels


def _rivals(model: Model, words: np.ndarray) -> list[tuple[int, int]]:
    """The nearest prototypes and their distances, with the nearest of another class among them."""
    distances = np.bitwise_count(model.prototypes ^ words).sum(axis=1)
    order = np.argsort(distances, kind="stable")
    others = order[model.owners[order] != model.owners[order[0]]]
    chosen = dict.fromkeys([*order[: SHOWN_PROTOTYPES - 1], *others[:1], *order[:SHOWN_PROTOTYPES]])
    return [(int(index), int(distances[index])) for index in list(chosen)[:SHOWN_PROTOTYPES]]


def draw_explanation(model: Model, grey: np.ndarray, frame: Frames) -> Image.Image:
    """The picture for one grey image and the frame that `model.frames` made of it."""
    if isinstance(model, VotingModel):
        return draw_votes(model, grey, frame)
    spec, (words, blank) = model.spec, extract(frame, model.spec)
    if blank[0]:
        raise CellprojError("no ink was found, so there is nothing to explain; try --ink or --threshold")
    seen, bits, strokes = stages(frame, spec), unpacked(words[0], spec), _strokes(spec)
    steps = [
        Panel(enlarged(grey, LARGE), f"image, {grey.shape[1]}x{grey.shape[0]}"),
        Panel(enlarged(255 - frame.picture(0), LARGE), "frame: what a chip is sent"),
        Panel(enlarged(255 - 255 * seen.bitmaps[0], LARGE), f"normalised by its {spec.normaliser.kind}"),
        Panel(
            draw_bits(spec, strokes, by_plane(bits, spec)),
            f"feature bits: {bits.sum()} of {spec.bits} are set",
        ),
    ]
    rivals = []
    for index, distance in _rivals(model, words[0]):
        layers = differences(bits, unpacked(model.prototypes[index], spec))
        caption = (
            f"{spelled(model.classes[model.owners[index]])[:44]}\nprototype {index}: {distance} bits differ"
        )
        rivals.append(Panel(draw_bits(spec, strokes, layers), caption))
    planes = "Edge planes, by the way the ink grows" if spec.plane_count > 1 else "The ink plane"
    rows = {
        "The glyph": steps,
        f"{planes}. A tinted cell holds a pixel, so its bit is set": _cell_panels(spec, seen.planes[0], bits),
        "Nearest prototypes. Orange: only in the glyph. Blue: only in the prototype. Grey: in both": rivals,
    }
    return page(verdict(model.match(words, blank)), rows)
