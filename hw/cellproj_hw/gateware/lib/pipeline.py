"""Building blocks of data paths: registers that move in step, tables, and the joints between components."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


def lookup(index: Value, table: Sequence[int]) -> Value:
    """``table[index]`` as logic. Synthesis would put a `Switch` of constants into a block RAM."""
    columns = (
        sum((entry >> bit & 1) << at for at, entry in enumerate(table))
        for bit in range(max(table).bit_length())
    )
    return Cat(Const(column, len(table)).bit_select(index, 1) for column in columns)


def exceeds(value: Value, limit: int) -> Value:
    """``value > limit`` for an unsigned value, as logic. Synthesis would spend a carry chain on it."""
    above: Value = Const(0)
    for n, bit in enumerate(value):
        above = bit & above if limit >> n & 1 else bit | above
    return above if limit < 1 << len(value) else Const(0)


class Pipeline:
    """Stages of registers that all move in a cycle in which `advance` is high.

    `step` begins a stage, and registers named values or lists of them. An attribute is the value of that
    name, delayed to the current stage. `valid` travels likewise, and alone is cleared by a reset.
    """

    def __init__(self, m: Module, *, advance: Value, valid: Value, **values: Any) -> None:
        self.advance = Signal()
        m.d.comb += self.advance.eq(advance)
        self._m = m
        self._stage = 0
        self._values: dict[str, dict[int, Any]] = {}
        self.name(valid=valid, **values)

    def name(self, **values: Any) -> None:
        """Name values that belong to the current stage."""
        self._values |= {name: {self._stage: value} for name, value in values.items()}

    def step(self, **values: Any) -> None:
        self._stage += 1
        self.name(**{name: self._register(name, value) for name, value in values.items()})

    @contextmanager
    def branch(self) -> Iterator[None]:
        """The steps inside the block run beside those after it."""
        stage = self._stage
        yield
        self._stage = stage

    def __getattr__(self, name: str) -> Any:
        if name not in self._values:
            raise AttributeError(name)
        stages = self._values[name]
        for stage in range(max(stages), self._stage):
            stages[stage + 1] = self._register(name, stages[stage])
        return stages[self._stage]

    def _register(self, name: str, value: Any) -> Any:
        if isinstance(value, list):
            return [self._register(name, item) for item in value]
        register = Signal(value.shape(), name=name, reset_less=name != "valid")
        with self._m.If(self.advance):
            self._m.d.sync += register.eq(value)
        return register


class Hold(wiring.Component):
    """A register for one beat. `i.ready` ignores `o.ready`, so it takes a beat every other cycle at most."""

    def __init__(self, shape: Any) -> None:
        super().__init__(ports(shape, shape))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        held = Signal(self.i.payload.shape(), reset_less=True)
        m.d.comb += [self.i.ready.eq(~self.o.valid), self.o.payload.eq(held)]
        with m.If(~self.o.valid):
            m.d.sync += [self.o.valid.eq(self.i.valid), held.eq(self.i.payload)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m


def chain(outer: wiring.Component, m: Module | None = None, /, **parts: wiring.Component) -> Module:
    """A module, new or given, that leads `outer.i` through each of `parts` in turn, and on to `outer.o`."""
    m = Module() if m is None else m
    for name, part in parts.items():
        m.submodules[name] = part
    sources = [wiring.flipped(outer.i), *(part.o for part in parts.values())]
    sinks = [*(part.i for part in parts.values()), wiring.flipped(outer.o)]
    for source, sink in zip(sources, sinks, strict=True):
        wiring.connect(m, source, sink)
    return m


def ports(i: Any, o: Any) -> dict[str, wiring.Member]:
    """The members of a component with one stream in and one out."""
    return {"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))}


def lead_out(m: Module, outer: wiring.Component, inner: wiring.Component, ports: dict[str, Any]) -> None:
    """Join these plain ports of a part to those of the same names on the whole."""
    for name, member in ports.items():
        ends = getattr(outer, name), getattr(inner, name)
        m.d.comb += ends[0].eq(ends[1]) if member.flow == Out else ends[1].eq(ends[0])
