"""A picture of why a voting model gave its answer: the stages, the scores, and the votes that decided."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .. import reference
from ..errors import CellprojError
from ..frames import Frames
from ..model.features import extract
from ..model.voting import VotingModel
from ..spec import WHEEL_NEAR, WHEEL_STEPS, MomentNormaliser, Spec, SummedCells, SummedWindows
from .panels import (
    COMPASS,
    GLYPH_ONLY,
    INK,
    LARGE,
    LINE,
    PAPER,
    SHARED,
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

CHARTED = 16
"""Of a model's classes, those with the highest scores."""


def _strokes(cells: SummedCells | SummedWindows) -> list[Stroke]:
    """An octagon for each level of each cell, the lowest innermost."""
    middles = [(span.start + span.stop) / 2 for span in cells.spans(0)]
    return [
        edge_stroke(np.array([x, y]), plane, 1.45 * (middles[1] - middles[0]) * (level + 1) / cells.levels)
        for y in middles
        for x in middles
        for level in range(cells.levels)
        for plane in range(8)
    ]


def _name(model: VotingModel, column: int) -> str:
    if column == model.weights.shape[1] - 1:
        return "none" if model.spec.stretches else "other"
    return f"{column / WHEEL_STEPS:.1f}" if model.wheel else spelled(model.classes[column])


def _chart(model: VotingModel, scores: np.ndarray) -> Image.Image:
    columns = np.arange(len(scores)) if model.wheel else np.sort(np.argsort(-scores, kind="stable")[:CHARTED])
    chart, font = Image.new("RGB", (LARGE, LARGE), PAPER), ImageFont.load_default(12)
    draw, pitch, low = ImageDraw.Draw(chart), (LARGE - LINE) / len(columns), scores[columns].min()
    for n, column in enumerate(columns.tolist()):
        top, share = LINE / 2 + n * pitch, (scores[column] - low) / max(scores.max() - low, 1)
        colour = GLYPH_ONLY if column == scores.argmax() else SHARED
        draw.rectangle((3 * LINE, top, 3 * LINE + 1 + share * (LARGE - 4 * LINE), top + 0.7 * pitch), colour)
        if not model.wheel or column % WHEEL_STEPS == 0:
            draw.text((3 * LINE - 6, top + 0.35 * pitch), _name(model, column)[-8:], INK, font, "rm")
    return chart


def _voters(model: VotingModel, words: np.ndarray, scores: np.ndarray, strokes: list[Stroke]) -> list[Panel]:
    """The prototypes that add most to the winner's lead, each beside the view that is nearest to it."""
    spec, ring = model.spec, len(scores) - 1
    best = int(scores.argmax() if spec.stretches else scores[:ring].argmax())
    near = (best + np.arange(-WHEEL_NEAR, WHEEL_NEAR + 1)) % ring if model.wheel and best != ring else [best]
    rival = next(int(column) for column in np.argsort(-scores, kind="stable") if column not in near)
    views = np.concatenate([words, reference.invert(words)]).reshape(2 * spec.views, -1)
    views = views if spec.stretches else views[:1]
    distances = reference.all_distances(model.prototypes, views)
    leads = np.maximum(model.reaches - distances, 0).sum(axis=0) * (
        model.weights[:, best] - model.weights[:, rival]
    )
    panels, contest = [], f"{_name(model, best)[:12]} over {_name(model, rival)[:12]}"
    for index in np.argsort(-leads, kind="stable")[:SHOWN_PROTOTYPES]:
        view = distances[:, index].argmin()
        layers = differences(unpacked(views[view], spec), unpacked(model.prototypes[index], spec))
        caption = (
            f"prototype {index}: {leads[index]:+} for {contest}\n"
            f"{distances[view, index]} bits from the {'negative' if view >= spec.views else 'glyph'}; "
            f"it reaches {model.reaches[index]}"
        )
        panels.append(Panel(draw_bits(spec, strokes, layers), caption))
    return panels


def _glyph(spec: Spec, grey: np.ndarray, frame: Frames) -> tuple[np.ndarray, list[Panel]]:
    """The glyph whose planes are taken, and two pictures of the way to it."""
    picture, image = frame.picture(0), Panel(enlarged(grey, LARGE), f"image, {grey.shape[1]}x{grey.shape[0]}")
    if not isinstance(spec.normaliser, MomentNormaliser):
        return picture, [image, Panel(enlarged(picture, LARGE), "frame: what a chip is sent")]
    levels = reference.threshold(picture, frame.thresholds[0], frame.dark[0])
    tones = reference.normalise_grey(levels, picture.shape, spec.normaliser)
    return tones, [
        image,
        Panel(enlarged((255 - 17 * tones).astype(np.uint8), LARGE), "normalised, and kept grey"),
    ]


def draw_votes(model: VotingModel, grey: np.ndarray, frame: Frames) -> Image.Image:
    """The picture for one grey image and the frame that `model.frames` made of it."""
    spec, (words, blank) = model.spec, extract(frame, model.spec)
    assert isinstance(spec.cells, SummedCells | SummedWindows)
    if blank[0] and not spec.stretches:
        raise CellprojError("no ink was found, so there is nothing to explain; try --ink or --threshold")
    if blank[0]:
        raise CellprojError("the picture is all of one grey, so there is nothing to explain")
    bits, strokes, scores = unpacked(words[0], spec), _strokes(spec.cells), model.scores(words)[0]
    glyph, steps = _glyph(spec, grey, model.frames(frame))
    view = f"the first of {spec.views} views" if spec.views > 1 else "features"
    steps += [
        Panel(
            draw_bits(spec, strokes, by_plane(bits, spec)),
            f"{view}: {bits.sum()} of {len(bits)} bits are set",
        ),
        Panel(_chart(model, scores), "scores"),
    ]
    planes, panels = reference.grey_planes(glyph), []
    for number, plane in enumerate(planes / max(planes.max(), 1)):
        tinted = 255 - plane[..., None] * (255 - np.array(plane_colour(number, spec)))
        panels.append(
            Panel(
                enlarged(tinted.astype(np.uint8), SMALL), f"{COMPASS[number]}\n{bits[number::8].sum()} bits"
            )
        )
    grows = "it grows lighter" if spec.stretches else "the ink grows"
    rows = {
        "The glyph": steps,
        f"Grey planes, by the way {grows}. A cell has a bit for each level that it passes": panels,
        "The deciding votes. Orange: only in the glyph. Blue: only in the prototype": _voters(
            model, words[0], scores, strokes
        ),
    }
    return page(verdict(model.match(words, blank)), rows)
