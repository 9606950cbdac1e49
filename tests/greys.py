"""Hard frames and random models for `camera` and `grey`, and meters drawn in Pillow's own font."""

from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from cellproj import PRESETS, GreyModel, VotingModel, extract
from cellproj.spec import MomentNormaliser, SummedCells, SummedWindows

CAMERA = PRESETS["camera"]


def spec_of(**cells):
    return replace(CAMERA, cells=SummedCells(**cells))


SPECS = {
    "camera": CAMERA,
    "one-view": spec_of(across=4, side=6, levels=1, floor=0, flat=0, views=[(0, 0)]),
    "five-views": spec_of(
        across=2, side=6, levels=2, floor=255, views=[(5, 5), (-5, 0), (0, 0), (1, -1), (0, 3)]
    ),
    "clipped": spec_of(across=8, side=4, levels=1, views=[(-3, 3), (2, 0)]),
}

WINDOW_SPECS = {
    "grey": PRESETS["grey"],
    "one-bar": replace(PRESETS["grey"], cells=SummedWindows(bars=(0,))),
    "four-bars": replace(
        PRESETS["grey"],
        normaliser=MomentNormaliser(gain=40, aspect=0),
        cells=SummedWindows(bars=(508, 1, 255, 256)),
    ),
}


def hard_glyphs():
    """Flat, barely not flat, saturated and noisy frames, and the stripes that give the largest sums."""
    rng, (y, x) = np.random.default_rng(0), np.mgrid[:32, :32]
    masks = [
        x < 0,
        x >= 0,
        (x + y) % 2,
        x // 2 % 2,
        y // 2 % 2,
        (x + y) // 2 % 2,
        (x - y) // 3 % 2,
        x + y == 0,
    ]
    masks += [x + y == 62, x > 15, (x % 31 == 0) | (y % 31 == 0), x // 5 % 2 ^ y // 5 % 2]
    pictures = [255 * mask for mask in masks] + [100 + 4 * (x > 9), 100 + 5 * (y > 9), 8 * x, 4 * (x + y)]
    pictures += [rng.integers(low, high, (32, 32)) for low, high in ((0, 256), (120, 125), (250, 256))]
    return np.array([*pictures, 255 * rng.integers(0, 2, (32, 32))], np.uint8)


def random_voters(spec, count, *, classes=10, wheel=False, reject=0, seed=0):
    """Its prototypes are views of the hard frames, so that some are in reach of each and some are not."""
    rng, bits = np.random.default_rng(seed), spec.prototype_bits
    views = extract(hard_glyphs(), spec).words.reshape(-1, spec.prototype_words)
    return VotingModel(
        spec=spec,
        prototypes=views[rng.integers(len(views), size=count)],
        reaches=rng.integers(bits // 4, bits + 1, count),
        weights=rng.integers(-8, 8, (count, (5 if wheel else 1) * classes + 1)),
        classes=tuple(range(classes)),
        wheel=wheel,
        reject=reject,
    )


def random_words(spec, count, rng, density=0.5):
    bits = np.pad(rng.random((count, spec.bits)) < density, ((0, 0), (0, -spec.bits % 64)))
    return np.packbits(bits, axis=1, bitorder="little").view(np.uint64)


def random_grey(spec, count, *, classes=10, reject=0, seed=0):
    """A random word is in reach of about half of its prototypes."""
    rng = np.random.default_rng(seed)
    return GreyModel(
        spec=spec,
        prototypes=random_words(spec, count, rng),
        reaches=spec.bits // 2 + rng.integers(-20, 40, count),
        weights=rng.integers(-8, 8, (count, classes + 1)),
        classes=tuple(range(classes)),
        reject=reject,
    )


def wheel(position, *, dark=True, size=(36, 64)):
    """A counter's wheel behind its window. The next digit comes up from below."""
    width, height = (4 * side for side in size)
    page, font = Image.new("L", (width, height), 205), ImageFont.load_default(0.76 * height)
    for digit in range(int(position) - 1, int(position) + 3):
        middle = height * (0.5 + 0.75 * (digit - position))
        ImageDraw.Draw(page).text((width / 2, middle), str(digit % 10), 50, font, "mm", stroke_width=2)
    grey = np.asarray(page.filter(ImageFilter.GaussianBlur(3)).resize(size, Image.Resampling.BOX))
    return grey if dark else 255 - grey


def meter_photo(positions, rotate=0, decimals=0):
    """A 320x240 photo that is level once turned by `rotate`, and its windows file. None is no wheel."""
    page, left = Image.new("L", (320, 240), 150), 160 - 21 * len(positions)
    windows = [{"x": left + 42 * n, "y": 90, "width": 36, "height": 64} for n in range(len(positions))]
    for window, position in zip(windows, positions, strict=True):
        if position is not None:
            page.paste(Image.fromarray(wheel(position)), (window["x"], window["y"]))
    photo = page.rotate(-rotate, Image.Resampling.BICUBIC, fillcolor=150)
    return photo, {"rotate": rotate, "decimals": decimals, "windows": windows}
