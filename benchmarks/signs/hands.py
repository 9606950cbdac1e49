"""Lines of handwriting, composed from the glyphs of one writer.

The collections keep each glyph's size against its writer's digits, but not its place on the line. That is
drawn from `PLACES`.
"""

import string
import zlib
from collections import defaultdict
from functools import cache, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.morphology import skeletonize

import cellproj
from cellproj.frames.polarity import follow_the_rest
from cellproj.training.strangers import scribbles

from ..corpus import raw
from ..public_data import DATA
from .ink import Stamp

PEN_FILES = {"crohme": ("crohme/",), "unipen": ("unipen/digits-", "unipen/signs-", "unipen/capitals-")}
PEN_HEIGHT, PEN_WIDTH = 30, 2.2
"""In pixels: the digits and the strokes of those collections."""
VALIDATION = 7
"""One training writer in this many is kept for validation."""
SCRIBBLE = "~"
PLACES = {".": (0.05, 0.07), ",": (-0.03, 0.07), "-": (0.5, 0.09), "+": (0.5, 0.08), ":": (0.42, 0.08)}
"""The height of a sign's middle above the base line, in glyph heights: its mean and standard deviation."""
ELSE = (0.5, 0.05)
SCANNED_CUT = 150
"""A scanned glyph's threshold is moved here. It is cut at 128, which keeps faint strokes whole."""
MARGIN = 8
"""Pixels of paper around a glyph's field."""


class Source(NamedTuple):
    """A glyph, with light ink."""

    picture: np.ndarray
    is_to_scale: bool
    """It was drawn by a pen of `PEN_WIDTH`, among digits of `PEN_HEIGHT`."""


Hand = dict[str, list[int]]
"""The glyphs of each character, as positions in `SOURCES`."""
SOURCES: list[Source] = []


def _add(hand: Hand, label: str, source: Source) -> None:
    hand[label].append(len(SOURCES))
    SOURCES.append(source)


@cache
def _writers(split: str) -> list[Hand]:
    hands: dict[str, Hand] = defaultdict(lambda: defaultdict(list))
    for collection, stems in PEN_FILES.items():
        for stem in stems:
            with np.load(DATA / f"{stem}{'test' if split == 'test' else 'train'}.npz") as data:
                glyphs = zip(255 - data["images"], data["labels"].astype(str), data["writers"], strict=True)
            for picture, label, writer in glyphs:
                is_kept_out = zlib.crc32(str(writer).encode()) % VALIDATION == 0
                # UNIPEN's capitals are split by other writers than its digits and signs.
                if split == "test" or is_kept_out == (split == "validation"):
                    _add(hands[f"{collection} {writer}"], str(label), Source(picture, True))
    return list(hands.values())


@cache
def writers(split: str) -> list[Hand]:
    """The writers of CROHME and UNIPEN who wrote all ten digits."""
    return [hand for hand in _writers(split) if set(string.digits) <= set(hand)]


@cache
def everyone(split: str) -> Hand:
    """The glyphs of all the writers, for the characters that one of them lacks; and scribbles."""
    pooled: Hand = defaultdict(list)
    for hand in _writers(split):
        for label, glyphs in hand.items():
            pooled[label] += glyphs
    frames = scribbles(1500, np.random.default_rng(zlib.crc32(split.encode())))
    for n in range(len(frames)):
        _add(pooled, SCRIBBLE, Source(frames.picture(n), False))
    return dict(pooled)


@cache
def collection(name: str, zero: str, most: int) -> Hand:
    """Some training glyphs of a collection of digits, as if one hand had written them."""
    images, labels = raw(name, "train")
    chosen = np.random.default_rng(0).permutation(len(labels))[:most]
    frames = cellproj.to_frames([images[n] for n in chosen], judge=follow_the_rest)
    hand: Hand = defaultdict(list)
    for n, label in enumerate(labels[chosen]):
        excess = frames.picture(n).astype(int) - frames.thresholds[n]
        picture = (SCANNED_CUT + (-1 - excess if frames.dark[n] else excess)).clip(0, 255).astype(np.uint8)
        if picture.max() >= 128:
            _add(hand, chr(ord(zero) + int(label)), Source(picture, False))
    return dict(hand)


@lru_cache(maxsize=60_000)
def _field(glyph: int, is_thinned: bool) -> tuple[Image.Image, float, float]:
    """Each pixel's distance from a glyph's outline, negative inside; its digits' height; and its stroke."""
    picture, is_to_scale = SOURCES[glyph]
    twice = np.asarray(
        Image.fromarray(picture).resize([2 * n for n in picture.shape[::-1]], Image.Resampling.BICUBIC)
    )
    ink = twice >= min(128, 0.6 * twice.max())
    ink = np.pad(ink[ndimage.find_objects(ink.view(np.uint8))[0]], MARGIN)
    height = 2 * PEN_HEIGHT if is_to_scale else max(ink.shape) - 2 * MARGIN
    if is_thinned and not is_to_scale:
        field, stroke = ndimage.distance_transform_edt(~skeletonize(ink)), 0.0
    else:
        inside = ndimage.distance_transform_edt(ink)
        field = np.where(ink, 0.5 - inside, ndimage.distance_transform_edt(~ink) - 0.5)
        stroke = 2 * PEN_WIDTH if is_to_scale else 4 * float(inside[ink].mean()) - 2
    return Image.fromarray(field.astype(np.float32)), height, stroke


class Style(NamedTuple):
    """Lengths are in glyph heights."""

    height: float
    """In pixels."""
    pen: float
    gap: tuple[float, float]
    """The least and the most between two glyphs of a number."""
    space: tuple[float, float] = (0.6, 1.1)
    """What a space adds to that."""
    slant: float = 0.0
    unruly: float = 0.0
    """With 0 a glyph keeps its shape and size. With 1 it is turned, stretched and misplaced at random."""
    zeros: float = 1.0
    """The size of a zero."""
    is_thinned: bool = False
    """Whether scanned glyphs are redrawn with the pen. If not, it only moves their outlines."""


def _cover(glyph: int, size: float, style: Style, random: Random) -> np.ndarray:
    field, height, stroke = _field(glyph, style.is_thinned)
    turn, grown, wide = (random.gauss(0, spread * style.unruly) for spread in (0.08, 0.08, 0.12))
    scale = size * style.height / height * np.exp(grown)
    forward = scale * np.array([[np.exp(wide), -style.slant - turn], [turn, 1]])
    sides = np.array(field.size)
    canvas = np.ceil(np.abs(forward) @ sides).astype(int) + 2
    back = np.linalg.inv(forward)
    affine = np.column_stack([back, sides / 2 - back @ canvas / 2]).ravel().tolist()
    moved = field.transform(
        canvas.tolist(), Image.Transform.AFFINE, affine, Image.Resampling.BILINEAR, fillcolor=99
    )
    spread = max(style.pen * style.height - scale * stroke, -0.3 * scale * stroke) / 2
    outside = scale * np.asarray(moved) - spread
    cover = np.clip(0.5 - outside + max(outside.min(), 0), 0, 1)
    return cover[ndimage.find_objects((cover > 0.1).view(np.uint8))[0]]


def handwrite(text: str, hand: Hand, others: Hand, style: Style, random: Random) -> list[Stamp]:
    """Place each character of a line. Those that `hand` lacks come from `others`."""
    stamps, x, drift = [], 0.0, 0.0
    for character in text:
        if character == " ":
            x += random.uniform(*style.space) * style.height
            continue
        glyph = random.choice(hand.get(character) or others[character])
        is_zero = character.isdecimal() and int(character) == 0
        size = 1 if SOURCES[glyph].is_to_scale else random.uniform(0.88, 1.1)
        cover = _cover(glyph, size * (style.zeros if is_zero else 1), style, random)
        mean, spread = PLACES.get(character, ELSE)
        drift += random.gauss(0, 0.015)
        rise = random.gauss(mean, spread * (1 + 0.3 * style.unruly)) + drift
        if character == "." and random.random() < 0.06 * style.unruly:
            rise = random.uniform(0.2, 0.55)  # as some write a decimal point
        stamps.append(Stamp(character, round(x), round(-rise * style.height - len(cover) / 2), cover))
        x += cover.shape[1] + max(random.uniform(*style.gap) * style.height, -0.25 * cover.shape[1])
    return stamps
