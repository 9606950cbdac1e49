"""How often a glyph keeps its label when its picture is made in another way.

python -m benchmarks.robustness [DATA_FOLDER] [--split train] [--glyphs 200]
"""

import argparse
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

import cellproj
from cellproj.evaluation.scoring import match_labels
from cellproj.frames.grey import to_grey
from cellproj.inputs import load_dataset, read_image
from cellproj.runtime.streams import Parcel

from .public_data import DATA
from .tables import publish, table

Random = np.random.Generator
Variant = Callable[[np.ndarray, Random], Any]
"""Makes a picture from a glyph's cover, which is 0 on paper and 1 on ink."""


def enlarge(cover: np.ndarray, factor: float) -> np.ndarray:
    size = [max(1, round(side * factor)) for side in cover.shape[::-1]]
    return np.asarray(Image.fromarray(cover.astype(np.float32)).resize(size, Image.Resampling.BILINEAR))


def paint(cover: np.ndarray, ink: Any = 0, paper: Any = 255, grain: Any = 0) -> np.ndarray:
    cover = cover[..., None] if isinstance(ink, tuple) else cover
    return np.rint(np.clip(np.add(paper, cover * np.subtract(ink, paper)) + grain, 0, 255)).astype(np.uint8)


def tight(cover: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(cover > 0.5)
    return cover[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def placed(cover: np.ndarray, random: Random, height: int, width: int) -> np.ndarray:
    top, left = random.integers(0, np.subtract((height, width), cover.shape))
    return np.pad(cover, ((top, height - len(cover) - top), (left, width - cover.shape[1] - left)))


def light(shape: tuple[int, ...], random: Random, shadow: bool = False) -> np.ndarray:
    """Light that falls off across the picture, gradually or at a shadow's edge."""
    y, x = np.indices(shape) / max(shape)
    angle = random.uniform(0, 2 * np.pi)
    along = y * np.sin(angle) + x * np.cos(angle)
    along = (along - along.min()) / np.ptp(along)
    return 1 - 0.5 * (0.5 + 0.5 * np.tanh((along - random.uniform(0.3, 0.7)) * 20) if shadow else along)


def lit(cover: np.ndarray, random: Random, shadow: bool = False, ink: int = 50) -> np.ndarray:
    glow = light(cover.shape, random, shadow)
    return paint(cover, ink * glow, 230 * glow, random.normal(0, 3, cover.shape))


def specked(cover: np.ndarray, random: Random, count: int, side: int) -> np.ndarray:
    cover = cover.copy()
    for y, x in random.integers(0, cover.shape, (count, 2)):
        cover[y : y + side, x : x + side] = 1
    return cover


def saved(image: Image.Image, kind: str, **options: Any) -> np.ndarray:
    file = io.BytesIO()
    image.save(file, kind, **options)
    return read_image(Parcel(kind, file.getvalue()))


def as_file(mode: str, kind: str, **options: Any) -> Variant:
    def make(cover: np.ndarray, _: Random) -> np.ndarray:
        image = Image.fromarray(paint(enlarge(cover, 4))).convert(mode, dither=Image.Dither.NONE)
        return saved(image, kind, **options)

    return make


def turned(cover: np.ndarray, _: Random) -> np.ndarray:
    exif = Image.Exif()
    exif[0x0112] = 6  # to be turned clockwise
    return saved(Image.fromarray(np.rot90(paint(enlarge(cover, 4)))), "JPEG", exif=exif)


def on_transparency(tone: int) -> Variant:
    def make(cover: np.ndarray, _: Random) -> np.ndarray:
        alpha = paint(enlarge(cover, 4), 255, 0)
        return saved(Image.fromarray(np.dstack([np.full_like(alpha, tone)] * 3 + [alpha])), "PNG")

    return make


def pencil(cover: np.ndarray, random: Random) -> np.ndarray:
    cover = enlarge(cover, 4)
    return paint(cover * random.uniform(0.7, 1, cover.shape), 150, 215, random.normal(0, 3, cover.shape))


def phone(cover: np.ndarray, random: Random) -> np.ndarray:
    cover = specked(placed(enlarge(cover, 5), random, 480, 640), random, 12, 3)
    return saved(Image.fromarray(lit(cover, random, shadow=True, ink=110)), "JPEG", quality=80)


def beside_desk(cover: np.ndarray, random: Random) -> np.ndarray:
    paper = lit(np.pad(enlarge(cover, 4), 30), random)
    desk = paint(np.zeros((len(paper), random.integers(30, 90))), 0, 25, random.normal(0, 3, (len(paper), 1)))
    return np.hstack([desk, paper])


def on_desk(cover: np.ndarray, random: Random) -> np.ndarray:
    paper = Image.fromarray(paint(np.pad(enlarge(cover, 4), 50), 50, 225))
    sheet = np.pad(paper.rotate(random.uniform(-8, 8), expand=True, fillcolor=70), 25, constant_values=70)
    return paint(np.zeros(sheet.shape), 0, sheet, random.normal(0, 3, sheet.shape))


VARIANTS: dict[str, Variant] = {
    "black on white": lambda c, r: paint(c),
    "white on black": lambda c, r: paint(c, 255, 0),
    "four times as large": lambda c, r: paint(enlarge(c, 4)),
    "out of focus": lambda c, r: paint(gaussian_filter(enlarge(c, 4), 4), 40, 220),
    "pencil": pencil,
    "blue ink on cream": lambda c, r: paint(enlarge(c, 4), (40, 60, 190), (245, 238, 215)),
    "grey paper": lambda c, r: paint(c, 30, 120),
    "shaded paper": lambda c, r: lit(enlarge(c, 4), r),
    "shaded paper, small": lambda c, r: lit(c, r),
    "a shadow's edge": lambda c, r: lit(enlarge(c, 4), r, shadow=True),
    "a dark desk at one side": beside_desk,
    "a sheet lying on a desk": on_desk,
    "small in a large frame": lambda c, r: paint(placed(c, r, 400, 600)),
    "small in a large shaded frame": lambda c, r: lit(placed(enlarge(c, 2), r, 400, 600), r),
    "cropped to its edges": lambda c, r: paint(tight(enlarge(c, 4))),
    "cropped, small, white on black": lambda c, r: paint(tight(c), 255, 0),
    "cropped, on grainy paper": lambda c, r: paint(
        t := tight(enlarge(c, 4)), 60, 200, r.normal(0, 5, t.shape)
    ),
    "specks": lambda c, r: paint(specked(np.pad(enlarge(c, 4), 40), r, 25, 2)),
    "specks, small": lambda c, r: paint(specked(c, r, 3, 1)),
    "specks in a large frame": lambda c, r: paint(specked(placed(enlarge(c, 2), r, 400, 600), r, 60, 3)),
    "shadow, specks and JPEG": phone,
    "black on transparency": on_transparency(0),
    "white on transparency": on_transparency(255),
    "float 0 to 1": lambda c, r: 1 - c,
    "16-bit PNG": lambda c, r: saved(Image.fromarray((65535 - 50000 * c).astype(np.uint16)), "PNG"),
    "1-bit G4 TIFF": as_file("1", "TIFF", compression="group4"),
    "palette BMP": as_file("P", "BMP"),
    "CMYK JPEG": as_file("CMYK", "JPEG"),
    "PNM": as_file("RGB", "PPM"),
    "WebP": as_file("RGB", "WEBP"),
    "turned by EXIF": turned,
}

BLANKS: dict[str, Callable[[tuple[int, int], Random], np.ndarray]] = {
    "plain": lambda s, r: np.full(s, r.integers(256), np.uint8),
    "grain": lambda s, r: paint(np.zeros(s), 0, r.uniform(60, 240), r.normal(0, r.uniform(1, 25), s)),
    "uniform noise": lambda s, r: r.integers(0, 256, s, np.uint8),
    "shading": lambda s, r: lit(np.zeros(s), r),
    "shadow": lambda s, r: lit(np.zeros(s), r, shadow=True),
    "specks": lambda s, r: paint((r.random(s) < r.uniform(0.001, 0.05)).astype(float)),
    "grain in a JPEG": lambda s, r: saved(
        Image.fromarray(paint(np.zeros(s), 0, 200, r.normal(0, 8, s))), "JPEG"
    ),
}
BLANK_SHAPES = ((28, 28), (64, 64), (200, 150), (480, 640))


def covers_of(folder: Path, split: str, count: int, dark: bool, margin: int) -> tuple[list[Any], np.ndarray]:
    data = load_dataset(folder, split)
    chosen = np.random.default_rng(0).permutation(len(data))[:count]
    greys = [to_grey(data.images[n]) / np.float32(255) for n in chosen]
    return [np.pad(1 - grey if dark else grey, margin) for grey in greys], np.asarray(data.labels)[chosen]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=DATA)
    parser.add_argument("--split", default="test")
    parser.add_argument("--glyphs", type=int, default=200)
    asked = parser.parse_args()
    sets = [
        (cellproj.load(name), *covers_of(asked.data / folder, asked.split, asked.glyphs, dark, margin))
        for name, folder, dark, margin in (
            ("digits", "mnist", False, 0),
            ("bangla-digits", "cmaterdb-bangla", True, 6),
        )
    ]
    random = np.random.default_rng(0)
    plain = [model.predict([paint(cover) for cover in covers], ink="dark") for model, covers, _ in sets]
    rows = []
    for name, variant in VARIANTS.items():
        cells = []
        for (model, covers, labels), before in zip(sets, plain, strict=True):
            after = np.concatenate([model.predict([variant(cover, random)]) for cover in covers])
            truth = model.labels_of(match_labels(labels, model.classes))
            cells += [np.mean(after == before), np.mean(after == truth)]
        rows.append([name, *(f"{100 * cell:.1f}" for cell in cells)])
    blanks = [
        [
            name,
            *(
                np.sum(~sets[0][0].recognise([make(s, random) for _ in range(25)]).blank)
                for s in BLANK_SHAPES
            ),
        ]
        for name, make in BLANKS.items()
    ]
    text = "\n\n".join(
        (
            table(
                [f"{asked.glyphs} glyphs", "MNIST: same label", "right", "Bangla: same label", "right"], rows
            ),
            "How many of 25 pictures without a glyph were given a label:",
            table(["picture", *(f"{width}x{height}" for height, width in BLANK_SHAPES)], blanks),
        )
    )
    print(text)
    if asked.split == "test":
        publish("images.md", "robustness", text)


if __name__ == "__main__":
    main()
