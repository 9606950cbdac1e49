"""Train the built-in `display`: python -m benchmarks.lines.build"""

from dataclasses import replace
from functools import cache

import numpy as np
from PIL import Image

from cellproj import LineModel
from cellproj.model.loading import BUILT_IN_FOLDER
from cellproj.reading.scanning.crops import crop_line
from cellproj.reading.scanning.ink import HEIGHT, Place, evened, find_place
from cellproj.runtime.progress import silent
from cellproj.spec import LINE_SPEC, ScannedCells, StripNormaliser
from cellproj.training.lines.displays import Drawn, display_faces, draw_display
from cellproj.training.lines.learner import Course, learn_lines
from cellproj.training.lines.samples import Sample, Sway

from ..meter.crops import crops

CREDIT = (
    "Learned from drawn displays, and from crops of meters by Frank Haverland and contributors (Apache 2.0)."
)
CLASSES = "0123456789.-:"
LINES, FACES = 20_000, 300
REAL, NEGATIVE = 0.03, 0.03
"""The shares of lines that are made of real crops, and that are shown with the wrong ink, as nothing."""
COURSE = Course(
    spec=replace(
        LINE_SPEC,
        normaliser=StripNormaliser(line=26, pitch=26),
        cells=ScannedCells(across=11, bars=(350, 1000, 2400, 5000)),  # finer than the default, to see points
    ),
    steps=30_000,
    placings=(),
    placed=0.15,
    sway=Sway(knots=0.5, drift=0, slant=0.06, pitch=0.1, tilt=0.01, spliced=0),
)
MISPLACED = 0.25
"""Line heights by which the found line may be off, before the true one takes its place."""


@cache
def _devices() -> list[tuple[np.ndarray, np.ndarray]]:
    data = crops("train")
    data = data.where(data.displays)
    return [(data.images[own], data.digits[own]) for own in data.devices == np.unique(data.devices)[:, None]]


def composed(rng: np.random.Generator) -> Drawn:
    """Crops of one device of `meter-lcd`, side by side."""
    sizes = np.sqrt([len(digits) for _, digits in _devices()])
    images, digits = _devices()[rng.choice(len(sizes), p=sizes / sizes.sum())]
    picked, wide = rng.integers(len(digits), size=rng.integers(3, 8)), int(HEIGHT * rng.uniform(0.45, 0.9))
    tiles = [np.asarray(Image.fromarray(images[n]).resize((wide, HEIGHT)), float) for n in picked]
    papers = [np.quantile(tile, 0.7) for tile in tiles]
    row = np.hstack([(tile - paper) / (tile.std() + 1) for tile, paper in zip(tiles, papers, strict=True)])
    picture = (180 + 35 * np.pad(row, ((0, 0), (wide // 3,) * 2), "edge")).clip(0, 255).astype(np.uint8)
    centres = (np.arange(len(picked)) + 5 / 6) * wide / HEIGHT
    return Drawn(picture, "".join(map(str, digits[picked])), centres, wide / HEIGHT, (0.5, 0.75))


def sample(line: Drawn, is_negative: bool) -> Sample:
    """A line as the reader would find it."""
    crop = crop_line(line.picture, "light" if is_negative else "dark")[0]
    place, rows, width = find_place(crop.darkness), len(line.picture), crop.darkness.shape[1]
    across, down = rows * width / line.picture.shape[1], HEIGHT / (crop.bottom - crop.top)
    middle, height = (line.band[0] * rows - crop.top) * down, line.band[1] * rows * down
    if (
        max(abs(place.middle + place.tilt * width / 2 - middle), abs(place.height - height))
        > MISPLACED * height
    ):
        place = Place(middle, height, 0, place.slant)
    count = 0 if is_negative else len(line.text)
    text = np.array([CLASSES.index(character) for character in line.text[:count]], np.int64)
    return Sample(
        evened(crop.darkness, place), place, text, line.centres[:count] * across, line.pitch * across
    )


def samples(rng: np.random.Generator) -> list[Sample]:
    faces = display_faces(FACES, rng)
    lines = (
        composed(rng) if rng.random() < REAL else draw_display(rng.choice(faces), rng) for _ in range(LINES)
    )
    return [sample(line, rng.random() < NEGATIVE) for line in lines]


def learn(shown: list[Sample], course: Course = COURSE) -> LineModel:
    model = learn_lines(shown, CLASSES, course, np.random.default_rng(0), silent)
    return replace(model, about={"credit": CREDIT, "lines": len(shown)})


if __name__ == "__main__":
    learn(samples(np.random.default_rng(0))).save(BUILT_IN_FOLDER / "display.model")
