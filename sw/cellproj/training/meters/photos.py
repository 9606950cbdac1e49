"""Labelled glyphs from photos whose readings are known."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import CellprojError
from ...inputs import read_image
from ...model import Model
from ...model.wheels import REACHED, RESTING, tenths_past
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
    model: Model, windows: list[np.ndarray], digits: Sequence[str | None], photo: str
) -> list[float | None]:
    """Where each wheel stands, by the reading and by what the model sees.

    The last wheel may be anywhere past its digit, so it is None if the model does not see it there. The
    others stand as their right-hand neighbours put them.
    """
    if not all(digit is None or digit.isdecimal() for digit in digits):
        raise CellprojError(f"a wheel's reading is digits, not {''.join(d or DOUBTFUL for d in digits)!r}")
    answers, found, misread, turn = replace(model, reject=0).recognise(windows), [], 0, None
    assert answers.tenths is not None
    wheels = list(zip(digits, answers.tenths.tolist(), answers.blank, strict=True))
    for digit, seen, blank in reversed(wheels):
        past = None
        if digit is not None:
            past = tenths_past(seen, 10 * int(digit))
            if blank or not (-RESTING <= past <= 9 if turn is None else abs(past - turn) <= RESTING):
                past, misread = turn, misread + 1
            elif turn is None:  # it must stand where it is read as that digit
                past = min(max(past, -REACHED), 9 - REACHED)
        found.append(None if digit is None or past is None else (10 * int(digit) + past) % 100 / 10)
        turn = None if digit is None else 0 if int(digit) < 9 else past and max(past, 0)
    if 2 * misread > max(known := sum(digit is not None for digit in digits), 2):
        warnings.warn(
            f"{photo}: the model sees other digits in {misread} of {known} windows; "
            "check the reading, and the windows with `cellproj read --overlay`",
            stacklevel=2,
        )
    return found[::-1]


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
            wheels = model and model.reads_wheels and _positions(model, windows, characters, photo)
        for window, label in zip(windows, wheels or characters, strict=True):
            if label is not None:
                images.append(np.array(window))
                labels.append(label)
        progress("reading photos", done, len(photos))
    return images, np.array(labels)
