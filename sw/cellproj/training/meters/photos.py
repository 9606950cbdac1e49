"""Labelled glyphs from photos whose readings are known."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import CellprojError
from ...inputs import read_image
from ...model import Model
from ...model.features import extract
from ...model.voting import VotingModel
from ...model.wheels import REACHED, RESTING, tenths_apart
from ...reading.meters.reader import DOUBTFUL
from ...reading.meters.windows import Layout
from ...runtime.progress import Progress, silent
from ...runtime.streams import blaming, read_text

SKIPPED = (DOUBTFUL, "x", "X")
"""In a reading, these stand for a window that is not to be learned. Not every file name can hold "?"."""


def text_beside(photo: str) -> Path:
    return Path(photo).with_suffix(".txt")


def known_reading(photo: str, layout: Layout) -> list[str | None]:
    """A label for each window: from the text file beside the photo, or else from the start of its name."""
    beside = text_beside(photo)
    named = re.match(r"[\dxX?]*(?:[.,][\dxX?]+)?", Path(photo).stem)
    source, text = (beside, read_text(beside)) if beside.is_file() else (photo, named[0] if named else "")
    whole, *decimals = re.split("[.,]", "".join(text.split()))
    characters, count = whole + "".join(decimals), len(layout.windows)
    if len(characters) != count or [len(part) for part in decimals] not in ([], [layout.decimals]):
        form = "0" * (count - layout.decimals) + "." * bool(layout.decimals) + "0" * layout.decimals
        found = (
            f"its reading {text.strip()[:40]!r} does not fit the windows"
            if text.strip()
            else "it gives no reading"
        )
        raise CellprojError(
            f"{source}: {found}; name the photo after what it shows, as in {form}{Path(photo).suffix} "
            f"with every leading 0, or write that in {beside.name}"
        )
    skipped = SKIPPED if source == photo or characters.strip("xX?0123456789") == "" else (DOUBTFUL,)
    return [None if character in skipped else character for character in characters]


def _positions(
    model: VotingModel, windows: list[np.ndarray], digits: Sequence[str | None], photo: str
) -> list[float | None]:
    """Where each wheel must stand to give the reading: the last anywhere past its digit, the rest with it."""
    if not all(digit is None or digit.isdecimal() for digit in digits):
        raise CellprojError(
            f"a wheel's reading is digits, not {''.join(digit or DOUBTFUL for digit in digits)!r}"
        )
    words = extract(windows, model.spec, threads=1).words
    found: list[int | None] = []
    for at, digit in reversed(list(enumerate(digits))):
        right = found[0] if found else None
        if digit is None:
            found.insert(0, None)
            continue
        low, high = -REACHED, 9
        if right is not None:
            turn = max(right - 90, 0) if digits[at + 1] == "9" else 0
            low, high = turn - RESTING + 1, turn + RESTING - 1
        found.insert(
            0, int(model.likeliest_tenths(words[at, None], 10 * int(digit) + low, 10 * int(digit) + high)[0])
        )
    seen = model.match(words).tenths
    assert seen is not None
    apart = [tenths_apart(seen[n], tenths) >= 5 for n, tenths in enumerate(found) if tenths is not None]
    if 2 * sum(apart) > max(len(apart), 2):
        warnings.warn(
            f"{photo}: the model sees other digits in {sum(apart)} of {len(apart)} windows; "
            "check the reading, and the windows with `cellproj read --overlay`",
            stacklevel=2,
        )
    return [None if tenths is None else tenths / 10 for tenths in found]


def labelled_windows(
    photos: Sequence[str], layout: Layout, model: Model | None, grey: bool, progress: Progress = silent
) -> tuple[list[np.ndarray], np.ndarray]:
    """The windows of photos and their labels: positions for a `model` of wheels, and else characters.

    With `grey` they are the frames of the `camera` preset, and without it crops.
    """
    images, labels = [], []
    for done, photo in enumerate(photos, 1):
        characters = known_reading(photo, layout)
        with blaming(photo):
            picture = read_image(photo)
            windows = list(layout.frames(picture).pixels) if grey else layout.crops(picture)
            wheels = (
                isinstance(model, VotingModel)
                and model.wheel
                and _positions(model, windows, characters, photo)
            )
        for window, label in zip(windows, wheels or characters, strict=True):
            if label is not None:
                images.append(np.array(window))
                labels.append(label)
        progress("reading photos", done, len(photos))
    return images, np.array(labels)
