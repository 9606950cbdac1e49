"""The public collections that accuracy is measured on, and a cache that lets a long benchmark resume."""

import hashlib
import json
import os
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np

import cellproj
from cellproj import Frames, Model
from cellproj.evaluation.scoring import match_labels
from cellproj.frames.polarity import follow_the_rest
from cellproj.inputs import load_dataset
from cellproj.model.file import encode
from cellproj.runtime.files import atomic_write
from cellproj.training import Recipe

from .public_data import DATA

CACHE = Path(os.environ.get("CELLPROJ_RESULTS", Path.home() / ".cache" / "cellproj" / "results"))
TITLES = {
    "mnist": "MNIST",
    "cmaterdb-bangla": "CMATERdb Bangla",
    "cmaterdb-devanagari": "Devanagari",
    "cmaterdb-telugu": "Telugu",
    "usps": "USPS",
    "ekush": "Ekush",
    "numtadb": "NumtaDB",
    "cmaterdb-bangla-letters": "Bangla letters",
    "banglalekha-letters": "BanglaLekha letters",
    "unipen/capitals": "UNIPEN capitals",
}


class Part(NamedTuple):
    images: Any
    labels: np.ndarray
    """Text, so that collections can be joined."""

    def where(self, kept: np.ndarray) -> "Part":
        listed = not isinstance(self.images, np.ndarray | Frames)
        images = [self.images[n] for n in np.flatnonzero(kept)] if listed else self.images[kept]
        return Part(images, self.labels[kept])


@cache
def raw(name: str, split: str) -> Part:
    """A collection's pictures as they come. Of one with several kinds of glyph, name one: unipen/digits."""
    folder, _, kind = name.partition("/")
    if not (DATA / folder).is_dir():
        raise SystemExit(f"{DATA / folder} is missing; set CELLPROJ_DATA to the public data (docs/data.md)")
    data = (
        load_dataset(DATA / folder / f"{kind}-{split}.npz")
        if kind
        else load_dataset(DATA / name, usual=split)
    )
    return Part(
        data.images if isinstance(data.images, np.ndarray) else list(data.images), data.labels.astype(str)
    )


@cache
def framed(name: str, split: str = "train") -> Part:
    """A collection as the frames that `train` makes of it."""
    images, labels = raw(name, split)
    return Part(cellproj.to_frames(images, judge=follow_the_rest), labels)


def join(*parts: Part) -> Part:
    return Part(Frames.join([part.images for part in parts]), np.concatenate([part.labels for part in parts]))


def right(model: Model, part: Part) -> np.ndarray:
    """Which glyphs the model reads correctly. One that it finds blank is wrong."""
    return model.recognise(part.images).classes == match_labels(part.labels, model.classes)


def percent(model: Model, part: Part) -> float:
    return 100 * right(model, part).mean()


def _path(ending: str, *keys: object) -> Path:
    CACHE.mkdir(parents=True, exist_ok=True)
    return CACHE / f"{hashlib.sha256(repr(keys).encode()).hexdigest()[:24]}.{ending}"


@cache
def _learner(preset: str) -> bytes:
    """Changes whenever the learner's behaviour does."""
    strokes = np.kron(np.eye(4, dtype=np.uint8)[[[0, 1, 2, 3], [3, 1, 2, 0]]], np.full((5, 5), 255, np.uint8))
    return repr(Recipe()).encode() + encode(cellproj.train(strokes, [0, 1], preset, effort=0.01))


def trained(part: Part, **options: Any) -> Model:
    """`cellproj.train` on frames, unless the cache has a model of this learner, data and options."""
    path = _path(
        "model",
        _learner("grey" if options.get("preset") == "grey" else "accurate"),
        joblib.hash((part, options)),
    )
    if not path.exists():
        started = time.process_time()
        cellproj.train(*part, **options).save(path)
        print(f"{len(part.labels):,} glyphs: {time.process_time() - started:.0f} s of CPU", file=sys.stderr)
    return cellproj.load(path)


def remembered(measure: Callable[[], Any] | None, *keys: object) -> Any:
    """The JSON value that `measure` gives, measured once for these keys. Without `measure` it may be None."""
    path = _path("json", *keys)
    if not path.exists():
        if measure is None:
            return None
        with atomic_write(path) as file:
            file.write(json.dumps(measure()).encode())
    return json.loads(path.read_text())
