"""Displays and cheques, beside peers. Rewrites the tables of docs/scanning.md: python -m benchmarks.lines"""

import io
import shutil
import string
import subprocess
import time
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
from PIL import Image, ImageOps

import cellproj
from cellproj.inputs import load_dataset
from cellproj.reading import read_page
from cellproj.reading.scanning.crops import channels

from ..corpus import CACHE, DATA, Part
from ..tables import machine, publish, table
from ..tesseract import best_setting, read_lines

HEADER = "all digits right", "the whole text right", "wrong with no warning", "warned of", "ms a line"
SEEDS = (0, 1, 2)


def _lines(path: str) -> Part:
    data = load_dataset(DATA / path)
    return Part(list(data.images), data.labels)


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text))


def digits_right(read: Sequence[str], texts: Sequence[str]) -> int:
    return sum(_digits(own) == _digits(text) for own, text in zip(read, texts, strict=True))


def _scores(read: Sequence[str], texts: np.ndarray) -> list[str]:
    counts = digits_right(read, texts), int((np.array(read) == texts).sum())
    return [f"{count} ({count / len(texts):.1%})" for count in counts]


def _ours(name: str, model: cellproj.Model, lines: Part) -> list[object]:
    read_page(model, lines.images[0])
    started = time.perf_counter()
    pages = [read_page(model, image) for image in lines.images]
    seconds = (time.perf_counter() - started) / len(pages)
    silent = sum(
        p.text not in (text, "") and not p.warnings for p, text in zip(pages, lines.labels, strict=True)
    )
    warned = sum(bool(page.warnings) for page in pages)
    return [
        name,
        *_scores([page.text for page in pages], lines.labels),
        silent,
        warned,
        f"{1000 * seconds:.0f}",
    ]


def _tesseract(tuning: Part, lines: Part, characters: str) -> list[object]:
    """Its setting is the best on `tuning`. It gets the colour channel that we take first."""
    tried, greys = ([channels(image)[0] for image in part.images] for part in (tuning, lines))
    setting = best_setting(tried, partial(digits_right, texts=tuning.labels), ("", characters))
    read, seconds = read_lines(greys, setting)
    read = [text.replace(" ", "") for text in read]
    return [f"Tesseract ({setting})", *_scores(read, lines.labels), "", "", f"{1000 * seconds:.0f}"]


def _ssocr(tuning: Part, lines: Part) -> list[object]:
    if not shutil.which("ssocr"):
        raise SystemExit("ssocr is missing: apt-get install ssocr")

    def read(image: np.ndarray, options: list[str]) -> str:
        grey = ImageOps.autocontrast(Image.fromarray(channels(image)[0]))
        grey.resize((2 * grey.width, 4 * grey.height), Image.Resampling.BICUBIC).save(
            file := io.BytesIO(), "PNG"
        )
        command = ["ssocr", "-d", "-1", "-i", "3", *options, "-"]
        return subprocess.run(command, input=file.getvalue(), capture_output=True).stdout.decode().strip()

    settings = [
        [*cut.split(), "shear", shear] for cut, shear in product(("-T", "-t 30", "-t 45"), ("0", "15"))
    ]
    best = max(
        settings, key=lambda own: digits_right([read(image, own) for image in tuning.images], tuning.labels)
    )
    return [
        f"ssocr ({' '.join(best)})",
        *_scores([read(i, best) for i in lines.images], lines.labels),
        "",
        "",
        "",
    ]


def displays() -> str:
    lines, model = _lines("display-lines/lines.zip"), cellproj.load("display")
    tuning, test = (lines.where(np.arange(len(lines.labels)) % 2 == half) for half in (0, 1))
    rows = [
        _ours("**`display`**", model, test),
        _tesseract(tuning, test, string.digits + ".-"),
        _ssocr(tuning, test),
        _ours(f"`display` on the {len(tuning.labels)} lines that it was tuned on", model, tuning),
    ]
    return table((f"{len(test.labels)} displays", *HEADER), rows)


def cheques() -> str:
    train, test, rows = _lines("cheque-amounts/train.zip"), _lines("cheque-amounts/test.zip"), []
    for seed in SEEDS:
        if not (path := CACHE / f"cheques-{seed}.model").exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            cellproj.train_lines(*train, seed=seed).save(path)
        rows.append(_ours(f"**trained on its lines**, seed {seed}", cellproj.load(path), test))
    rows.append(_ours("`digits-best`, which cuts", cellproj.load("digits-best"), test))
    rows.append(_tesseract(train.where(np.arange(len(train.labels)) < 100), test, string.digits))
    return table((f"{len(test.labels)} amounts", *HEADER), rows)


if __name__ == "__main__":
    for name, measure in (("displays", displays), ("cheques", cheques)):
        print(text := measure(), end="\n\n", flush=True)
        publish("scanning.md", name, f"{text}\n\nMeasured on {machine()}.")
