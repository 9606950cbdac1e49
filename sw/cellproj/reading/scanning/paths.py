"""Paths through the answers of a line's windows.

A path gives each window a class, or the last column: "nothing is centred here". Its text has a glyph for each
run of one class. A text's chance is the sum over all its paths (Graves et al., 2006).
"""

import numpy as np

from ...kernels.compiler.jit import lazy_kernel

TINY = 1e-100
"""Keeps a text that cannot be spelled from dividing by zero."""


@lazy_kernel
def _states(chances: np.ndarray, text: np.ndarray) -> np.ndarray:
    """(windows, states): the even states are the gaps around the glyphs of the text."""
    states = np.empty((len(chances), 2 * len(text) + 1))
    for t in range(len(chances)):
        states[t] = chances[t, -1]
        for n in range(len(text)):
            states[t, 2 * n + 1] = chances[t, text[n]]
    return states


@lazy_kernel
def _forward(states: np.ndarray, text: np.ndarray) -> tuple[np.ndarray, float]:
    """How likely each state is to be reached at each window, up to a factor; and the text's log chance."""
    count = states.shape[1]
    reached, before, total = np.empty_like(states), np.zeros(count), 0.0
    before[0] = 1
    for t in range(len(states)):
        mass = TINY
        for s in range(count):
            skips = s % 2 == 1 and s > 1 and text[s // 2] != text[s // 2 - 1]
            reached[t, s] = before[s] + (before[s - 1] if s else 0.0) + (before[s - 2] if skips else 0.0)
        for s in range(count):
            before[s] = reached[t, s] * states[t, s]
            mass += before[s]
        for s in range(count):
            before[s] /= mass
        total += np.log(mass)
    return reached, total + np.log(before[-1] + (before[-2] if count > 1 else 0.0) + TINY)


@lazy_kernel
def log_chances(chances: np.ndarray, texts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Of several texts, which lie one after another in `texts` and stop at `ends`."""
    found = np.empty(len(ends))
    for n in range(len(ends)):
        text = texts[ends[n - 1] if n else 0 : ends[n]]
        found[n] = _forward(_states(chances, text), text)[1]
    return found


@lazy_kernel
def align(chances: np.ndarray, text: np.ndarray, centres: np.ndarray, spread: float) -> np.ndarray:
    """(windows, glyphs): the chance that each window belongs to each glyph, given the text.

    A glyph is expected at its window in `centres`, give or take `spread` windows.
    """
    states = _states(chances, text)
    for t in range(len(states)):
        for n in range(len(text)):
            off = (t - centres[n]) / spread
            states[t, 2 * n + 1] *= np.exp(-min(0.5 * (off * off), 50.0))
    ahead, behind = _forward(states, text)[0], _forward(states[::-1, ::-1].copy(), text[::-1].copy())[0]
    shares, last = np.empty((len(states), len(text)), np.float32), len(states) - 1
    for t in range(len(states)):
        mass, row = TINY * TINY, states[t]
        for s in range(len(row)):
            row[s] *= ahead[t, s] * behind[last - t, len(row) - 1 - s]
            mass += row[s]
        for n in range(len(text)):
            shares[t, n] = row[2 * n + 1] / mass
    return shares


@lazy_kernel
def best_path(chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The glyphs of the likeliest path, and the window at the middle of each."""
    nothing, count, before = chances.shape[1] - 1, 0, -1
    text, sums = np.empty(len(chances), np.int64), np.zeros((2, len(chances)))
    for t in range(len(chances)):
        best = int(np.argmax(chances[t]))
        if best != nothing:
            count += best != before
            text[count - 1] = best
            sums[0, count - 1] += chances[t, best] * t
            sums[1, count - 1] += chances[t, best]
        before = best
    return text[:count], sums[0, :count] / sums[1, :count]
