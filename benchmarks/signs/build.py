"""Rebuild the networks that read signs and spaces.

python -m benchmarks.signs.build
"""

import string
import sys

import numpy as np

import cellproj
from cellproj.reading.separate.kinds import KINDS
from cellproj.reading.separate.network import ONE, Network
from cellproj.reading.separate.signs import FILE, run_inputs
from cellproj.spec import PRESETS

from .examples import Examples, examples
from .fit import fit, rounded
from .fonts import files
from .ink import print_stamps
from .pages import lesson

PAGES = 30_000
KIND_LAYERS, KIND_PASSES = (160, 96), 14
SPACE_LAYERS, SPACE_PASSES = (64, 32), 30
FORGOTTEN = 0.15
"""The share of a shape's bits that are hidden at each showing, so that no single one is relied on."""


def gather(seeds: range) -> Examples:
    found = []
    for seed in seeds:
        found += filter(None, [examples(lesson(seed), seed)])
        if seed % 1000 == 0:
            print(f"page {seed:,}", file=sys.stderr)
    return Examples(
        *(np.concatenate([rows for rows in part if len(rows)]) for part in zip(*found, strict=True))
    )


def learn_kinds(shown: Examples) -> Network:
    rng, bits = np.random.default_rng(0), PRESETS["grey"].bits
    masks = np.packbits(rng.random((4096, 64 * shown.words.shape[1])) > FORGOTTEN, axis=1).view(np.uint64)

    def inputs(rows: np.ndarray) -> np.ndarray:
        kept = shown.words[rows] & masks[rng.integers(len(masks), size=len(rows))]
        return run_inputs(kept, shown.measures[rows]) * np.float32(1 / ONE)

    layers = fit(inputs, shown.kinds, (*KIND_LAYERS, len(KINDS)), KIND_PASSES)
    layers[0][:bits] *= 1 - FORGOTTEN
    return rounded(layers)


def learn_spaces(shown: Examples) -> Network:
    gaps = shown.gaps * np.float32(1 / ONE)
    return rounded(fit(gaps.__getitem__, shown.is_space.astype(int), (*SPACE_LAYERS, 2), SPACE_PASSES))


def latin_digits() -> np.ndarray:
    """A frame of each digit, with light ink, by which to tell whether a model reads Latin digits."""
    (font,) = files("NotoSans-Regular.ttf", "fonts-noto-core")
    covers = [
        np.pad(255 * stamp.cover, 2).astype(np.uint8) for stamp in print_stamps(string.digits, font, 36, 0, 0)
    ]
    frames = cellproj.to_frames(covers, ink="light")
    return np.stack(
        [np.pad(frames.picture(n), [(0, 32 - side) for side in frames.shapes[n]]) for n in range(10)]
    )


def save(kinds: Network, spaces: Network) -> None:
    np.savez_compressed(FILE, **kinds.arrays("kinds"), **spaces.arrays("spaces"), digits=latin_digits())


def main() -> None:
    shown = gather(range(PAGES))
    save(learn_kinds(shown), learn_spaces(shown))


if __name__ == "__main__":
    main()
