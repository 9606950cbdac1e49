"""Photos of short pages in which the character of every pixel is known."""

import string
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from cellproj.reading.separate.kinds import Alphabet

from ..synthetic_pages import SCENES, Scene, on_paper, photograph_with_map
from . import texts
from .fonts import SCRIPTS, families, script_fonts
from .hands import SCRIBBLE, Style, collection, everyone, handwrite, writers
from .ink import Stamp, print_stamps, stamp

SPOILED = (
    *(
        "shadow",
        "perspective",
        "on a table",
        "cluttered desk",
        "notebook",
        "creased",
        "ruled",
        "ruled in black",
    ),
    *("squared", "squared", "pencil", "pencil on squares", "noise and specks", "noise and specks"),
)
"""The scenes whose paper and camera are borrowed."""
LATIN = {"mnist": 20_000, "cvl": 8000, "pendigits": 4000}
INDIC = {
    "numtadb": "০",
    "ekush": "০",
    "cmaterdb-bangla": "০",
    "cmaterdb-devanagari": "०",
    "cmaterdb-telugu": "౦",
}
HAND_STRANGERS = string.ascii_uppercase + "==" + 4 * SCRIBBLE


class Lesson(NamedTuple):
    alphabet: Alphabet
    grey: np.ndarray
    to_page: np.ndarray
    """The homography from `grey` to `owners`."""
    owners: np.ndarray
    """Which of the characters, from 1, each pixel of the flat page belongs to."""
    text: str


def _in_script(text: str, zero: str) -> str:
    return text.translate({ord(digit): ord(zero) + int(digit) for digit in string.digits})


def _printed(alphabet: Alphabet, count: int, random: Random) -> tuple[list[str], list[list[Stamp]], float]:
    """The text and the stamps of each line, and the height of a digit."""
    path, size = random.choice(random.choice(families("train"))), round(16 * 4 ** random.random() ** 1.3)
    is_plain = random.random() < 0.15
    if alphabet == Alphabet.LATIN_LETTERS:
        lines = [texts.varied_sentence(random) for _ in range(count)]
    elif alphabet == Alphabet.OTHER_DIGITS:
        script = random.choice(list(SCRIPTS))
        path, size = random.choice(script_fonts(script)), size + 6
        lines = [
            texts.varied_numbers(random, "#*=?<>", is_plain).replace("$", "") or "0" for _ in range(count)
        ]
        lines = [_in_script(" ".join(line.split()) or "0", SCRIPTS[script]) for line in lines]
    else:
        lines = [texts.varied_numbers(random, texts.STRANGERS, is_plain) for _ in range(count)]
    tracking = random.choices([0, random.uniform(-0.03, 0.05), random.uniform(0, 0.3)], [12, 6, 1])[0]
    space = random.choices([0, random.uniform(0, 0.2), random.uniform(0, 2)], [8, 1, 1])[0] + max(tracking, 0)
    return lines, [print_stamps(line, path, size, tracking, space) for line in lines], 0.7 * size


def _written(alphabet: Alphabet, count: int, random: Random) -> tuple[list[str], list[list[Stamp]], float]:
    zero, hand, is_scanned = "0", random.choice(writers("train")), True
    if alphabet == Alphabet.OTHER_DIGITS:
        name = random.choice(list(INDIC))
        zero, hand = INDIC[name], collection(name, INDIC[name], 5000)
    elif is_scanned := random.random() < 0.4:
        name = random.choices(list(LATIN), list(LATIN.values()))[0]
        hand = collection(name, "0", LATIN[name])
    elif random.random() < 0.4:
        hand = {digit: hand[digit] for digit in string.digits}
    is_plain, is_thinned = random.random() < (0.5 if is_scanned else 0.1), random.random() < 0.5
    least = random.choices(
        [random.uniform(0.02, 0.25), random.uniform(-0.15, 0), random.uniform(0.3, 1)], [16, 3, 1]
    )[0]
    height = 16 * 3.5 ** random.random() ** 1.3
    style = Style(
        height,
        pen=max(
            random.uniform(0.09, 0.17) if is_scanned and not is_thinned else random.uniform(0.04, 0.12),
            1.4 / height,
        ),
        gap=(least, least + random.uniform(0.1, 0.35)),
        space=(0.5 + max(least, 0) / 2, random.uniform(0.9, 2) + max(least, 0)),
        slant=random.gauss(0.02, 0.1),
        unruly=random.uniform(0.3, 1.2),
        zeros=random.uniform(0.4, 0.8) if random.random() < 0.12 else 1,
        is_thinned=is_thinned,
    )
    lines = [_in_script(texts.varied_numbers(random, HAND_STRANGERS, is_plain), zero) for _ in range(count)]
    return lines, [handwrite(line, hand, everyone("train"), style, random) for line in lines], height


def _broken(mark: Stamp, height: float, random: Random) -> Stamp:
    """With a gap cut through it."""
    y, x = np.indices(mark.cover.shape) - np.array(mark.cover.shape)[:, None, None] * random.uniform(0.2, 0.8)
    turn = random.uniform(0, np.pi) * (mark.cover.shape[1] > height / 2)
    kept = np.abs(y * np.cos(turn) + x * np.sin(turn)) > random.uniform(0.02, 0.05) * height
    return mark._replace(cover=mark.cover * kept)


def lesson(seed: int) -> Lesson:
    random, noise = Random(seed), np.random.default_rng(seed)
    alphabet = random.choices(list(Alphabet), [68, 14, 18])[0]
    is_print = random.random() < {Alphabet.LATIN_DIGITS: 0.38, Alphabet.OTHER_DIGITS: 0.25}.get(
        alphabet, 0.95
    )
    is_spoiled = random.random() < (0.12 if is_print else 0.25)
    count = random.choice([1, 2, 2] if is_spoiled else [1, 1, 1, 2])
    lines, rows, height = (_printed if is_print else _written)(alphabet, count, random)
    scene = Scene(
        blur=random.uniform(0, 0.025) * (height + 20),
        noise=random.uniform(0, 6),
        contrast=random.uniform(0.5, 1),
    )
    if is_spoiled:
        scene = SCENES[random.choice(SPOILED)]
        scene = replace(
            scene, specks=random.randint(3, 25 * count) if scene.specks else 0, creases=scene.creases // 2
        )
        scene = replace(scene, noise=random.uniform(2, scene.noise), grain=scene.grain * (height > 30))
    elif random.random() < 0.3:
        scene = replace(scene, angle=4, shadow=0.3)
    elif random.random() < 0.3:
        scene = replace(scene, blur=0, noise=0)
    margin = scene.margin if is_spoiled else random.uniform(0.2, 1.2)
    scene = replace(scene, height=round(height), lines=0, margin=margin, leading=random.uniform(1.7, 2.3))
    breaks = random.uniform(0.1, 0.6) * (random.random() < 0.06)
    stamps = []
    for number, row in enumerate(rows):
        for mark in row:
            is_broken = mark.character.isalnum() and random.random() < breaks
            mark = _broken(mark, height, random) if is_broken else mark
            stamps.append(mark._replace(top=mark.top + round(number * scene.leading * height)))
    ink, owners = stamp(stamps, round(margin * height))
    if is_print and random.random() < 0.3:  # ink that spreads or starves
        ink = np.clip(2 * (ndimage.gaussian_filter(ink, 0.025 * height) - random.uniform(0, 0.2)), 0, 1)
    grey, to_page = photograph_with_map(on_paper(ink, scene, noise), scene, noise)
    owners = np.where(owners > 0, owners, ndimage.maximum_filter(owners, 3))
    text = "\n".join(lines)
    return Lesson(alphabet, grey, to_page, owners, text if len("".join(text.split())) == len(stamps) else "")
