"""Arithmetic lane by lane, and over all the lanes."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from .kind import AVX2, AVX512, I64, NEON, Vector, as_vector, call, in_parts, pick, resize, suffix


def _lanewise(functions: list[Any], emit: Callable[..., Any], mask: bool = False) -> None:
    def result(*operands: Any) -> Vector | None:
        kinds = {kind for kind in operands if not isinstance(kind, types.Integer)}
        if len(kinds) != 1 or not isinstance(kind := kinds.pop(), Vector):
            return None
        return Vector("boolean", kind.count) if mask else kind

    def lower(c: Any, b: Any, signature: Any, args: Any) -> Any:
        kind = next(kind for kind in signature.args if isinstance(kind, Vector))
        operands = (as_vector(b, kind, *pair) for pair in zip(args, signature.args, strict=True))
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


def plus(left: Any, right: Any) -> Any:
    """The sum in each lane, held to the lane's range."""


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
    for function, name in ((minimum, "min"), (maximum, "max"), (minus, "sub.sat"), (plus, "add.sat")):
        _lanewise(
            [function],
            lambda b, signed, x, y, name=name: call(b, f"{'us'[signed]}{name}.{suffix(x)}", x.type, x, y),
        )
    type_callable(operator.invert)(lambda context: lambda v: v if isinstance(v, Vector) else None)
    lower_builtin(operator.invert, Vector)(lambda c, b, signature, args: b.not_(args[0]))


_define_operators()


@intrinsic
def convert(_: Any, kind: Any, value: Any) -> Any:
    """A scalar in every lane, or a vector with each lane widened or cut."""
    vector = kind.instance_type
    return vector(kind, value), lambda c, b, _, args: as_vector(b, vector, args[1], value)


@intrinsic
def view(_: Any, lane: Any, value: Any) -> Any:
    """The same bits as lanes of another NumPy type. For `np.bool_`, the bits of a word become a mask."""
    width = value.count * value.width if isinstance(value, Vector) else value.bitwidth
    name = "boolean" if lane.instance_type == types.boolean else lane.instance_type.name
    vector = Vector(name, width // Vector(name, 1).width)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        if not (NEON and name == "boolean"):
            return b.bitcast(args[1], vector.llvm)
        octets = b.bitcast(args[1], Vector("uint8", width // 8).llvm)  # LLVM would move each bit by itself
        spread = pick(b, octets, octets, [n // 8 for n in range(width)])
        own = b.and_(spread, spread.type([1 << n % 8 for n in range(width)]))
        return b.icmp_unsigned("!=", own, own.type(None))

    return vector(lane, value), emit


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
        args[0], as_vector(b, kind, args[1], yes), as_vector(b, kind, args[2], no)
    )


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask of at most 64 lanes as an integer, with lane 0 lowest."""
    return types.int64(mask), lambda c, b, _, args: b.zext(b.bitcast(args[0], ir.IntType(mask.count)), I64)


@intrinsic
def pair_sums(_: Any, values: Any, weights: Any) -> Any:
    """The products of 32 or 64 uint8 with weights below 128, added in pairs. Each sum must fit an int16."""
    result = Vector("int16", values.count // 2)

    def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
        if AVX512 and values.count == 64:
            return call(b, "x86.avx512.pmaddubs.w.512", result.llvm, *args)
        if AVX2:
            half = result.resized(16).llvm
            return in_parts(b, 32, lambda *parts: call(b, "x86.avx2.pmadd.ub.sw", half, *parts), *args)
        products = b.mul(*(resize(b, v, False, 16) for v in args))
        return b.add(*(pick(b, products, products, range(first, values.count, 2)) for first in (0, 1)))

    return result(values, values), emit


@intrinsic
def popcount(_: Any, value: Any) -> Any:
    """The number of set bits of a 64-bit word, or of each lane."""
    result = value if isinstance(value, Vector) else types.int64
    return result(value), lambda c, b, _, args: call(b, f"ctpop.{suffix(args[0])}", args[0].type, args[0])


@intrinsic
def lowest(_: Any, word: Any) -> Any:
    """The position of the lowest set bit; 64 if there is none."""
    return types.int64(types.int64), lambda c, b, _, args: b.cttz(args[0], cgutils.false_bit)


@intrinsic
def highest(_: Any, word: Any) -> Any:
    """The position of the highest set bit; -1 if there is none."""
    return types.int64(types.int64), lambda c, b, _, args: b.sub(I64(63), b.ctlz(args[0], cgutils.false_bit))


def _reduction(name: Callable[[bool], str]) -> Any:
    def reduce(_: Any, v: Any) -> Any:
        def emit(c: Any, b: Any, signature: Any, args: Any) -> Any:
            full = f"vector.reduce.{name(v.lane.signed)}.{suffix(args[0])}"
            return resize(b, call(b, full, v.llvm.element, args[0]), v.lane.signed, 64)

        return types.int64(v), emit

    return intrinsic(reduce)


total = _reduction(lambda signed: "add")
union = _reduction(lambda signed: "or")
least = _reduction(lambda signed: "smin" if signed else "umin")
greatest = _reduction(lambda signed: "smax" if signed else "umax")
