"""Vectors for kernels. This is the only module that writes LLVM IR.

A `Vector` has lanes of one integer type. Python's operators work lane by lane and wrap around; a scalar
operand stands for itself in every lane. Comparisons give masks. LLVM splits a vector over as many registers
as the processor needs, so results are the same on all. Positions in arrays are flat, and are not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .cache import track

track(__name__)
_FEATURES = (codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES).split(
    ","
)
_AVX512, _AVX2 = "+avx512bw" in _FEATURES, "+avx2" in _FEATURES
REGISTER_BYTES = 64 if _AVX512 else 32
CAN_COMPRESS = "+avx512vbmi2" in _FEATURES
_I8, _I16, _I32, _I64 = (ir.IntType(width) for width in (8, 16, 32, 64))


class Vector(types.Type):
    """The type of a vector, as in ``Vector("uint8", 64)``. A kernel takes it from a global name."""

    def __init__(self, lane: str, count: int) -> None:
        self.lane, self.count = getattr(types, lane), count
        self.width = getattr(self.lane, "bitwidth", 1)
        super().__init__(f"{lane}x{count}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.width), self.count)

    def resized(self, count: int) -> "Vector":
        return Vector(self.lane.name, count)


register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array that starts on a cache line, so that no register's worth of it lies across two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def _call(b: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return b.call(cgutils.get_or_insert_function(b.module, signature, f"llvm.{name}"), args)


def _suffix(v: Any) -> str:
    return f"v{v.type.count}{v.type.element}" if isinstance(v.type, ir.VectorType) else str(v.type)


def _pick(b: Any, first: Any, second: Any, lanes: Any) -> Any:
    return b.shuffle_vector(first, second, ir.VectorType(_I32, len(lanes))(list(lanes)))


def _resize(b: Any, value: Any, signed: bool, width: int) -> Any:
    many = isinstance(value.type, ir.VectorType)
    to = ir.VectorType(ir.IntType(width), value.type.count) if many else ir.IntType(width)
    narrower = width < (value.type.element if many else value.type).width
    return (b.trunc if narrower else b.sext if signed else b.zext)(value, to)


def _as(b: Any, kind: Vector, value: Any, given: Any) -> Any:
    """`value` as a vector of `kind`: a scalar is repeated, and lanes are widened or cut."""
    value = _resize(b, value, getattr(getattr(given, "lane", given), "signed", False), kind.width)
    if isinstance(given, Vector):
        return value
    first = b.insert_element(kind.llvm(ir.Undefined), value, _I32(0))
    return _pick(b, first, first, [0] * kind.count)


def _address(c: Any, b: Any, kind: Any, array: Any, at: Any, pointee: Any) -> Any:
    return b.bitcast(b.gep(c.make_array(kind)(c, b, array).data, [at]), pointee.as_pointer())


def _lanewise(functions: list[Any], emit: Callable[..., Any], mask: bool = False) -> None:
    def result(*operands: Any) -> Vector | None:
        kinds = {kind for kind in operands if not isinstance(kind, types.Integer)}
        if len(kinds) != 1 or not isinstance(kind := kinds.pop(), Vector):
            return None
        return Vector("boolean", kind.count) if mask else kind

    def lower(c: Any, b: Any, signature: Any, args: Any) -> Any:
        kind = next(kind for kind in signature.args if isinstance(kind, Vector))
        operands = (_as(b, kind, *pair) for pair in zip(args, signature.args, strict=True))
        return emit(b, getattr(kind.lane, "signed", False), *operands)

    for function in functions:
        type_callable(function)(lambda context: lambda left, right: result(left, right))
        for pair in ((Vector, Vector), (Vector, types.Integer), (types.Integer, Vector)):
            lower_builtin(function, *pair)(lower)


def minimum(left: Any, right: Any) -> Any:
    """The smaller in each lane."""


def maximum(left: Any, right: Any) -> Any:
    """The larger in each lane."""


def minus(left: Any, right: Any) -> Any:
    """The difference in each lane, held to the lane's range."""


def _define_operators() -> None:
    plain = {
        "add": "add",
        "sub": "sub",
        "mul": "mul",
        "and": "and_",
        "or": "or_",
        "xor": "xor",
        "lshift": "shl",
    }
    for name, method in plain.items():
        both = [getattr(operator, f"__{name}__"), getattr(operator, f"__i{name}__")]
        _lanewise(both, lambda b, _, x, y, method=method: getattr(b, method)(x, y))
    _lanewise([operator.rshift], lambda b, signed, x, y: (b.ashr if signed else b.lshr)(x, y))
    for name, sign in {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}.items():
        _lanewise(
            [getattr(operator, name)],
            lambda b, signed, x, y, sign=sign: (b.icmp_signed if signed else b.icmp_unsigned)(sign, x, y),
            mask=True,
        )
    for function, name in ((minimum, "min"), (maximum, "max"), (minus, "sub.sat")):
        _lanewise(
            [function],
            lambda b, signed, x, y, name=name: _call(b, f"{'us'[signed]}{name}.{_suffix(x)}", x.type, x, y),
        )
    type_callable(operator.invert)(lambda context: lambda v: v if isinstance(v, Vector) else None)
    lower_builtin(operator.invert, Vector)(lambda c, b, signature, args: b.not_(args[0]))


_define_operators()


@intrinsic
def scratch(_: Any, kind: Any) -> Any:
    """An aligned array on the stack with the lanes of `kind`, not cleared. It must not leave the kernel."""
    vector = kind.instance_type
    result = types.Array(vector.lane, 1, "C")

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        with b.goto_entry_block():
            data = b.alloca(vector.llvm.element, vector.count)
        data.align, size = 64, _I64(vector.width // 8)
        array = c.make_array(result)(c, b)
        c.populate_array(
            array, data=data, shape=[_I64(vector.count)], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return result(kind), emit


@intrinsic
def load(_: Any, kind: Any, array: Any, at: Any) -> Any:
    """The vector that starts at an element of a contiguous array. `kind` is its type, or a value like it."""
    result = getattr(kind, "instance_type", kind)
    return result(kind, array, types.intp), lambda c, b, _, args: b.load(
        _address(c, b, array, args[1], args[2], c.get_value_type(result)), align=1
    )


@intrinsic
def item(_: Any, array: Any, at: Any) -> Any:
    """One element of a contiguous array, without the test for a negative index that ``array[at]`` makes."""
    return array.dtype(array, types.intp), lambda c, b, _, args: b.load(
        _address(c, b, array, args[0], args[1], c.get_data_type(array.dtype))
    )


@intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    """Write a vector, or the bytes of a scalar, from an element of a contiguous array on."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> None:
        b.store(args[2], _address(c, b, array, args[0], args[1], args[2].type), align=1)

    return types.none(array, types.intp, value), emit


@intrinsic(prefer_literal=True)
def prefetch(_: Any, array: Any, at: Any, level: Any) -> Any:
    """Start to bring an element, which may lie outside the array, into a cache.

    `level` is a constant: 1 to 3, or 4 for data that is read once and should displace nothing.
    """

    def emit(c: Any, b: Any, signature: Any, args: Any) -> None:
        address = _address(c, b, array, args[0], args[1], _I8)
        _call(b, "prefetch.p0", ir.VoidType(), address, _I32(0), _I32(4 - level.literal_value), _I32(1))

    return types.none(array, types.intp, level), emit


@intrinsic
def as_written(_: Any) -> Any:
    """Keep LLVM from vectorising or unrolling this loop. A short one is then quicker to run and compile."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> None:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        b.call(nothing, [], attrs=("convergent", "nounwind"))

    return types.none(), emit


@intrinsic
def convert(_: Any, kind: Any, value: Any) -> Any:
    """A scalar in every lane, or a vector with each lane widened or cut."""
    vector = kind.instance_type
    return vector(kind, value), lambda c, b, _, args: _as(b, vector, args[1], value)


@intrinsic
def view(_: Any, lane: Any, value: Any) -> Any:
    """The same bits as lanes of another NumPy type. For `np.bool_`, the bits of a word become a mask."""
    width = value.count * value.width if isinstance(value, Vector) else value.bitwidth
    name = "boolean" if lane.instance_type == types.boolean else lane.instance_type.name
    vector = Vector(name, width // Vector(name, 1).width)
    return vector(lane, value), lambda c, b, _, args: b.bitcast(args[1], vector.llvm)


@intrinsic
def ramp(_: Any, kind: Any) -> Any:
    """0, 1, 2 and so on."""
    vector = kind.instance_type
    return vector(kind), lambda *_: vector.llvm(list(range(vector.count)))


@intrinsic
def select(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes of `mask`, and `no` in the others. One of them may be a scalar."""
    kind = yes if isinstance(yes, Vector) else no
    return kind(mask, yes, no), lambda c, b, _, args: b.select(
        args[0], _as(b, kind, args[1], yes), _as(b, kind, args[2], no)
    )


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask of at most 64 lanes as an integer, with lane 0 lowest."""
    return types.int64(mask), lambda c, b, _, args: b.zext(b.bitcast(args[0], ir.IntType(mask.count)), _I64)


@intrinsic
def popcount(_: Any, value: Any) -> Any:
    """The number of set bits of a 64-bit word, or of each lane."""
    result = value if isinstance(value, Vector) else types.int64
    return result(value), lambda c, b, _, args: _call(b, f"ctpop.{_suffix(args[0])}", args[0].type, args[0])


@intrinsic
def lowest(_: Any, word: Any) -> Any:
    """The position of the lowest set bit; 64 if there is none."""
    return types.int64(types.int64), lambda c, b, _, args: b.cttz(args[0], cgutils.false_bit)


@intrinsic
def highest(_: Any, word: Any) -> Any:
    """The position of the highest set bit; -1 if there is none."""
    return types.int64(types.int64), lambda c, b, _, args: b.sub(_I64(63), b.ctlz(args[0], cgutils.false_bit))


def _reduction(name: Callable[[bool], str]) -> Any:
    def reduce(_: Any, v: Any) -> Any:
        def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
            full = f"vector.reduce.{name(v.lane.signed)}.{_suffix(args[0])}"
            return _resize(b, _call(b, full, v.llvm.element, args[0]), v.lane.signed, 64)

        return types.int64(v), emit

    return intrinsic(reduce)


total = _reduction(lambda signed: "add")
union = _reduction(lambda signed: "or")
least = _reduction(lambda signed: "smin" if signed else "umin")
greatest = _reduction(lambda signed: "smax" if signed else "umax")


@intrinsic
def interleave(_: Any, even: Any, odd: Any) -> Any:
    """The lanes of two vectors in turn."""
    lanes = [lane // 2 + lane % 2 * even.count for lane in range(2 * even.count)]
    return even.resized(len(lanes))(even, even), lambda c, b, _, args: _pick(b, args[0], args[1], lanes)


@intrinsic(prefer_literal=True)
def thirds(_: Any, v: Any, first: Any) -> Any:
    """Every third lane from the constant `first` on: one channel of some colours."""
    lanes = range(first.literal_value, v.count, 3)
    return v.resized(len(lanes))(v, first), lambda c, b, _, args: _pick(b, args[0], args[0], lanes)


@intrinsic
def repeat(_: Any, kind: Any, v: Any) -> Any:
    """`v` over and over, to fill `kind`."""
    vector = kind.instance_type
    lanes = [lane % v.count for lane in range(vector.count)]
    return vector(kind, v), lambda c, b, _, args: _pick(b, args[1], args[1], lanes)


@intrinsic(prefer_literal=True)
def slide(_: Any, v: Any, by: Any) -> Any:
    """Lane `i` gets lane ``i + by``, or 0 if there is none. `by` is a constant."""
    lanes = [at if 0 <= (at := lane + by.literal_value) < v.count else v.count for lane in range(v.count)]
    return v(v, by), lambda c, b, _, args: _pick(b, args[0], v.llvm(None), lanes)


@intrinsic
def lookup(_: Any, table: Any, index: Any) -> Any:
    """``table[index]`` in each lane, or 0 outside the table. Both are 32 int16, and the table holds bytes."""

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        values, at = args
        inside = b.icmp_unsigned("<", at, at.type([32] * 32))
        if _AVX512:
            found = _call(b, "x86.avx512.permvar.hi.512", values.type, values, at)
        elif _AVX2:  # a byte shuffle reaches 16 bytes, so try both halves of the table
            values, at = (_resize(b, v, False, 8) for v in args)
            at = b.and_(at, at.type([31] * 32))
            halves = (
                _pick(b, values, values, [first + lane % 16 for lane in range(32)]) for first in (0, 16)
            )
            low, high = (_call(b, "x86.avx2.pshuf.b", at.type, half, at) for half in halves)
            found = b.zext(b.select(b.icmp_signed("<", at, at.type([16] * 32)), low, high), table.llvm)
        else:
            found, at = values, b.and_(at, at.type([31] * 32))
            for lane in map(_I32, range(32)):
                found = b.insert_element(found, b.extract_element(values, b.extract_element(at, lane)), lane)
        return b.select(inside, found, table.llvm(None))

    return table(table, index), emit


@intrinsic
def compress(_: Any, v: Any, mask: Any) -> Any:
    """The lanes of `mask` at the front, and then zeros. Only for 64 bytes, and if `CAN_COMPRESS`."""
    return v(v, mask), lambda c, b, _, args: _call(
        b, "x86.avx512.mask.compress.v64i8", v.llvm, args[0], v.llvm(None), args[1]
    )


def _ternary(b: Any, table: int, *args: Any) -> Any:
    """Any function of three bits in one AVX-512 instruction. LLVM finds only the simplest by itself."""
    if (count := args[0].type.count) <= 8:
        return _call(b, f"x86.avx512.pternlog.q.{64 * count}", args[0].type, *args, _I32(table))
    halves = (_ternary(b, table, *(_pick(b, v, v, range(at, at + 8)) for v in args)) for at in (0, 8))
    return _pick(b, next(halves), next(halves), range(16))


@intrinsic
def full_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    """For each bit of 4, 8 or 16 uint64, the low and the high bit of the sum of three."""
    result = types.UniTuple(x, 2)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        if _AVX512:  # the carry comes from the sum, so that each instruction may overwrite its first operand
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
            clear = b.load(_address(c, b, array, args[1], b.add(args[2], _I64(place)), _I32))
            clear = b.bitcast(_as(b, halves, clear, types.int32), kind.llvm)
            if _AVX512:
                reached = _ternary(b, 0xE8, reached, bit, clear)
            else:
                reached = b.or_(b.and_(reached, b.or_(bit, clear)), b.and_(bit, clear))
        return reached

    return kind(numbers, array, types.intp), emit
