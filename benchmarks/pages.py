"""Turned pages, inverted bands and grey lines. Rewrites their tables in docs/reading.md.

python -m benchmarks.pages            # test glyphs and fonts
python -m benchmarks.pages --train    # those that settings are chosen on; the docs are left alone
"""

import argparse
import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from rapidfuzz.distance import Levenshtein
from scipy import ndimage

import cellproj
from cellproj.inputs import load_dataset
from cellproj.reading import read_page
from cellproj.training.fonts.families import faces

from .photos import characters
from .public_data import DATA
from .synthetic_pages import SCENES, Scene, compose, photograph, write
from .tables import publish, table
from .tamil_text import TEST, VALIDATION

Glyphs = tuple[np.ndarray, np.ndarray]
Spoiler = Callable[[np.ndarray, np.random.Generator], np.ndarray]

SMALL = Scene(height=32, lines=3, words=(5,), margin=0.8, angle=4)
SPOILED = (
    "shadow",
    "skew",
    "on a table",
    "notebook",
    "ruled",
    "boxes",
    "pencil",
    "light on dark",
    "touching",
)
THREE_LINES = Scene(height=36, lines=3, words=(4, 4), leading=2.2, pen=3.5, angle=3, shadow=0.25, noise=3)
MIDDLE_LINE = slice(118, 184)
"""The rows of such a page that hold its second line, with room to spare."""


def _light_ink(name: str, split: str) -> Glyphs:
    data = np.load(DATA / name / f"{split}.npz")
    return 255 - data["images"].mean(axis=3).astype(np.uint8), data["labels"]


def _mnist(split: str) -> Glyphs:
    data = load_dataset(DATA / "mnist" / f"{'t10k' if split == 'test' else split}-images-idx3-ubyte.gz")
    return np.asarray(data.images), np.asarray(data.labels)


def _written(glyphs: Glyphs, scenes: Sequence[Scene], count: int) -> Iterator[np.ndarray]:
    return (compose(*glyphs, scenes[seed % len(scenes)], seed)[0] for seed in range(count))


def _printed(
    script: str, split: str, words: Sequence[str], shape: tuple[int, int], count: int
) -> Iterator[np.ndarray]:
    """Pages of `shape` lines and words."""
    fonts = faces(script, "validation" if split == "train" else split)
    for seed in range(count):
        random, font = np.random.default_rng(seed), ImageFont.truetype(fonts[seed % len(fonts)].path, 32)
        text = "\n".join(map(" ".join, random.choice(words, shape)))
        *_, right, bottom = ImageDraw.Draw(Image.new("L", (1, 1))).textbbox((30, 30), text, font, spacing=16)
        page = Image.new("L", (int(right) + 30, int(bottom) + 30), 255)
        ImageDraw.Draw(page).text((30, 30), text, 50, font, spacing=16)
        yield photograph(np.asarray(page) / 255, Scene(angle=3, blur=0.5), random)


def _cheques(split: str, count: int) -> Iterator[np.ndarray]:
    with zipfile.ZipFile(DATA / "cheque-amounts" / f"{split}.zip") as archive:
        for name in [name for name in archive.namelist() if not name.endswith(("/", ".csv"))][:count]:
            yield np.array(Image.open(io.BytesIO(archive.read(name))).convert("L"))


def _kinds(split: str) -> Iterator[tuple[str, str, Iterator[np.ndarray]]]:
    mnist, line = _mnist(split), replace(SMALL, lines=1)
    numbers = [str(number) for number in np.random.default_rng(0).integers(10_000, 100_000, 500)]
    words = (TEST if split == "test" else VALIDATION).split()
    english, tamil = [w for w in words if w.isascii()], [w for w in words if not w.isascii()]
    for model in ("digits", "digits-best"):
        yield "3 lines of 5 handwritten digits", model, _written(mnist, [SMALL], 40)
    yield "spoiled photos of 48 or so", "digits", _written(mnist, [SCENES[name] for name in SPOILED], 18)
    yield "a line of 5", "digits", _written(mnist, [line], 100)
    yield "a line of 2", "digits", _written(mnist, [replace(line, words=(2,))], 100)
    yield "a column of 4", "digits", _written(mnist, [replace(SMALL, lines=4, words=(1,), leading=1.3)], 50)
    yield "one digit", "digits", _written(mnist, [replace(line, words=(1,))], 100)
    yield "real amounts on cheques", "digits", _cheques(split, 100)
    for script in ("bangla", "devanagari", "telugu"):
        yield (
            "3 lines of 5",
            f"{script}-digits",
            _written(_light_ink(f"cmaterdb-{script}", split), [SMALL], 20),
        )
    yield "3 lines of 5 printed digits", "digits", _printed("latin", split, numbers, (3, 1), 30)
    yield "a line of 5 printed digits", "digits", _printed("latin", split, numbers, (1, 1), 60)
    yield "3 lines of 3 English words", "latin-print", _printed("latin", split, english, (3, 3), 21)
    yield "3 lines of 3 Tamil words", "tamil-english", _printed("tamil", split, tamil, (3, 3), 12)


def turns_table(split: str) -> str:
    rows = []
    for kind, name, pages in _kinds(split):
        model = cellproj.load(name)
        read = [[read_page(model, np.rot90(grey, n)) for n in range(4)] for grey in pages]
        right = np.array([[page.turn == 90 * n for n, page in enumerate(four)] for four in read])
        warned = np.array([[any("--turn" in w for w in page.warnings) for page in four] for four in read])
        silent = (~right & ~warned)[:, 1:].mean()
        shares = (f"{share:.0%}" for share in (warned[:, 0].mean(), *right[:, 1:].mean(axis=0), silent))
        rows.append((kind, f"`{name}`", f"{(~right[:, 0]).sum()} of {len(read)}", *shares))
    header = (
        "upright, but turned",
        "upright, but warned of",
        "90° set right",
        "180°",
        "270°",
        "missed in silence",
    )
    return table(("pages", "model", *header), rows)


def _band(
    page: np.ndarray, random: np.random.Generator, inset: int = 0, rows: slice = MIDDLE_LINE
) -> np.ndarray:
    page, part = page.copy(), (rows, slice(inset, page.shape[1] - inset))
    page[part] = np.interp(page[part], [page.min(), 1], [1, random.uniform(0.05, 0.45)])
    return page


def _grey_line(page: np.ndarray, random: np.random.Generator) -> np.ndarray:
    page = page.copy()
    page[MIDDLE_LINE] = 1 - random.uniform(0.2, 0.4) * (1 - page[MIDDLE_LINE])
    return page


def _from_behind(page: np.ndarray, random: np.random.Generator, blur: float) -> np.ndarray:
    """The page's own writing, mirrored and moved between its lines."""
    ink = ndimage.gaussian_filter(np.roll(1 - page[:, ::-1], 40, axis=0), blur)
    return page * (1 - random.uniform(0.15, 0.27) * ink)


SPOILERS: dict[str, Spoiler] = {
    "as written": lambda page, _: page,
    "one line on a dark band": partial(_band, inset=35),
    "the band runs from edge to edge": _band,
    "the lower two lines are inverted": partial(_band, rows=slice(MIDDLE_LINE.start, None)),
    "a light band on a dark page": lambda page, random: 1.1 - _band(page, random, 35),
    "one line has 20 to 40% of the others' darkness": _grey_line,
    "writing shows through from the back": partial(_from_behind, blur=1.0),
    "the same, as sharp as the front": partial(_from_behind, blur=0.0),
}


def tones_table(split: str) -> str:
    model, mnist, rows = cellproj.load("digits"), _mnist(split), []
    for name, spoil in SPOILERS.items():
        wrong = total = 0
        for seed in range(30):
            random = np.random.default_rng(seed)
            page, text = write(*mnist, THREE_LINES, random)
            read = read_page(model, photograph(spoil(page, random), THREE_LINES, random))
            wrong += Levenshtein.distance(characters(read.text), characters(text))
            total += len(characters(text))
        rows.append((name, f"{wrong} in {total}"))
    return table(("three lines, photographed with skew, shadow and noise", "errors"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--train", action="store_true")
    split = "train" if parser.parse_args().train else "test"
    for name, measure in (("turns", turns_table), ("tones", tones_table)):
        print(text := measure(split), end="\n\n", flush=True)
        if split == "test":
            publish("reading.md", name, text)


if __name__ == "__main__":
    main()
