"""The prototype learner on feature words: seed by k-means, descend, and split where the need is greatest."""

from dataclasses import dataclass

import numpy as np

from ..errors import CellprojError, whole_number
from ..runtime.progress import Progress, silent
from .descent import NEAR, TILE, apply_pulls, find_pulls, tiled

SEED_GLYPHS = 30
"""Glyphs for each prototype that k-means looks at."""
SPLITS = (0.1, 0.2, 0.3, 0.4)
"""The points of the run at which prototypes are split."""
LEAST_STEPS = 300


@dataclass(frozen=True, kw_only=True)
class Descent:
    """The loss and its schedule. Distances are in bits of a 968-bit word, and scale with its root."""

    margin: float = 11
    """The lead over the nearest rival that a glyph should have."""
    temperature: float = 6
    """How gradually a glyph's pull fades as its lead passes the margin."""
    softness: float = 3.5
    """How much farther a prototype can be than the nearest and still share a glyph's pull."""
    doubt: float = 30
    """Glyphs that trail by more than this lose most of their pull."""
    rate: float = 0.06
    """The first step size; it falls to zero in a straight line."""
    seeded: float = 0.6
    """The share of prototypes dealt out evenly at the start. The rest go where they are needed."""


def unpack(words: np.ndarray) -> np.ndarray:
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), axis=1, bitorder="little")


def pack(bits: np.ndarray) -> np.ndarray:
    return np.packbits(bits, axis=1, bitorder="little").view(np.uint64)


def members_of(classes: np.ndarray) -> list[np.ndarray]:
    """The positions of each class that occurs, in the order of the classes."""
    order = np.argsort(classes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(classes[order])) + 1)


def _means(words: np.ndarray, count: int) -> np.ndarray:
    """k-means of bits. Every product is of whole numbers, so no BLAS or thread count can change it."""
    bits = unpack(words).astype(np.float32)
    means = 16 * bits[np.arange(count) % len(bits)]
    for _ in range(5):
        nearest = ((means * means).sum(axis=1) - 32 * (bits @ means.T)).argmin(axis=1)
        members = (nearest == np.arange(count)[:, None]).astype(np.float32)
        sizes = members.sum(axis=1, keepdims=True)
        means = np.where(sizes > 0, np.rint(16 * (members @ bits) / np.maximum(sizes, 1)), means)
    return means / 16


def seed_shadows(
    words: np.ndarray, classes: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The shadows and owners of `count` cluster means, dealt out evenly among the classes."""
    groups = members_of(classes)
    shares = count // len(groups) + (np.arange(len(groups)) < count % len(groups))
    means = [
        _means(words[rng.choice(group, min(len(group), SEED_GLYPHS * share), replace=False)], share)
        for group, share in zip(groups, shares, strict=True)
    ]
    return np.concatenate(means) - np.float32(0.5), np.repeat(classes[[g[0] for g in groups]], shares)


class Learner:
    """Prototypes under gradient descent. `fixed` ones come first: they compete for glyphs, but never move."""

    def __init__(
        self,
        shadows: np.ndarray,
        owners: np.ndarray,
        rng: np.random.Generator,
        fixed: np.ndarray | None = None,
    ) -> None:
        self.shadows, self.owners, self.rng = shadows, owners, rng
        self.fixed = pack(shadows[:0] > 0) if fixed is None else fixed
        self.powers = np.zeros((len(shadows), 2), np.float32)
        self._restart()

    def _restart(self) -> None:
        self.tiles = tiled(self.prototypes)
        self.lanes = np.pad(self.owners.astype(np.int32), (0, -len(self.owners) % TILE), constant_values=-1)
        self.needs = np.zeros(len(self.owners))

    @property
    def prototypes(self) -> np.ndarray:
        return np.concatenate([self.fixed, pack(self.shadows > 0)])

    def split(self, count: int, used: np.ndarray) -> None:
        """Grow to `count` moving prototypes, by nudging apart two copies of those that are pulled hardest."""
        neediest = np.argsort(-self.needs[len(self.fixed) :], kind="stable")
        parents = np.resize(neediest, count - len(self.shadows))
        nudge = np.float32(0.1) * used * self.rng.standard_normal((len(parents), len(used)), np.float32)
        children = self.shadows[parents] + nudge
        self.shadows[parents] -= nudge
        self.shadows = np.concatenate([self.shadows, children])
        self.powers = np.concatenate([self.powers, self.powers[parents]])
        self.owners = np.concatenate([self.owners, self.owners[len(self.fixed) + parents]])
        self._restart()

    def run(
        self,
        words: np.ndarray,
        classes: np.ndarray,
        count: int,
        showings: int,
        descent: Descent,
        progress: Progress = silent,
    ) -> None:
        """Show about `showings` random glyphs, and end with `count` moving prototypes."""
        used = unpack(np.bitwise_or.reduce(words, axis=0, keepdims=True))[0].astype(np.float32)
        mean = unpack(words[self.rng.integers(len(words), size=2000)]).mean(axis=0, dtype=np.float32)
        centre = used * (mean + 0.5) / 2  # part of the way to the mean helps; unused bits never move
        scale = np.sqrt(words.shape[1] / 16)
        loss = [scale * x for x in (descent.margin, descent.temperature, descent.softness, descent.doubt)]
        size = max(256, count // 2)
        steps = max(showings // size, LEAST_STEPS)
        counts = np.geomspace(len(self.shadows), count, len(SPLITS) + 1)[1:].round().astype(int)
        splits = {int(point * steps): grown for point, grown in zip(SPLITS, counts, strict=True)}
        pulled, pulls = np.empty((size, NEAR + 1), np.int32), np.empty((size, NEAR + 1), np.float32)
        for step in range(steps):
            if step in splits:
                self.split(splits[step], used)
            batch, rate = self.rng.integers(len(words), size=size), descent.rate * (1 - step / steps)
            glyphs = words.take(batch, axis=0)
            find_pulls(self.tiles, self.lanes, glyphs, classes[batch], *loss, pulled, pulls, self.needs)
            state = len(self.fixed), self.shadows, self.powers, self.tiles
            apply_pulls(glyphs, pulled, pulls, centre, rate, *state)
            if step % 64 == 0 or step == steps - 1:
                progress("learning", step + 1, steps)


def learn_prototypes(
    words: np.ndarray,
    classes: np.ndarray,
    count: int,
    *,
    showings: int | None = None,
    seed: int | np.random.Generator = 0,
    descent: Descent | None = None,
    progress: Progress = silent,
) -> tuple[np.ndarray, np.ndarray]:
    """Learn `count` prototypes for a nearest-neighbour search; return them and their classes, by class.

    `words` is (n, words) uint64 and `classes` is n whole numbers. `showings` is the number of glyphs shown to
    the learner, by default four times n; with 0 the prototypes are only the majority bits of k-means.

    >>> words = np.array([[0b0011], [0b0111], [0b1100], [0b1110]], np.uint64)
    >>> learn_prototypes(words, np.array([0, 0, 1, 1]), 2)[1]
    array([0, 1], dtype=int32)
    """
    words, classes = np.ascontiguousarray(words), np.asarray(classes)
    if words.dtype != np.uint64 or words.ndim != 2 or not words.size:
        raise CellprojError(f"words must be uint64 of shape (n, words), not {words.dtype} of {words.shape}")
    if classes.dtype.kind not in "iu" or classes.shape != (len(words),):
        raise CellprojError(f"classes must hold one whole number for each of the {len(words)} glyphs")
    if classes.min() < 0 or classes.max() >= 1 << 31:
        raise CellprojError("classes must be from 0 to 2**31 - 1")
    classes, kinds = classes.astype(np.int32), len(np.unique(classes))
    count = whole_number(f"prototypes (for {kinds} classes)", count, kinds)
    showings = 4 * len(words) if showings is None else whole_number("showings", showings, 0)
    descent, rng = descent or Descent(), np.random.default_rng(seed)
    seeded = max(kinds, round(descent.seeded * count)) if showings else count
    learner = Learner(*seed_shadows(words, classes, seeded, rng), rng)
    if showings:
        learner.run(words, classes, count, showings, descent, progress)
    order = np.argsort(learner.owners, kind="stable")
    return learner.prototypes[order], learner.owners[order]
