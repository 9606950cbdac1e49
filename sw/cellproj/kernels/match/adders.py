"""Carry-save adders, which count listed slices into numbers that lie in slices too."""

import numpy as np

from ..compiler.jit import step
from ..compiler.vector import AVX2, AVX512, Vector, full_add, increment, item, load

Numbers = tuple[Vector, ...]
Pair = tuple[Vector, Vector]
"""Two bits of one weight."""

if AVX2 and not AVX512:
    # With two inputs an instruction, a pair is best held as one bit and its XOR with the other. Four bits
    # then take 8 instructions and not 10 (Demenkov, Kojevnikov, Kulikov and Yaroslavtsev, 2010).

    @step
    def _pair(one: Vector, other: Vector) -> Pair:
        return one, one ^ other

    @step
    def _add_pair(low: Vector, pair: Pair) -> tuple[Vector, Vector]:
        return low ^ pair[1], low & pair[1] | pair[0] & ~pair[1]

    @step
    def _add_pairs(low: Vector, first: Pair, second: Pair) -> tuple[Vector, Pair]:
        part, one = low ^ first[1], first[0] ^ low | first[1]
        other = (second[0] ^ part) & ~second[1]
        return part ^ second[1], (part ^ one, one ^ other)

else:

    @step
    def _pair(one: Vector, other: Vector) -> Pair:
        return one, other

    @step
    def _add_pair(low: Vector, pair: Pair) -> tuple[Vector, Vector]:
        return full_add(low, pair[0], pair[1])

    @step
    def _add_pairs(low: Vector, first: Pair, second: Pair) -> tuple[Vector, Pair]:
        low, one = _add_pair(low, first)
        low, other = _add_pair(low, second)
        return low, (one, other)


@step
def _add_four(ones: Vector, slices: np.ndarray, places: np.ndarray, at: int) -> tuple[Vector, Pair]:
    first = _pair(load(ones, slices, item(places, at)), load(ones, slices, item(places, at + 1)))
    second = _pair(load(ones, slices, item(places, at + 2)), load(ones, slices, item(places, at + 3)))
    return _add_pairs(ones, first, second)


@step
def _add_eight(
    ones: Vector, twos: Vector, slices: np.ndarray, places: np.ndarray, at: int
) -> tuple[Vector, Vector, Pair]:
    ones, first = _add_four(ones, slices, places, at)
    ones, second = _add_four(ones, slices, places, at + 4)
    twos, fours = _add_pairs(twos, first, second)
    return ones, twos, fours


@step
def add_listed(numbers: Numbers, slices: np.ndarray, places: np.ndarray, start: int, stop: int) -> Numbers:
    """Add the slices at some `places`, and up to three more, which must be of zeros. The numbers wrap."""
    (ones, twos, fours, eights), rest = numbers[:4], numbers[4:]
    while start + 12 < stop:
        ones, twos, first = _add_eight(ones, twos, slices, places, start)
        ones, twos, second = _add_eight(ones, twos, slices, places, start + 8)
        fours, pair = _add_pairs(fours, first, second)
        eights, carry = _add_pair(eights, pair)
        rest, start = increment(rest, carry), start + 16
    if start + 4 < stop:
        ones, twos, pair = _add_eight(ones, twos, slices, places, start)
        fours, carry = _add_pair(fours, pair)
        eights, rest, start = eights ^ carry, increment(rest, eights & carry), start + 8
    if start < stop:
        ones, pair = _add_four(ones, slices, places, start)
        twos, carry = _add_pair(twos, pair)
        fours, eights, rest = fours ^ carry, eights ^ fours & carry, increment(rest, eights & fours & carry)
    return (ones, twos, fours, eights) + rest  # noqa: RUF005 - Numba cannot unpack into a tuple
