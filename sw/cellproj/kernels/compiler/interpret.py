"""A kernel's source run as Python, with the numbers that Numba would give it.

Numba widens an array's elements to 64 bits before any arithmetic, and wraps what it stores; NumPy's scalars
do neither. So here arrays give Python's own numbers. The bits are the same if the kernel overflows 64 bits
nowhere, divides by no zero, subtracts no unsigned element from a smaller one, and leaves no float to `**`.
"""

import math
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from .cache import global_names
from .vector import as_written, highest, lowest, popcount

_WORD = (1 << 64) - 1


class _Single(float):
    """A float32. With another it gives a float32, and with any other number a float64."""

    def __neg__(self) -> "_Single":
        return _Single(-float(self))


def _single(value: Any) -> _Single:
    return _Single(np.float32(value))


def _rounding(apply: Callable[[float, Any], float]) -> Callable[[_Single, Any], float]:
    return lambda left, right: (_single if type(right) is _Single else float)(apply(float(left), right))


for _name in ("add", "sub", "mul", "truediv"):
    setattr(_Single, f"__{_name}__", _rounding(getattr(float, f"__{_name}__")))


class _Array(np.ndarray):
    def __getitem__(self, key: Any) -> Any:
        if (len(key) if type(key) is tuple else 1) == self.ndim:
            try:
                value = self.item(key)
            except TypeError:  # a slice, or an array of positions
                pass
            else:
                return _Single(value) if type(value) is float and self.itemsize == 4 else value
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        try:
            super().__setitem__(key, value)
        except OverflowError:
            super().__setitem__(key, _Cast(self.dtype)(value))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(_Array) if array.ndim else _inward(np.asarray(array)[()])


class _Cast:
    """An integer type of NumPy's: a dtype, and a function that wraps a number to its range."""

    def __init__(self, kind: Any) -> None:
        self.dtype, limits = np.dtype(kind), np.iinfo(kind)
        self._least, self._mask = limits.min, limits.max - limits.min

    def __call__(self, value: Any) -> int:
        return (int(value) - self._least & self._mask) + self._least


def _converted(value: Any, convert: Callable[[Any], Any]) -> Any:
    if not isinstance(value, tuple):
        return convert(value)
    parts = (_converted(part, convert) for part in value)
    return value._make(parts) if hasattr(value, "_make") else tuple(parts)


def _inward(value: Any) -> Any:
    if isinstance(value, np.generic):
        return _Single(value) if isinstance(value, np.float32) else value.item()
    return value.view(_Array) if isinstance(value, np.ndarray) else value


def _outward(value: Any) -> Any:
    return (
        np.asarray(value) if isinstance(value, _Array) else float(value) if type(value) is _Single else value
    )


def _crossing(function: Callable[..., Any], there: Callable[..., Any], back: Callable[..., Any]) -> Any:
    def call(*arguments: Any, **keywords: Any) -> Any:
        named = {name: _converted(value, there) for name, value in keywords.items()}
        return _converted(function(*_converted(arguments, there), **named), back)

    return call


class _NumPy(SimpleNamespace):
    def __getattr__(self, name: str) -> Any:
        found = getattr(np, name)
        if isinstance(found, type) and issubclass(found, np.integer):
            found = _Cast(found)
        elif callable(found) and not isinstance(found, type):
            found = _crossing(found, _outward, _inward)
        setattr(self, name, found)
        return found


_single.dtype = np.dtype(np.float32)  # type: ignore[attr-defined]
_STAND_INS: dict[int, Any] = {
    id(np): _NumPy(float32=_single, log=math.log, exp=math.exp),  # NumPy's own round otherwise
    id(popcount): lambda word: (word & _WORD).bit_count(),
    id(lowest): lambda word: ((word | 1 << 64) & -(word | 1 << 64)).bit_length() - 1,
    id(highest): lambda word: (word & _WORD).bit_length() - 1,
    id(as_written): lambda: None,
}


def _stand_in(value: Any) -> Any:
    """What a global name means to an interpreted kernel."""
    if id(value) in _STAND_INS:
        return _STAND_INS[id(value)]
    if (in_numpy := getattr(value, "__dict__", {}).get("numpy_form")) is not None:
        return _crossing(in_numpy, _outward, _inward)
    function = getattr(value, "__dict__", {}).get("py_func", value)
    return _rebound(function) if isinstance(function, FunctionType) else _converted(value, _inward)


@cache
def _rebound(function: Any) -> FunctionType:
    own = function.__globals__
    names = {name: _stand_in(own[name]) for name in global_names(function.__code__) if name in own}
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


@cache
def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` with ordinary arrays going in and coming out."""
    return wraps(function)(_crossing(_rebound(function), _inward, _outward))
