"""From raw images to labels: beside LeNet-5, and for each kind of call and of input."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PIL import Image

import cellproj
from benchmarks.corpus import raw

from . import data
from .lenet import lenets
from .timing import Call, Stopwatch

MODELS = ("digits", "digits-best")
BATCHES = (8, 32, 128, 512, 2048)
SINGLES, SOME = 500, 20_000


def in_batches(call: Callable[[np.ndarray], object], images: np.ndarray, size: int) -> Call:
    batches = [images[first : first + size] for first in range(0, len(images), size)]
    return lambda: [call(batch) for batch in batches]


def beside_lenet(threads: int, watch: Stopwatch, *, singly: bool = False) -> dict[str, float]:
    """Images a second of `MODELS`, and of each form of the network at its best setting."""
    images = data.images("train")[: SINGLES if singly else None]
    few, sizes = (images, [1]) if singly else (images[: max(BATCHES)], BATCHES)
    calls = {
        name: in_batches(
            partial(cellproj.load(name).predict, threads=threads), images, 1 if singly else len(images)
        )
        for name in MODELS
    }
    for form, networks in lenets(threads).items():
        calls[form] = watch.fastest(
            [in_batches(network, few, size) for network in networks for size in sizes]
        )
    for call in calls.values():
        call()
    seconds = watch.typical(*calls.values(), rounds=41)
    return {name: len(images if name in MODELS else few) / t for name, t in zip(calls, seconds, strict=True)}


def _cropped(image: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(image)
    return image[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1].copy()


def _in_pieces(images: np.ndarray) -> np.ndarray:
    broken = images.copy()
    broken[:, 13:15] = 0
    return broken


def by_input(watch: Stopwatch) -> Iterator[list[str]]:
    """Microseconds an image for `predict` and `recognise`, on one thread."""
    images = data.images("train")[:SOME]
    digits, paper = (
        cellproj.load("digits"),
        cellproj.train(images[:6000], raw("mnist", "train").labels[:6000], "paper"),
    )
    works = {
        "`digits`, one array": (digits, images),
        "`digits-best`, one array": (cellproj.load("digits-best"), images),
        "`paper` with 6,000 prototypes, one array": (paper, images),
        "`digits`, a list of arrays": (digits, list(images)),
        "`digits`, a list of glyphs cropped to their ink": (digits, [_cropped(image) for image in images]),
        "`digits`, one array of glyphs cut in pieces": (digits, _in_pieces(images)),
        "`digits`, a list of Pillow images": (digits, [Image.fromarray(image) for image in images]),
    }
    for name, (model, glyphs) in works.items():
        calls = [partial(call, glyphs, threads=1) for call in (model.predict, model.recognise)]
        plain, full = watch.typical(*calls, rounds=15)
        yield [name, *(f"{1e6 * seconds / SOME:.2f} µs" for seconds in (plain, full)), f"{full / plain:.2f}"]
