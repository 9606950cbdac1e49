"""What the networks are shown: the reader's own runs and gaps on known pages, with the right answers."""

from functools import cache
from typing import NamedTuple

import numpy as np

import cellproj
from cellproj.reading.page.ink import find_ink
from cellproj.reading.separate.glyphs import Candidates
from cellproj.reading.separate.kinds import MISCUT, NOISE, Alphabet, kinds_of
from cellproj.reading.separate.layout import lay_out
from cellproj.reading.separate.network import as_inputs
from cellproj.reading.separate.signs import describe_runs
from cellproj.reading.separate.spaces import measure_gaps

from .pages import Lesson

MODELS = {
    Alphabet.LATIN_DIGITS: ("digits", "digits-best"),
    Alphabet.OTHER_DIGITS: ("bangla-digits", "bangla-digits-best"),
    Alphabet.LATIN_LETTERS: ("latin-print",),
}
"""They decide only which pieces are cut."""
WHOLE, NEARLY = 0.85, 0.75
"""The share of a glyph's ink in a run, and of the run's in the glyph. Between the two, it is not shown."""
MISCUTS_SHOWN = 0.25
"""They outnumber the glyphs by four to one."""
_load = cache(cellproj.load)


class Examples(NamedTuple):
    words: np.ndarray
    measures: np.ndarray
    kinds: np.ndarray
    gaps: np.ndarray
    is_space: np.ndarray


def _shares(candidates: Candidates, page: Lesson, count: int) -> np.ndarray:
    """The pixels that each part has of no character, and of each of `count`."""
    ys, xs = np.nonzero(candidates.pieces.labels)
    place = np.full(len(candidates.pieces) + 1, -1)
    place[candidates.parts + 1] = np.arange(len(candidates.parts))
    parts = place[candidates.pieces.labels[ys, xs]]
    x, y, w = page.to_page @ candidates.ink.matrix @ np.array([xs + 0.5, ys + 0.5, np.ones(len(xs))])
    owners = np.pad(page.owners, 1)
    owners = owners[
        (y / w + 1).astype(int).clip(0, len(owners) - 1), (x / w + 1).astype(int).clip(0, owners.shape[1] - 1)
    ]
    cells = (parts * (count + 1) + owners)[parts >= 0]
    return np.bincount(cells, minlength=len(candidates.parts) * (count + 1)).reshape(-1, count + 1)


def examples(page: Lesson, seed: int) -> Examples | None:
    """None if nothing of the page is found."""
    ink = find_ink(page.grey, ink="dark")
    layout = lay_out(ink, dots=page.alphabet == Alphabet.LATIN_LETTERS, signs=True)
    if not layout.lines or not page.text:
        return None
    names, words = MODELS[page.alphabet], page.text.split()
    candidates = Candidates(layout, _load(names[seed % len(names)]))
    truth, word_of = kinds_of("".join(words)), np.repeat(np.arange(len(words)), list(map(len, words)))
    starts, stops, shares = candidates.starts, candidates.stops, _shares(candidates, page, len(truth))

    def in_runs(values: np.ndarray) -> np.ndarray:
        totals = np.cumsum(np.vstack([0 * values[:1], values]), axis=0)
        return totals[stops] - totals[starts]

    inked, rows = in_runs(shares), np.arange(len(starts))
    owner = inked[:, 1:].argmax(axis=1)
    own, written = inked[rows, owner + 1], inked[:, 1:].sum(axis=1)
    fit = own / np.maximum(np.maximum(shares.sum(axis=0)[owner + 1], written), 1)
    # A run may neither take in another glyph's point nor lack its own dot, however little ink that is.
    mostly = np.eye(len(truth) + 1, dtype=int)[shares.argmax(axis=1)]
    members = in_runs(mostly)
    is_lone = (mostly * ~candidates.is_cut[:, None]).any(axis=0) | (mostly.sum(axis=0) == 1)
    swallows = ((members > 0) & is_lone)[:, 1:].sum(axis=1) > is_lone[owner + 1]
    lacks = members[rows, owner + 1] < mostly.sum(axis=0)[owner + 1]
    is_noise = written < 0.3 * inked.sum(axis=1)
    is_whole = (fit >= WHOLE) & ~swallows & ~lacks & ~is_noise
    kinds = np.where(is_noise & (stops - starts == 1), NOISE, np.where(is_whole, truth[owner], MISCUT))
    has_speck = (members[:, 0] > 0) & ~is_noise
    shown = (is_whole & ~has_speck) | is_noise | swallows | lacks | (fit < NEARLY)
    shown &= (kinds != MISCUT) | (np.random.default_rng(seed).random(len(kinds)) < MISCUTS_SHOWN)
    features, measures, slants = describe_runs(candidates, page.grey, page.alphabet)

    gaps, is_space = [], []
    whole = np.flatnonzero(is_whole)
    whole = whole[np.unique(owner[whole], return_index=True)[1]]
    for line in np.unique(candidates.lines[starts[whole]]):
        runs = whole[candidates.lines[starts[whole]] == line]
        if len(runs) > 1:
            height, adjacent = candidates.heights[starts[runs[0]]], np.diff(owner[runs]) == 1
            gaps += list(
                as_inputs(measure_gaps(candidates.boxes[runs], height, kinds[runs], slants[runs]))[adjacent]
            )
            is_space += list(np.diff(word_of[owner[runs]])[adjacent] > 0)
    return Examples(features[shown], measures[shown], kinds[shown], np.array(gaps), np.array(is_space))
