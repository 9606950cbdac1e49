"""Search beside its peers."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from cellproj import HammingIndex

from . import data
from .peers import PEERS
from .timing import Stopwatch


class Case(NamedTuple):
    bits: int
    prototypes: int
    queries: int
    k: int = 3
    is_random: bool = False

    def __str__(self) -> str:
        kind = "random bits" if self.is_random else "bits"
        return f"{self.bits} {kind}, {self.prototypes:,} x {self.queries:,}, k = {self.k}"

    def words(self) -> tuple[np.ndarray, np.ndarray]:
        """The prototypes and the queries."""
        if not self.is_random:
            return data.words("train", self.bits, self.prototypes), data.words(
                "test", self.bits, self.queries
            )
        shape = self.prototypes + self.queries, self.bits // 64
        both = np.random.default_rng(0).integers(0, 2**64, shape, np.uint64)
        return both[: self.prototypes], both[self.prototypes :]


def race(case: Case, peers: Iterable[str], threads: int, watch: Stopwatch) -> dict[str, float]:
    """Pairs a second of cellproj and of each peer, whose answers must agree.

    Every setting of every peer runs on some of the queries. The fastest then runs on all, in turn with
    cellproj.
    """
    words, queries = case.words()
    ours = partial(HammingIndex(words).search, queries, case.k, threads)
    distances, indices = ours()

    def checked(name: str, search: partial, count: int) -> partial:
        call = partial(search, queries[:count].view(np.uint8))
        theirs = call()
        in_order = name != "faiss" or np.array_equal(
            theirs[1], indices[:count]
        )  # others order ties otherwise
        if not (np.array_equal(theirs[0], distances[:count]) and in_order):
            raise SystemExit(f"{name} and cellproj disagree on {case}")
        return call

    sample, trials = min(case.queries, max(64, 1_536_000 // case.prototypes)), []
    for name in peers:
        for search in PEERS[name](words.view(np.uint8), case.k, threads):
            (seconds,) = watch.typical(checked(name, search, sample), rounds=1 if name == "usearch" else 3)
            trials.append((case.prototypes * sample / seconds, name, search))
    trials.sort(key=lambda trial: trial[0])
    rates, (rate, name, search) = {name: rate for rate, name, _ in trials}, trials[-1]
    pairs = case.prototypes * case.queries
    rounds = int(np.clip(4 * rate / pairs, 7, 41))
    our_time, their_time = watch.typical(ours, checked(name, search, case.queries), rounds=rounds, turn=0.03)
    return {"cellproj": pairs / our_time, **rates, name: pairs / their_time}
