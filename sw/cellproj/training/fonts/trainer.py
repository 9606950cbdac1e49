"""Font files and an alphabet to a model that reads printed pages."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import CellprojError, whole_number
from ...evaluation.scoring import some
from ...model import Model
from ...model.features import extract
from ...reading.printed.places import place_words
from ...reading.printed.symbols import NO_SYMBOL, Symbols, script_of
from ...runtime.files import PathLike
from ...runtime.progress import Progress, silent
from ...spec import Spec, as_spec
from ..calibration import calibrate
from ..glyphs import checked_effort
from ..prototypes import Descent, Learner, seed_shadows
from .alphabet import UNIT, GlyphSet, draw_glyphs, parse_alphabet
from .face import Face
from .language import count_symbols, language_of
from .rendered_lines import label_runs, render_line

LINE_GLYPHS = 40
COPIES = 200
"""Prints of each symbol at an effort of 1."""
WRONG_RUNS = 1.0
"""Runs that are no symbol, for each that is one."""
PASSES = 6
DESCENT = Descent(margin=8, temperature=5, rate=0.025)
"""A small margin keeps prototypes like their symbols, which the reader's weighing of distances needs."""
CLASS_PROTOTYPES = 12
MOST_SYMBOLS = 4000


class Pool(NamedTuple):
    words: np.ndarray
    classes: np.ndarray
    places: np.ndarray


def open_fonts(fonts: Sequence[PathLike | Face], symbols: Sequence[str]) -> list[GlyphSet]:
    """The glyphs of every font. A font may lack some symbols, with a warning; but one font must have each."""
    glyph_sets = []
    for font in fonts:
        face = font if isinstance(font, Face) else Face(font)
        own = draw_glyphs(face, symbols)
        if not any(glyph_set.glyphs for glyph_set in own):
            raise CellprojError(
                f"{face.path}: has none of the alphabet ({some(symbols)}); leave this font out"
            )
        glyph_sets += own
    drawn = {symbol for glyph_set in glyph_sets for symbol, _ in glyph_set.glyphs}
    if nowhere := list(dict.fromkeys(s for own in glyph_sets for s in own.lacking if s not in drawn)):
        codes = some([f"{s} (U+{ord(s[-1]):04X})" for s in nowhere], 6)
        raise CellprojError(f"no font has {codes}; add a font that does, or shorten the alphabet")
    for glyph_set in glyph_sets:
        if glyph_set.lacking:
            message = f"{glyph_set.face.path} lacks {some(glyph_set.lacking)}; other fonts teach those"
            warnings.warn(message, stacklevel=3)
    return [glyph_set for glyph_set in glyph_sets if glyph_set.glyphs]


def draw_pool(
    glyph_sets: Sequence[GlyphSet],
    names: Sequence[str],
    shares: np.ndarray,
    spec: Spec,
    lines: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Pool:
    """The feature words of `lines` lines, in which class `c` has about ``shares[c]`` of the glyphs."""
    numbers = {name: n for n, name in enumerate(names)}
    classes = [np.array([numbers[symbol] for symbol, _ in glyph_set.glyphs]) for glyph_set in glyph_sets]
    shapes = np.bincount(np.concatenate(classes), minlength=len(names))
    # A form that few fonts have is printed more often in those.
    weights = [shares[own] / shapes[own] for own in classes]
    totals = np.array([own.sum() for own in weights])
    parts = []
    for line, n in enumerate(rng.choice(len(glyph_sets), lines, p=totals / totals.sum())):
        picked = rng.choice(len(classes[n]), LINE_GLYPHS, p=weights[n] / totals[n])
        runs = label_runs(render_line([glyph_sets[n].glyphs[at][1] for at in picked], rng), rng, WRONG_RUNS)
        words, blank = extract(runs.frames, spec, threads=1)
        owners = np.append(classes[n][picked], numbers[NO_SYMBOL])[runs.positions]
        parts.append((words[~blank], owners[~blank].astype(np.int32), runs.places[~blank]))
        progress("printing", line + 1, lines)
    return Pool(*map(np.concatenate, zip(*parts, strict=True)))


def learn_shapes(
    pool: Pool, names: Sequence[str], spec: Spec, count: int, rng: np.random.Generator, progress: Progress
) -> tuple[Model, np.ndarray]:
    """Learn `count` prototypes and their place words. `NO_SYMBOL`, the last class, starts with a fifth."""
    if unseen := [names[n] for n in np.setdiff1d(np.arange(len(names) - 1), pool.classes)]:
        raise CellprojError(f"no print of {some(unseen)} stood apart; raise the effort, or leave those out")
    held = np.arange(len(pool.words)) % 40 == 39
    held[np.unique(pool.classes, return_index=True)[1]] = False
    words, classes = np.hstack([pool.words, place_words(pool.places)])[~held], pool.classes[~held]
    real = classes < len(names) - 1
    starts = ((real, max(count * 2 // 5, len(names) - 1)), (~real, max(count // 5, 1)))
    seeds = [seed_shadows(words[which], classes[which], share, rng) for which, share in starts if which.any()]
    shadows, owners = (np.concatenate(part) for part in zip(*seeds, strict=True))
    learner = Learner(shadows, owners, rng)
    learner.run(words, classes, count, PASSES * len(words), DESCENT, progress)
    order = np.argsort(learner.owners, kind="stable")
    (prototypes, places), owners = np.hsplit(learner.prototypes[order], [spec.words]), learner.owners[order]
    model = Model(spec=spec, prototypes=prototypes, owners=owners, classes=tuple(names), learned=True)
    return replace(model, calibration=calibrate(model, pool.words[held], pool.classes[held], 1)), places


def measure_symbols(glyph_sets: Sequence[GlyphSet], names: Sequence[str]) -> list[np.ndarray]:
    """`Symbols.extents` and `.bearings`: the medians over the fonts."""
    found: dict[str, list[tuple[float, ...]]] = {NO_SYMBOL: [(0, 0, 0, 0)]}
    for glyph_set in glyph_sets:
        for symbol, (picture, top, left, advance) in glyph_set.glyphs:
            middle = np.flatnonzero((picture[max(-UNIT - top, 0) : max(-top, 0)] > 127).any(axis=0))
            first, last = (middle[0], middle[-1] + 1) if len(middle) else (0, picture.shape[1])
            metrics = -top, -top - len(picture), left + first, advance - left - last
            found.setdefault(symbol, []).append(metrics)
    return np.hsplit(np.array([np.median(found[name], axis=0) for name in names]) / UNIT, 2)


def class_shares(names: Sequence[str], counts: np.ndarray) -> np.ndarray:
    """Every symbol is printed, and those that the word list uses most up to seven times as often."""
    uses = counts[:, :-1].sum(axis=0)
    shares = np.array([3.0 if name in ".," else 1.0 for name in names])
    for script in set(map(script_of, names)):
        own = np.array([script_of(name) == script for name in names])
        if uses[own].any():
            shares[own] = 0.4 + np.minimum(np.sqrt(uses[own] / uses[own].mean()), 2.4)
    return shares


def train_from_glyphs(
    glyph_sets: Sequence[GlyphSet],
    preset: str | Spec,
    words: Iterable[str],
    prototypes: int | None,
    effort: float,
    seed: int,
    progress: Progress,
) -> Model:
    if as_spec(preset).votes:
        raise CellprojError("printed pages are read by their nearest prototypes; choose accurate or compact")
    spec, effort = replace(as_spec(preset), k=1), checked_effort(effort)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    names = [*Counter(symbol for glyph_set in glyph_sets for symbol, _ in glyph_set.glyphs), NO_SYMBOL]
    count = max(CLASS_PROTOTYPES * len(names), 240) if prototypes is None else prototypes
    count = whole_number(f"prototypes (for {len(names) - 1} symbols)", count, 2 * len(names), 65_536)
    counts = count_symbols(names, words)
    lines = int(max(effort * max(COPIES * len(names), 12_000), 25 * len(names)) / LINE_GLYPHS) + 1
    pool = draw_pool(glyph_sets, names, class_shares(names, counts.pairs), spec, lines, rng, progress)
    model, places = learn_shapes(pool, names, spec, count, rng, progress)
    fonts = list(dict.fromkeys(glyph_set.face.name for glyph_set in glyph_sets))
    about = {"fonts": fonts, "seed": seed, "effort": effort}
    extents, bearings = measure_symbols(glyph_sets, names)
    symbols = Symbols(tuple(names), extents, bearings, places, language_of(names, counts))
    return replace(model, about=about | symbols.to_about())


def train_from_fonts(
    fonts: Sequence[PathLike],
    alphabet: str | Iterable[str],
    preset: str | Spec = "accurate",
    *,
    words: Iterable[str] = (),
    prototypes: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Model:
    """Train a model for printed text in any script whose symbols stand apart.

    `alphabet` is a list of symbols, or text such as ``"@latin @digits €£"``. `words` of the language teach
    which symbols follow which. `effort` scales the number of prints that are learned from.
    """
    if isinstance(fonts, str) or not fonts:
        raise CellprojError("fonts must be a list of at least one font file")
    symbols = parse_alphabet(alphabet)
    whole_number("the number of symbols", len(symbols), 1, MOST_SYMBOLS)
    if NO_SYMBOL in symbols:
        raise CellprojError("U+FFFD is the class of ink that is no symbol; take it out of the alphabet")
    words = words.split() if isinstance(words, str) else words
    return train_from_glyphs(
        open_fonts(fonts, symbols), preset, words, prototypes, effort, seed, progress or silent
    )
