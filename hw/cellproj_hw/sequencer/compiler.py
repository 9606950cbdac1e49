"""Python functions to a program for the machine.

The language has `if`, `while`, `for` over a `range`, assignments, and calls without recursion. Its values are
words: constants, locals, and the fields of a `Block`. They have ``+ - & | ^``, and shifts by a constant, of
which ``>>`` brings in zeros. A comparison looks at the sign of a difference, so it is right only for values
less than 32,768 apart.
"""

import ast
import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any, NamedTuple

from .machine import OPERAND_BITS, Block, Op, Text, swap, words_of

_BINARY = {ast.Add: Op.ADD, ast.Sub: Op.SUBTRACT, ast.BitAnd: Op.AND, ast.BitOr: Op.OR, ast.BitXor: Op.XOR}
_COMPARE = {  # the jump if it holds, and whether the right side comes first in the difference
    ast.Eq: (Op.IF_ZERO, False),
    ast.NotEq: (Op.IF_NOT_ZERO, False),
    ast.Lt: (Op.IF_NEGATIVE, False),
    ast.GtE: (Op.IF_NOT_NEGATIVE, False),
    ast.Gt: (Op.IF_NEGATIVE, True),
    ast.LtE: (Op.IF_NOT_NEGATIVE, True),
}


@dataclass(frozen=True)
class Program:
    code: list[int]
    data: list[int]
    origins: dict[type[Block], int]

    def filled(self, blocks: dict[type[Block], list[int]]) -> list[int]:
        """The data, with these blocks' words."""
        data = list(self.data)
        for block, words in blocks.items():
            data[self.origins[block] : self.origins[block] + len(words)] = words
        return data


class _Place(NamedTuple):
    address: int
    plus: int | None = None
    """The address of a word to add to that."""


class _Assembly:
    def __init__(self) -> None:
        self.code: list[tuple[Op, int, Hashable]] = []
        self.labels: dict[Hashable, int] = {None: 0}
        self.data: list[int] = []
        self.places: dict[Hashable, int] = {}
        self.functions: list[Callable[..., Any]] = []
        self.fresh = count()

    def place(self, key: Hashable, words: list[int] | None = None) -> int:
        if key not in self.places:
            self.places[key] = len(self.data)
            self.data += words or [0]
        return self.places[key]

    def constant(self, value: int) -> _Place:
        if isinstance(value, Text):
            value = self.place(value.text, [*words_of(value.text.encode()), 0])
        return _Place(self.place(value & 0xFFFF, [value & 0xFFFF]))

    def use(self, op: Op, place: _Place) -> None:
        if place.plus is not None:
            self.code.append((Op.INDEX, place.plus, None))
        elif op == Op.LOAD and self._just_stored(place.address):
            return
        self.code.append((op, place.address, None))

    def _just_stored(self, address: int) -> bool:
        plain = address < len(self.data) and len(self.code) > 1 and self.code[-2][0] != Op.INDEX
        return (
            plain
            and self.code[-1] == (Op.STORE, address, None)
            and len(self.code) not in self.labels.values()
        )

    def jump(self, op: Op, label: Hashable) -> None:
        self.code.append((op, 0, label))

    def mark(self, label: Hashable) -> None:
        self.labels[label] = len(self.code)


class _Function:
    def __init__(self, out: _Assembly, function: Callable[..., Any]) -> None:
        self.out, self.function, self.locals = out, function, function.__code__.co_varnames
        self.loops: list[tuple[int, int]] = []
        self.spares = count()

    def compile(self) -> None:
        tree = ast.parse(inspect.getsource(self.function)).body[0]
        assert isinstance(tree, ast.FunctionDef)
        self.out.mark(self.function)
        self.out.use(Op.STORE, self.local("return"))
        body = tree.body[ast.get_docstring(tree) is not None :]
        self.statements(body + [ast.Return()] * (not isinstance(body[-1], ast.Return)))

    def refuse(self, node: ast.AST) -> SyntaxError:
        return SyntaxError(f"{self.function.__name__}: the sequencer cannot run `{ast.unparse(node)}`")

    def local(self, name: Hashable) -> _Place:
        return _Place(self.out.place((self.function, name)))

    def known(self, node: ast.expr) -> Any:
        """The value of an expression of globals; None if it is known only as the program runs."""
        names = [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]
        scope = self.function.__globals__
        if any(name in self.locals for name in names):
            return None
        running = (
            isinstance(scope.get(name), Block) or inspect.isfunction(scope.get(name)) for name in names
        )
        if any(running) and not isinstance(node, ast.Name):
            return None
        return eval(ast.unparse(node), scope)

    def named(self, node: ast.expr) -> _Place | None:
        """Where a constant, local, field or element is. An element's index may take the accumulator."""
        match node:
            case _ if isinstance(value := self.known(node), int):
                return self.out.constant(value)
            case ast.Name(name) if name in self.locals:
                return self.local(name)
            case ast.Attribute(owner, name) if isinstance(block := self.known(owner), Block):
                kind: Any = type(block)
                origin = self.out.place(kind, [0] * kind.size()) if kind.origin is None else kind.origin
                return _Place(origin + (0 if name == "words" else kind.places()[name].start))
            case ast.Subscript(array, index) if start := self.named(array):
                offset = 0
                match index:
                    case ast.BinOp(rest, ast.Add(), last) if (step := self.known(last)) is not None:
                        index, offset = rest, step
                if (fixed := self.known(index)) is not None:
                    return _Place(start.address + offset + fixed)
                place = self.operand(index)
                return _Place(
                    start.address + offset, (place if place.plus is None else self.kept(place)).address
                )
        return None

    def kept(self, place: _Place | None = None) -> _Place:
        """A spare word, with a copy of `place` or of the accumulator."""
        if place:
            self.out.use(Op.LOAD, place)
        self.out.use(Op.STORE, spare := self.local(next(self.spares)))
        return spare

    def operand(self, node: ast.expr) -> _Place:
        if place := self.named(node):
            return place
        self.value(node)
        return self.kept()

    def value(self, node: ast.expr) -> None:
        """Leave it in the accumulator."""
        out = self.out
        if place := self.named(node):
            return out.use(Op.LOAD, place)
        match node:
            case ast.BinOp(left, op, right) if type(op) in _BINARY:
                place = self.operand(right)
                self.value(left)
                out.use(_BINARY[type(op)], place)
            case ast.BinOp(left, ast.LShift() | ast.RShift() as op, right) if bits := self.known(right):
                self.shift(self.operand(left), bits, isinstance(op, ast.LShift))
            case ast.UnaryOp(ast.USub(), operand):
                self.value(ast.BinOp(ast.Constant(0), ast.Sub(), operand))
            case ast.Call(name, [word]) if self.known(name) is swap:
                out.use(Op.SWAP, self.operand(word))
            case ast.Call(name, arguments, []) if inspect.isfunction(callee := self.known(name)):
                names = callee.__code__.co_varnames[: callee.__code__.co_argcount]
                for n, (parameter, argument) in enumerate(zip(names, arguments, strict=True)):
                    if n and any(isinstance(part, ast.Call) for part in ast.walk(argument)):
                        raise self.refuse(node)  # it might overwrite the arguments before it
                    self.value(argument)
                    out.use(Op.STORE, _Place(out.place((callee, parameter))))
                out.functions += [callee] * (callee not in out.functions)
                out.jump(Op.CALL, callee)
            case _:
                raise self.refuse(node)

    def shift(self, place: _Place, bits: int, left: bool) -> None:
        out = self.out
        for n, step in enumerate([8] * (bits // 8) + [1] * (bits % 8)):
            if n:
                out.use(Op.STORE, place := self.local("shifted"))
            if step == 8:
                out.use(Op.SWAP, place)
                out.use(Op.AND, out.constant(0xFF00 if left else 0xFF))
            elif left:
                out.use(Op.LOAD, place)
                out.use(Op.ADD, place)
            else:
                out.use(Op.HALVE, place)

    def branch(self, node: ast.expr, wanted: bool, label: int) -> None:
        """Jump if the condition is `wanted`."""
        out = self.out
        match node:
            case ast.Constant(value):
                if bool(value) == wanted:
                    out.jump(Op.JUMP, label)
            case ast.UnaryOp(ast.Not(), operand):
                self.branch(operand, not wanted, label)
            case ast.BoolOp(op, [*others, last]):
                decides, past = isinstance(op, ast.Or), next(out.fresh)
                for other in others:
                    self.branch(other, decides, label if decides == wanted else past)
                self.branch(last, wanted, label)
                out.mark(past)
            case ast.Compare(left, [op], [right]):
                jump, turned = _COMPARE[type(op)]
                left, right = (right, left) if turned else (left, right)
                self.value(left if self.known(right) == 0 else ast.BinOp(left, ast.Sub(), right))
                out.jump(Op(jump ^ (not wanted)), label)
            case ast.Compare(left, ops, rest):
                pairs = zip(ops, pairwise([left, *rest]), strict=True)
                self.branch(
                    ast.BoolOp(ast.And(), [ast.Compare(a, [op], [b]) for op, (a, b) in pairs]), wanted, label
                )
            case _:
                self.value(node)
                out.jump(Op.IF_NOT_ZERO if wanted else Op.IF_ZERO, label)

    def loop(self, test: ast.expr, body: list[ast.stmt], step: list[ast.stmt]) -> None:
        top, again, trial, end = (next(self.out.fresh) for _ in range(4))
        self.out.jump(Op.JUMP, trial)
        self.out.mark(top)
        self.loops.append((again, end))
        self.statements(body)
        self.loops.pop()
        self.out.mark(again)
        self.statements(step)
        self.out.mark(trial)
        self.branch(test, True, top)
        self.out.mark(end)

    def statements(self, nodes: list[ast.stmt]) -> None:
        for node in nodes:
            self.spares = count()
            self.statement(node)

    def statement(self, node: ast.stmt) -> None:
        out = self.out
        match node:
            case ast.Assign(targets, value):
                places = [self.named(target) for target in targets]
                self.value(value)
                for place in places:
                    if place is None:
                        raise self.refuse(node)
                    out.use(Op.STORE, place)
            case ast.AugAssign(target, op, value):
                self.statement(ast.Assign([target], ast.BinOp(target, op, value)))
            case ast.Expr(value):
                self.value(value)
            case ast.Return(value):
                if value:
                    self.value(value)
                out.use(Op.JUMP, _Place(0, self.local("return").address))
            case ast.If(test, body, others):
                otherwise, end = next(out.fresh), next(out.fresh)
                self.branch(test, False, otherwise)
                self.statements(body)
                if others:
                    out.jump(Op.JUMP, end)
                out.mark(otherwise)
                self.statements(others)
                out.mark(end)
            case ast.While(test, body, []):
                self.loop(test, body, [])
            case ast.For(ast.Name() as name, ast.Call(ast.Name("range"), bounds), body, []):
                start, stop, *by = [ast.Constant(0), *bounds] if len(bounds) == 1 else bounds
                step = by[0] if by else ast.Constant(1)  # the stop is worked out anew for each round
                self.statement(ast.Assign([name], start))
                within = ast.Compare(name, [ast.Gt() if (self.known(step) or 1) < 0 else ast.Lt()], [stop])
                self.loop(within, body, [ast.AugAssign(name, ast.Add(), step)])
            case ast.Continue() | ast.Break():
                out.jump(Op.JUMP, self.loops[-1][isinstance(node, ast.Break)])
            case ast.Pass():
                pass
            case _:
                raise self.refuse(node)


def compile_program(main: Callable[[], None]) -> Program:
    """`main`, which must never return, and all that it calls. A reset leaves the data as it is."""
    out = _Assembly()
    out.functions.append(main)
    for function in out.functions:  # it grows meanwhile
        _Function(out, function).compile()
    code = [op << OPERAND_BITS | (at + out.labels[label]) % (1 << OPERAND_BITS) for op, at, label in out.code]
    return Program(code, out.data, {key: at for key, at in out.places.items() if isinstance(key, type)})
