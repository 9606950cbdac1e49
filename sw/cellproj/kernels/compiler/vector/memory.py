"""Vectors to and from memory."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .kind import I8, I32, I64, REGISTER_BYTES, Vector, address, call, pick


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array that starts on a cache line, so that no register's worth of it lies across two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def _borrowed(c: Any, b: Any, kind: Any, data: Any, count: Any) -> Any:
    array, size = c.make_array(kind)(c, b), I64(kind.dtype.bitwidth // 8)
    c.populate_array(array, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


@intrinsic
def scratch(_: Any, kind: Any) -> Any:
    """An aligned array on the stack with the lanes of `kind`, not cleared. It must not leave the kernel."""
    vector = kind.instance_type
    result = types.Array(vector.lane, 1, "C")

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        with b.goto_entry_block():
            data = b.alloca(vector.llvm.element, vector.count)
        data.align = 64
        return _borrowed(c, b, result, data, I64(vector.count))

    return result(kind), emit


@intrinsic
def flat_from(_: Any, array: Any, at: Any) -> Any:
    """A contiguous array from a flat position on. It counts no reference, and must not leave the kernel."""
    result = types.Array(array.dtype, 1, "C")

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        whole = c.make_array(array)(c, b, args[0])
        return _borrowed(c, b, result, b.gep(whole.data, [args[1]]), b.sub(whole.nitems, args[1]))

    return result(array, types.intp), emit


@intrinsic
def load(_: Any, kind: Any, array: Any, at: Any) -> Any:
    """The vector that starts at an element of a contiguous array. `kind` is its type, or a value like it."""
    result = getattr(kind, "instance_type", kind)
    return result(kind, array, types.intp), lambda c, b, _, args: b.load(
        address(c, b, array, args[1], args[2], c.get_value_type(result)), align=1
    )


@intrinsic
def load_rows(_: Any, array: Any, at: Any, apart: Any) -> Any:
    """The `REGISTER_BYTES` of one or two rows of 32 uint8, which start so far `apart`."""
    row = Vector("uint8", 32)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        starts = (args[1], b.add(args[1], args[2]))[: REGISTER_BYTES // row.count]
        rows = [b.load(address(c, b, array, args[0], start, row.llvm), align=1) for start in starts]
        return pick(b, rows[0], rows[-1], range(REGISTER_BYTES))

    return row.resized(REGISTER_BYTES)(array, types.intp, types.intp), emit


@intrinsic
def item(_: Any, array: Any, at: Any) -> Any:
    """One element of a contiguous array, without the test for a negative index that ``array[at]`` makes."""
    return array.dtype(array, types.intp), lambda c, b, _, args: b.load(
        address(c, b, array, args[0], args[1], c.get_data_type(array.dtype))
    )


@intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    """Write a vector, or the bytes of a scalar, from an element of a contiguous array on."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> None:
        b.store(args[2], address(c, b, array, args[0], args[1], args[2].type), align=1)

    return types.none(array, types.intp, value), emit


@intrinsic(prefer_literal=True)
def prefetch(_: Any, array: Any, at: Any, level: Any) -> Any:
    """Start to bring an element, which may lie outside the array, into a cache.

    `level` is a constant: 1 to 3, or 4 for data that is read once and should displace nothing.
    """

    def emit(c: Any, b: Any, signature: Any, args: Any) -> None:
        place = address(c, b, array, args[0], args[1], I8)
        call(b, "prefetch.p0", ir.VoidType(), place, I32(0), I32(4 - level.literal_value), I32(1))

    return types.none(array, types.intp, level), emit


@intrinsic
def as_written(_: Any) -> Any:
    """Keep LLVM from vectorising or unrolling this loop. A short one is then quicker to run and compile."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> None:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        b.call(nothing, [], attrs=("convergent", "nounwind"))

    return types.none(), emit
