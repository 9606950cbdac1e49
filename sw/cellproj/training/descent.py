"""The kernels of one step of gradient descent on binary prototypes.

Each bit of a prototype is the sign of a real *shadow*. Distances are popcounts on the bits, and their
gradient is passed straight through to the shadows. Only prototypes near a glyph get any, so it is sparse.
"""

import numpy as np

from ..kernels.compiler.jit import float_kernel, no_alloc_kernel, step
from ..kernels.compiler.vector import (
    Vector,
    bits,
    convert,
    item,
    least,
    load,
    lowest,
    minimum,
    popcount,
    ramp,
    select,
    store,
)

NEAR = 12
"""The most prototypes that one glyph moves."""
FAINT = 0.02
"""Weaker pulls than this are dropped."""
FAITH = 0.15
"""What is left of the pull of a glyph that trails far behind."""
FAR = 1 << 20
TILE = 32
WORDS = Vector("uint64", TILE)
NUMBERS = Vector("int32", TILE)
SHADOWS = Vector("int32", 64)
GROUP = 16
"""Glyphs that are measured against a tile while it is in the cache."""
BYTE_BITS = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").view(np.uint64)
"""Eight bits as eight bytes."""


def tiled(prototypes: np.ndarray) -> np.ndarray:
    """Prototypes as (tiles, words, `TILE`), so that one vector holds the same word of a whole tile."""
    padded = np.pad(prototypes, ((0, -len(prototypes) % TILE), (0, 0)))
    return np.ascontiguousarray(padded.reshape(-1, TILE, prototypes.shape[1]).transpose(0, 2, 1))


@no_alloc_kernel
def measure(tiles: np.ndarray, count: int, glyphs: np.ndarray, distances: np.ndarray) -> None:
    """Fill a row of `distances` for each glyph. The padding beyond `count` prototypes is `FAR` away."""
    width = glyphs.shape[1]
    for tile in range(len(tiles)):
        padding = select(ramp(NUMBERS) < count - tile * TILE, convert(NUMBERS, 0), FAR)
        for n in range(len(glyphs)):
            sums = convert(WORDS, 0)
            for w in range(width):
                sums += popcount(load(WORDS, tiles, (tile * width + w) * TILE) ^ item(glyphs, n * width + w))
            store(distances, n * distances.shape[1] + tile * TILE, convert(NUMBERS, sums) + padding)


@step
def _weakest(pulls: np.ndarray) -> int:
    weakest = 0
    for i in range(NEAR):
        weakest = i if abs(pulls[i]) < abs(pulls[weakest]) else weakest
    return weakest


@float_kernel
def find_pulls(
    tiles: np.ndarray,
    owners: np.ndarray,
    glyphs: np.ndarray,
    classes: np.ndarray,
    margin: float,
    temperature: float,
    softness: float,
    doubt: float,
    pulled: np.ndarray,
    pulls: np.ndarray,
    needs: np.ndarray,
) -> None:
    """For each glyph, list the prototypes that it pulls (positive) or pushes, ending with -1.

    With `own` and `rival` the soft minima of the distances to its class's prototypes and to the others,
    a glyph's loss is ``softplus((own - rival + margin) / temperature)``. `needs` adds up the pull on
    each prototype. `owners` is padded to whole tiles.
    """
    table = np.empty((GROUP, len(owners)), np.int32)
    near, shares = np.empty(len(owners), np.int32), np.empty(len(owners), np.float32)
    span = int(3.5 * softness) + 1
    fade = np.empty(span + 1, np.float32)
    for gap in range(span + 1):
        fade[gap] = np.exp(-gap / softness)
    for n in range(len(glyphs)):
        if n % GROUP == 0:
            measure(tiles, len(needs), glyphs[n : n + GROUP], table)
        distances, truth = table[n % GROUP], classes[n]
        owns = rivals = convert(NUMBERS, FAR)
        for at in range(0, len(owners), TILE):
            ours, some = load(NUMBERS, owners, at) == truth, load(NUMBERS, distances, at)
            owns, rivals = minimum(owns, select(ours, some, FAR)), minimum(rivals, select(ours, FAR, some))
        own, rival = least(owns), least(rivals)
        pulled[n, 0] = -1
        if rival - own > margin + 3.5 * temperature or own == FAR:
            continue
        count, own_sum, rival_sum = 0, 0.0, 0.0
        for at in range(0, len(owners), TILE):
            bars = select(load(NUMBERS, owners, at) == truth, convert(NUMBERS, own), rival) + span
            lanes = bits(load(NUMBERS, distances, at) <= bars)
            while lanes:
                near[count] = at + lowest(lanes)
                count, lanes = count + 1, lanes & (lanes - 1)
        for i in range(count):
            mine = owners[near[i]] == truth
            shares[i] = fade[distances[near[i]] - (own if mine else rival)]
            own_sum, rival_sum = own_sum + shares[i] * mine, rival_sum + shares[i] * (not mine)
        lead = rival - own + softness * np.log(own_sum / rival_sum)
        force = 1 / (1 + np.exp(min((lead - margin) / temperature, 30.0)))
        # A hopeless glyph is often mislabelled, but keeps some pull: else a class that fell behind would die.
        force *= FAITH + (1 - FAITH) / (1 + np.exp(min((-lead - doubt) / temperature, 30.0)))
        listed = 0
        for i in range(count):
            p = near[i]
            pull = force * shares[i] / (own_sum if owners[p] == truth else -rival_sum)
            if abs(pull) > FAINT:
                slot = listed if listed < NEAR else _weakest(pulls[n])
                if listed < NEAR or abs(pull) > abs(pulls[n, slot]):
                    pulled[n, slot], pulls[n, slot] = p, pull
                listed = min(listed + 1, NEAR)
                needs[p] += max(pull, 0.0)
        pulled[n, listed] = -1


@float_kernel
def apply_pulls(
    glyphs: np.ndarray,
    pulled: np.ndarray,
    pulls: np.ndarray,
    centre: np.ndarray,
    rate: float,
    fixed: int,
    shadows: np.ndarray,
    powers: np.ndarray,
    tiles: np.ndarray,
) -> None:
    """Move the shadows of the prototypes after the first `fixed`, and set their bits in `tiles`.

    The rule is RMSprop's with one step size a prototype: `powers` holds the running mean square of its
    gradient and the weight of that mean. Glyphs' bits are taken relative to `centre`.
    """
    width = shadows.shape[1]
    spread = np.empty((len(glyphs), width // 8), np.uint64)
    heads, links = np.full(fixed + len(shadows), -1, np.int32), np.empty(pulled.size, np.int32)
    packed = glyphs.view(np.uint8)
    for n in range(len(glyphs)):
        if pulled[n, 0] >= 0:
            for i in range(width // 8):
                spread[n, i] = BYTE_BITS[packed[n, i]]
        for i in range(NEAR):
            if pulled[n, i] < 0:
                break
            links[n * NEAR + i], heads[pulled[n, i]] = heads[pulled[n, i]], n * NEAR + i
    unpacked, gradient, one = spread.view(np.uint8), np.zeros(width, np.float32), np.float32(1)
    for p in range(len(shadows)):
        link, total = heads[fixed + p], np.float32(0)
        if link < 0:
            continue
        while link >= 0:
            glyph, pull = unpacked[link // NEAR], pulls[link // NEAR, link % NEAR]
            for i in range(width):
                gradient[i] += pull * np.float32(glyph[i])
            link, total = links[link], total + pull
        shadow, power = shadows[p], np.float32(0)
        for i in range(width):
            gradient[i] -= total * centre[i]
            power += gradient[i] * gradient[i]
        powers[p, 0] += 0.02 * (power / width - powers[p, 0])
        powers[p, 1] += 0.02 * (1 - powers[p, 1])
        stride = np.float32(rate / np.sqrt(powers[p, 0] / powers[p, 1] + 1e-8))
        for i in range(width):
            shadow[i] = min(max(shadow[i] + stride * gradient[i], -one), one)
            gradient[i] = 0
        tile, lane = divmod(fixed + p, TILE)
        for w in range(width // 64):  # a float is above 0 just when its bits, read as an integer, are
            tiles[tile, w, lane] = bits(load(SHADOWS, shadow, 64 * w) > 0)
