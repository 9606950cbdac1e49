"""A picture of one line to its text."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model import Model
from ...model.lines import LineModel
from ..result import REJECTED, Box, Glyph, Line, Page
from .crops import Crop, channels, crop_line
from .looks import Look, pitch_of, placed, settle, survey, worth
from .strips import takes_place
from .texts import Spelling, spell

SURE = 0.8
"""A text that is less likely to be right gets a warning."""


class _Limits(NamedTuple):
    even: float = 0.12  # unevenness of a model whose glyphs keep their places, at most
    gap: float = 1.7  # pitches between two of its glyphs, from which there is room for another
    share: float = 0.25  # of the picture's height; above and below a lower line there may be others
    glyph: float = 0.45  # pitches from a glyph's centre to the sides of its box
    point: float = 0.12  # the same for a point


LIMITS = _Limits()


def _box(shape: tuple[int, ...], crop: Crop, seen: Look, centre: float, reach: float) -> Box:
    place, (height, width) = seen.view.place, shape[:2]
    across, down = width / crop.darkness.shape[1], (crop.bottom - crop.top) / len(crop.darkness)
    reach += abs(place.slant) * place.height / 2
    middle = place.middle + place.tilt * centre + 0.5
    left, right = (round(across * (centre + 0.5 + way * reach)) for way in (-1, 1))
    top, bottom = (crop.top + round(down * (middle + way * place.height / 2)) for way in (-1, 1))
    left, top = min(max(left, 0), width - 1), min(max(top, 0), height - 1)
    return left, top, min(max(right, left + 1), width), min(max(bottom, top + 1), height)


def least_confidence(model: Model) -> float:
    """That of a model's `reject` margin."""
    return float(model.calibration.confidence(np.array(model.reject))) if model.reject else 0.0


def _page(
    model: LineModel, shape: tuple[int, ...], crop: Crop, seen: Look, found: Spelling, least: float
) -> Page:
    pitch = pitch_of(found.centres[placed(model, found.classes)], seen.view.pitch)
    glyphs: list[Glyph] = []
    text, last, warnings = "", np.inf, {}
    for number, centre, confidence in zip(*(values.tolist() for values in found[:3]), strict=True):
        if (label := str(model.classes[number])) != " ":
            if takes_place(label):
                if model.unevenness < LIMITS.even and centre - last > LIMITS.gap * pitch and text[-1] != " ":
                    text += " "
                    warnings["a gap in the line may hide a glyph"] = True
                last = np.inf if label == "-" and not glyphs else centre
            reach = pitch * (LIMITS.glyph if takes_place(label) else LIMITS.point)
            box = _box(shape, crop, seen, centre, reach)
            glyphs.append(Glyph(label if confidence >= least else None, box, confidence))
        text += label if confidence >= least or label == " " else REJECTED
    page = Page((), shape[1], shape[0])
    if not glyphs:
        return page
    line = Line(" ".join(text.split()), tuple(glyphs))
    warnings[f"the reading is doubtful: its confidence is {found.confidence:.2f}"] = found.confidence < SURE
    warnings["only one line is read, and the picture has room for more; crop it to that line"] = (
        line.box[3] - line.box[1] < LIMITS.share * shape[0]
    )
    angle = float(np.degrees(np.arctan(seen.view.place.tilt)))
    return replace(
        page, lines=(line,), angle=angle, warnings=tuple(w for w, holds in warnings.items() if holds)
    )


def read_line(model: LineModel, picture: np.ndarray, ink: str, least: float) -> tuple[float, Page]:
    """About the number of glyphs that are clear in a grey or RGB picture, and its one line.

    A glyph whose confidence is below `least` is rejected.
    """
    crops = [crop for grey in channels(picture) for crop in crop_line(grey, ink)]
    surveys = [survey(model, crop.darkness) for crop in crops]
    best = int(np.argmax([worth(model, seen) for seen in surveys]))
    looks = settle(model, crops[best].darkness, surveys[best])
    return worth(model, looks[0]), _page(
        model, picture.shape, crops[best], looks[0], spell(model, looks), least
    )
