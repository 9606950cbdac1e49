"""Scanned pages of random Tamil and English words, cut into symbols whose classes are known."""

import string
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..reading.page.ink import find_ink
from ..reading.printed import tamil
from ..reading.printed.profiles import segment
from ..training.fonts.alphabet import UNIT, draw_glyphs
from ..training.fonts.degrade import Degradation, scan
from ..training.fonts.face import Drawing, Face

TAMIL = tuple(
    symbol
    for symbol in tamil.SYMBOLS
    if symbol not in (*tamil.OLD_FORMS, "ஃ")
    and not (len(symbol) > 1 and (symbol[0] in "ஜஷஸஹ" or symbol == tamil.KSSA))
)
ROMAN = (*string.ascii_letters, *string.digits)
RARE = frozenset(symbol for symbol in TAMIL if symbol[-1] in "ீூ" or symbol[0] in "ஙஞ")
RARE_SHARE = 0.2
WIDTH, LEADING, MARGIN = 60 * UNIT, 7 * UNIT // 2, 3 * UNIT
MOST_SKEW = 3.0
SAME_BOX = 0.7
"""A symbol is isolated if a segment's box and its own share this much of their union."""

FontGlyphs = dict[str, Drawing]


class Scanned(NamedTuple):
    images: list[np.ndarray]
    """uint8 with light ink and a pixel of margin."""
    labels: np.ndarray
    groups: np.ndarray
    printed: int
    """With those that segmentation lost."""


def glyphs_of(face: Face, symbols: Sequence[str]) -> FontGlyphs:
    return {name: glyph for glyph_set in draw_glyphs(face, symbols) for name, glyph in glyph_set.glyphs}


def _words(glyphs: FontGlyphs, copies: int, rng: np.random.Generator) -> list[list[str]]:
    """Each symbol `copies` times, and rare ones less often, shuffled into words."""
    times = [int(copies * (RARE_SHARE if symbol in RARE else 1) + rng.random()) for symbol in glyphs]
    symbols = rng.permutation(np.repeat(list(glyphs), times)).tolist()
    return [symbols[start : start + 5] for start in range(0, len(symbols), 5)]


def _set_page(words: Sequence[list[str]], glyphs: FontGlyphs) -> tuple[np.ndarray, np.ndarray]:
    """Clean coverage, and the (left, top, right, bottom) of each symbol."""
    boxes, pen, base = [], MARGIN, MARGIN + 2 * UNIT
    for word in words:
        if pen > WIDTH:
            pen, base = MARGIN, base + LEADING
        for symbol in word:
            height, width = glyphs[symbol].picture.shape
            boxes.append((pen, base + glyphs[symbol].top, pen + width, base + glyphs[symbol].top + height))
            pen += width + UNIT // 4
        pen += UNIT
    page = np.zeros(np.max(boxes, axis=0)[:1:-1] + MARGIN, np.float32)
    for symbol, (left, top, right, bottom) in zip((s for word in words for s in word), boxes, strict=True):
        page[top:bottom, left:right] = glyphs[symbol].picture / 255
    return page, np.array(boxes)


def scan_page(fonts: tuple[FontGlyphs, FontGlyphs], copies: int, rng: np.random.Generator) -> Scanned:
    """Print, scan and segment a page in a Tamil and a Roman font."""
    words = [word for glyphs in fonts for word in _words(glyphs, copies, rng)]
    words = [words[n] for n in rng.permutation(len(words))]
    clean, truth = _set_page(words, fonts[0] | fonts[1])
    blur, skew = rng.uniform(0.02, 0.04), rng.uniform(-MOST_SKEW, MOST_SKEW)
    grey = scan(
        Degradation(blur=(blur, blur), weight=rng.uniform(0, 0.2)).press(clean, UNIT, rng), rng, skew=skew
    )
    ink = find_ink(grey, ink="dark", rules=False, shrink=False)
    found = [symbol for line in segment(ink.pixels) for word in line for symbol in word]

    # The scanner turned the page about its centre: turn the segments back.
    corners = ink.corners_in_image(np.array([symbol.box for symbol in found])) - np.array(ink.size) / 2
    points = (corners @ (1, 1j)) * np.exp(1j * np.radians(skew)) + complex(*clean.shape[::-1]) / 2
    boxes = np.stack([points.real.min(1), points.imag.min(1), points.real.max(1), points.imag.max(1)], axis=1)
    spread = np.array([-2, -2, 2, 2])  # of ink around thin stems
    a, b = boxes[:, None] + spread, truth + spread
    shared = (np.minimum(a[..., 2:], b[:, 2:]) - np.maximum(a[..., :2], b[:, :2])).clip(0).prod(axis=2)
    overlaps = shared / (sum((some[..., 2:] - some[..., :2]).prod(axis=-1) for some in (a, b)) - shared)
    kept = np.flatnonzero(overlaps.max(axis=1) >= SAME_BOX)
    return Scanned(
        [np.pad(found[n].bitmap, 1) * np.uint8(255) for n in kept],
        np.concatenate(words)[overlaps.argmax(axis=1)[kept]],
        np.array([found[n].group for n in kept]),
        len(truth),
    )


def joined(pages: Sequence[Scanned]) -> Scanned:
    images, labels, groups, printed = zip(*pages, strict=True)
    return Scanned(
        [image for some in images for image in some],
        np.concatenate(labels),
        np.concatenate(groups),
        sum(printed),
    )
