"""Tesseract as a peer on pictures of single lines."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage


class Setting(NamedTuple):
    mode: int
    """Its page segmentation mode: 6 is a block, 7 a line and 13 a raw line."""
    height: int
    """To which the picture is scaled; 0 leaves it as it is."""
    characters: str
    """A whitelist, or nothing."""
    flattened: bool
    """Whether the paper's shading is taken out first."""

    def __str__(self) -> str:
        parts = (
            f"psm {self.mode}",
            f"{self.height} pixels high" * bool(self.height),
            "flattened" * self.flattened,
        )
        return ", ".join(filter(None, (*parts, "whitelist" * bool(self.characters))))


def _prepared(grey: np.ndarray, setting: Setting) -> Image.Image:
    if setting.flattened:
        paper = ndimage.grey_closing(ndimage.uniform_filter(grey, 2), max(len(grey) // 3, 9))
        grey = (255 * np.minimum(grey / np.maximum(paper, 1), 1)).astype(np.uint8)
    image = ImageOps.autocontrast(Image.fromarray(grey))
    if height := setting.height:
        image = image.resize((max(image.width * height // image.height, 1), height), Image.Resampling.LANCZOS)
    return ImageOps.expand(image, 10, int(np.median(image)))


def read_lines(greys: Sequence[np.ndarray], setting: Setting) -> tuple[list[str], float]:
    """The texts, and the seconds a line in one process on one thread, less that process's start."""
    if not shutil.which("tesseract"):
        raise SystemExit("Tesseract is missing: apt-get install tesseract-ocr")
    options = ["--psm", str(setting.mode), "--dpi", "300"]
    options += ["-c", f"tessedit_char_whitelist={setting.characters}"] * bool(setting.characters)

    def run(pictures: Sequence[np.ndarray]) -> tuple[str, float]:
        first, *rest = (_prepared(grey, setting) for grey in pictures)
        first.save(path := Path(folder) / "lines.tif", save_all=True, append_images=rest)
        started, env = time.perf_counter(), os.environ | {"OMP_THREAD_LIMIT": "1"}
        done = subprocess.run(["tesseract", path, "-", *options], env=env, capture_output=True, check=True)
        return done.stdout.decode(), time.perf_counter() - started

    with TemporaryDirectory() as folder:
        (_, start), (text, seconds) = run(greys[:1]), run(greys)
    texts = [" ".join(page.split()) for page in text.split("\f")[: len(greys)]]
    return texts, (seconds - start) / max(len(greys) - 1, 1)


def best_setting(
    greys: Sequence[np.ndarray],
    score: Callable[[list[str]], float],
    whitelists: Sequence[str],
) -> Setting:
    settings = (Setting(*values) for values in product((6, 7, 13), (0, 48), whitelists, (False, True)))
    return max(settings, key=lambda setting: score(read_lines(greys, setting)[0]))
