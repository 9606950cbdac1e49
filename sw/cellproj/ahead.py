"""Compiling before any job asks for it: each kind of work is done once, on a few drawn glyphs."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from os.path import commonpath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .errors import CellprojError
from .frames.plain import frame_plain
from .kernels.compiler.jit import backend
from .kernels.match import layout, match
from .kernels.match.across import LEAST_QUERIES
from .model import Model
from .model.index import HammingIndex
from .model.loading import built_in_names, load
from .model.projection import project
from .reading import read_page
from .reading.meters import Layout, Window, read_windows
from .runtime.patience import patience
from .runtime.progress import Progress, silent
from .spec import PRESETS

DIGITS, EFFORT = "0123456789", 0.01
MOST_WORDS = 64
"""Search is compiled for rows of up to so many words, and for those of the models that are given."""


def _written(text: str, height: int) -> Image.Image:
    font = ImageFont.load_default(height)
    page = Image.new("L", (int(font.getlength(text)) + 2 * height, 3 * height), 235)
    ImageDraw.Draw(page).text((height, height), text, 30, font)
    return page


def _glyphs() -> np.ndarray:
    each = [np.asarray(_written(digit, 32).crop((18, 28, 66, 76)).resize((28, 28))) for digit in DIGITS]
    return np.resize(each, (10 * -(-LEAST_QUERIES // 10), 28, 28))


def _pages() -> Iterator[np.ndarray]:
    """A line with signs and glyphs that touch; then ruled and askew; then with an inverted band."""
    line = _written("12,345.67 -890 48 (25%) 1066", 48)
    line.paste(_written("88", 48).crop((48, 48, 104, 110)), (4, 48))
    ImageDraw.Draw(line).line((10, 78, 50, 78), 30, 4)
    yield (plain := np.asarray(line))
    ruled = line.copy()
    ImageDraw.Draw(ruled).line((0, 98, line.width, 98), 90, 2)
    yield np.asarray(ruled.rotate(4, Image.Resampling.BILINEAR, expand=True, fillcolor=235))
    yield np.vstack([plain, 255 - plain, plain])


def _use(model: Model) -> None:
    glyphs = _glyphs()
    if not model.spec.scans:
        model.recognise(glyphs)
        model.recognise([np.dstack([glyphs[0]] * 3)])
    for page in _pages():
        if model.spec.stretches:
            read_windows(model, page, Layout((Window(48, 48, 30, 56),)))
        else:
            read_page(model, page)


def _search() -> None:
    shapes = {
        layout(count, words): (count, words) for count in (1, 257) for words in range(1, MOST_WORDS + 1)
    }
    for shape in shapes.values():
        HammingIndex(np.zeros(shape, np.uint64)).search(np.zeros((1, shape[1]), np.uint64), 1)
    project(_glyphs())


def _train(preset: str) -> None:
    from .training import add_glyphs, train

    glyphs = _glyphs()
    labels = np.resize(list(DIGITS), len(glyphs))
    for wheel in (False, True)[: 1 + PRESETS[preset].stretches]:
        add_glyphs(train(glyphs, labels, preset, effort=EFFORT, wheel=wheel), glyphs[:10], labels[:10])


def _train_others() -> None:
    from .estimators.backprop import BackpropNetwork
    from .training.lines.trainer import train_lines

    texts = ["0123", "4567", "890"]
    train_lines([np.asarray(_written(text, 32)) for text in texts], texts, effort=EFFORT)
    BackpropNetwork((2,), random_state=0).fit([[0], [1]], [0, 1]).predict([[0]])
    if find_spec("fontTools") is not None:
        from .training.fonts.trainer import train_from_fonts

        with TemporaryDirectory() as folder:
            font: Any = ImageFont.load_default(10)
            (path := Path(folder, "font.ttf")).write_bytes(font.font_bytes)
            train_from_fonts([path], "01", effort=EFFORT)


def compile_ahead(
    models: Sequence[Model] = (), *, training: bool = True, progress: Progress = silent
) -> Path:
    """Compile for the built-in models, for some `models`, for search and perhaps for `training`.

    Return the folder below which the machine code lies.
    """
    if patience.mode == "never":
        raise CellprojError("compiling is switched off; unset NUMBA_DISABLE_JIT and CELLPROJ_COMPILE")
    folders = [backend.folder_of(kernel.py_func) for kernel in (match, frame_plain)]
    if None in folders:
        raise CellprojError("no folder for compiled code is writable; set NUMBA_CACHE_DIR to one")
    patience.end()
    jobs: list[Callable[[], Any]] = [
        _search,
        *(partial(_use, model) for model in (*map(load, built_in_names()), *models)),
    ]
    jobs += [partial(_train, preset) for preset in PRESETS if training] + [_train_others] * training
    for done, job in enumerate(jobs):
        progress("compiling", done, len(jobs))
        job()
    return Path(commonpath(folders))
