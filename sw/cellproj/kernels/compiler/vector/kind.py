"""The type of a vector, what this processor offers, and the pieces of IR that the primitives share."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from ..target import FEATURES, TRIPLE

AVX512, AVX2 = "+avx512bw" in FEATURES, "+avx2" in FEATURES
NEON = TRIPLE.startswith(("aarch64", "arm64"))
REGISTER_BYTES = 64 if AVX512 else 32
CAN_PERMUTE, CAN_COMPRESS = "+avx512vbmi" in FEATURES, "+avx512vbmi2" in FEATURES
I8, I32, I64 = (ir.IntType(width) for width in (8, 32, 64))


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


def call(b: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return b.call(cgutils.get_or_insert_function(b.module, signature, f"llvm.{name}"), args)


def suffix(v: Any) -> str:
    return f"v{v.type.count}{v.type.element}" if isinstance(v.type, ir.VectorType) else str(v.type)


def pick(b: Any, first: Any, second: Any, lanes: Any) -> Any:
    return b.shuffle_vector(first, second, ir.VectorType(I32, len(lanes))(list(lanes)))


def in_parts(b: Any, lanes: int, emit: Callable[..., Any], *vectors: Any) -> Any:
    """Halve some vectors until they have so many lanes, `emit` for each part, and join the results."""
    if (count := vectors[0].type.count) <= lanes:
        return emit(*vectors)
    halves = (range(count // 2), range(count // 2, count))
    low, high = (in_parts(b, lanes, emit, *(pick(b, v, v, half) for v in vectors)) for half in halves)
    return pick(b, low, high, range(2 * low.type.count))


def resize(b: Any, value: Any, signed: bool, width: int) -> Any:
    many = isinstance(value.type, ir.VectorType)
    to = ir.VectorType(ir.IntType(width), value.type.count) if many else ir.IntType(width)
    narrower = width < (value.type.element if many else value.type).width
    return (b.trunc if narrower else b.sext if signed else b.zext)(value, to)


def as_vector(b: Any, kind: Vector, value: Any, given: Any) -> Any:
    """`value` as a vector of `kind`: a scalar is repeated, and lanes are widened or cut."""
    value = resize(b, value, getattr(getattr(given, "lane", given), "signed", False), kind.width)
    if isinstance(given, Vector):
        return value
    first = b.insert_element(kind.llvm(ir.Undefined), value, I32(0))
    return pick(b, first, first, [0] * kind.count)


def address(c: Any, b: Any, kind: Any, array: Any, at: Any, pointee: Any) -> Any:
    return b.bitcast(b.gep(c.make_array(kind)(c, b, array).data, [at]), pointee.as_pointer())
