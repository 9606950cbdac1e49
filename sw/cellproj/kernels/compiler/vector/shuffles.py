"""Lanes that change places."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .kind import AVX2, CAN_PERMUTE, I32, NEON, Vector, address, call, in_parts, pick, resize, suffix


@intrinsic
def interleave(_: Any, even: Any, odd: Any) -> Any:
    """The lanes of two vectors in turn."""
    lanes = [lane // 2 + lane % 2 * even.count for lane in range(2 * even.count)]
    return even.resized(len(lanes))(even, even), lambda c, b, _, args: pick(b, args[0], args[1], lanes)


@intrinsic
def transpose(_: Any, rows: Any) -> Any:
    """Eight vectors of 8 or 16 lanes. End to end, they then hold lane `i` of vector `j` at ``8 * i + j``."""
    stages = (  # vectors so far apart, and the lanes of the first result: each is one instruction of AVX2
        (1, (0, 8, 1, 9, 4, 12, 5, 13), 2),
        (2, (0, 1, 8, 9, 4, 5, 12, 13), 2),
        (4, (0, 1, 2, 3, 8, 9, 10, 11), 4),
    )

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        v = cgutils.unpack_tuple(b, args[0])
        if rows.dtype.count == 16:  # three perfect shuffles
            halves = [[first + lane // 2 + lane % 2 * 16 for lane in range(16)] for first in (0, 8)]
            for _ in range(3):
                v = [pick(b, v[n // 2], v[n // 2 + 4], halves[n % 2]) for n in range(8)]
            return c.make_tuple(b, rows, v)
        for apart, lanes, onward in stages:
            v = [
                pick(b, v[n & ~apart], v[n | apart], [lane + onward * bool(n & apart) for lane in lanes])
                for n in range(8)
            ]
        return c.make_tuple(b, rows, [v[n] for n in (0, 2, 1, 3, 4, 6, 5, 7)])

    return rows(rows), emit


@intrinsic(prefer_literal=True)
def thirds(_: Any, v: Any, first: Any) -> Any:
    """Every third lane from the constant `first` on: one channel of some colours."""
    lanes = range(first.literal_value, v.count, 3)
    return v.resized(len(lanes))(v, first), lambda c, b, _, args: pick(b, args[0], args[0], lanes)


@intrinsic
def repeat(_: Any, kind: Any, v: Any) -> Any:
    """`v` over and over, to fill `kind`."""
    vector = kind.instance_type
    lanes = [lane % v.count for lane in range(vector.count)]
    return vector(kind, v), lambda c, b, _, args: pick(b, args[1], args[1], lanes)


@intrinsic(prefer_literal=True)
def slide(_: Any, v: Any, by: Any) -> Any:
    """Lane `i` gets lane ``i + by``, or 0 if there is none. `by` is a constant."""
    lanes = [at if 0 <= (at := lane + by.literal_value) < v.count else v.count for lane in range(v.count)]
    return v(v, by), lambda c, b, _, args: pick(b, args[0], v.llvm(None), lanes)


@intrinsic
def high_bytes(_: Any, v: Any) -> Any:
    """As uint8, the upper byte of each 16-bit lane, twice."""
    result = Vector("uint8", 2 * v.count)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        octets = b.bitcast(args[0], result.llvm)
        return pick(b, octets, octets, [lane | 1 for lane in range(result.count)])

    return result(v), emit


def _look_up_bytes(b: Any, low: Any, high: Any, index: Any) -> Any:
    """In a table of two halves of 16 bytes."""
    if CAN_PERMUTE and index.type.count == 64:
        table = pick(b, low, high, range(32))
        table, at = pick(b, table, table.type(None), range(64)), index.type([32] * 64)
        return call(b, "x86.avx512.permvar.qi.512", at.type, table, call(b, "umin.v64i8", at.type, index, at))
    if AVX2:  # a byte shuffle reaches 16 bytes, and gives 0 for an index from 128 on
        halves = [pick(b, half, half, range(32)) for half in (low, high)]

        def in_half(at: Any, n: int) -> Any:
            near = call(b, "uadd.sat.v32i8", at.type, b.xor(at, at.type([16 * n] * 32)), at.type([112] * 32))
            return call(b, "x86.avx2.pshuf.b", at.type, halves[n], near)

        return in_parts(b, 32, lambda at: b.or_(in_half(at, 0), in_half(at, 1)), index)
    if NEON:
        return in_parts(b, 16, lambda at: call(b, "aarch64.neon.tbl2.v16i8", at.type, low, high, at), index)
    count, table = index.type.count, pick(b, low, high, range(32))
    found, at = index, b.and_(index, index.type([31] * count))
    for lane in map(I32, range(count)):
        found = b.insert_element(found, b.extract_element(table, b.extract_element(at, lane)), lane)
    return b.select(b.icmp_unsigned("==", at, index), found, index.type(None))


@intrinsic
def lookup(_: Any, table: Any, index: Any) -> Any:
    """``table[index]`` in each of 32 or 64 lanes, or 0 outside the table, whose 32 lanes hold bytes."""
    result = table.resized(index.count)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        values, at = args
        if index.width > 8:
            at = call(b, f"umin.{suffix(at)}", at.type, at, at.type([32] * index.count))
        octets = resize(b, values, False, 8)
        low, high = (pick(b, octets, octets, range(first, first + 16)) for first in (0, 16))
        return resize(b, _look_up_bytes(b, low, high, resize(b, at, False, 8)), False, table.width)

    return result(table, index), emit


@intrinsic
def lookup_in(_: Any, array: Any, at: Any, index: Any) -> Any:
    """`lookup` of uint8 in the 32 bytes from an element of an array on. Loading them first is slower."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        halves = address(c, b, array, args[0], args[1], index.resized(16).llvm)
        low, high = (b.load(b.gep(halves, [I32(n)]), align=1) for n in (0, 1))
        return _look_up_bytes(b, low, high, args[2])

    return index(array, types.intp, index), emit


@intrinsic
def compress(_: Any, v: Any, mask: Any) -> Any:
    """The lanes of `mask` at the front, and then zeros. Only for 64 bytes, and if `CAN_COMPRESS`."""
    return v(v, mask), lambda c, b, _, args: call(
        b, "x86.avx512.mask.compress.v64i8", v.llvm, args[0], v.llvm(None), args[1]
    )
