"""Lanes that change places."""

from typing import Any

from numba.extending import intrinsic

from .kind import AVX2, AVX512, I32, call, pick, resize


@intrinsic
def interleave(_: Any, even: Any, odd: Any) -> Any:
    """The lanes of two vectors in turn."""
    lanes = [lane // 2 + lane % 2 * even.count for lane in range(2 * even.count)]
    return even.resized(len(lanes))(even, even), lambda c, b, _, args: pick(b, args[0], args[1], lanes)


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
def lookup(_: Any, table: Any, index: Any) -> Any:
    """``table[index]`` in each lane, or 0 outside the table. Both are 32 int16, and the table holds bytes."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        values, at = args
        inside = b.icmp_unsigned("<", at, at.type([32] * 32))
        if AVX512:
            found = call(b, "x86.avx512.permvar.hi.512", values.type, values, at)
        elif AVX2:  # a byte shuffle reaches 16 bytes, so try both halves of the table
            values, at = (resize(b, v, False, 8) for v in args)
            at = b.and_(at, at.type([31] * 32))
            halves = (pick(b, values, values, [first + lane % 16 for lane in range(32)]) for first in (0, 16))
            low, high = (call(b, "x86.avx2.pshuf.b", at.type, half, at) for half in halves)
            found = b.zext(b.select(b.icmp_signed("<", at, at.type([16] * 32)), low, high), table.llvm)
        else:
            found, at = values, b.and_(at, at.type([31] * 32))
            for lane in map(I32, range(32)):
                found = b.insert_element(found, b.extract_element(values, b.extract_element(at, lane)), lane)
        return b.select(inside, found, table.llvm(None))

    return table(table, index), emit


@intrinsic
def compress(_: Any, v: Any, mask: Any) -> Any:
    """The lanes of `mask` at the front, and then zeros. Only for 64 bytes, and if `CAN_COMPRESS`."""
    return v(v, mask), lambda c, b, _, args: call(
        b, "x86.avx512.mask.compress.v64i8", v.llvm, args[0], v.llvm(None), args[1]
    )
