"""The check of an image's seal. `cellproj_hw.seal` has the format."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib.crc import Algorithm

from ...config import CoreConfig
from ...seal import CRC_BYTES, MARK, POLYNOMIAL, shape_identity


def seal_check(m: Module, config: CoreConfig, load: Any, filled: Value) -> Signal:
    """Watch a `load` stream. The result falls with an image's first byte, and rises if its seal is good.

    `filled` says that all of the image's words have come. A reset leaves the result as it is.
    """
    algorithm = Algorithm(
        crc_width=8 * CRC_BYTES,
        polynomial=POLYNOMIAL,
        initial_crc=shape_identity(config),
        reflect_input=False,
        reflect_output=False,
        xor_output=0,
    )
    m.submodules.seal = crc = algorithm(data_width=8).create()
    sound, second, matched = Signal(init=1, reset_less=True), Signal(), Signal()
    taken = load.valid & load.ready
    m.d.comb += [crc.data.eq(load.p.data), crc.valid.eq(taken), crc.start.eq(taken & load.p.first)]
    m.d.sync += matched.eq(crc.match_detected & ~crc.start)
    with m.If(matched & filled):
        m.d.sync += sound.eq(1)
    with m.If(taken):
        m.d.sync += second.eq(load.p.first)
        with m.If(load.p.first | second):
            m.d.sync += sound.eq(~load.p.first & (load.p.data & MARK == 0))
    return sound
