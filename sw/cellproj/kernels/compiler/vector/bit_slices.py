"""Numbers that lie across vectors, one bit in each: a vector then counts for hundreds at once."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .kind import AVX512, I32, I64, Vector, address, as_vector, call, in_parts


def _ternary(b: Any, table: int, *args: Any) -> Any:
    """Any function of three bits in one AVX-512 instruction. LLVM finds only the simplest by itself."""

    def emit(*parts: Any) -> Any:
        return call(b, f"x86.avx512.pternlog.q.{64 * parts[0].type.count}", parts[0].type, *parts, I32(table))

    return in_parts(b, 8, emit, *args)


@intrinsic
def full_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    """For each bit of 4, 8 or 16 uint64, the low and the high bit of the sum of three."""
    result = types.UniTuple(x, 2)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        if AVX512:  # the carry comes from the sum, so that each instruction may overwrite its first operand
            low = _ternary(b, 0x96, *args)
            return c.make_tuple(b, result, [low, _ternary(b, 0xD4, args[1], args[2], low)])
        odd = b.xor(args[1], args[2])
        high = b.or_(b.and_(args[1], args[2]), b.and_(odd, args[0]))
        return c.make_tuple(b, result, [b.xor(odd, args[0]), high])

    return result(x, x, x), emit


# A tuple of vectors holds a number for each bit of a vector, lowest bits first. LLVM would leave a loop over
# it rolled up and in memory, so these are unrolled here.


@intrinsic
def zero_numbers(_: Any, depth: Any, parts: Any) -> Any:
    """``len(depth)`` vectors of ``len(parts)`` uint64: the lengths of tuples are known when compiling."""
    result = types.UniTuple(Vector("uint64", len(parts)), len(depth))
    return result(depth, parts), lambda c, *_: c.get_value_type(result)(None)


@intrinsic
def increment(_: Any, numbers: Any, ones: Any) -> Any:
    """Add 1 to the numbers for which `ones` has a bit set."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        sums, carry = [], args[1]
        for bit in cgutils.unpack_tuple(b, args[0]):
            sums.append(b.xor(bit, carry))
            carry = b.and_(bit, carry)
        return c.make_tuple(b, numbers, sums)

    return numbers(numbers, ones), emit


@intrinsic
def at_least(_: Any, numbers: Any, array: Any, at: Any) -> Any:
    """Which numbers reach a bar. The int32 from ``array[at]`` on are -1 for its clear bits, else 0."""
    kind = numbers.dtype

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        reached, halves = kind.llvm([-1] * kind.count), Vector("int32", 2 * kind.count)
        for place, bit in enumerate(cgutils.unpack_tuple(b, args[0])):
            clear = b.load(address(c, b, array, args[1], b.add(args[2], I64(place)), I32))
            clear = b.bitcast(as_vector(b, halves, clear, types.int32), kind.llvm)
            if AVX512:
                reached = _ternary(b, 0xE8, reached, bit, clear)
            else:
                reached = b.or_(b.and_(reached, b.or_(bit, clear)), b.and_(bit, clear))
        return reached

    return kind(numbers, array, types.intp), emit
